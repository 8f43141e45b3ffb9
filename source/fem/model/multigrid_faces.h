#pragma once

#include "core/sparse/structure.h"
#include "fem/model/lagrangian_hessian.h"

namespace wsm::internal {

/// Solves the faces of a convex model's optimality system by GMRES. The preconditioner is multigrid that smooths the
/// unknowns, states and adjoints of each node together, as Borzi and Kunisch do. Its steps depend on neither the mesh
/// nor the regularisation, but it cannot hold a state at a bound. All calls are collective.
class MultigridFaces : public FaceSystem {
public:
  /// Whether the system is one Matrix, the states are solved by multigrid, and W is seen to be positive semidefinite.
  static bool suits(const StateEquation &equation, const ReducedHessian &hessian);

  /// `give_up` is called if GMRES is slow, and returns the system that takes over. That may be null.
  MultigridFaces(const StateEquation &equation, const ReducedHessian &hessian,
                 std::function<std::shared_ptr<FaceSystem>()> give_up);

  std::optional<int> prepare(const Terms &terms) override;
  Solution solve(const Load &load, double reduction) override;
  bool is_iterative() const override { return multigrid_ != nullptr; }
  std::vector<Outer> outer_parts() override { return hessian_.outer_parts(); }

private:
  /// The place of an unknown's entry among all.
  std::size_t place(std::size_t entry) const { return entry / n_unknowns_ * width_ + entry % n_unknowns_; }
  std::shared_ptr<const Matrix> shifted(const Terms &terms) const;
  std::optional<Vector> iterate(const Covector &f, double reduction, bool is_warm);
  void hand_over();

  const ReducedHessian &hessian_;
  const Variables &variables_;
  std::function<std::shared_ptr<FaceSystem>()> give_up_;
  std::size_t n_unknowns_, width_;
  /// Null once it has given up.
  std::shared_ptr<Matrix> matrix_;
  std::unique_ptr<Multigrid> multigrid_;
  Subspace subspace_;
  Terms terms_;
  /// The last solution, and the size of each component after one cycle from zero.
  Vector latest_;
  Eigen::ArrayXd sizes_;
  std::shared_ptr<FaceSystem> successor_;
};

} // namespace wsm::internal
