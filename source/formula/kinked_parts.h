#pragma once

#include <wsm/formula/formula.h>

namespace wsm::internal {

/// A formula as a sum of parts that are each piecewise linear in one variable, and a rest.
struct KinkedParts {
  struct Part {
    std::string variable;
    Formula formula;
    /// Functions that are linear in the variable. Each kink is a zero of one of them.
    std::vector<Formula> switches;
  };

  std::vector<Part> parts;
  Formula rest;
};

/// Finds the terms that `abs`, `min` and `max` make of functions that are linear in one of the `chosen` variables, and
/// free of the other `changing` ones. Sums are split also inside products with, and conditions on, what does not
/// change.
KinkedParts split_kinked(const Formula &formula, const std::vector<std::string> &changing,
                         const std::vector<std::string> &chosen);

} // namespace wsm::internal
