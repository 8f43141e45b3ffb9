#pragma once

#include "fem/assembly/integral.h"
#include "fem/spaces/layout.h"

namespace wsm::internal {

/// Second derivatives by the components of one layout and those of another, in pieces: a Matrix for each group if the
/// two are the same, a scalar one for each other pair of components that are coupled, and a vector for each number.
/// All calls are collective.
class BlockMatrix {
public:
  /// Whether the second derivative by the components with these indices may be other than zero.
  using Couples = std::function<bool(int row, int column)>;
  /// Takes the global numbers of an entry's row and column, and a part of its value.
  using EntryVisitor = std::function<void(int row, int column, double value)>;

  /// A zero matrix. The index of a row's component is shifted by `row_offset`, which turns states into test functions.
  /// The layouts must outlive it.
  BlockMatrix(const Layout &rows, const Layout &columns, const Couples &couples, int row_offset = 0);
  /// A finished one, on a layout that is one group.
  BlockMatrix(const Layout &layout, Matrix whole)
      : rows_(layout), columns_(layout),
        row_offset_(0), pieces_{{layout.groups()[0], layout.groups()[0], std::make_shared<Matrix>(std::move(whole))}} {}

  /// Asks an assembly for the entries. After any number of assemblies, and before any use, comes finish().
  void request(Assembly &assembly);
  void finish();
  /// Adds the identity on the numbers of a square matrix.
  void add_identity_on_numbers();

  const Layout &rows() const { return rows_; }
  const Layout &columns() const { return columns_; }
  bool empty() const { return pieces_.empty() && number_columns_.empty() && number_rows_.empty(); }
  /// For a square matrix: the piece of one of the layout's groups, or null if it is zero.
  std::shared_ptr<const Matrix> of_group(std::size_t group) const;
  /// For a square matrix: the part that couples the numbers, on every rank.
  Eigen::MatrixXd of_numbers() const;
  std::vector<double> diagonal() const;
  bool is_finite() const;

  Covector operator*(const Vector &v) const { return times(v, false); }
  Covector transposed_times(const Vector &v) const { return times(v, true); }

  /// Adds the nodal part to the components of a wider matrix from these on. If they differ, the transpose too.
  void add_to(Matrix &whole, int first_row, int first_column) const;
  /// Visits this rank's share of the entries. The masks mark owned rows and columns that are left out.
  void for_each_entry(const std::vector<unsigned char> &skipped_rows, const std::vector<unsigned char> &skipped_columns,
                      const EntryVisitor &visit) const;

private:
  struct Piece {
    std::vector<int> rows, columns;
    std::shared_ptr<Matrix> matrix;
  };
  /// A number's whole column, or the nodal part of its row.
  struct Border {
    int slot;
    LocalValues pending = {};
    Covector entries = {};
  };

  void add_piece(std::vector<int> rows, std::vector<int> columns);
  Covector times(const Vector &v, bool is_transposed) const;

  const Layout &rows_, &columns_;
  int row_offset_;
  std::vector<Piece> pieces_;
  std::vector<Border> number_columns_, number_rows_;
};

/// Asks an assembly for the derivatives by a layout's components, whose indices are shifted by `offset`.
void request_derivatives(const Layout &layout, int offset, LocalValues &local, Assembly &assembly, int also_by = -1);

/// A number for each entry of a layout that no entry on any rank shares. They count from 0, without gaps.
std::vector<int> global_numbers(const Layout &layout);

} // namespace wsm::internal
