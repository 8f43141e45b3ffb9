#pragma once

#include <wsm/fem/density.h>

#include "fem/assembly/cell_batch.h"

namespace wsm::internal {

/// The second derivatives by `count` fields from `rows` on, and as many from `columns` on.
struct HessianBlock {
  int rows = 0;
  int columns = 0;
  int count = 1;
};

/// Turns a density's second derivatives at the points of a batch into cell matrices, and adds those to a matrix.
class CellMatrices {
public:
  /// Appends the second derivatives that it needs to `partials`.
  CellMatrices(const Density &density, const HessianBlock &block, std::vector<Density::Partial> &partials);

  bool empty() const { return couplings_.empty(); }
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

  int count_;
  bool is_symmetric_;
  std::vector<Coupling> couplings_;
  std::array<bool, 4> uses_kind_ = {};
  std::array<std::vector<Lanes>, 4> shapes_;
  std::vector<Lanes> weighted_, entries_;
};

} // namespace wsm::internal
