#include "fem/solvers/linear_solver.h"

#include <wsm/core/error.h>
#include <wsm/core/problem.h>

#include "core/algebra.h"
#include "core/stopping/watchdog.h"
#include "core/text.h"
#include "fem/backends.h"

#include <iomanip>

namespace wsm::internal {
namespace {

/// Where multigrid suits, the first cycle is enough.
constexpr int first_gmres_steps = 30, steps_per_cycle = 80, most_gmres_cycles = 20;
/// A step of GMRES takes as long as so many of a factorisation's operations, for each entry of the matrix.
constexpr double operations_per_entry = 5;
/// The rest of the memory is for the meshes, matrices and fields.
constexpr double factors_share = 0.8;
/// A matrix that differs from its transpose by less than this share is symmetric but for rounding.
constexpr double symmetric_share = 1e-14;
/// For the norm of a residual, one pass with the factors is enough.
constexpr double norm_reduction = 1e-3;

} // namespace

std::string SolverRecord::describe() const {
  return !direct.empty()  ? direct + "'s sparse factorisation"
         : has_used_gmres ? "multigrid inside GMRES"
                          : "multigrid inside conjugate gradients";
}

LinearSolver::LinearSolver(const ProductSpace &space, std::shared_ptr<const BlockMatrix> matrix, Subspace subspace,
                           double sign, SolverRecord &record)
    : space_(space), matrix_(std::move(matrix)), subspace_(std::move(subspace)), record_(&record), sign_(sign) {
  if (space.layout().is_one_group() && matrix_->of_group(0))
    prepare_multigrid();
}

void LinearSolver::prepare_multigrid() {
  const Layout &layout = space_.layout();
  const std::vector<double> diagonal = matrix_->diagonal();
  Eigen::ArrayXd traces = Eigen::ArrayXd::Zero(layout.width());
  for (std::size_t i = 0; i < diagonal.size(); ++i)
    traces[static_cast<Eigen::Index>(i % layout.width())] += diagonal[i];
  communicator().sum_in_place(traces.data(), traces.size());
  if (layout.width() > 1 && !(sign_ * traces > 0).all())
    return;

  const std::shared_ptr<const Matrix> unshared = with_own_rows(matrix_->of_group(0));
  const Matrix &whole = *unshared;
  Matrix part = whole.transposed();
  // Entry by entry, since the fields' units may differ.
  const std::size_t n = whole.n_components * whole.n_components;
  const auto blocks = [n](const Matrix &of) {
    return Eigen::Map<const Eigen::ArrayXXd>(of.values.data(), static_cast<Eigen::Index>(n),
                                             static_cast<Eigen::Index>(of.values.size() / n));
  };
  const bool is_symmetric =
      !communicator().any(((blocks(whole) - blocks(part)).abs().rowwise().sum() >
                           symmetric_share * blocks(whole).abs().rowwise().sum() * static_cast<double>(n))
                              .any());
  part.values = to_vector(sign_ / 2 * (view(whole.values) + view(part.values)));
  preconditioner_ = std::make_unique<BlockForm>(
      space_, is_symmetric && sign_ > 0 ? matrix_ : std::make_shared<const BlockMatrix>(layout, std::move(part)));
  is_usable_ = preconditioner_->prepare(subspace_, {});
  is_definite_ = is_usable_ && is_symmetric;
  if (is_usable_)
    return;
  double shift = 0.1 * diagonal_ratio(diagonal, *space_.inner_product(), communicator());
  for (int attempt = 0; attempt < 10 && !is_usable_; ++attempt, shift *= 4)
    is_usable_ = preconditioner_->prepare(subspace_, {shift});
}

std::optional<Vector> LinearSolver::approximate(const Covector &f) const {
  return is_usable_ ? std::optional(std::move(preconditioner_->precondition(f) *= sign_)) : std::nullopt;
}

double LinearSolver::norm(const Covector &f) const {
  if (is_usable_)
    return std::sqrt(std::abs(space_.pairing(f, preconditioner_->precondition(f))));
  const std::optional<Vector> solution = solve(f, norm_reduction);
  if (!solution)
    return not_a_number;
  const auto scales = view(factorisation().scales()).array();
  return std::sqrt(communicator().sum((scales > 0).select(view(*solution).array() / scales, 0).square().sum()));
}

Eigen::ArrayXd LinearSolver::field_scales() const {
  const Layout &layout = space_.layout();
  if (layout.fields().size() == 1)
    return Eigen::ArrayXd::Ones(1);
  const Eigen::ArrayXd scales = is_usable_ ? layout.max_by_field(matrix_->diagonal().data()).rsqrt().eval()
                                           : layout.max_by_field(factorisation().scales().data());
  return (scales > 0 && scales < infinity).select(scales, 1);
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
      return std::move(*solution *= sign_);
  record_->has_used_gmres = true;
  // GMRES adds the squares of all entries, so each field is divided by its scale.
  const Eigen::ArrayXd of_fields = field_scales();
  Eigen::ArrayXd scales(f.size());
  for (std::size_t i = 0; i < f.size(); ++i)
    scales[static_cast<Eigen::Index>(i)] =
        of_fields[static_cast<Eigen::Index>(space_.layout().field_number(space_.layout().slot_at(i)))];
  const auto scaled_inverse = [&](const Covector &g) {
    Vector v = preconditioner_->precondition(g);
    view(v).array() /= scales;
    return v;
  };
  const auto unscaled = [&](Vector v) {
    view(v).array() *= scales;
    return v;
  };
  const auto preconditioned = [&](const Vector &v) {
    ++n_gmres_steps_;
    return scaled_inverse(is_transposed ? matrix_->transposed_times(unscaled(v)) : *matrix_ * unscaled(v));
  };
  Gmres gmres(communicator(), preconditioned, scaled_inverse(f), reduction);
  for (int n_cycles = 0; n_cycles < most_gmres_cycles && !are_factors_due(); ++n_cycles) {
    Watchdog::poll_current(communicator(), "solving a linear system");
    const bool is_trial = record_->wanted == StateSolver::automatic && !record_->cost;
    const Gmres::State state = gmres.cycle(is_trial ? first_gmres_steps : steps_per_cycle);
    if (state == Gmres::State::solved)
      return unscaled(gmres.solution());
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
  const double n_entries = communicator().sum(static_cast<double>(matrix_->of_group(0)->n_entries()));
  return record_->cost && operations_per_entry * n_entries * n_gmres_steps_ >= *record_->cost;
}

Factorisation &LinearSolver::factorisation() const {
  if (!factorisation_) {
    factorisation_ = trilinos().factorisation(*matrix_, subspace_.fixed);
    memory_ = factors_share * communicator().total_memory();
  }
  return *factorisation_;
}

bool LinearSolver::does_factorisation_fit() const {
  const double bytes = factorisation().cost().bytes;
  return bytes <= memory_;
}

std::optional<Vector> LinearSolver::solve_directly(const Covector &f, double reduction, bool is_transposed) const {
  if (!factorisation_ && !matrix_->is_finite())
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

  std::optional<Vector> solution = factorisation().solve(f, reduction, is_transposed);
  if (solution) {
    record_->direct = factorisation().name();
    record_->factor_bytes = factorisation().cost().bytes;
  }
  return solution;
}

} // namespace wsm::internal
