#pragma once

#include <wsm/core/space.h>

#include <Eigen/Core>

#include <limits>
#include <optional>

namespace wsm::internal {

inline constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();
/// The Riesz map is solved nearly to rounding.
inline constexpr double riesz_reduction = 1e-12;

template <class Tag>
Eigen::Map<Eigen::VectorXd> view(Entries<Tag> &entries) {
  return {entries.data(), static_cast<Eigen::Index>(entries.size())};
}

template <class Tag>
Eigen::Map<const Eigen::VectorXd> view(const Entries<Tag> &entries) {
  return {entries.data(), static_cast<Eigen::Index>(entries.size())};
}

inline Eigen::Map<const Eigen::VectorXd> view(const std::vector<double> &values) {
  return {values.data(), static_cast<Eigen::Index>(values.size())};
}

inline std::vector<double> to_vector(const Eigen::VectorXd &values) {
  return {values.data(), values.data() + values.size()};
}

template <class Tag>
double max_norm(const Entries<Tag> &entries, const Communicator &communicator) {
  return communicator.max(entries.empty() ? 0 : view(entries).cwiseAbs().maxCoeff());
}

/// Sums several numbers over the ranks in one reduction.
template <class... Numbers>
std::array<double, sizeof...(Numbers)> sums(const Communicator &communicator, Numbers... numbers) {
  std::array<double, sizeof...(Numbers)> values{static_cast<double>(numbers)...};
  communicator.sum_in_place(values.data(), values.size());
  return values;
}

/// Some columns of a matrix.
inline Eigen::MatrixXd columns(const Eigen::MatrixXd &matrix, const std::vector<Eigen::Index> &chosen) {
  return matrix(Eigen::seqN(0, matrix.rows()), chosen);
}

/// The multiple of an inner product whose diagonal is as large as another.
double diagonal_ratio(const std::vector<double> &diagonal, const BilinearForm &inner_product,
                      const Communicator &communicator);

/// Throws Error if the form refuses, which an inner product must not.
void prepare_inner_product(BilinearForm &form, const Subspace &subspace);

/// Solves with a prepared positive definite form by conjugate gradients, until the residual has fallen by `reduction`.
/// Nothing if the form turns out not to be definite.
std::optional<Vector> try_definite(const BilinearForm &form, const Space &space, Covector f, double reduction);

/// The same for an inner product. Throws Error if it is not one.
Vector solve_definite(const BilinearForm &form, const Space &space, Covector f, double reduction);

/// Reproducible numbers in (-1, 1).
std::vector<double> pseudo_random(std::size_t n, unsigned seed);

} // namespace wsm::internal
