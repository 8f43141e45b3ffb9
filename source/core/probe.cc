#include "core/probe.h"

#include "core/sizes.h"
#include "core/text.h"

namespace wsm::internal {
namespace {

/// The point moves by a tenth of the sizes, or by up to so many further powers of ten less.
constexpr int n_radii = 7;
constexpr unsigned n_random_senses = 16;

/// Between 1/3 and 1, so that no entry is left out and fields move to one side.
Vector random_shares(std::size_t n, unsigned seed) {
  Vector shares(pseudo_random(n, seed));
  view(shares) = (view(shares).array() + 2) / 3;
  return shares;
}

/// The blocks' sizes, with what the problem's derivatives at u say of them.
Eigen::VectorXd sizes_at(Problem &problem, FeasibleSet &set, const Vector &u) {
  Sizes sizes(problem.space(), set, u);
  if (!set.blocks.are_numbers() || !set.linearise(u))
    return sizes.of_entries();
  const std::optional<Iterate> iterate = differentiated(problem, u, problem.objective(u));
  if (iterate && problem.traits().has_hessian)
    sizes.set_curvatures(set.blocks.sum_abs(view(set.rows.hessian(u)->diagonal())));
  sizes.update(iterate.value_or(Iterate{u}));
  return sizes.of_entries();
}

} // namespace

Probe::Probe(Problem &problem, Vector start)
    : problem_(problem), constraints_(problem.constraints()), shares_(random_shares(start.size(), 0)) {
  const Space &space = problem.space();
  if (space.communicator().any(start.size() != space.n_owned()))
    throw Error(text("The point has ", start.size(), " entries, but the space has ", space.n_owned(), "."));
  const Options options;
  const Watchdog watchdog(options, space.communicator());
  FeasibleSet set(problem, options, watchdog);
  bounds_ = set.nodal.bounds();
  set.nodal.repair(start);
  Eigen::VectorXd lengths = sizes_at(problem, set, start);
  for (int k = 0; k < n_radii && !is_defined_; ++k) {
    lengths /= 10;
    radii_ = Vector(to_vector(lengths.cwiseMin((view(bounds_.upper) - view(bounds_.lower)) / 4)));
    is_defined_ = try_senses(start, set.blocks.are_numbers() && space.communicator().sum(1) == 1);
  }
}

void Probe::move(const Vector &origin, std::size_t entry, double sense) {
  point_[entry] = std::clamp(origin[entry] + std::copysign(radii_[entry] * shares_[entry], sense),
                             bounds_.lower[entry] + radii_[entry], bounds_.upper[entry] - radii_[entry]);
}

// The start may lie on the edge of a domain, on whichever side. A field moves up or down as a whole.
bool Probe::try_senses(const Vector &origin, bool are_numbers) {
  const auto try_all = [&](const std::vector<double> &senses) {
    for (std::size_t i = 0; i < origin.size(); ++i)
      move(origin, i, senses[i]);
    return has_values() && has_derivatives();
  };
  point_ = origin;
  if (try_all(std::vector<double>(origin.size(), 1)) || try_all(std::vector<double>(origin.size(), -1)))
    return true;
  if (!are_numbers)
    return false;

  point_ = origin;
  for (std::size_t i = 0; i < origin.size(); ++i)
    if (move(origin, i, 1); !has_values())
      move(origin, i, -1);
  bool is_found = has_values() && has_derivatives();
  for (unsigned seed = 1; seed <= n_random_senses && !is_found; ++seed)
    is_found = try_all(pseudo_random(origin.size(), seed));
  return is_found;
}

bool Probe::has_values() const {
  return std::isfinite(problem_.objective(point_)) &&
         (constraints_.empty() || view(problem_.constraint_values(point_, constraints_)).allFinite());
}

bool Probe::has_derivatives() const {
  bool are_finite = view(problem_.derivative(point_)).allFinite();
  for (const Constraint &constraint : constraints_)
    are_finite &= view(problem_.constraint_derivative(point_, constraint)).allFinite();
  return !problem_.space().communicator().any(!are_finite);
}

Vector Probe::direction(unsigned seed) const {
  Vector v = random_shares(point_.size(), seed);
  view(v).array() *= view(radii_).array();
  return v;
}

} // namespace wsm::internal
