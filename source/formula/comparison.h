#pragma once

#include <wsm/formula/constraint.h>

#include "formula/parser.h"

namespace wsm::internal::expr {

/// A constraint as it is written: two sides, or three with one relation twice.
struct Comparison {
  enum class Relation { at_most, at_least, equal };
  struct Side {
    Tensor value;
    std::size_t offset;
  };

  /// Stops before what follows the last side. Throws FormulaError.
  static Comparison read(Parser &parser, bool allows_vectors);

  /// The number of entries of its sides. A number is compared with each entry of a vector.
  std::size_t size() const;
  Formula side(std::size_t position, std::size_t entry) const;
  /// For one entry, without terms or text. Throws FormulaError unless the ends of three sides are constants.
  ConstraintFormula to_constraint(std::size_t entry) const;

  std::vector<Side> sides;
  Relation relation;
};

} // namespace wsm::internal::expr
