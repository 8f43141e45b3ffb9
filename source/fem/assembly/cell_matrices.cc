#include "fem/assembly/cell_matrices.h"

namespace wsm::internal {

CellMatrices::CellMatrices(const Density &density, const std::vector<DensityField> &rows,
                           const std::vector<DensityField> &columns, std::vector<Density::Partial> &partials)
    : count_(static_cast<int>(rows.size())), is_symmetric_(rows == columns) {
  const int n_kinds = density.dimension() + 1;
  const auto shape_kind = [](const DensityField &field, int kind) { return field.is_tangential ? 4 + kind : kind; };
  for (int row = 0; row < count_; ++row)
    for (int column = is_symmetric_ ? row : 0; column < count_; ++column) {
      Coupling coupling{row, column, {}};
      for (int row_kind = 0; row_kind < n_kinds && rows[row].index >= 0 && columns[column].index >= 0; ++row_kind) {
        RowKind entry{shape_kind(rows[row], row_kind), {}};
        for (int column_kind = 0; column_kind < n_kinds; ++column_kind) {
          const Density::Partial partial{rows[row].index * n_kinds + row_kind,
                                         columns[column].index * n_kinds + column_kind};
          if (density.is_zero(partial))
            continue;
          entry.terms.push_back({shape_kind(columns[column], column_kind), partials.size()});
          partials.push_back(partial);
          uses_kind_[entry.kind] = uses_kind_[entry.terms.back().column_kind] = true;
        }
        if (!entry.terms.empty())
          coupling.row_kinds.push_back(entry);
      }
      if (!coupling.row_kinds.empty())
        couplings_.push_back(coupling);
    }
}

void CellMatrices::compute(const Coupling &coupling, const CellBatch &batch, const PointValues &results,
                           double factor) {
  const int n = batch.table().n_shapes, n_points = batch.n_points();
  weighted_.resize(coupling.row_kinds.size() * n_points * n);
  Lanes *next = weighted_.data();
  for (const RowKind &row_kind : coupling.row_kinds)
    for (int q = 0; q < n_points; ++q, next += n)
      for (const Term &term : row_kind.terms) {
        // An infinite curvature, as of |grad u|^1.5 at 0, says nothing about a step of finite length.
        const Lanes &second = results(term.result, q);
        Lanes weight = factor * batch.weight(q) * second;
        if (!std::isfinite(weight.sum()))
          weight = second.isFinite().select(weight, 0);
        const Lanes *shapes = &shapes_[term.column_kind][q * n];
        if (&term == &row_kind.terms.front())
          for (int j = 0; j < n; ++j)
            next[j] = weight * shapes[j];
        else
          for (int j = 0; j < n; ++j)
            next[j] += weight * shapes[j];
      }

  const bool is_diagonal = is_symmetric_ && coupling.row == coupling.column;
  for (int i = 0; i < n; ++i)
    for (int j = is_diagonal ? i : 0; j < n; ++j) {
      Lanes sum = Lanes::Zero();
      const Lanes *weighted = &weighted_[j];
      for (const RowKind &row_kind : coupling.row_kinds) {
        const Lanes *shapes = &shapes_[row_kind.kind][i];
        for (int q = 0; q < n_points; ++q, weighted += n, shapes += n)
          sum += *shapes * *weighted;
      }
      entries_[((i * n + j) * count_ + coupling.row) * count_ + coupling.column] = sum;
      if (is_symmetric_)
        entries_[((j * n + i) * count_ + coupling.column) * count_ + coupling.row] = sum;
    }
}

void CellMatrices::add_to_all_rows(const Level &level, Matrix &matrix) const {
  const Lattice &lattice = matrix.grid->lattice;
  const int n = lattice.n_corners(), block_size = count_ * count_;
  for (int surroundings = 0; surroundings < lattice.n_surroundings(); ++surroundings)
    for (int pair = 0; pair < n * n; ++pair) {
      const int place = surroundings * lattice.n_neighbours() + level.entry_places[surroundings * n * n + pair];
      for (int k = 0; k < block_size && (surroundings >> pair / n & 1) != 0; ++k)
        matrix.values[place * block_size + k] += entries_[pair * block_size + k][0];
    }
}

void CellMatrices::add(const Level &level, const CellBatch &batch, const PointValues &results, double factor,
                       Matrix &matrix) {
  const int n = batch.table().n_shapes;
  for (int kind = 0; kind < static_cast<int>(uses_kind_.size()); ++kind)
    if (uses_kind_[kind] && shaped_for_ != &batch.table()) {
      shapes_[kind].resize(static_cast<std::size_t>(batch.n_points()) * n);
      batch.shapes(kind % 4, kind >= 4, shapes_[kind].data());
    }
  shaped_for_ = level.has_equal_cells() ? &batch.table() : nullptr;
  entries_.resize(static_cast<std::size_t>(n) * n * count_ * count_, Lanes::Zero());
  for (const Coupling &coupling : couplings_)
    compute(coupling, batch, results, factor);
  if (matrix.is_uniform)
    return add_to_all_rows(level, matrix);

  const Lattice &lattice = matrix.grid->lattice;
  const int *row_offsets = matrix.grid->pattern.offsets.data();
  with_components(count_, [&](auto count) {
    constexpr std::size_t block_size = count * count;
    for (int lane = 0; lane < batch.n_cells(); ++lane) {
      const int *nodes = level.nodes_of(batch.cell(lane));
      const std::uint16_t *places =
          lattice.empty() ? level.entry_places_of(batch.cell(lane)) : level.entry_places.data();
      const Lanes *entry = entries_.data();
      for (int i = 0; i < n; ++i) {
        const std::uint16_t *place = places + ((lattice.empty() ? 0 : lattice.surroundings[nodes[i]] * n) + i) * n;
        double *row = matrix.values.data() + row_offsets[nodes[i]] * block_size;
        for (int j = 0; j < n; ++j)
          for (std::size_t k = 0; k < block_size; ++k)
            row[place[j] * block_size + k] += (*entry++)[lane];
      }
    }
  });
}

} // namespace wsm::internal
