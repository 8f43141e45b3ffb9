#pragma once

#include "fem/assembly/term.h"

namespace wsm::internal {

/// The integral of a density over the domain or a part of its boundary, by Gauss's rule with degree + 1 points.
class Integral : public Term {
public:
  Integral(const Level &level, DensityPointer density, const std::optional<BoundaryName> &boundary = {});

  void assemble(const Fields &fields, const Assembly &assembly) const override;
  std::optional<int> degree() const override { return density_->degree(); }
  void explain_failure(const Fields &fields) const override;
  /// The integral of the density times each shape function.
  Covector moments(const Fields &fields) const;
  /// The density's largest value at the points of the rule, or 0 if that is larger.
  double maximum(const Fields &fields) const;
  /// Keeps the density's coefficients at every point from now on, for an integral that is evaluated often.
  void keep_coefficients() { keeps_coefficients_ = true; }

private:
  /// Cells that share a table: all of them, or those that have one particular face on the boundary.
  struct Region {
    ShapeTable table;
    std::optional<std::vector<int>> cells = {};
    mutable std::vector<double> coefficients = {};
  };
  using Visitor = std::function<void(const CellBatch &, const PointValues &variables, const PointValues &results)>;

  void visit(const Fields &fields, const std::vector<Density::Partial> &partials, bool needs_positions,
             const Visitor &visitor) const;
  void visit(const Region &region, const Fields &fields, const Density::Kernel &kernel, std::size_t n_results,
             bool needs_positions, const Visitor &visitor) const;

  const Level &level_;
  DensityPointer density_;
  std::vector<Region> regions_;
  /// For each field, whether the density depends on its value and on its gradient.
  std::vector<std::pair<bool, bool>> uses_;
  bool keeps_coefficients_ = false;
};

/// The integral of each shape function over the domain or a part of its boundary.
Covector lumped_mass(const Level &level, const std::optional<BoundaryName> &boundary = {});

} // namespace wsm::internal
