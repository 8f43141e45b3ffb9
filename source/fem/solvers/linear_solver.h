#pragma once

#include <wsm/fem/state_solver.h>

#include "fem/solvers/factorisation.h"
#include "fem/solvers/gmres.h"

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
  /// Why a factorisation that was needed was not tried.
  std::string refusal = {};
};

/// Solves with a matrix or its transpose, with some entries held at zero. The matrix need be neither symmetric nor
/// definite. GMRES then uses multigrid for its symmetric part, shifted if necessary, and where that is slow, as for
/// strong convection or many waves, the matrix is factorised.
class LinearSolver {
public:
  /// Makes the form that preconditions a symmetric matrix.
  using FormFactory = std::function<std::unique_ptr<BilinearForm>(std::shared_ptr<const Matrix>)>;

  /// The record must outlive it.
  LinearSolver(const Space &space, std::shared_ptr<const Matrix> matrix, Subspace subspace,
               const FormFactory &make_form, SolverRecord &record);

  /// Nothing, on every rank, if the residual does not fall by `reduction`. Throws Error if a factorisation is demanded
  /// and will not fit in memory.
  std::optional<Vector> solve(Covector f, double reduction) const { return solve(std::move(f), reduction, false); }
  std::optional<Vector> solve_transposed(Covector f, double reduction) const {
    return solve(std::move(f), reduction, true);
  }
  /// One step of the preconditioner, which exists even if the matrix is singular.
  std::optional<Vector> approximate(const Covector &f) const {
    return is_usable_ ? std::optional(preconditioner_->precondition(f)) : std::nullopt;
  }
  const Matrix &matrix() const { return *matrix_; }
  /// The norm of a residual in the preconditioner.
  double norm(const Covector &f) const;

private:
  std::optional<Vector> solve(Covector f, double reduction, bool is_transposed) const;
  std::optional<Vector> iterate(const Covector &f, double reduction, bool is_transposed) const;
  std::optional<Vector> solve_directly(const Covector &f, double reduction, bool is_transposed) const;
  /// Analysed at the first call.
  Factorisation &factorisation() const;
  bool does_factorisation_fit() const;
  bool are_factors_due() const;
  const MpiCommunicator &communicator() const { return matrix_->grid->layout.communicator(); }

  const Space &space_;
  std::shared_ptr<const Matrix> matrix_, transposed_;
  Subspace subspace_;
  SolverRecord *record_;
  std::unique_ptr<BilinearForm> preconditioner_;
  mutable std::unique_ptr<Factorisation> factorisation_;
  mutable double memory_ = 0, n_gmres_steps_ = 0;
  bool is_definite_ = false;
  bool is_usable_ = false;
};

} // namespace wsm::internal
