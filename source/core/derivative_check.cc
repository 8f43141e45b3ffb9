#include <wsm/core/derivative_check.h>
#include <wsm/core/error.h>

#include "core/algebra.h"
#include "core/probe.h"
#include "core/text.h"

#include <iomanip>

namespace wsm {
namespace {

using namespace internal;
using Test = DerivativeReport::Test;

constexpr double allowed_error = 1e-5;
/// Differences are taken over lengths from the probe's radius down by this many powers of ten. The first few are long
/// enough to allow for the rounding of the values, and Taylor's order is observed on the second few.
constexpr int n_lengths = 10, n_long_lengths = 3, n_order_lengths = 6;
constexpr double rounding_share = 1e-15;
/// A remainder shows its order if it is this many times its rounding error.
constexpr double clear_remainder = 1e3;

/// Compares a function's derivative with central differences, and observes the order of the Taylor remainder.
Test taylor_test(const std::string &name, const Probe &probe, const Space &space,
                 const std::function<double(const Vector &)> &function, const Covector &derivative) {
  Test test{name, true};
  const double value = function(probe.point());
  for (unsigned seed = 1; seed <= 2; ++seed) {
    const Vector v = probe.direction(seed);
    const double slope = space.pairing(derivative, v);
    const double size = space.communicator().sum(view(derivative).cwiseAbs().dot(view(v).cwiseAbs()));
    const double rounding = rounding_share * std::abs(value);
    double least = infinity, previous = 0;
    for (int power = 0; power < n_lengths; ++power) {
      const double t = std::pow(10.0, -power), ahead = function(probe.at(t, v)), behind = function(probe.at(-t, v));
      const double miss = std::abs((ahead - behind) / (2 * t) - slope) - (power < n_long_lengths ? rounding / t : 0);
      if (!std::isnan(miss))
        least = std::min(least, miss <= 0 ? 0 : miss / size);
      const double remainder = std::abs(ahead - value - t * slope);
      if (previous > 0 && remainder > clear_remainder * (rounding + rounding_share * size) && power < n_order_lengths)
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
  const auto hessian = problem.hessian(probe.point(), constraints, multipliers);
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
  if (!probe.is_defined())
    return {{{"a point near the start at which all functions and derivatives are finite", false, infinity}}};
  report.tests.push_back(taylor_test(
      "derivative of the objective", probe, space, [&](const Vector &v) { return problem.objective(v); },
      problem.derivative(probe.point())));
  for (const Constraint &constraint : problem.constraints())
    report.tests.push_back(taylor_test(
        "derivative of " + constraint.name, probe, space,
        [&](const Vector &v) { return problem.constraint_values(v, {constraint}).at(0); },
        problem.constraint_derivative(probe.point(), constraint)));
  if (problem.traits().has_hessian)
    check_hessian(problem, probe, report);
  check_inner_product(space, probe, report);
  return report;
}

} // namespace wsm
