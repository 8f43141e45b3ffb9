// The command line and the output that all peers share.
#pragma once

#include <functional>
#include <string>

namespace peers {

/// Coarse-to-fine sequences start on this grid, which is also the coarsest one of geometric multigrid.
inline constexpr int coarsest_refinements = 3;

struct Command {
  std::string problem;
  int refinements;
};

struct Result {
  double objective;
  int iterations; ///< on the finest grid
  int unknowns;   ///< nodal values of the optimised field, boundary included
};

/// Prints one line of JSON.
void print(const Result &result);

/// Reads `PROBLEM REFINEMENTS` and calls `solve`. Returns the exit status: 0, 1 after a failed solve, 2 on bad input.
int run(int argc, char **argv, const std::function<void(const Command &)> &solve);

} // namespace peers
