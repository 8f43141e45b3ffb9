#include "command.h"

#include <cstdio>
#include <cstdlib>
#include <stdexcept>

namespace peers {
namespace {

// One more and the number of matrix entries overflows a 32-bit index.
constexpr int finest_refinements = 13;

Command parse(int argc, char **argv) {
  if (argc < 3)
    throw std::invalid_argument("expected PROBLEM REFINEMENTS");
  char *end = nullptr;
  const long refinements = std::strtol(argv[2], &end, 10);
  if (*end != '\0' || refinements < coarsest_refinements || refinements > finest_refinements)
    throw std::invalid_argument("REFINEMENTS is '" + std::string(argv[2]) + "', not a whole number from " +
                                std::to_string(coarsest_refinements) + " to " + std::to_string(finest_refinements));
  return {argv[1], static_cast<int>(refinements)};
}

} // namespace

void print(const Result &result) {
  std::printf("{\"objective\": %.15g, \"iterations\": %d, \"unknowns\": %d}\n", result.objective, result.iterations,
              result.unknowns);
}

int run(int argc, char **argv, const std::function<void(const Command &)> &solve) {
  try {
    solve(parse(argc, argv));
    return 0;
  } catch (const std::invalid_argument &error) {
    std::fprintf(stderr, "%s: %s\n", argv[0], error.what());
    return 2;
  } catch (const std::exception &error) {
    std::fprintf(stderr, "%s: %s\n", argv[0], error.what());
    return 1;
  }
}

} // namespace peers
