#include "fem/model/stage_order.h"

#include "core/text.h"

#include <Eigen/Core>

#include <numeric>

namespace wsm::internal {
namespace {

/// The term's density's variables that belong to the named components.
std::vector<int> variables_among(const Model::Term &term, const std::vector<std::string> &names) {
  const int n_kinds = term.density->dimension() + 1;
  std::vector<int> variables;
  for (int k = 0; k < n_kinds * term.density->n_fields(); ++k)
    if (std::find(names.begin(), names.end(), term.components[k / n_kinds]) != names.end())
      variables.push_back(k);
  return variables;
}

bool are_coupled(const Density &density, const std::vector<int> &first, const std::vector<int> &second) {
  return std::any_of(first.begin(), first.end(), [&](int a) {
    return std::any_of(second.begin(), second.end(), [&](int b) { return !density.is_zero({a, b}); });
  });
}

/// Whether the equations of one state's test function contain another state.
Eigen::MatrixXi direct_needs(const Model &model) {
  const auto n = static_cast<Eigen::Index>(model.states.size());
  Eigen::MatrixXi needs = Eigen::MatrixXi::Zero(n, n);
  for (const Model::Term &term : model.equation) {
    std::vector<std::vector<int>> tests, values;
    for (const Model::Field &state : model.states) {
      tests.push_back(variables_among(term, state.test_components()));
      values.push_back(variables_among(term, state.components()));
    }
    // A step function has no derivative, yet needs its argument. With one test function it is clear who does.
    const bool has_one_test = std::count(tests.begin(), tests.end(), std::vector<int>()) == n - 1;
    for (Eigen::Index a = 0; a < n; ++a)
      for (Eigen::Index b = 0; b < n; ++b)
        if (!tests[a].empty() && !values[b].empty() &&
            (has_one_test || are_coupled(*term.density, tests[a], values[b])))
          needs(a, b) = 1;
  }
  return needs;
}

} // namespace

std::vector<std::vector<std::size_t>> order_stages(const Model &model) {
  Eigen::MatrixXi needs = direct_needs(model);
  const Eigen::Index n = needs.rows();
  for (Eigen::Index a = 0; a < n; ++a)
    if (const Model::Field &state = model.states[a]; needs.row(a).isZero() || needs.col(a).isZero())
      throw Error(text(state.origin, state.origin.empty() ? "" : ": ", "the equation does not determine the state '",
                       state.name, "': no term has ",
                       needs.row(a).isZero() ? "both test(" + state.name + ") and a state" : "it",
                       ". Add its weak form to the equation, or declare it as an unknown."));
  // Warshall's closure. A state then comes after all that need fewer.
  needs.diagonal().setOnes();
  for (Eigen::Index via = 0; via < n; ++via)
    needs = needs.cwiseMax(needs.col(via) * needs.row(via)).eval();
  std::vector<Eigen::Index> order(n);
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](auto a, auto b) { return needs.row(a).sum() < needs.row(b).sum(); });
  std::vector<std::vector<std::size_t>> stages;
  for (const Eigen::Index state : order) {
    const auto same = std::find_if(stages.begin(), stages.end(), [&](const auto &stage) {
      return needs.row(static_cast<Eigen::Index>(stage[0])) == needs.row(state);
    });
    (same == stages.end() ? stages.emplace_back() : *same).push_back(state);
  }
  return stages;
}

} // namespace wsm::internal
