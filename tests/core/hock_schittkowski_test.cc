#include "core_testing.h"

#include <nlohmann/json.hpp>

#include <fstream>

using namespace wsm;

BOOST_AUTO_TEST_SUITE(hock_schittkowski)

// Half of the problems of Hock and Schittkowski (1981), with their standard starts and best known values.
BOOST_AUTO_TEST_CASE(nearly_all_reach_the_best_known_value) {
  const nlohmann::json problems =
      nlohmann::json::parse(std::ifstream(WSM_SOURCE_DIR "/tests/data/hock_schittkowski.json"));
  for (const auto &[method, needed] : {std::pair(Method::newton, 52), std::pair(Method::quasi_newton, 49)}) {
    int n_solved = 0;
    std::string missed;
    for (const auto &problem : problems) {
      std::string constraints;
      for (const std::string g : problem["inequalities"])
        constraints += g + " <= 0;";
      for (const std::string h : problem["equalities"])
        constraints += h + " = 0;";
      for (std::size_t i = 0; i < problem["n"]; ++i)
        for (const auto &[key, relation] : {std::pair("lower", " >= "), std::pair("upper", " <= ")})
          if (!problem[key][i].is_null())
            constraints += "x" + std::to_string(i + 1) + relation + problem[key][i].dump() + ";";
      const Vector start(problem["start"].get<std::vector<double>>());
      const Summary summary =
          testing::follow(testing::nlp(start.size(), problem["objective"], constraints), start, {method}).summary;
      const double best = problem["optimum"];
      if (summary.status == Status::converged && summary.last.objective <= best + 1e-5 * std::max(1.0, std::abs(best)))
        ++n_solved;
      else
        missed += " " + problem["name"].get<std::string>();
    }
    BOOST_TEST_MESSAGE(to_string(method) << " solved " << n_solved << "; missed" << missed);
    BOOST_TEST(n_solved >= needed, to_string(method) << " missed" << missed);
  }
}

BOOST_AUTO_TEST_SUITE_END()
