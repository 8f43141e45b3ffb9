#include "fem/spaces/block_matrix.h"

#include "core/algebra.h"
#include "fem/algebra/galerkin.h"

namespace wsm::internal {
namespace {

int global_entry(const Layout &layout, int node, int slot) {
  const NodeLayout &nodes = layout.level().layout();
  return slot < layout.width() ? nodes.global(node) * layout.width() + slot
                               : (nodes.n_global() - 1) * layout.width() + slot;
}

SparseRows identity_rows(int n) {
  SparseRows rows;
  for (int row = 0; row < n; rows.end_row(), ++row)
    rows.add(row, 1);
  return rows;
}

} // namespace

void request_derivatives(const Layout &layout, int offset, LocalValues &local, Assembly &assembly, int also_by) {
  for (int slot = 0; slot < layout.n_slots(); ++slot)
    if (slot < layout.width())
      assembly.derivatives.push_back({layout.index(slot) + offset, local.nodal.data() + slot, layout.width(), also_by});
    else
      assembly.derivatives.push_back({layout.index(slot) + offset, &local.numbers[slot - layout.width()], 0, also_by});
}

std::vector<int> global_numbers(const Layout &layout) {
  std::vector<int> numbers(layout.size());
  for (std::size_t i = 0; i < numbers.size(); ++i)
    numbers[i] = global_entry(layout, static_cast<int>(i / std::max(1, layout.width())), layout.slot_at(i));
  return numbers;
}

BlockMatrix::BlockMatrix(const Layout &rows, const Layout &columns, const Couples &couples, int row_offset)
    : rows_(rows), columns_(columns), row_offset_(row_offset) {
  Eigen::ArrayXX<bool> is_left(rows.n_slots(), columns.n_slots());
  for (int row = 0; row < rows.n_slots(); ++row)
    for (int column = 0; column < columns.n_slots(); ++column)
      is_left(row, column) = couples(rows.index(row) + row_offset, columns.index(column));
  for (const std::vector<int> &group : rows.groups())
    if (&rows == &columns && is_left(group, group).any()) {
      add_piece(group, group);
      is_left(group, group) = false;
    }
  for (int row = 0; row < rows.width(); ++row)
    for (int column = 0; column < columns.width(); ++column)
      if (is_left(row, column))
        add_piece({row}, {column});
  for (int column = columns.width(); column < columns.n_slots(); ++column)
    if (is_left.col(column).any())
      number_columns_.push_back({column, rows.zeros()});
  for (int row = rows.width(); row < rows.n_slots(); ++row)
    if (is_left.row(row).head(columns.width()).any())
      number_rows_.push_back({row, columns.zeros()});
}

void BlockMatrix::add_piece(std::vector<int> rows, std::vector<int> columns) {
  auto matrix =
      std::make_shared<Matrix>(Matrix::unassembled(rows_.level().assembly_grid, static_cast<int>(rows.size())));
  pieces_.push_back({std::move(rows), std::move(columns), std::move(matrix)});
}

void BlockMatrix::request(Assembly &assembly) {
  for (const Piece &piece : pieces_) {
    Assembly::Hessian &hessian = assembly.hessians.emplace_back(Assembly::Hessian{{}, {}, piece.matrix.get()});
    for (std::size_t c = 0; c < piece.rows.size(); ++c) {
      hessian.rows.push_back(rows_.index(piece.rows[c]) + row_offset_);
      hessian.columns.push_back(columns_.index(piece.columns[c]));
    }
  }
  for (Border &border : number_columns_)
    request_derivatives(rows_, row_offset_, border.pending, assembly, columns_.index(border.slot));
  for (Border &border : number_rows_) {
    request_derivatives(columns_, 0, border.pending, assembly, rows_.index(border.slot) + row_offset_);
    assembly.derivatives.resize(assembly.derivatives.size() - columns_.n_numbers());
  }
}

void BlockMatrix::finish() {
  const Level &level = rows_.level();
  for (Piece &piece : pieces_) {
    piece.matrix->make_room(true);
    const SparseRows *of_rows = rows_.support(piece.rows[0]).condensation();
    const SparseRows *of_columns = columns_.support(piece.columns[0]).condensation();
    if (!of_rows && !of_columns) {
      if (level.is_affine)
        piece.matrix->share_rows();
      continue;
    }
    const SparseRows identity = identity_rows(of_rows && of_columns ? 0 : level.n_local());
    auto condensed = std::make_shared<Matrix>(level.grid, piece.matrix->n_components);
    condense_both_sides(*piece.matrix, of_rows ? *of_rows : identity, of_columns ? *of_columns : identity, *condensed);
    piece.matrix = std::move(condensed);
  }
  for (Border &border : number_columns_)
    border.entries = rows_.condense(std::move(border.pending));
  for (Border &border : number_rows_)
    border.entries = columns_.condense(std::move(border.pending));
}

void BlockMatrix::add_identity_on_numbers() {
  for (int slot = rows_.width(); slot < rows_.n_slots(); ++slot) {
    Border &border = number_columns_.emplace_back(Border{slot, {}, Covector(rows_.size())});
    if (rows_.owns_numbers())
      border.entries[rows_.number_entry(slot)] = 1;
  }
}

std::shared_ptr<const Matrix> BlockMatrix::of_group(std::size_t group) const {
  for (const Piece &piece : pieces_)
    if (piece.rows == rows_.groups()[group] && piece.columns == piece.rows)
      return piece.matrix;
  return nullptr;
}

Eigen::MatrixXd BlockMatrix::of_numbers() const {
  Eigen::MatrixXd block = Eigen::MatrixXd::Zero(rows_.n_numbers(), rows_.n_numbers());
  for (const Border &border : number_columns_)
    block.col(border.slot - rows_.width()) += view(rows_.numbers(border.entries.data()));
  return block;
}

std::vector<double> BlockMatrix::diagonal() const {
  if (rows_.is_one_group() && !pieces_.empty())
    return pieces_[0].matrix->diagonal();
  std::vector<double> entries(rows_.size());
  for (const Piece &piece : pieces_)
    if (piece.rows == piece.columns)
      rows_.add_gathered(piece.matrix->diagonal().data(), piece.rows, entries.data());
  for (const Border &border : number_columns_)
    if (rows_.owns_numbers())
      entries[rows_.number_entry(border.slot)] += border.entries[rows_.number_entry(border.slot)];
  return entries;
}

bool BlockMatrix::is_finite() const {
  bool are_finite = true;
  for (const Piece &piece : pieces_)
    are_finite &= view(piece.matrix->values).allFinite();
  for (const std::vector<Border> *borders : {&number_columns_, &number_rows_})
    for (const Border &border : *borders)
      are_finite &= view(border.entries).allFinite();
  return !rows_.level().communicator().any(!are_finite);
}

Covector BlockMatrix::times(const Vector &v, bool is_transposed) const {
  const Layout &from = is_transposed ? rows_ : columns_, &to = is_transposed ? columns_ : rows_;
  const auto product = [&](const Piece &piece, const Vector &x) {
    return is_transposed ? piece.matrix->transposed_times(x) : *piece.matrix * x;
  };
  if (pieces_.size() == 1 && static_cast<int>(pieces_[0].rows.size()) == std::max(from.n_slots(), to.n_slots()))
    return product(pieces_[0], v);
  Covector result(to.size());
  for (const Piece &piece : pieces_)
    to.add_gathered(product(piece, from.gather(v.data(), is_transposed ? piece.rows : piece.columns)).data(),
                    is_transposed ? piece.columns : piece.rows, result.data());
  const std::vector<Border> &scaled = is_transposed ? number_rows_ : number_columns_;
  const std::vector<double> numbers = scaled.empty() ? std::vector<double>() : from.numbers(v.data());
  for (const Border &border : scaled)
    result.add(numbers[border.slot - from.width()], border.entries);
  for (const Border &border : is_transposed ? number_columns_ : number_rows_)
    if (const double sum = from.dot(border.entries.data(), v.data()); to.owns_numbers())
      result[to.number_entry(border.slot)] += sum;
  return result;
}

void BlockMatrix::add_to(Matrix &whole, int first_row, int first_column) const {
  const std::size_t width = whole.n_components, n_blocks = whole.grid->pattern.columns.size();
  const auto add = [&](const Matrix &part, const std::vector<int> &rows, int row, const std::vector<int> &columns,
                       int column) {
    for (std::size_t k = 0, n = rows.size(); k < n_blocks; ++k)
      for (std::size_t a = 0; a < n; ++a)
        for (std::size_t b = 0; b < n; ++b)
          whole.values[(k * width + row + rows[a]) * width + column + columns[b]] += part.values[(k * n + a) * n + b];
  };
  for (const auto &[rows, columns, matrix] : pieces_) {
    add(matrix->unshared(), rows, first_row, columns, first_column);
    if (first_row != first_column)
      add(matrix->transposed(), columns, first_column, rows, first_row);
  }
}

void BlockMatrix::for_each_entry(const std::vector<unsigned char> &skipped_rows,
                                 const std::vector<unsigned char> &skipped_columns, const EntryVisitor &visit) const {
  const Level &level = rows_.level();
  const auto with_ghosts = [&](const Layout &layout, const std::vector<unsigned char> &mask) {
    const std::vector<double> owned(mask.begin(), mask.end());
    return LocalValues{level.layout().with_ghosts(owned.data(), layout.width()), layout.numbers(owned.data())};
  };
  const LocalValues no_rows = with_ghosts(rows_, skipped_rows), no_columns = with_ghosts(columns_, skipped_columns);
  const SparseRows &pattern = level.grid->pattern;
  for (int node = 0; node < level.n_local(); ++node)
    for (const auto &[rows, columns, matrix] : pieces_)
      for (std::size_t a = 0, n = rows.size(); a < n; ++a)
        for (int k = pattern.begin(node); k < pattern.end(node) && no_rows.nodal[rows_.entry(node, rows[a])] == 0; ++k)
          for (std::size_t b = 0; b < n; ++b)
            if (no_columns.nodal[columns_.entry(pattern.columns[k], columns[b])] == 0)
              visit(global_entry(rows_, node, rows[a]), global_entry(columns_, pattern.columns[k], columns[b]),
                    matrix->row(node)[((k - pattern.begin(node)) * n + a) * n + b]);
  const std::vector<int> row_numbers = number_columns_.empty() ? std::vector<int>() : global_numbers(rows_);
  for (const Border &border : number_columns_)
    for (std::size_t i = 0; i < row_numbers.size() && no_columns.numbers[border.slot - columns_.width()] == 0; ++i)
      if (!skipped_rows[i])
        visit(row_numbers[i], global_entry(columns_, 0, border.slot), border.entries[i]);
  const std::vector<int> column_numbers = number_rows_.empty() ? std::vector<int>() : global_numbers(columns_);
  for (const Border &border : number_rows_)
    for (std::size_t i = 0; i < column_numbers.size() && no_rows.numbers[border.slot - rows_.width()] == 0; ++i)
      if (!skipped_columns[i])
        visit(global_entry(rows_, 0, border.slot), column_numbers[i], border.entries[i]);
}

} // namespace wsm::internal
