#include <wsm/core/derivative_check.h>
#include <wsm/core/error.h>

#include "core/algebra.h"
#include "core/nodal_set.h"
#include "core/text.h"

#include <iomanip>

namespace wsm {
namespace {

using namespace internal;
using Test = DerivativeReport::Test;

constexpr double allowed_error = 1e-5;

/// A point strictly inside the bounds, and directions in which unit steps from it stay inside.
class Probe {
public:
  Probe(Problem &problem, Vector u) : space_(problem.space()), nodal_(problem), point(std::move(u)) {
    if (space_.communicator().any(point.size() != space_.n_owned()))
      throw Error(text("The point has ", point.size(), " entries, but the space has ", space_.n_owned(), "."));
    nodal_.repair(point);
    const double largest = max_norm(point, space_.communicator());
    const Vector origin = point, shift = noise(0);
    // Moving off the start avoids points where derivatives vanish by symmetry.
    for (double reach = 0.1; reach > 1e-7; reach /= 10) {
      radii_ = Vector(point.size());
      for (std::size_t i = 0; i < point.size(); ++i) {
        const double lower = nodal_.bounds().lower[i], upper = nodal_.bounds().upper[i];
        const double size = space_.is_small() && origin[i] != 0 ? std::abs(origin[i]) : largest > 0 ? largest : 1;
        radii_[i] = std::min(reach * size, (upper - lower) / 4);
        point[i] = std::clamp(origin[i] + radii_[i] * shift[i], lower + radii_[i], upper - radii_[i]);
      }
      if (std::isfinite(problem.objective(point)))
        break;
    }
  }

  Vector direction(unsigned seed) const {
    Vector v = noise(seed);
    view(v).array() *= view(radii_).array();
    return v;
  }
  Vector at(double t, const Vector &direction) const { return Vector(point).add(t, direction); }

private:
  Vector noise(unsigned seed) const {
    Vector v(pseudo_random(space_.n_owned(), seed));
    view(v) = (view(v).array() + 2) / 3;
    return v;
  }

  const Space &space_;
  NodalSet nodal_;
  Vector radii_;

public:
  Vector point;
};

/// Compares a function's derivative with central differences, and observes the order of the Taylor remainder.
Test taylor_test(const std::string &name, const Probe &probe, const Space &space,
                 const std::function<double(const Vector &)> &function, const Covector &derivative) {
  Test test{name, true};
  const double value = function(probe.point);
  for (unsigned seed = 1; seed <= 2; ++seed) {
    const Vector v = probe.direction(seed);
    const double slope = space.pairing(derivative, v);
    const double size = space.communicator().sum(view(derivative).cwiseAbs().dot(view(v).cwiseAbs()));
    const double rounding = 1e-15 * std::abs(value);
    double least = infinity, previous = 0;
    for (int power = 0; power < 8; ++power) {
      const double t = std::pow(10.0, -power), ahead = function(probe.at(t, v)), behind = function(probe.at(-t, v));
      const double miss = std::abs((ahead - behind) / (2 * t) - slope) - (power < 3 ? rounding / t : 0);
      if (!std::isnan(miss))
        least = std::min(least, miss <= 0 ? 0 : miss / size);
      const double remainder = std::abs(ahead - value - t * slope);
      if (previous > 0 && remainder > 1e3 * (rounding + 1e-15 * size) && power < 6)
        test.order = std::log10(previous / remainder);
      previous = remainder;
    }
    test.error = std::max(test.error, least);
  }
  test.passed = test.error <= allowed_error;
  return test;
}

Test agreement(const std::string &name, double a, double b, double size) {
  const double error = a == b ? 0 : std::abs(a - b) / size;
  return {name, error <= allowed_error, error};
}

Test symmetry(const std::string &name, const BilinearForm &form, const Probe &probe, const Space &space) {
  const Vector v = probe.direction(3), w = probe.direction(4);
  const Covector image = form.apply(v);
  return agreement(name, space.pairing(image, w), space.pairing(form.apply(w), v),
                   space.communicator().sum(view(image).cwiseAbs().dot(view(w).cwiseAbs())));
}

void check_hessian(Problem &problem, const Probe &probe, DerivativeReport &report) {
  const std::vector<Constraint> constraints = problem.constraints();
  const std::vector<double> multipliers = pseudo_random(constraints.size(), 5);
  const Vector w = probe.direction(6);
  const auto slope_along_w = [&](const Vector &u) {
    Covector sum = problem.derivative(u);
    for (std::size_t j = 0; j < constraints.size(); ++j)
      sum.add(multipliers[j], problem.constraint_derivative(u, constraints[j]));
    return problem.space().pairing(sum, w);
  };
  const auto hessian = problem.hessian(probe.point, constraints, multipliers);
  const Test is_symmetric = symmetry("symmetry of the Hessian", *hessian, probe, problem.space());
  report.tests.push_back(
      taylor_test("Hessian of the Lagrangian", probe, problem.space(), slope_along_w, hessian->apply(w)));
  report.tests.push_back(is_symmetric);
}

void check_inner_product(const Space &space, const Probe &probe, DerivativeReport &report) {
  const auto form = space.inner_product();
  report.tests.push_back(symmetry("symmetry of the inner product", *form, probe, space));
  const Vector v = probe.direction(7);
  const Covector f = form->apply(v);
  const double square = space.pairing(f, v);
  report.tests.push_back(agreement("norm of the space", std::pow(space.norm(v), 2), square, std::abs(square)));
  report.tests.push_back(agreement("Riesz map", space.norm(space.riesz_map(f).add(-1, v)), 0, space.norm(v)));
}

} // namespace

bool DerivativeReport::passed() const {
  return std::all_of(tests.begin(), tests.end(), [](const Test &test) { return test.passed; });
}

std::string DerivativeReport::to_string() const {
  std::string lines;
  for (const Test &test : tests)
    lines +=
        text(test.passed ? "ok    " : "FAIL  ", test.name, ": relative error ", std::setprecision(2), test.error,
             std::isnan(test.order) ? "" : text(", Taylor order ", std::fixed, std::setprecision(2), test.order), '\n');
  return lines;
}

DerivativeReport check_derivatives(Problem &problem, const Vector &u) {
  const Space &space = problem.space();
  const Probe probe(problem, u);
  DerivativeReport report;
  report.tests.push_back(taylor_test(
      "derivative of the objective", probe, space, [&](const Vector &v) { return problem.objective(v); },
      problem.derivative(probe.point)));
  for (const Constraint &constraint : problem.constraints())
    report.tests.push_back(taylor_test(
        "derivative of " + constraint.name, probe, space,
        [&](const Vector &v) { return problem.constraint_values(v, {constraint}).at(0); },
        problem.constraint_derivative(probe.point, constraint)));
  if (problem.traits().has_hessian)
    check_hessian(problem, probe, report);
  check_inner_product(space, probe, report);
  return report;
}

} // namespace wsm
