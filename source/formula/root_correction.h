#pragma once

#include <wsm/formula/formula.h>

namespace wsm::internal {

/// Newton's method fails on r = sqrt(s) with a quadratic s that nearly vanishes, as in total variation: across its own
/// gradient w = s'/(2 r), the Hessian (s''/2 - w w^T)/r is almost zero. Chan, Golub and Mulet (1999) keep one of the
/// two w as a variable of its own, which follows the linearisation of r w = s'/2 and is cut to length 1. That matrix is
/// positive definite, and tends to the Hessian as the steps shrink. The same serves for the powers of s from 1/2 up
/// to 1.
struct RootCorrection {
  /// Its second derivative is what that changes in the formula's.
  Formula quadratic;
  /// The variables in it that are kept at each point, with their next values. They start at 0.
  std::map<std::string, Formula> memories;
};

/// Nothing if the formula has no such roots in the variables.
std::optional<RootCorrection> root_correction(const Formula &formula, const std::vector<std::string> &variables);

} // namespace wsm::internal
