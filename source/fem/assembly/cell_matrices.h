#pragma once

#include <wsm/fem/density.h>

#include "fem/assembly/cell_batch.h"

namespace wsm::internal {

/// One of a density's fields, or none if it is -1.
struct DensityField {
  int index = -1;
  bool is_tangential = false;

  bool operator==(const DensityField &other) const { return index == other.index; }
};

/// Turns a density's second derivatives at the points of a batch into cell matrices, and adds those to a matrix.
class CellMatrices {
public:
  /// For the fields of the matrix's rows and columns at a node. Appends the second derivatives that it needs to
  /// `partials`.
  CellMatrices(const Density &density, const std::vector<DensityField> &rows, const std::vector<DensityField> &columns,
               std::vector<Density::Partial> &partials);

  bool empty() const { return couplings_.empty(); }
  /// A uniform matrix takes the batch's first cell for all.
  void add(const Level &level, const CellBatch &batch, const PointValues &results, double factor, Matrix &matrix);

private:
  struct Term {
    int column_kind;
    std::size_t result;
  };
  struct RowKind {
    int kind;
    std::vector<Term> terms;
  };
  /// What one field contributes to the equations of another.
  struct Coupling {
    int row;
    int column;
    std::vector<RowKind> row_kinds;
  };

  void compute(const Coupling &coupling, const CellBatch &batch, const PointValues &results, double factor);
  void add_to_all_rows(const Level &level, Matrix &matrix) const;

  int count_;
  bool is_symmetric_;
  std::vector<Coupling> couplings_;
  /// The kinds are the value, the three derivatives, and then the same for tangential fields.
  std::array<bool, 8> uses_kind_ = {};
  std::array<std::vector<Lanes>, 8> shapes_;
  /// The table that they are for, if they are the same on all cells.
  const ShapeTable *shaped_for_ = nullptr;
  std::vector<Lanes> weighted_, entries_;
};

} // namespace wsm::internal
