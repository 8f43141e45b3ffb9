#include "fem/problems/large_strain.h"

#include "core/constraints/nodal_set.h"
#include "core/stopping/watchdog.h"

namespace wsm::internal {
namespace {

/// Each part of the way is solved roughly, and within so many iterations.
constexpr double stride_tolerance = 1e-3;
constexpr int stride_iterations = 25;
constexpr int most_strides = 60;
constexpr double shortest_stride = 1e-4;

/// The body with a share of its boundary values, and of each node's way out of the obstacles.
class PartOfTheWay : public Problem {
public:
  PartOfTheWay(Problem &body, double share) : body_(body), share_(share) {}

  const Space &space() const override { return body_.space(); }
  Traits traits() const override { return {true}; }
  double objective(const Vector &u) override { return body_.objective(u); }
  Covector derivative(const Vector &u) override { return body_.derivative(u); }
  std::unique_ptr<BilinearForm> hessian(const Vector &u, const std::vector<Constraint> &,
                                        const std::vector<double> &) override {
    return body_.hessian(u, {}, {});
  }
  Bounds bounds() const override {
    Bounds bounds = body_.bounds();
    bounds.lower *= share_;
    bounds.upper *= share_;
    return bounds;
  }
  NodalConstraints nodal_constraints() const override {
    NodalConstraints contact = body_.nodal_constraints();
    std::vector<double> allowed(contact.first_entries.size());
    const std::array<double, 3> at_rest = {};
    for (std::size_t k = 0; k < allowed.size(); ++k)
      allowed[k] = (1 - share_) * std::max(0.0, contact.evaluate(k, at_rest.data()).g);
    contact.evaluate = [allowed, whole = contact.evaluate](std::size_t k, const double *entries) {
      NodalConstraints::Value value = whole(k, entries);
      value.g -= allowed[k];
      return value;
    };
    return contact;
  }

private:
  Problem &body_;
  double share_;
};

/// The point of those constraints that is nearest to another, in the stiffness at rest.
class NearestOnTheWay : public PartOfTheWay {
public:
  NearestOnTheWay(Problem &body, double share, const BilinearForm &stiffness, const Vector &centre)
      : PartOfTheWay(body, share), stiffness_(stiffness), centre_(centre) {}

  Traits traits() const override { return {true, true}; }
  double objective(const Vector &u) override { return space().pairing(derivative(u), Vector(u).add(-1, centre_)) / 2; }
  Covector derivative(const Vector &u) override { return stiffness_.apply(Vector(u).add(-1, centre_)); }
  std::unique_ptr<BilinearForm> hessian(const Vector &u, const std::vector<Constraint> &,
                                        const std::vector<double> &) override {
    return PartOfTheWay::hessian(Vector(u.size()), {}, {});
  }

private:
  const BilinearForm &stiffness_;
  const Vector &centre_;
};

} // namespace

bool survives_repair(Problem &body, Vector start) {
  const Blocks blocks(body.space());
  std::size_t n_moved = 0;
  return NodalSet(body, blocks).repair(start, &n_moved) && std::isfinite(body.objective(start));
}

Vector approach_from_rest(Problem &body) {
  Vector u(body.space().n_owned());
  if (!std::isfinite(body.objective(u)))
    return u;
  const std::unique_ptr<BilinearForm> stiffness = body.hessian(u, {}, {});
  Options rough;
  rough.tolerance = stride_tolerance;
  rough.max_iterations = stride_iterations;
  double done = 0, stride = 1;
  for (int k = 0; k < most_strides && stride > shortest_stride; ++k) {
    Watchdog::poll_current(body.space().communicator(), "pressing the body into place");
    const double share = std::min(1.0, done + stride);
    NearestOnTheWay spread(body, share, *stiffness, u);
    Vector next = solve(spread, u, rough).solution;
    if (!std::isfinite(body.objective(next))) {
      stride = (share - done) / 2;
      continue;
    }
    if (share == 1)
      return next;
    PartOfTheWay settling(body, done = share);
    Summary settled = solve(settling, next, rough);
    u = settled.last.is_feasible && settled.status != Status::unbounded ? std::move(settled.solution) : std::move(next);
    stride *= 2;
  }
  return u;
}

} // namespace wsm::internal
