#include <wsm/formula/evaluator.h>

#include "core_testing.h"

#include <nlohmann/json.hpp>

#include <fstream>
#include <random>

using namespace wsm;

namespace {

/// Solves a problem with each variable in a unit, and judges the result in the problem's own. Spare variables, which
/// start at their minimum, make the space large.
bool reaches_best_known(const nlohmann::json &problem, const std::vector<double> &units, Method method,
                        int n_spare = 0) {
  Scope plain, scaled;
  Vector start(problem["start"].get<std::vector<double>>());
  std::string constraints;
  for (const std::string g : problem["inequalities"])
    constraints += g + " <= 0;";
  for (const std::string h : problem["equalities"])
    constraints += h + " = 0;";
  for (std::size_t i = 0; i < units.size(); ++i) {
    const std::string name = plain.variables.emplace_back("x" + std::to_string(i + 1));
    scaled.definitions[name] = Formula::variable(scaled.variables.emplace_back("scaled_" + name)) / units[i];
    start[i] *= units[i];
    for (const auto &[key, relation] : {std::pair("lower", " >= "), std::pair("upper", " <= ")})
      if (!problem[key][i].is_null())
        constraints += name + relation + problem[key][i].dump() + ";";
  }
  std::string objective = problem["objective"];
  for (int k = 0; k < n_spare; ++k)
    objective += " + (" + scaled.variables.emplace_back("spare" + std::to_string(k)) + " - 1)^2";
  std::vector<double> padded = start.values();
  padded.resize(scaled.variables.size(), 1);
  Summary summary =
      testing::follow({scaled.variables, Formula::parse(objective, scaled), parse_constraints(constraints, scaled)},
                      Vector(padded), {method})
          .summary;
  if (summary.status != Status::converged)
    return false;
  for (std::size_t i = 0; i < units.size(); ++i)
    summary.solution[i] /= units[i];
  const std::vector<double> solution(summary.solution.data(), summary.solution.data() + units.size());
  for (const ConstraintFormula &constraint : parse_constraints(constraints, plain)) {
    const double value = Evaluator({constraint.function}, plain.variables)(solution)[0];
    BOOST_TEST(std::max(constraint.lower - value, value - constraint.upper) <= 1e-6, problem["name"]);
  }
  const double best = problem["optimum"];
  return summary.last.objective <= best + 1e-5 * std::max(1.0, std::abs(best));
}

} // namespace

BOOST_AUTO_TEST_SUITE(hock_schittkowski)

// Half of the problems of Hock and Schittkowski (1981), with their standard starts and best known values.
BOOST_AUTO_TEST_CASE(nearly_all_reach_the_best_known_value_in_any_units) {
  const nlohmann::json problems =
      nlohmann::json::parse(std::ifstream(WSM_SOURCE_DIR "/tests/data/hock_schittkowski.json"));
  std::mt19937 generator(8);
  for (const auto &[method, needed] : {std::pair(Method::newton, 53), std::pair(Method::quasi_newton, 51)})
    for (const int range : {0, 12}) {
      int n_solved = 0;
      std::string missed;
      for (const auto &problem : problems) {
        std::vector<double> units(problem["start"].size());
        for (double &unit : units)
          unit = std::pow(10.0, std::uniform_int_distribution(-range, range)(generator));
        if (reaches_best_known(problem, units, method))
          ++n_solved;
        else
          missed += " " + problem["name"].get<std::string>();
      }
      BOOST_TEST_MESSAGE(to_string(method)
                         << " in units up to 1e" << range << " solved " << n_solved << "; missed" << missed);
      BOOST_TEST(n_solved >= needed, to_string(method) << " missed" << missed);
    }
}

BOOST_AUTO_TEST_CASE(so_do_they_on_the_sparse_route) {
  int n_solved = 0;
  std::string missed;
  for (const auto &problem : nlohmann::json::parse(std::ifstream(WSM_SOURCE_DIR "/tests/data/hock_schittkowski.json")))
    if (reaches_best_known(problem, std::vector<double>(problem["start"].size(), 1), Method::newton, 200))
      ++n_solved;
    else
      missed += " " + problem["name"].get<std::string>();
  BOOST_TEST_MESSAGE("the sparse route solved " << n_solved << "; missed" << missed);
  BOOST_TEST(n_solved >= 51, "missed" << missed);
}

BOOST_AUTO_TEST_SUITE_END()
