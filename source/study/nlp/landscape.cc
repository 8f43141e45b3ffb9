#include "study/nlp/landscape.h"

#include <wsm/formula/evaluator.h>

namespace wsm::internal {
namespace {

constexpr std::size_t n_samples = 101;
constexpr std::size_t most_constraints = 20;

std::array<std::vector<double>, 2> axes_around(const std::vector<Vector> &path) {
  std::array<double, 2> middles = {}, widths = {};
  for (std::size_t d = 0; d < 2; ++d) {
    const auto [least, most] =
        std::minmax_element(path.begin(), path.end(), [d](const Vector &a, const Vector &b) { return a[d] < b[d]; });
    middles[d] = ((*least)[d] + (*most)[d]) / 2;
    widths[d] = (*most)[d] - (*least)[d];
  }
  std::array<std::vector<double>, 2> axes;
  for (std::size_t d = 0; d < 2; ++d) {
    const double width = std::max(widths[d], 0.5 * widths[1 - d]);
    const double span = width > 0 ? 1.8 * width : std::max(1.0, std::abs(middles[d]));
    for (std::size_t k = 0; k < n_samples; ++k)
      axes[d].push_back(middles[d] + span * (static_cast<double>(k) / (n_samples - 1) - 0.5));
  }
  return axes;
}

} // namespace

Json landscape(const NamedProblem &problem, const std::vector<Vector> &path) {
  const auto axes = axes_around(path);
  std::vector<double> x, y;
  for (const double height : axes[1]) {
    x.insert(x.end(), axes[0].begin(), axes[0].end());
    y.insert(y.end(), n_samples, height);
  }
  const auto sampled = [&](const Formula &formula) {
    std::vector<double> values(x.size());
    const double *inputs[] = {x.data(), y.data()};
    double *output = values.data();
    Evaluator({formula}, problem.variables).evaluate(values.size(), inputs, &output);
    return values;
  };

  Json result = {{"format", 1},
                 {"variables", problem.variables},
                 {"axes", axes},
                 {"objective", sampled(problem.objective)},
                 {"constraints", Json::array()}};
  for (std::size_t j = 0; j < std::min(problem.constraints.size(), most_constraints); ++j) {
    const ConstraintFormula &constraint = problem.constraints[j];
    result["constraints"].push_back({{"text", constraint.text},
                                     {"lower", constraint.lower},
                                     {"upper", constraint.upper},
                                     {"values", sampled(constraint.function)}});
  }
  return result;
}

} // namespace wsm::internal
