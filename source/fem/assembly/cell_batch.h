#pragma once

#include "fem/assembly/shape_table.h"

namespace wsm::internal {

/// One number for each cell of a batch. All arithmetic runs across cells, so it vectorises on any mesh.
inline constexpr int n_lanes = 16;
using Lanes = Eigen::Array<double, n_lanes, 1>;

/// One component of a local field.
struct Component {
  const double *values;
  /// 0 for a number, which has one value at all nodes.
  int stride = 1;
};
using Fields = std::vector<Component>;

/// The components of a local field with n of them.
Fields components(const std::vector<double> &local, int n);

/// Numbers at the points of a batch: for each of several quantities, one Lanes for each point.
class PointValues {
public:
  PointValues(std::size_t n_quantities, int n_points);
  PointValues(const PointValues &) = delete;
  PointValues &operator=(const PointValues &) = delete;

  Lanes &operator()(std::size_t quantity, int point) { return lanes_[quantity * n_points_ + point]; }
  const Lanes &operator()(std::size_t quantity, int point) const { return lanes_[quantity * n_points_ + point]; }
  /// One array for each quantity, as kernels take them.
  double *const *arrays() const { return arrays_.data(); }

private:
  int n_points_;
  std::vector<Lanes> lanes_;
  std::vector<double *> arrays_;
};

/// The geometry of up to n_lanes cells at the points of a table. Spare lanes repeat the last cell with no weight.
/// A tangential gradient is the part along the table's face, which is all that a field on a surface has.
class CellBatch {
public:
  CellBatch(const Level &level, const ShapeTable &table, bool needs_positions, bool needs_tangents = false);

  /// Takes the cells from `first` on: of the list, or of the level if there is no list.
  void load(int first, const std::vector<int> *list = nullptr);

  const ShapeTable &table() const { return table_; }
  int n_cells() const { return n_cells_; }
  int cell(int lane) const { return cells_[lane]; }
  int n_points() const { return table_.n_points; }
  /// The length of a kernel's arrays.
  std::size_t size() const { return static_cast<std::size_t>(n_points()) * n_lanes; }
  /// Three quantities, also in 2D.
  const PointValues &positions() const { return positions_; }
  const Lanes &weight(int point) const { return weights_[point]; }
  /// A component of the unit normal out of the cell, for a table on a face.
  Lanes normal(int point, int d) const;

  /// Writes a field's values to the quantity `first`, and its gradient to the next ones, as far as they are wanted.
  void interpolate(const Component &field, bool wants_value, bool wants_gradient, PointValues &result,
                   std::size_t first, bool is_tangential = false) const;
  /// Adds, for each shape function, the integral of f times its value plus flux times its gradient, to a local field.
  /// `terms` lists the quantities for f and each flux component; -1 stands for zero.
  void integrate(const PointValues &values, const std::array<int, 4> &terms, double factor, double *local, int stride,
                 bool is_tangential = false) const;
  /// Writes the shape functions' values (kind 0) or derivatives along an axis, for every point.
  void shapes(int kind, bool is_tangential, Lanes *result) const;

private:
  template <int dim, int n>
  void map();
  template <int dim, int n>
  void invert_jacobians(const Lanes (&corners)[dim][n]);
  template <int n>
  void gather(const Component &field, Lanes *nodal) const;
  void project_on_face();
  /// Entry 3 r + d is the derivative of the reference coordinate r by the real coordinate d.
  const Lanes *inverse_at(int point, bool is_tangential = false) const {
    return &(is_tangential ? tangential_inverses_ : inverses_)[(level_.is_affine ? 0 : point) * 9];
  }

  const Level &level_;
  const ShapeTable &table_;
  bool needs_positions_;
  /// Whether the weights and inverses are those of any full batch.
  bool is_mapped_ = false;
  int n_cells_ = 0;
  std::array<int, n_lanes> cells_ = {};
  std::vector<std::array<int, n_lanes>> nodes_;
  PointValues positions_;
  std::vector<Lanes> weights_, inverses_, tangential_inverses_;
};

} // namespace wsm::internal
