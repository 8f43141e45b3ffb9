#include "study/field/marking.h"

#include <cmath>

namespace wsm::internal {

std::vector<bool> mark_largest(const std::vector<double> &indicators, double share, const Communicator &communicator) {
  double largest = 0;
  for (const double indicator : indicators)
    largest = std::fmax(largest, indicator);
  largest = communicator.max(largest);

  // Sums by bins of 4% take one reduction. Mirror-image cells share a bin, so the mesh keeps the problem's symmetry and
  // does not follow the rounding errors of one partition.
  constexpr int bins_per_octave = 16, n_bins = 50 * bins_per_octave;
  const auto bin = [&](double indicator) {
    const double depth = bins_per_octave * std::log2(largest / indicator) + 0.37;
    return depth >= 0 && depth < n_bins ? static_cast<int>(depth) : n_bins - 1;
  };
  std::vector<double> sums(n_bins + 1);
  for (const double indicator : indicators)
    if (indicator > 0) {
      sums[bin(indicator)] += indicator;
      sums.back() += indicator;
    }
  communicator.sum_in_place(sums.data(), sums.size());
  int last = 0;
  for (double sum = sums[0]; last < n_bins - 1 && !(sum >= share * sums.back() && sum > 0);)
    sum += sums[++last];

  std::vector<bool> marked(indicators.size());
  for (std::size_t cell = 0; cell < marked.size(); ++cell)
    marked[cell] = bin(indicators[cell]) <= last;
  return marked;
}

} // namespace wsm::internal
