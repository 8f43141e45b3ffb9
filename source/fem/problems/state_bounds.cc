#include "fem/problems/state_bounds.h"

#include "core/algebra.h"

namespace wsm::internal {

StateBounds::StateBounds(const Level &level, Bounds bounds, std::int64_t first_id, bool is_linear)
    : level_(level), bounds_(std::move(bounds)), first_id_(first_id), is_linear_(is_linear) {
  for (int node = 0; node < level.n_owned(); ++node)
    exist_ |= !bounds_.prescribed[node] && (bounds_.lower[node] > -infinity || bounds_.upper[node] < infinity);
  exist_ = level.communicator().any(exist_);
}

std::optional<int> StateBounds::owned_node(std::int64_t id) const {
  const auto global = static_cast<int>(id - first_id_);
  return level_.layout().owns(global) ? std::optional(level_.layout().local(global)) : std::nullopt;
}

// A little above the error of a state solve.
double StateBounds::tolerance(const Vector &state) const {
  return 1e-12 * max_norm(state, level_.communicator());
}

std::vector<Constraint> StateBounds::most_violated(const Vector &state, const std::vector<Constraint> &watched,
                                                   std::size_t most) const {
  std::vector<unsigned char> is_skipped = bounds_.prescribed;
  for (const Constraint &constraint : watched)
    if (const auto node = owned_node(constraint.id))
      is_skipped[*node] = 1;

  // The violation, the global number, the bounds and the position.
  using Candidate = std::array<double, 7>;
  std::vector<Candidate> candidates;
  const auto keep_worst = [&] {
    std::sort(candidates.begin(), candidates.end(), std::greater<>());
    candidates.resize(std::min(candidates.size(), most));
  };
  const double least = tolerance(state);
  for (int node = 0; node < level_.n_owned(); ++node) {
    const double lower = bounds_.lower[node], upper = bounds_.upper[node];
    if (const double excess = std::max(lower - state[node], state[node] - upper); excess > least && !is_skipped[node]) {
      const auto [x, y, z] = level_.position(node);
      candidates.push_back({excess, static_cast<double>(level_.layout().global(node)), lower, upper, x, y, z});
    }
  }
  keep_worst();
  std::vector<double> numbers;
  for (const Candidate &candidate : candidates)
    numbers.insert(numbers.end(), candidate.begin(), candidate.end());
  numbers = level_.communicator().gather(numbers);
  candidates.resize(numbers.size() / 7);
  for (std::size_t k = 0; k < numbers.size(); ++k)
    candidates[k / 7][k % 7] = numbers[k];
  keep_worst();

  std::vector<Constraint> constraints;
  constraints.reserve(candidates.size());
  for (const auto &[excess, global, lower, upper, x, y, z] : candidates)
    constraints.push_back({first_id_ + static_cast<std::int64_t>(global), lower, upper, is_linear_,
                           "the state bound at " + level_.describe({x, y, z})});
  return constraints;
}

double StateBounds::share_to_feasibility(const Vector &state, const Vector &anchor) const {
  double share = 0;
  for (int node = 0; node < level_.n_owned(); ++node) {
    const double inside = std::clamp(state[node], bounds_.lower[node], bounds_.upper[node]);
    if (inside == state[node] || bounds_.prescribed[node])
      continue;
    const double needed = (inside - state[node]) / (anchor[node] - state[node]);
    share = std::max(share, needed > 0 ? needed : infinity);
  }
  return level_.communicator().max(share);
}

} // namespace wsm::internal
