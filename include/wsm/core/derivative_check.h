#pragma once

#include <wsm/core/problem.h>

namespace wsm {

struct DerivativeReport {
  struct Test {
    std::string name;
    bool passed = false;
    /// The smallest relative disagreement found.
    double error = 0;
    /// The observed order of the Taylor remainder: 2 if right, 1 if wrong, NaN if it is lost in rounding.
    double order = std::numeric_limits<double>::quiet_NaN();
  };

  std::vector<Test> tests;

  bool passed() const;
  /// One line for each test.
  std::string to_string() const;
};

/// Tests the derivatives of the objective and the listed constraints, the Hessian and its symmetry, and the Riesz map,
/// at a point near u inside the bounds.
DerivativeReport check_derivatives(Problem &problem, const Vector &u);

} // namespace wsm
