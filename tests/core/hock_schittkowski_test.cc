#include <wsm/formula/evaluator.h>

#include "core_testing.h"

#include <nlohmann/json.hpp>

#include <fstream>
#include <random>

using namespace wsm;

namespace {

/// Solves a problem with each variable in a unit, and judges the result in the problem's own.
bool reaches_best_known(const nlohmann::json &problem, const std::vector<double> &units, Method method) {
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
  const std::string objective = problem["objective"];
  Summary summary =
      testing::follow({scaled.variables, Formula::parse(objective, scaled), parse_constraints(constraints, scaled)},
                      start, {method})
          .summary;
  if (summary.status != Status::converged)
    return false;
  for (std::size_t i = 0; i < units.size(); ++i)
    summary.solution[i] /= units[i];
  for (const ConstraintFormula &constraint : parse_constraints(constraints, plain)) {
    const double value = Evaluator({constraint.function}, plain.variables)(summary.solution.values())[0];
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

BOOST_AUTO_TEST_SUITE_END()
