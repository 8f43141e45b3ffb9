#pragma once

#include "fem/assembly/cell_matrices.h"
#include "fem/assembly/local_data.h"
#include "fem/assembly/sites.h"

namespace wsm::internal {

/// What to add up in one pass over the cells. Null pointers are not wanted.
struct Assembly {
  double factor = 1;
  /// This rank's share.
  double *value = nullptr;
  /// A local field: the derivative by `n_derived` fields from `derived` on.
  std::vector<double> *derivative = nullptr;
  int derived = 0;
  int n_derived = 1;
  /// On the level's assembly grid.
  Matrix *hessian = nullptr;
  HessianBlock block = {};
};

/// The integral of a density over the domain or a place, by Gauss's rule with degree + 1 points, or its sum over some
/// points. On faces inside the domain, it is the mean of the two sides. All calls are collective.
class Integral {
public:
  Integral(const Level &level, DensityPointer density, const std::optional<Places::Selection> &place = {});
  /// The sites' points are the rows of the table, if there is one.
  Integral(const Level &level, DensityPointer density, const std::vector<Site> &sites,
           const std::shared_ptr<const Table> &table);

  void assemble(const Fields &fields, const Assembly &assembly) const;
  /// The degree, if it is a polynomial in the fields.
  std::optional<int> degree() const { return density_->degree(); }
  /// Throws an Error that says where the density or its derivative is not finite, if it is not.
  void explain_failure(const Fields &fields) const;
  /// The integral of the density times each shape function.
  Covector moments(const Fields &fields) const;
  /// The density's largest value at the points of the rule, or 0 if that is larger.
  double maximum(const Fields &fields) const;
  /// Keeps the density's coefficients at every point from now on, for an integral that is evaluated often.
  void keep_coefficients() { keeps_coefficients_ = !is_sum_; }

private:
  /// Cells that share a table: those of a region, those with one particular face in the place, or one with a site.
  struct Region {
    ShapeTable table;
    std::optional<std::vector<int>> cells = {};
    std::size_t row = 0;
    mutable std::vector<double> coefficients = {};
  };
  using Visitor = std::function<void(const CellBatch &, const Density::Batch &inputs, const PointValues &results)>;

  void find_uses();
  void visit(const Fields &fields, const std::vector<Density::Partial> &partials, bool needs_positions,
             const Visitor &visitor) const;
  void visit(const Region &region, const Fields &fields, const Density::Kernel &kernel, std::size_t n_results,
             bool needs_positions, const Visitor &visitor) const;

  const Level &level_;
  DensityPointer density_;
  LocalData local_data_;
  std::vector<Region> regions_;
  /// For each field, whether the density depends on its value and on its gradient.
  std::vector<std::pair<bool, bool>> uses_;
  bool is_sum_ = false;
  bool keeps_coefficients_ = false;
};

/// The integral of each shape function over the domain or a place.
Covector lumped_mass(const Level &level, const std::optional<Places::Selection> &place = {});

} // namespace wsm::internal
