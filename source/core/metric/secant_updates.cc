#include "core/metric/secant_updates.h"

#include "core/algebra.h"

namespace wsm::internal {
namespace {

/// The share of a term that its rounding errors leave behind when it cancels, generously.
constexpr double cancellation = 1e-12;

} // namespace

void SecantUpdates::remember(Vector s, const Covector &base, Covector y) {
  if (memory_ == 0)
    return;
  // The terms cancel. Where the curvature has fallen far below theirs, only their rounding errors would be left.
  std::vector<double> pairings = {view(y).dot(view(s))};
  for (const Pair &pair : pairs_)
    pairings.push_back(view(pair.y).dot(view(s)));
  space_.communicator().sum_in_place(pairings.data(), pairings.size());
  for (std::size_t k = pairs_.size(); k > 0; --k)
    if (cancellation * pairings[k] * pairings[k] > pairings[0] * pairs_[k - 1].s_y && pairs_[k - 1].s_y > 0) {
      pairs_.erase(pairs_.begin(), pairs_.begin() + static_cast<std::ptrdiff_t>(k));
      break;
    }
  if (pairs_.size() == memory_)
    pairs_.pop_front();
  pairs_.push_back({std::move(s), base, std::move(y), base});
}

void SecantUpdates::change_inner_product(const BilinearForm &inner_product) {
  for (Pair &pair : pairs_)
    pair.base = inner_product.apply(pair.s);
}

void SecantUpdates::rebase(double factor) {
  for (std::size_t k = 0; k < pairs_.size(); ++k) {
    Pair &pair = pairs_[k];
    pair.image = pair.base;
    add_product(k, pair.s, pair.image *= factor);
    const auto [s_y, s_image] =
        sums(space_.communicator(), view(pair.s).dot(view(pair.y)), view(pair.s).dot(view(pair.image)));
    pair.s_y = s_y;
    pair.s_image = s_image;
  }
}

void SecantUpdates::add_product(const Vector &v, Covector &result) const {
  add_product(pairs_.size(), v, result);
}

void SecantUpdates::add_product(std::size_t n_pairs, const Vector &v, Covector &result) const {
  if (n_pairs == 0)
    return;
  std::vector<double> pairings;
  for (std::size_t k = 0; k < n_pairs; ++k)
    pairings.insert(pairings.end(), {view(pairs_[k].y).dot(view(v)), view(pairs_[k].image).dot(view(v))});
  space_.communicator().sum_in_place(pairings.data(), pairings.size());
  for (std::size_t k = 0; k < n_pairs; ++k)
    if (const Pair &pair = pairs_[k]; pair.s_y > 0 && pair.s_image > 0)
      result.add(pairings[2 * k] / pair.s_y, pair.y).add(-pairings[2 * k + 1] / pair.s_image, pair.image);
}

} // namespace wsm::internal
