#pragma once

#include <wsm/formula/formula.h>

#include "formula/node.h"

// Vectors and matrices exist only while a text is read. They are expanded into scalar formulas, entry by entry.
namespace wsm::internal::expr {

/// A number, a vector or a matrix.
struct Tensor {
  Tensor() = default;
  Tensor(Node number) : entries{std::move(number)} {}
  Tensor(std::vector<std::size_t> shape, std::vector<Node> entries)
      : shape(std::move(shape)), entries(std::move(entries)) {}

  std::size_t rank() const { return shape.size(); }
  /// A vector's entry or a matrix's row.
  Tensor operator[](std::size_t index) const;
  /// `a number`, `a vector of 2` or `a 2 x 3 matrix`
  std::string describe() const;

  /// No length for a number, one for a vector and two for a matrix.
  std::vector<std::size_t> shape;
  /// Row by row.
  std::vector<Node> entries;
};

/// Operands whose shapes do not suit an operation. The parser adds the place.
struct ShapeError {
  std::string message;
};

// All that follows throws ShapeError.

/// Numbers as a vector, or vectors as the rows of a matrix.
Tensor stack(const std::vector<Tensor> &parts);
/// a + b, a - b, a * b or a / b. A product scales, or multiplies with a matrix.
Tensor arithmetic(Op op, const Tensor &a, const Tensor &b);
Tensor negated(Tensor a);
Tensor selected(const Node &condition, const Tensor &then, const Tensor &otherwise);

/// The sum over the last index of a and the first of b.
Tensor dot(const Tensor &a, const Tensor &b);
/// The sum of the products of all entries.
Tensor inner(const Tensor &a, const Tensor &b);
Tensor outer(const Tensor &a, const Tensor &b);
Tensor cross(const Tensor &a, const Tensor &b);
Tensor transpose(const Tensor &a);
Tensor symmetric_part(const Tensor &a);
Tensor trace(const Tensor &a);
Tensor determinant(const Tensor &a);
Tensor inverse(const Tensor &a);
Tensor identity(std::size_t n);

} // namespace wsm::internal::expr
