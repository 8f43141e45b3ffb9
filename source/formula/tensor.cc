#include "formula/tensor.h"

#include "core/text.h"
#include "formula/text_limits.h"

namespace wsm::internal::expr {
namespace {

/// Unlike a product that the user wrote, this drops the zeros of a matrix such as the identity.
Node times(const Node &a, const Node &b) {
  return equals(a, 0) || equals(b, 0) ? constant(0) : make(Op::multiply, a, b);
}

Node cross_difference(const Node &a, const Node &d, const Node &b, const Node &c) {
  return make(Op::subtract, times(a, d), times(b, c));
}

template <class Entry>
Tensor generate(std::vector<std::size_t> shape, const Entry &entry) {
  std::size_t size = 1;
  for (const std::size_t length : shape)
    size *= length;
  std::vector<Node> entries(size);
  for (std::size_t k = 0; k < size; ++k)
    entries[k] = entry(k);
  return {std::move(shape), std::move(entries)};
}

[[noreturn]] void refuse(const std::string &needs, const Tensor &a, const Tensor &b, const std::string &remedy) {
  throw ShapeError{text(needs, ", but here are ", a.describe(), " and ", b.describe(), ". ", remedy)};
}

std::size_t side_of_square(const Tensor &a, const std::string &function, std::size_t largest = max_vector_length) {
  if (a.rank() != 2 || a.shape[0] != a.shape[1] || a.shape[0] > largest)
    throw ShapeError{text('\'', function, "' needs a square matrix",
                          largest < max_vector_length ? text(" of at most ", largest, " rows") : "", ", but this is ",
                          a.describe(),
                          ". Write one by its rows, as in [[1, 2], [3, 4]], or take a vector's gradient.")};
  return a.shape[0];
}

Node cofactor(const Tensor &a, std::size_t i, std::size_t j) {
  const std::size_t n = a.shape[0];
  const auto at = [&](std::size_t down, std::size_t right) { return a.entries[(i + down) % n * n + (j + right) % n]; };
  if (n == 3)
    return cross_difference(at(1, 1), at(2, 2), at(1, 2), at(2, 1));
  return i == j ? at(1, 1) : make(Op::negate, at(1, 1));
}

} // namespace

Tensor Tensor::operator[](std::size_t index) const {
  const std::size_t size = entries.size() / shape[0];
  return generate({shape.begin() + 1, shape.end()}, [&](std::size_t k) { return entries[index * size + k]; });
}

std::string Tensor::describe() const {
  return rank() == 0   ? "a number"
         : rank() == 1 ? text("a vector of ", shape[0])
                       : text("a ", shape[0], " x ", shape[1], " matrix");
}

Tensor stack(const std::vector<Tensor> &parts) {
  Tensor whole({parts.size()}, {});
  for (const Tensor &part : parts) {
    if (part.shape != parts[0].shape || part.rank() > 1)
      refuse("A list holds numbers, or vectors of one length", parts[0], part, "Check the brackets.");
    whole.entries.insert(whole.entries.end(), part.entries.begin(), part.entries.end());
  }
  whole.shape.insert(whole.shape.end(), parts[0].shape.begin(), parts[0].shape.end());
  return whole;
}

Tensor arithmetic(Op op, const Tensor &a, const Tensor &b) {
  if (a.rank() + b.rank() == 0)
    return make(op, a.entries[0], b.entries[0]);
  if (op == Op::add || op == Op::subtract) {
    if (a.shape != b.shape)
      refuse("A sum or difference needs two of one shape", a, b, "Take a component, as in v[0], or correct a side.");
    return generate(a.shape, [&](std::size_t k) { return make(op, a.entries[k], b.entries[k]); });
  }
  if (op == Op::divide) {
    if (b.rank() > 0)
      refuse("Only a number can divide", a, b, "Use norm(...) or inv(...).");
    return generate(a.shape, [&](std::size_t k) {
      return equals(a.entries[k], 0) ? a.entries[k] : make(op, a.entries[k], b.entries[0]);
    });
  }
  if (a.rank() == 0 || b.rank() == 0)
    return outer(a, b);
  if (a.rank() + b.rank() == 2)
    refuse("'*' scales, or multiplies with a matrix", a, b, "Write dot(a, b) or outer(a, b).");
  return dot(a, b);
}

Tensor negated(Tensor a) {
  for (Node &entry : a.entries)
    entry = make(Op::negate, entry);
  return a;
}

Tensor selected(const Node &condition, const Tensor &then, const Tensor &otherwise) {
  if (then.shape != otherwise.shape)
    refuse("Both results of 'if' need one shape", then, otherwise, "Write a vector of zeros as [0, 0].");
  return generate(then.shape,
                  [&](std::size_t k) { return make(Op::select, condition, then.entries[k], otherwise.entries[k]); });
}

Tensor dot(const Tensor &a, const Tensor &b) {
  if (a.rank() + b.rank() == 0)
    return outer(a, b);
  if (a.rank() == 0 || b.rank() == 0 || a.shape.back() != b.shape[0])
    refuse("This product needs the last length of one side to be the first of the other", a, b,
           "Check the order, and scale with '*'.");
  const std::size_t n = b.shape[0], n_columns = b.entries.size() / n;
  std::vector<std::size_t> shape(a.shape.begin(), a.shape.end() - 1);
  shape.insert(shape.end(), b.shape.begin() + 1, b.shape.end());
  return generate(shape, [&](std::size_t k) {
    Node sum = constant(0);
    for (std::size_t i = 0; i < n; ++i)
      sum = make(Op::add, sum, times(a.entries[k / n_columns * n + i], b.entries[i * n_columns + k % n_columns]));
    return sum;
  });
}

Tensor inner(const Tensor &a, const Tensor &b) {
  if (a.shape != b.shape)
    refuse("'inner' needs two of one shape", a, b, "Multiply a matrix and a vector with '*'.");
  return dot({{a.entries.size()}, a.entries}, {{b.entries.size()}, b.entries});
}

Tensor outer(const Tensor &a, const Tensor &b) {
  if (a.rank() + b.rank() > 2)
    refuse("'outer' needs two vectors", a, b, "Multiply matrices with '*'.");
  std::vector<std::size_t> shape = a.shape;
  shape.insert(shape.end(), b.shape.begin(), b.shape.end());
  const std::size_t n = b.entries.size();
  return generate(shape, [&](std::size_t k) { return times(a.entries[k / n], b.entries[k % n]); });
}

Tensor cross(const Tensor &a, const Tensor &b) {
  const std::size_t n = a.entries.size();
  if (a.shape != b.shape || a.rank() != 1 || n > 3)
    refuse("'cross' needs two vectors of 2, or two of 3", a, b, "Add or drop a component.");
  const auto of = [&](std::size_t i, std::size_t j) {
    return cross_difference(a.entries[i], b.entries[j], a.entries[j], b.entries[i]);
  };
  return n == 2 ? Tensor(of(0, 1)) : Tensor({3}, {of(1, 2), of(2, 0), of(0, 1)});
}

Tensor transpose(const Tensor &a) {
  if (a.rank() != 2)
    throw ShapeError{"'transpose' needs a matrix, but this is " + a.describe() + ". A vector needs none in a product."};
  const std::size_t n_rows = a.shape[0], n_columns = a.shape[1];
  return generate({n_columns, n_rows}, [&](std::size_t k) { return a.entries[k % n_rows * n_columns + k / n_rows]; });
}

Tensor symmetric_part(const Tensor &a) {
  const std::size_t n = side_of_square(a, "sym");
  Tensor result = a;
  for (std::size_t i = 0; i < n; ++i)
    for (std::size_t j = 0; j < i; ++j)
      result.entries[i * n + j] = result.entries[j * n + i] =
          times(constant(0.5), make(Op::add, a.entries[i * n + j], a.entries[j * n + i]));
  return result;
}

Tensor trace(const Tensor &a) {
  return inner(identity(side_of_square(a, "tr")), a);
}

Tensor determinant(const Tensor &a) {
  const std::size_t n = side_of_square(a, "det", 3);
  return dot(a[0], generate({n}, [&](std::size_t j) { return cofactor(a, 0, j); }));
}

Tensor inverse(const Tensor &a) {
  const std::size_t n = side_of_square(a, "inv", 3);
  return arithmetic(Op::divide, generate(a.shape, [&](std::size_t k) { return cofactor(a, k % n, k / n); }),
                    determinant(a));
}

Tensor identity(std::size_t n) {
  return generate({n, n}, [&](std::size_t k) { return constant(k / n == k % n ? 1 : 0); });
}

} // namespace wsm::internal::expr
