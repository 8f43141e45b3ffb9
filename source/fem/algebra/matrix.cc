#include "fem/algebra/matrix.h"

#include <unordered_map>

namespace wsm::internal {
namespace {

/// A smaller matrix stays in the cache as it is.
constexpr int least_shared_rows = 4000;
/// Congruent cells differ by the rounding of their coordinates, and an entry that should be zero by that of its terms.
constexpr double same_entry_share = 1e-12, rounding_of_diagonal = 1e-16;
/// Sharing is given up once the distinct rows are this share of those that have been seen.
constexpr double most_distinct_share = 0.125;

} // namespace

Matrix::Matrix(std::shared_ptr<const Grid> grid, int n_components)
    : grid(std::move(grid)), n_components(n_components),
      values(this->grid->pattern.columns.size() * n_components * n_components) {}

void Matrix::make_room(bool are_alike) {
  const Lattice &lattice = grid->lattice;
  if (values.empty() && are_alike && !lattice.empty()) {
    is_uniform = true;
    values.resize(lattice.n_surroundings() * lattice.n_neighbours() * n_components * n_components);
    row_starts.assign(lattice.surroundings.begin(), lattice.surroundings.end());
    for (int &start : row_starts)
      start *= lattice.n_neighbours();
  } else if (values.empty()) {
    values.resize(n_entries());
  } else if (is_uniform && !are_alike) {
    *this = unshared();
  }
}

Covector Matrix::operator*(const Vector &v) const {
  const NodeLayout &layout = grid->layout;
  std::vector<double> ghosted, product(static_cast<std::size_t>(layout.n_local()) * n_components);
  if (!layout.shared().empty())
    ghosted = layout.with_ghosts(v.data(), n_components);
  const double *x = layout.shared().empty() ? v.data() : ghosted.data();
  with_components(n_components, [&](auto n) {
    const int *offsets = grid->pattern.offsets.data(), *columns = grid->pattern.columns.data();
    const int *starts = row_starts.empty() ? offsets : row_starts.data();
    double *result = product.data();
    for (int row = 0, n_rows = layout.n_local(); row < n_rows; ++row) {
      const auto term = [x, blocks = values.data() + std::size_t{n * n} * starts[row], own = columns + offsets[row],
                         n](int k) { return Column<n>(block_at<n>(blocks, k) * column_at<n>(x, own[k])); };
      // Interior rows have a multiple of three entries, and mostly nine.
      const int length = offsets[row + 1] - offsets[row];
      Column<n> sum = Column<n>::Zero();
      int k = 0;
      if (n == 1 && length == 9) {
        column_at<n>(result, row) =
            (term(0) + term(1) + term(2)) + (term(3) + term(4) + term(5)) + (term(6) + term(7) + term(8));
        continue;
      }
      for (; k + 2 < length; k += 3)
        sum += term(k) + term(k + 1) + term(k + 2);
      for (; k < length; ++k)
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
    for (int node = 0; node < pattern.n_rows(); ++node) {
      const Column<n> factor = column_at<n>(x.data(), node);
      const double *blocks = row(node);
      for (int k = pattern.begin(node), end = pattern.end(node); k < end; ++k, blocks += n * n)
        column_at<n>(product.data(), pattern.columns[k]) += block_at<n>(blocks, 0).transpose() * factor;
    }
  });
  layout.add_to_owners(product.data(), n_components);
  product.resize(v.size());
  return Covector(std::move(product));
}

std::vector<double> Matrix::diagonal() const {
  const auto n = static_cast<std::size_t>(n_components);
  std::vector<double> entries(grid->layout.n_local() * n);
  for (int node = 0; node < grid->layout.n_local(); ++node)
    for (std::size_t c = 0; c < n; ++c)
      entries[node * n + c] = row(node)[c * n + c];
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
        block_at<n>(result.values.data(), mirror) = block_at<n>(this->row(row), k - pattern.begin(row)).transpose();
      }
  });
  return result;
}

void Matrix::add_to_diagonal(const std::vector<double> &entries) {
  const auto n = static_cast<std::size_t>(n_components);
  for (std::size_t i = 0; i < entries.size(); ++i)
    values[(grid->pattern.begin(static_cast<int>(i / n)) * n + i % n) * n + i % n] += entries[i];
}

// Rows are told apart by their entries' leading digits. Where those of equal rows differ, there is just one row more.
void Matrix::share_rows() {
  const SparseRows &pattern = grid->pattern;
  const std::size_t block_size = static_cast<std::size_t>(n_components) * n_components;
  if (pattern.n_rows() < least_shared_rows || !row_starts.empty())
    return;
  std::vector<double> distinct;
  std::vector<int> starts(pattern.n_rows());
  std::unordered_map<double, std::pair<int, int>> by_digits;
  for (int node = 0, last_length = 0; node < pattern.n_rows(); ++node) {
    const int length = pattern.end(node) - pattern.begin(node);
    const double *own = row(node), *end = own + length * block_size;
    const auto is_at = [&](int start, int its_length) {
      return its_length == length && std::equal(own, end, &distinct[start * block_size], [&](double a, double b) {
               return std::abs(a - b) <= same_entry_share * std::abs(a) + rounding_of_diagonal * std::abs(own[0]);
             });
    };
    if (node > 0 && is_at(starts[node - 1], std::exchange(last_length, length))) {
      starts[node] = starts[node - 1];
      continue;
    }
    double digits = 0;
    for (const double *entry = own; entry != end; ++entry)
      digits = 1.1 * digits + (std::abs(*entry) > same_entry_share * std::abs(own[0]) ? static_cast<float>(*entry) : 0);
    if (!std::isfinite(digits))
      return;
    auto &[start, its_length] = by_digits[digits];
    if (!is_at(start, its_length)) {
      std::tie(start, its_length) = std::pair(static_cast<int>(distinct.size() / block_size), length);
      distinct.insert(distinct.end(), own, end);
      if (static_cast<double>(distinct.size()) >
          most_distinct_share * static_cast<double>((pattern.end(node) + 9 * least_shared_rows) * block_size))
        return;
    }
    starts[node] = start;
  }
  values = std::move(distinct);
  row_starts = std::move(starts);
}

Matrix Matrix::unshared() const {
  if (row_starts.empty() && !is_uniform)
    return *this;
  Matrix result(grid, n_components);
  const std::size_t block_size = static_cast<std::size_t>(n_components) * n_components;
  for (int node = 0; node < grid->pattern.n_rows(); ++node)
    std::copy_n(row(node), (grid->pattern.end(node) - grid->pattern.begin(node)) * block_size,
                &result.values[grid->pattern.begin(node) * block_size]);
  return result;
}

} // namespace wsm::internal
