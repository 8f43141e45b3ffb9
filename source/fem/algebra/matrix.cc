#include "fem/algebra/matrix.h"

namespace wsm::internal {

Matrix::Matrix(std::shared_ptr<const Grid> grid, int n_components)
    : grid(std::move(grid)), n_components(n_components),
      values(this->grid->pattern.columns.size() * n_components * n_components) {}

Covector Matrix::operator*(const Vector &v) const {
  const NodeLayout &layout = grid->layout;
  std::vector<double> ghosted, product(static_cast<std::size_t>(layout.n_local()) * n_components);
  if (!layout.shared().empty())
    ghosted = layout.with_ghosts(v.data(), n_components);
  const double *x = layout.shared().empty() ? v.data() : ghosted.data();
  with_components(n_components, [&](auto n) {
    const int *offsets = grid->pattern.offsets.data(), *columns = grid->pattern.columns.data();
    const auto term = [&, blocks = values.data()](int k) {
      return Column<n>(block_at<n>(blocks, k) * column_at<n>(x, columns[k]));
    };
    double *result = product.data();
    for (int row = 0, n_rows = layout.n_local(); row < n_rows; ++row) {
      // Interior rows have a multiple of three entries.
      Column<n> sum = Column<n>::Zero();
      int k = offsets[row];
      for (; k + 2 < offsets[row + 1]; k += 3)
        sum += term(k) + term(k + 1) + term(k + 2);
      for (; k < offsets[row + 1]; ++k)
        sum += term(k);
      column_at<n>(result, row) = sum;
    }
  });
  layout.add_to_owners(product.data(), n_components);
  product.resize(v.size());
  return Covector(std::move(product));
}

Covector Matrix::transposed_times(const Vector &v) const {
  const NodeLayout &layout = grid->layout;
  const SparseRows &pattern = grid->pattern;
  const std::vector<double> x = layout.with_ghosts(v.data(), n_components);
  std::vector<double> product(x.size());
  with_components(n_components, [&](auto n) {
    for (int row = 0; row < pattern.n_rows(); ++row) {
      const Column<n> factor = column_at<n>(x.data(), row);
      for (int k = pattern.begin(row), end = pattern.end(row); k < end; ++k)
        column_at<n>(product.data(), pattern.columns[k]) += block_at<n>(values.data(), k).transpose() * factor;
    }
  });
  layout.add_to_owners(product.data(), n_components);
  product.resize(v.size());
  return Covector(std::move(product));
}

std::vector<double> Matrix::diagonal() const {
  const auto n = static_cast<std::size_t>(n_components);
  std::vector<double> entries(grid->layout.n_local() * n);
  for (int row = 0; row < grid->layout.n_local(); ++row)
    for (std::size_t c = 0; c < n; ++c)
      entries[row * n + c] = values[(grid->pattern.begin(row) * n + c) * n + c];
  grid->layout.add_to_owners(entries.data(), n_components);
  entries.resize(grid->layout.n_owned() * n);
  return entries;
}

Matrix Matrix::transposed() const {
  Matrix result(grid, n_components);
  const SparseRows &pattern = grid->pattern;
  with_components(n_components, [&](auto n) {
    for (int row = 0; row < pattern.n_rows(); ++row)
      for (int k = pattern.begin(row); k < pattern.end(row); ++k) {
        int mirror = pattern.begin(pattern.columns[k]);
        while (pattern.columns[mirror] != row)
          ++mirror;
        block_at<n>(result.values.data(), mirror) = block_at<n>(values.data(), k).transpose();
      }
  });
  return result;
}

void Matrix::add_to_diagonal(const std::vector<double> &entries) {
  const auto n = static_cast<std::size_t>(n_components);
  for (std::size_t i = 0; i < entries.size(); ++i)
    values[(grid->pattern.begin(static_cast<int>(i / n)) * n + i % n) * n + i % n] += entries[i];
}

void Matrix::add(double factor, const Matrix &other) {
  for (std::size_t k = 0; k < values.size(); ++k)
    values[k] += factor * other.values[k];
}

} // namespace wsm::internal
