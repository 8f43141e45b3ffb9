#include "core/sparse/saddle_system.h"

#include "core/algebra.h"

namespace wsm::internal {
namespace {

/// Two products that differ by this share are the same but for rounding.
constexpr double proportional_share = 1e-12;

} // namespace

void add_symmetric_product(const Triplets &lower, const Eigen::VectorXd &x, const Eigen::VectorXd *factors,
                           Eigen::VectorXd &sum) {
  for (std::size_t k = 0; k < lower.size(); ++k) {
    const int row = lower.rows[k], column = lower.columns[k];
    const double value = factors ? (*factors)[row] * lower.values[k] : lower.values[k];
    sum[row] += value * x[column];
    if (row != column)
      sum[column] += value * x[row];
  }
}

// One product with random sources tells.
std::optional<double> source_factor(const SaddleSystem &system, const Communicator &communicator) {
  const auto is_source = [&](int v) { return system.partners[v] >= 0; };
  const std::vector<int> &in_rows = system.jacobian.columns;
  if (system.partners.empty() || communicator.any(std::any_of(in_rows.begin(), in_rows.end(), is_source)))
    return {};
  const auto size = static_cast<int>(system.partners.size());
  Eigen::VectorXd x = view(pseudo_random(size, 4)), image = Eigen::VectorXd::Zero(size), expected = image;
  for (int v = 0; v < size; ++v)
    x[v] = is_source(v) ? x[v] : 0;
  add_symmetric_product(system.matrix, x, nullptr, image);
  communicator.sum_in_place(image.data(), image.size());
  for (int v = 0; v < size; ++v)
    if (is_source(v)) {
      expected[system.partners[v]] = system.roles[system.partners[v]] == SaddleSystem::dual ? image[v] : 0;
      image[v] = 0;
    }
  const double factor = -image.dot(expected) / expected.squaredNorm();
  const bool is_proportional = (image + factor * expected).cwiseProduct(system.scales).norm() <=
                               proportional_share * image.cwiseProduct(system.scales).norm();
  return communicator.any(!is_proportional) ? std::nullopt : std::optional(factor);
}

Triplets without_sources(const SaddleSystem &system, double factor) {
  const auto &[rows, columns, values] = system.matrix;
  Triplets lower;
  lower.reserve(values.size() + system.roles.size());
  for (std::size_t k = 0; k < values.size(); ++k) {
    const int row = system.partners[rows[k]], column = system.partners[columns[k]];
    if ((row >= 0) == (column >= 0))
      lower.add(rows[k], columns[k], values[k]);
    if (row >= 0 && column >= 0)
      lower.add(row, column, -factor * factor * values[k]);
  }
  return lower;
}

} // namespace wsm::internal
