#include "core/projection/conjugate_faces.h"

#include "core/node_arrays.h"

#include <numeric>

namespace wsm::internal {
namespace {

constexpr int most_conjugate_steps = 300;
/// An entry whose added stiffness is this many times its own hardly feels its neighbours.
constexpr double isolating_stiffness = 10;

} // namespace

/// The faces without rows that have the preconditioner's inverse for a Hessian. Held entries are taken for zero.
class ConjugateFaces::Approximation : public FaceSystem {
public:
  Approximation(Metric &metric, double riesz_factor)
      : metric_(metric), is_riesz_(riesz_factor > 0), form_(is_riesz_ ? metric.inner_product() : *metric.hessian()),
        factor_(is_riesz_ ? riesz_factor : 1) {}

  std::optional<int> prepare(const Terms &terms) override;
  Solution solve(const Load &load, double /*reduction*/) override {
    Vector step = form_.precondition(load.g);
    view(step) = -view(step) / factor_ - compliances_.cwiseProduct(view(load.g));
    return {std::move(step), {}, {}, {}};
  }

private:
  const Metric &metric_;
  bool is_riesz_;
  BilinearForm &form_;
  double factor_;
  /// For an entry whose added stiffness outweighs its own, the inverse of their sum. Otherwise 0.
  Eigen::VectorXd compliances_;
};

// A user's preconditioner may ignore the shift, but it does respect the subspace. So the stiffest entries are left out.
std::optional<int> ConjugateFaces::Approximation::prepare(const Terms &terms) {
  const std::vector<double> &own = metric_.diagonal_entries();
  Subspace subspace{terms.fixed};
  compliances_.setZero(static_cast<Eigen::Index>(own.size()));
  for (std::size_t i = 0; i < own.size(); ++i)
    if (!terms.fixed[i] && terms.stiffness[i] > isolating_stiffness * std::abs(own[i])) {
      subspace.fixed[i] = 1;
      compliances_[static_cast<Eigen::Index>(i)] = 1 / (own[i] + terms.stiffness[i]);
    }
  Shift shift = is_riesz_ ? Shift() : metric_.shift();
  shift.diagonal = to_vector((compliances_.array() > 0).select(0, view(terms.stiffness) / factor_));
  // The weighted inner product applies its weights outside the space's own form.
  if (const std::vector<double> &weights = metric_.shift().weights; is_riesz_ && !weights.empty())
    shift.diagonal = to_vector(view(shift.diagonal).cwiseQuotient(view(weights)));
  const NodeArrays &springs = terms.springs;
  for (std::size_t k = 0; k < springs.firsts.size(); ++k) {
    const Eigen::Map<const Eigen::VectorXd> spring(&springs.values[k * springs.width],
                                                   static_cast<Eigen::Index>(springs.width));
    add_block(shift, springs.firsts[k], Eigen::MatrixXd(spring * spring.transpose()).data(), springs.width);
  }
  return terms.shift == metric_.shift().inner_product && form_.prepare(subspace, shift) ? std::optional(0)
                                                                                        : std::nullopt;
}

ConjugateFaces::ConjugateFaces(Metric &metric, double riesz_factor, const Eigen::MatrixXd &derivatives,
                               const Watchdog &watchdog, std::size_t &n_steps)
    : metric_(metric), derivatives_(derivatives), watchdog_(watchdog), n_steps_(n_steps),
      preconditioner_(std::make_shared<Approximation>(metric, riesz_factor), derivatives, metric.communicator()) {}

std::optional<int> ConjugateFaces::prepare(const Terms &terms) {
  terms_ = terms;
  terms_.stiffness.resize(terms.fixed.size());
  return preconditioner_.prepare(terms_);
}

Covector ConjugateFaces::apply(const Vector &v) const {
  Covector image = metric_.apply(v);
  view(image) += view(terms_.stiffness).cwiseProduct(view(v));
  const auto &[width, firsts, values] = terms_.springs;
  for (std::size_t k = 0; k < firsts.size(); ++k) {
    const double force =
        std::inner_product(&values[k * width], values.data() + (k + 1) * width, v.data() + firsts[k], 0.0);
    for (std::size_t c = 0; c < width; ++c)
      image[firsts[k] + c] += force * values[k * width + c];
  }
  return image;
}

void ConjugateFaces::add_reactions(const Eigen::VectorXd &multipliers, Covector &f) const {
  if (multipliers.size() > 0)
    view(f) += derivatives_ * multipliers;
}

FaceSystem::Solution ConjugateFaces::solve(const Load &load, double reduction) {
  const Covector &g = load.g;
  const Communicator &communicator = metric_.communicator();
  const auto pairing = [&](const Covector &f, const Vector &v) { return communicator.sum(view(f).dot(view(v))); };
  const auto changes_of = [&](const Vector &v) {
    Eigen::VectorXd changes = derivatives_.transpose() * view(v);
    communicator.sum_in_place(changes.data(), changes.size());
    return changes;
  };
  const Eigen::VectorXd no_targets = Eigen::VectorXd::Zero(derivatives_.cols());
  Solution solution{Vector(g.size()), no_targets, {}, g};
  for (std::size_t i = 0; i < g.size(); ++i)
    solution.step[i] = terms_.fixed[i] ? load.held[i] : 0;
  if (no_targets.size() > 0) {
    const Solution onto_rows =
        preconditioner_.solve({Covector(g.size()), load.held, load.targets - changes_of(solution.step)}, 0);
    solution.step.add(1, onto_rows.step);
    add_reactions(solution.multipliers = onto_rows.multipliers, solution.residual);
  }
  if (communicator.any(!view(solution.step).isZero(0)))
    solution.residual.add(1, apply(solution.step));
  // A hard row's multiplier moves no entry, so it takes its share of the residual at once.
  const auto precondition = [&] {
    Solution z = preconditioner_.solve({solution.residual, load.held, no_targets}, 0);
    const Eigen::VectorXd of_hard = (terms_.softness.array() == 0).select(z.multipliers, 0);
    add_reactions(of_hard, solution.residual);
    solution.multipliers += of_hard;
    z.multipliers -= of_hard;
    return z;
  };
  Solution direction = precondition();
  double product = -pairing(solution.residual, direction.step);
  const double enough = reduction * reduction * product;
  for (int step = 1; step <= most_conjugate_steps && product > enough; ++step, ++n_steps_) {
    if (BilinearForm *hessian = metric_.hessian();
        hessian && step % hessian->patience() == 0 && hessian->change_solver(step)) {
      if (prepare(Terms(terms_)))
        return solve(load, reduction);
      break;
    }
    if (step % steps_per_poll == 0)
      watchdog_.poll("solving for the direction");
    Covector image = apply(direction.step);
    add_reactions(direction.multipliers, image);
    const double curvature = pairing(image, direction.step);
    if (!(curvature > 0))
      break;
    solution.step.add(product / curvature, direction.step);
    solution.multipliers += product / curvature * direction.multipliers;
    solution.residual.add(product / curvature, image);
    const Solution z = precondition();
    const double previous = std::exchange(product, -pairing(solution.residual, z.step));
    view(direction.step) = (product / previous) * view(direction.step) + view(z.step);
    direction.multipliers = (product / previous) * direction.multipliers + z.multipliers;
  }
  solution.changes = changes_of(solution.step);
  solution.is_accurate = product <= enough;
  return solution;
}

} // namespace wsm::internal
