#pragma once

#include <wsm/core/error.h>

#include "core/sparse/matrix_sparsity.h"

#include <pybind11/pybind11.h>

// Arrays cross as plain buffers, so the module works with any version of NumPy.
namespace wsm::internal {

namespace py = pybind11;

/// A copy, which the callee may keep or change.
inline py::bytearray to_bytes(const std::vector<double> &values) {
  return {reinterpret_cast<const char *>(values.data()), values.size() * sizeof(double)};
}

template <class Number = double>
std::vector<Number> from_buffer(const py::handle &array) {
  const py::buffer_info info = array.cast<py::buffer>().request();
  if (info.ndim != 1 || info.itemsize != sizeof(Number) || (info.size > 1 && info.strides[0] != sizeof(Number)))
    throw Error("An array that was passed to the core is not contiguous, or has the wrong type.");
  const auto *first = static_cast<const Number *>(info.ptr);
  return {first, first + info.size};
}

/// The transpose of a matrix in SciPy's compressed rows, with sorted 32-bit indices.
inline Compressed transpose_of(const py::handle &matrix) {
  const auto offsets = from_buffer<int>(matrix.attr("indptr")), columns = from_buffer<int>(matrix.attr("indices"));
  const std::vector<double> values = from_buffer(matrix.attr("data"));
  const auto [n_rows, n_columns] = matrix.attr("shape").cast<std::pair<int, int>>();
  return Eigen::Map<const Compressed>(n_columns, n_rows, offsets.back(), offsets.data(), columns.data(), values.data());
}

} // namespace wsm::internal
