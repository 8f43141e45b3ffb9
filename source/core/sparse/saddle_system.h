#pragma once

#include <wsm/core/communicator.h>

#include <Eigen/Core>

#include <optional>
#include <vector>

namespace wsm::internal {

/// Entries of a sparse matrix. Those in one place add up, also over the ranks.
struct Triplets {
  void add(int row, int column, double value) {
    rows.push_back(row);
    columns.push_back(column);
    values.push_back(value);
  }
  std::size_t size() const { return values.size(); }
  void reserve(std::size_t n) {
    rows.reserve(n);
    columns.reserve(n);
    values.reserve(n);
  }
  void resize(std::size_t n) {
    rows.resize(n);
    columns.resize(n);
    values.resize(n);
  }

  std::vector<int> rows, columns;
  std::vector<double> values;
};

/// Adds the product of a symmetric matrix and x. With `factors`, each entry is multiplied by that of its row.
void add_symmetric_product(const Triplets &lower, const Eigen::VectorXd &x, const Eigen::VectorXd *factors,
                           Eigen::VectorXd &sum);

/// A symmetric system in the problem's entries and in hidden variables, numbered together. Its triplets are this rank's
/// share, and its vectors are the same on every rank.
struct SaddleSystem {
  enum Role : unsigned char { primal, dual, unused };

  /// For each variable. A dual one is the multiplier of an equation for hidden variables.
  std::vector<Role> roles;
  /// For each variable, a size at which all have about the same effect.
  Eigen::VectorXd scales;
  /// The variable of each owned entry.
  std::vector<int> variables;
  /// Lower triangles.
  Triplets matrix, inner_product;
  /// Of the implicit rows. The entries of one row follow each other on one rank.
  Triplets jacobian;
  Eigen::Index n_rows = 0;
  /// For each variable of an entry, the dual one that it may be a source for; -1 for all others. Or empty.
  std::vector<int> partners = {};
  /// For each variable, a number in whose order they are best eliminated. Empty if that is not known.
  std::vector<double> turns = {};
};

/// A distributed control q often enters its equation by a multiple of its own curvature: E_q = -t W_qq. With the
/// adjoint p, the substitution q = q' + t p then leaves q' on its own, and adds -t^2 W_qq to the block of p. That cuts
/// a factorisation's work to a third, for as long as no q is held. This finds t, if there is one. Collective.
std::optional<double> source_factor(const SaddleSystem &system, const Communicator &communicator);
/// The matrix after that substitution.
Triplets without_sources(const SaddleSystem &system, double factor);

} // namespace wsm::internal
