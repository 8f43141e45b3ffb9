#include "fem/solvers/linear_solver.h"

#include <wsm/core/error.h>
#include <wsm/core/problem.h>

#include "core/algebra.h"
#include "core/stopping/watchdog.h"
#include "core/text.h"

#include <iomanip>

namespace wsm::internal {
namespace {

/// Where multigrid suits, the first cycle is enough.
constexpr int first_gmres_steps = 30, steps_per_cycle = 80, most_gmres_cycles = 20;
/// A step of GMRES takes as long as so many of a factorisation's operations, for each entry of the matrix.
constexpr double operations_per_entry = 5;
/// The rest of the memory is for the meshes, matrices and fields.
constexpr double factors_share = 0.8;
/// Factors that leave this share of the residual, also after refinement, are those of a singular matrix.
constexpr double singular_residual = 1e-5;
constexpr int most_refinements = 2;

} // namespace

std::string SolverRecord::describe() const {
  return !direct.empty()  ? direct + "'s sparse factorisation"
         : has_used_gmres ? "multigrid inside GMRES"
                          : "multigrid inside conjugate gradients";
}

LinearSolver::LinearSolver(const Space &space, std::shared_ptr<const Matrix> matrix, Subspace subspace,
                           const FormFactory &make_form, SolverRecord &record)
    : space_(space), matrix_(std::move(matrix)), transposed_(std::make_shared<Matrix>(matrix_->transposed())),
      subspace_(std::move(subspace)), record_(&record) {
  const auto entries = view(matrix_->values), mirrored = view(transposed_->values);
  const bool is_symmetric = !space.communicator().any((entries - mirrored).norm() > 1e-14 * entries.norm());
  if (is_symmetric) {
    transposed_ = matrix_;
    preconditioner_ = make_form(matrix_);
  } else {
    auto symmetric_part = std::make_shared<Matrix>(matrix_->grid, matrix_->n_components);
    symmetric_part->values = to_vector((entries + mirrored) / 2);
    preconditioner_ = make_form(std::move(symmetric_part));
  }
  is_usable_ = preconditioner_->prepare(subspace_, {});
  is_definite_ = is_usable_ && is_symmetric;
  if (is_usable_)
    return;
  double shift = 0.1 * diagonal_ratio(matrix_->diagonal(), *space.inner_product(), space.communicator());
  for (int attempt = 0; attempt < 10 && !is_usable_; ++attempt, shift *= 4)
    is_usable_ = preconditioner_->prepare(subspace_, {shift});
}

double LinearSolver::norm(const Covector &f) const {
  return is_usable_ ? std::sqrt(std::abs(space_.pairing(f, preconditioner_->precondition(f)))) : space_.dual_norm(f);
}

std::optional<Vector> LinearSolver::solve(Covector f, double reduction, bool is_transposed) const {
  subspace_.project(f.data());
  if (communicator().any(!view(f).allFinite()))
    return {};
  if (record_->wanted != StateSolver::direct && record_->direct.empty() && is_usable_)
    if (std::optional<Vector> solution = iterate(f, reduction, is_transposed))
      return solution;
  if (record_->wanted == StateSolver::multigrid)
    return {};
  return solve_directly(f, reduction, is_transposed);
}

std::optional<Vector> LinearSolver::iterate(const Covector &f, double reduction, bool is_transposed) const {
  if (is_definite_)
    if (std::optional<Vector> solution = try_definite(*preconditioner_, space_, f, reduction))
      return solution;
  record_->has_used_gmres = true;
  const Matrix &matrix = is_transposed ? *transposed_ : *matrix_;
  const auto preconditioned = [&](const Vector &v) {
    ++n_gmres_steps_;
    return preconditioner_->precondition(matrix * v);
  };
  Gmres gmres(communicator(), preconditioned, preconditioner_->precondition(f), reduction);
  for (int n_cycles = 0; n_cycles < most_gmres_cycles && !are_factors_due(); ++n_cycles) {
    Watchdog::poll_current(communicator(), "solving a linear system");
    const bool is_trial = record_->wanted == StateSolver::automatic && !record_->cost;
    const Gmres::State state = gmres.cycle(is_trial ? first_gmres_steps : steps_per_cycle);
    if (state == Gmres::State::solved)
      return gmres.solution();
    if (is_trial)
      record_->cost = does_factorisation_fit() ? factorisation().cost().operations : infinity;
    else if (state == Gmres::State::stuck)
      break;
  }
  return {};
}

// Nobody knows how many more solves will come. Changing once GMRES has cost as much as the factors would is never more
// than twice as dear as the better choice.
bool LinearSolver::are_factors_due() const {
  const double n_entries = communicator().sum(static_cast<double>(matrix_->values.size()));
  return record_->cost && operations_per_entry * n_entries * n_gmres_steps_ >= *record_->cost;
}

Factorisation &LinearSolver::factorisation() const {
  if (!factorisation_) {
    factorisation_ = std::make_unique<Factorisation>(*matrix_, subspace_.fixed);
    memory_ = factors_share * communicator().total_memory();
  }
  return *factorisation_;
}

bool LinearSolver::does_factorisation_fit() const {
  const double bytes = factorisation().cost().bytes;
  return bytes <= memory_;
}

std::optional<Vector> LinearSolver::solve_directly(const Covector &f, double reduction, bool is_transposed) const {
  if (communicator().any(!view(matrix_->values).allFinite()))
    return {};
  Watchdog::poll_current(communicator(), "factorising a linear system");
  if (!does_factorisation_fit()) {
    constexpr double gib = 1 << 30;
    record_->refusal = text(std::setprecision(3), "A factorisation of the state equation would need about ",
                            factorisation().cost().bytes / gib, " GiB, but ", memory_ / gib,
                            " GiB are available for it. Use a coarser mesh or more machines.");
    if (record_->wanted == StateSolver::direct)
      throw Error(record_->refusal);
    return {};
  }

  const Matrix &matrix = is_transposed ? *transposed_ : *matrix_;
  const auto length = [&](const Covector &g) { return std::sqrt(communicator().sum(view(g).squaredNorm())); };
  Vector solution(f.size());
  Covector residual = f;
  for (int pass = 0; pass <= most_refinements && length(residual) > reduction * length(f); ++pass) {
    const std::optional<Vector> step = factorisation().solve(residual, is_transposed);
    if (!step)
      return {};
    subspace_.project((residual = f).add(-1, matrix * solution.add(1, *step)).data());
  }
  if (!(length(residual) <= std::max(reduction, singular_residual) * length(f)))
    return {};
  record_->direct = factorisation().name();
  return solution;
}

} // namespace wsm::internal
