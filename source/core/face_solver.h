#pragma once

#include "core/local_model.h"

namespace wsm::internal {

/// Minimises the model g(d) + B(d, d) / 2 on one face of the nodal constraints, subject to the rows.
/// The rows' multipliers are kept in the rows.
class FaceSolver {
public:
  enum class Curvature { positive, none, negative };
  struct Outcome {
    Curvature curvature = Curvature::positive;
    /// The residual's norm in the inverse of M, at the end.
    double residual_norm = 0;
    /// The direction in which the curvature was not positive.
    Vector blind_direction = {};
  };

  FaceSolver(const LocalModel &model, const Covector &g) : model_(model), g_(g), step(g.size()) {}

  /// Moves the step onto a face.
  void enter(const Face &face);
  /// Projects one step of steepest descent in M onto the rows, which chooses the working ones. Returns where it leads.
  Vector project(const Room &room, const Eigen::VectorXd &softness = {});
  /// Moves the step onto the working rows, the shortest way.
  void reach_working_rows(const Room &room);
  /// Conjugate gradients on the face and the working rows, until the residual has fallen by `reduction` or to `goal`.
  Outcome minimise(double reduction, double goal);
  void move_to(Vector point);

  /// The squared size, in M, of the rows' violations and wrong-signed multipliers.
  double row_defect(const Room &room) const;
  const Eigen::VectorXi &sides() const { return projection_.sides(); }
  /// g(step) and B(step, step).
  std::pair<double, double> slope_and_curvature() const;

private:
  Vector precondition_on_working_rows();
  /// The squared norm of the residual on the face, in the inverse of the diagonal.
  double jacobi_square() const;

  const LocalModel &model_;
  const Covector &g_;
  ConeProjection projection_;

public:
  Vector step;
  /// g + B step + the sum of m c'
  Covector residual;
};

} // namespace wsm::internal
