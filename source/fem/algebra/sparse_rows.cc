#include "fem/algebra/sparse_rows.h"

#include <algorithm>
#include <numeric>

namespace wsm::internal {

SparseRows SparseRows::transposed(int n_columns) const {
  SparseRows result{std::vector<int>(n_columns + 1), std::vector<int>(columns.size()),
                    std::vector<float>(columns.size())};
  for (const int column : columns)
    ++result.offsets[column + 1];
  std::partial_sum(result.offsets.begin(), result.offsets.end(), result.offsets.begin());
  std::vector<int> next = result.offsets;
  for (int row = 0; row < n_rows(); ++row)
    for (int k = begin(row); k < end(row); ++k) {
      const int place = next[columns[k]]++;
      result.columns[place] = row;
      result.weights[place] = weights[k];
    }
  return result;
}

std::vector<int> SparseRows::twins(int n_columns) const {
  constexpr int unseen = -2;
  std::vector<int> rows(n_columns, unseen);
  for (int row = 0; row < n_rows(); ++row)
    for (int k = begin(row); k < end(row); ++k)
      rows[columns[k]] = rows[columns[k]] == unseen && is_copy(row) ? row : -1;
  std::replace(rows.begin(), rows.end(), unseen, -1);
  return rows;
}

SparseRows SparseRows::times(const SparseRows &right) const {
  SparseRows product;
  product.reserve(n_rows(), columns.size() + columns.size() / 8);
  for (int row = 0; row < n_rows(); ++row) {
    for (int k = begin(row); k < end(row); ++k)
      for (int l = right.begin(columns[k]); l < right.end(columns[k]); ++l) {
        const auto found =
            std::find(product.columns.begin() + product.begin(row), product.columns.end(), right.columns[l]);
        if (found == product.columns.end())
          product.add(right.columns[l], weights[k] * right.weights[l]);
        else
          product.weights[found - product.columns.begin()] += weights[k] * right.weights[l];
      }
    product.end_row();
  }
  return product;
}

std::vector<double> SparseRows::apply(const double *field, int n_components) const {
  const auto n = static_cast<std::size_t>(n_components);
  std::vector<double> result(n_rows() * n);
  for (std::size_t c = 0; c < n; ++c)
    for (int row = 0; row < n_rows(); ++row) {
      const auto term = [&](int k) { return weights[k] * field[columns[k] * n + c]; };
      double sum = 0;
      int k = begin(row);
      for (; k + 2 < end(row); k += 3)
        sum += term(k) + term(k + 1) + term(k + 2);
      for (; k < end(row); ++k)
        sum += term(k);
      result[row * n + c] = sum;
    }
  return result;
}

} // namespace wsm::internal
