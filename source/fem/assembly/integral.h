#pragma once

#include "fem/assembly/cell_matrices.h"
#include "fem/assembly/local_data.h"
#include "fem/assembly/sites.h"

namespace wsm::internal {

/// What to add up in one pass over the cells. Fields are named by their index among the given ones.
struct Assembly {
  /// The derivative by a field, added to a component of a local field.
  struct Derivative {
    int field;
    double *local;
    int stride = 1;
    /// If not -1, it is the second derivative by this field too, which must be a number.
    int also_by = -1;
  };
  /// The second derivatives by as many fields for the rows as for the columns, on the level's assembly grid.
  struct Hessian {
    std::vector<int> rows, columns;
    Matrix *matrix;
  };

  double factor = 1;
  /// This rank's share, if it is wanted.
  double *value = nullptr;
  std::vector<Derivative> derivatives = {};
  std::vector<Hessian> hessians = {};
};

/// The integral of a density over the domain or a place, by Gauss's rule with degree + 1 points, or its sum over some
/// points. On faces inside the domain, it is the mean of the two sides. All calls are collective.
class Integral {
public:
  Integral(const Level &level, DensityPointer density, const std::optional<Places::Selection> &place = {});
  /// Over the domain by another rule.
  Integral(const Level &level, DensityPointer density, ShapeTable rule) : Integral(level, std::move(density)) {
    regions_[0].table = std::move(rule);
  }
  /// The sites' points are the rows of the table, if there is one.
  Integral(const Level &level, DensityPointer density, const std::vector<Site> &sites,
           const std::shared_ptr<const Table> &table);

  /// Says which of the given fields each of the density's is: by default, they are the first ones. None stands for 0.
  void bind(std::vector<DensityField> sources) { sources_ = std::move(sources); }
  /// Whether the second derivative by two of the given fields may be other than zero.
  bool couples(int first, int second) const;

  void assemble(const Fields &fields, const Assembly &assembly) const;
  /// Throws an Error that says where the density or its derivative is not finite, if it is not.
  void explain_failure(const Fields &fields) const;
  /// This rank's share of the integral of the second derivative by two given fields' slopes along x.
  double diffusion(const Fields &fields, int first, int second) const;
  /// The integral of the density times each shape function.
  Covector moments(const Fields &fields) const;
  /// The density's largest value at the points of the rule, or 0 if that is larger.
  double maximum(const Fields &fields) const;
  /// Keeps the density's coefficients at every point from now on, for an integral that is evaluated often.
  void keep_coefficients() { keeps_coefficients_ = !is_sum_; }
  /// Gives the density's memories their next values. The coefficients must be kept.
  void remember(const Fields &fields);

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
  /// The density's field that a given one is.
  DensityField own_field(int given) const;
  /// Appends the partials of a derivative, and returns where each kind is among them; -1 if it is zero.
  std::array<int, 4> plan(const Assembly::Derivative &derivative, std::vector<Density::Partial> &partials) const;
  /// Appends the partials that they need.
  CellMatrices cell_matrices(const Assembly::Hessian &hessian, std::vector<Density::Partial> &partials) const;
  /// Makes room in the matrix. Returns true, and has done its assembly, if one cell stands for all.
  bool assemble_alike(const Fields &fields, const Assembly::Hessian &hessian, double factor) const;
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
  std::vector<DensityField> sources_;
  bool is_sum_ = false, is_everywhere_ = false;
  bool keeps_coefficients_ = false;
};

/// The integral of each shape function over the domain or a place.
Covector lumped_mass(const Level &level, const std::optional<Places::Selection> &place = {});

} // namespace wsm::internal
