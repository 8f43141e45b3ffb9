#pragma once

#include "core/projection/gram.h"

namespace wsm::internal {

/// Minimises the model g(d) + B(d, d) / 2 on one face of the nodal constraints, subject to the linearised rows, by
/// projected conjugate gradients. The rows' multipliers are kept in the rows.
class FaceSolver {
public:
  /// What the projections that use this solver differ in.
  struct Settings {
    Eigen::Index most_steps;
    /// How often each preconditioned residual is projected onto the working rows.
    int n_projections;
    /// Whether a preconditioning costs so much that the last one is worth avoiding.
    bool foretells_end;
    /// Whether a direction without curvature is followed, also after others with curvature have been.
    bool follows_flat;
  };
  /// The linear algebra of one projection.
  struct Tools {
    FeasibleSet &set;
    Preconditioner &preconditioner;
    Gram &gram;
    const Watchdog &watchdog;
    std::size_t &n_steps;
  };
  enum class Curvature { positive, none, negative };
  struct Outcome {
    Curvature curvature = Curvature::positive;
    /// The residual's norm in the inverse of M, at the end.
    double residual_norm = 0;
    /// The direction in which the curvature was not positive.
    Vector blind_direction = {};
  };

  /// `diagonal` is B's, or of its size. The step starts at zero.
  FaceSolver(const Tools &tools, const Settings &settings, const BilinearForm &form,
             const std::vector<double> &diagonal, const Covector &g);

  /// Moves the step onto a face.
  void enter(const Face &face);
  /// Projects one step of steepest descent in M onto the rows, which chooses the working ones. Returns where it leads.
  Vector project(const Room &room, const Eigen::VectorXd &softness = {});
  /// Moves the step onto the working rows, the shortest way.
  void reach_working_rows(const Room &room);
  /// Conjugate gradients on the face and the working rows, until the residual has fallen by `reduction` or to `goal`.
  Outcome minimise(double reduction, double goal, Eigen::Index most_steps = std::numeric_limits<Eigen::Index>::max());
  void move_to(Vector point);

  const Vector &step() const { return step_; }
  /// g + B step + the sum of m c'
  const Covector &residual() const { return residual_; }
  const Eigen::VectorXi &sides() const { return projection_.sides(); }
  /// The squared size, in M, of the rows' violations and wrong-signed multipliers.
  double row_defect(const Room &room) const;
  /// g(step) and B(step, step).
  std::pair<double, double> slope_and_curvature() const;

private:
  Vector precondition_on_working_rows();
  /// The squared norm of the residual on the face, in the inverse of the diagonal.
  double jacobi_square() const;
  double pairing(const Covector &f, const Vector &v) const { return communicator_.sum(view(f).dot(view(v))); }

  Tools tools_;
  Settings settings_;
  ConstraintRows &rows_;
  const Communicator &communicator_;
  const BilinearForm &form_;
  const std::vector<double> &diagonal_;
  const Covector &g_;
  ConeProjection projection_;
  Vector step_;
  Covector residual_;
};

} // namespace wsm::internal
