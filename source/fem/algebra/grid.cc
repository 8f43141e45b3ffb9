#include "fem/algebra/grid.h"

#include <utility>

namespace wsm::internal {
namespace {

SparseRows owned_rows_in_global_numbers(const Grid &grid) {
  SparseRows rows = grid.prolongation;
  rows.offsets.resize(grid.layout.n_owned() + 1);
  rows.columns.resize(rows.offsets.back());
  rows.weights.resize(rows.offsets.back());
  for (int &column : rows.columns)
    column = grid.coarser->layout.global(column);
  return rows;
}

void set_transfer(Grid &fine, SparseRows rows, const NodeLayout &coarse) {
  for (int &column : rows.columns)
    column = coarse.local(column);
  fine.restriction = rows.transposed(coarse.n_local());
  fine.prolongation = std::move(rows);
}

/// Appends the twins of a fine row's columns as a row, if all have one.
bool append_twins(const SparseRows &fine, int node, const std::vector<int> &twins, SparseRows &pattern) {
  const auto begin = fine.columns.begin() + fine.begin(node), end = fine.columns.begin() + fine.end(node);
  if (std::any_of(begin, end, [&](int column) { return twins[column] < 0; }))
    return false;
  const auto added = pattern.columns.insert(pattern.columns.end(), begin, end);
  std::transform(begin, end, added, [&](int column) { return twins[column]; });
  pattern.end_row();
  return true;
}

} // namespace

Grid &add_coarser_grid(Grid &fine, SparseRows rows, int n_owned) {
  fine.layout.append_ghost_rows(rows);
  const auto coarse = std::make_shared<Grid>(Grid{NodeLayout(fine.layout.communicator(), n_owned, rows.columns)});
  set_transfer(fine, std::move(rows), coarse->layout);
  coarse->pattern = galerkin_pattern(fine.pattern, fine.prolongation, fine.restriction);
  fine.coarser = coarse;
  return *coarse;
}

void link_grids(Grid &fine, SparseRows rows, const std::shared_ptr<const Grid> &coarse, bool has_same_partition) {
  if (has_same_partition) {
    fine.layout.append_ghost_rows(rows);
    set_transfer(fine, std::move(rows), coarse->layout);
    fine.coarser = coarse;
    return;
  }
  Grid &follower = add_coarser_grid(fine, std::move(rows), coarse->layout.n_owned());
  follower.positions = coarse->positions;
  follower.holds_rotations = coarse->holds_rotations;
  if (coarse->coarser)
    link_grids(follower, owned_rows_in_global_numbers(*coarse), coarse->coarser, false);
}

SparseRows galerkin_pattern(const SparseRows &fine, const SparseRows &prolongation, const SparseRows &restriction) {
  SparseRows pattern;
  pattern.offsets.reserve(restriction.n_rows() + 1);
  pattern.columns.reserve(static_cast<std::size_t>(restriction.n_rows()) * fine.row_length());
  const std::vector<int> twins = restriction.twins(fine.n_rows());
  std::vector<int> fine_seen_in(fine.n_rows(), -1), seen_in(restriction.n_rows(), -1);
  for (int row = 0; row < restriction.n_rows(); ++row) {
    if (restriction.is_copy(row) && append_twins(fine, restriction.columns[restriction.begin(row)], twins, pattern))
      continue;
    seen_in[row] = row;
    pattern.columns.push_back(row);
    for (int r = restriction.begin(row); r < restriction.end(row); ++r)
      for (int a = fine.begin(restriction.columns[r]); a < fine.end(restriction.columns[r]); ++a) {
        const int neighbour = fine.columns[a];
        if (std::exchange(fine_seen_in[neighbour], row) == row)
          continue;
        for (int p = prolongation.begin(neighbour); p < prolongation.end(neighbour); ++p)
          if (std::exchange(seen_in[prolongation.columns[p]], row) != row)
            pattern.columns.push_back(prolongation.columns[p]);
      }
    pattern.end_row();
  }
  return pattern;
}

} // namespace wsm::internal
