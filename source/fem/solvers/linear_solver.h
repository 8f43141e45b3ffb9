#pragma once

#include <wsm/fem/state_solver.h>

#include "fem/solvers/factorisation.h"
#include "fem/solvers/gmres.h"
#include "fem/spaces/block_form.h"

namespace wsm::internal {

/// What is wanted for the linear systems of one equation, and what they have shown so far.
struct SolverRecord {
  /// For the log.
  std::string describe() const;

  StateSolver wanted = StateSolver::automatic;
  bool has_used_gmres = false;
  /// The operations of a factorisation, once GMRES has been slow. Infinite if it will not fit.
  std::optional<double> cost = {};
  /// The factorisation's name, once one has solved a system. Later systems go straight to it.
  std::string direct = {};
  /// The size of its factors, over all ranks.
  double factor_bytes = 0;
  /// Why a factorisation that was needed was not tried.
  std::string refusal = {};
};

/// Solves with a matrix or its transpose, with some entries held at zero. The matrix need be neither symmetric nor
/// definite. GMRES then uses multigrid for its symmetric part, shifted if necessary. Where that is slow, as for strong
/// convection or many waves, the matrix is factorised. So is a saddle point, and any other that is not one group.
class LinearSolver {
public:
  /// The space and the record must outlive it. `sign` is -1 if the equation is written with a negative diffusion.
  LinearSolver(const ProductSpace &space, std::shared_ptr<const BlockMatrix> matrix, Subspace subspace, double sign,
               SolverRecord &record);

  /// Nothing, on every rank, if the residual does not fall by `reduction`. Throws Error if a factorisation is demanded
  /// and will not fit in memory.
  std::optional<Vector> solve(Covector f, double reduction) const { return solve(std::move(f), reduction, false); }
  std::optional<Vector> solve_transposed(Covector f, double reduction) const {
    return solve(std::move(f), reduction, true);
  }
  /// One step of the preconditioner, which exists even if the matrix is singular.
  std::optional<Vector> approximate(const Covector &f) const;
  double sign() const { return sign_; }
  const BlockMatrix &matrix() const { return *matrix_; }
  /// The norm of a residual in the preconditioner or, without one, that of the solution. NaN if there is none.
  double norm(const Covector &f) const;
  /// For each field, a size in its own unit at which all have about the same effect.
  Eigen::ArrayXd field_scales() const;

private:
  std::optional<Vector> solve(Covector f, double reduction, bool is_transposed) const;
  void prepare_multigrid();
  std::optional<Vector> iterate(const Covector &f, double reduction, bool is_transposed) const;
  std::optional<Vector> solve_directly(const Covector &f, double reduction, bool is_transposed) const;
  /// Analysed at the first call.
  Factorisation &factorisation() const;
  bool does_factorisation_fit() const;
  bool are_factors_due() const;
  const MpiCommunicator &communicator() const { return space_.level().communicator(); }

  const ProductSpace &space_;
  std::shared_ptr<const BlockMatrix> matrix_;
  Subspace subspace_;
  SolverRecord *record_;
  /// The symmetric part, times the sign.
  std::unique_ptr<BlockForm> preconditioner_;
  double sign_;
  mutable std::unique_ptr<Factorisation> factorisation_;
  mutable double memory_ = 0, n_gmres_steps_ = 0;
  bool is_definite_ = false;
  bool is_usable_ = false;
};

} // namespace wsm::internal
