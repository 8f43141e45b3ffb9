#pragma once

#include "core/constraints/room.h"

#include <Eigen/Cholesky>

#include <functional>
#include <optional>
#include <vector>

namespace wsm::internal {

/// The projection of a step onto linearised constraints, as a sign-constrained quadratic problem on their Gram matrix.
///
/// With the multipliers m0 the step changes the constraints by `values`; with m, by values - G (m - m0). The result
/// keeps that change within the room, with m > 0 only at the upper end and m < 0 only at the lower.
class ConeProjection {
public:
  ConeProjection() = default;
  /// A constraint with softness s may miss its end by s m, which is Levenberg and Marquardt's damping.
  /// `poll` is called before each large factorisation.
  ConeProjection(const Eigen::MatrixXd &gram, const Eigen::VectorXd &values, const Room &room,
                 const Eigen::VectorXd &m0, const Eigen::VectorXd &softness = {},
                 const std::function<void()> &poll = {});

  const Eigen::VectorXd &multipliers() const { return multipliers_; }
  /// -1 or 1 for a working constraint at its lower or upper end, else 0.
  const Eigen::VectorXi &sides() const { return sides_; }
  bool has_working() const { return !working_.empty(); }
  /// Solves with the Gram matrix of the working constraints. Other entries are ignored, and 0 in the result.
  Eigen::VectorXd solve_on_face(const Eigen::VectorXd &right_side) const;

private:
  struct Data;
  Eigen::VectorXd minimise_on_face(const Data &data);
  void shrink_face(const Data &data);
  void descend_on_face(const Data &data);

  Eigen::VectorXd multipliers_;
  Eigen::VectorXi sides_;
  std::vector<Eigen::Index> working_;
  Eigen::VectorXd inverse_norms_;
  std::optional<Eigen::LLT<Eigen::MatrixXd>> factor_;
};

} // namespace wsm::internal
