#include "fem/assembly/cell_batch.h"

#include "fem/mesh/element_sizes.h"

namespace wsm::internal {
namespace {

template <int n>
Lanes combine(const double *weights, const Lanes *nodal) {
  Lanes sum = weights[0] * nodal[0];
  for (int i = 1; i < n; ++i)
    sum += weights[i] * nodal[i];
  return sum;
}

// Derivatives are taken of differences, so that a large offset of the field or the mesh costs no digits.
template <int n>
void remove_offset(Lanes *nodal) {
  for (int i = n - 1; i >= 0; --i)
    nodal[i] -= nodal[0];
}

} // namespace

Fields components(const std::vector<double> &local, int n) {
  Fields fields;
  for (int c = 0; c < n; ++c)
    fields.push_back({local.empty() ? nullptr : &local[c], n});
  return fields;
}

PointValues::PointValues(std::size_t n_quantities, int n_points)
    : n_points_(n_points), lanes_(n_quantities * n_points, Lanes::Zero()) {
  for (std::size_t k = 0; k < n_quantities; ++k)
    arrays_.push_back(lanes_[k * n_points].data());
}

CellBatch::CellBatch(const Level &level, const ShapeTable &table, bool needs_positions, bool needs_tangents)
    : level_(level), table_(table), needs_positions_(needs_positions), nodes_(table.n_shapes),
      positions_(3, table.n_points), weights_(table.n_points), inverses_(9 * table.n_points),
      tangential_inverses_(needs_tangents ? inverses_.size() : 0) {}

void CellBatch::load(int first, const std::vector<int> *list) {
  n_cells_ = std::min(n_lanes, (list ? static_cast<int>(list->size()) : level_.n_cells()) - first);
  for (int lane = 0, last = n_cells_ - 1; lane < n_lanes; ++lane)
    cells_[lane] = first + std::min(lane, last);
  if (list)
    for (int &cell : cells_)
      cell = (*list)[cell];
  with_element(table_.n_shapes, [&](auto dim, auto n) {
    std::array<int, n_lanes> *nodes = nodes_.data();
    for (int lane = 0; lane < n_lanes; ++lane) {
      const int *own = &level_.cell_nodes[static_cast<std::size_t>(cells_[lane]) * n];
      for (int i = 0; i < n; ++i)
        nodes[i][lane] = own[i];
    }
    if (needs_positions_ || !is_mapped_)
      map<dim, n>();
  });
  is_mapped_ = level_.has_equal_cells() && n_cells_ == n_lanes;
  for (int q = 0; q < n_points() && n_cells_ < n_lanes; ++q)
    weights_[q].tail(n_lanes - n_cells_).setZero();
}

template <int n>
void CellBatch::gather(const Component &field, Lanes *nodal) const {
  const auto stride = static_cast<std::size_t>(field.stride);
  for (int i = 0; i < n; ++i)
    for (int lane = 0; lane < n_lanes; ++lane)
      nodal[i][lane] = field.values[nodes_[i][lane] * stride];
}

template <int dim, int n>
void CellBatch::map() {
  Lanes corners[dim][n];
  for (int d = 0; d < dim; ++d) {
    const auto span = [&](const Lanes &side) {
      constexpr int degree = n == 1 << dim ? 1 : 2;
      for (int i = 0, stride = power(degree + 1, d); i < n; ++i)
        corners[d][i] = static_cast<double>(i / stride % (degree + 1)) / degree * side;
    };
    Lanes origin, end;
    if (level_.is_affine) {
      const double *along = &level_.coordinates[d];
      for (int lane = 0; lane < n_lanes; ++lane) {
        origin[lane] = along[std::size_t{dim} * nodes_[0][lane]];
        end[lane] = along[std::size_t{dim} * nodes_[n - 1][lane]];
      }
      span(end - origin);
    } else {
      gather<n>({&level_.coordinates[d], dim}, corners[d]);
      origin = corners[d][0];
      remove_offset<n>(corners[d]);
    }
    for (int q = 0; q < n_points() && needs_positions_; ++q)
      positions_(d, q) = origin + combine<n>(table_.row(q, 0), corners[d]);
    if (level_.has_equal_cells() && !is_mapped_)
      span(Lanes::Constant(level_.spacing[d]));
  }
  if (is_mapped_)
    return;
  invert_jacobians(corners);
  if (!tangential_inverses_.empty())
    project_on_face();
}

template <int dim, int n>
void CellBatch::invert_jacobians(const Lanes (&corners)[dim][n]) {
  Lanes measure = Lanes::Zero();
  for (int q = 0; q < n_points(); ++q) {
    if (q == 0 || !level_.is_affine) {
      Lanes jacobian[3][3];
      for (int d = 0; d < dim; ++d)
        for (int r = 0; r < dim; ++r)
          jacobian[d][r] = combine<n>(table_.row(q, 1 + r), corners[d]);
      Lanes *inverse = &inverses_[q * 9];
      for (int r = 0; r < dim; ++r)
        for (int d = 0; d < dim; ++d)
          if constexpr (dim == 2)
            inverse[r * 3 + d] = (r == d ? 1.0 : -1.0) * jacobian[1 - d][1 - r];
          else
            inverse[r * 3 + d] = jacobian[(d + 1) % 3][(r + 1) % 3] * jacobian[(d + 2) % 3][(r + 2) % 3] -
                                 jacobian[(d + 1) % 3][(r + 2) % 3] * jacobian[(d + 2) % 3][(r + 1) % 3];
      Lanes determinant = Lanes::Zero(), area = Lanes::Zero();
      for (int d = 0; d < dim; ++d) {
        determinant += inverse[d] * jacobian[d][0];
        if (table_.side >= 0)
          area += inverse[table_.side / 2 * 3 + d].square();
      }
      measure = !table_.is_rule ? Lanes::Ones() : table_.side >= 0 ? Lanes(area.sqrt()) : Lanes(determinant.abs());
      const Lanes reciprocal = determinant.inverse();
      for (int r = 0; r < dim; ++r)
        for (int d = 0; d < dim; ++d)
          inverse[r * 3 + d] *= reciprocal;
    }
    weights_[q] = table_.weights[q] * measure;
  }
}

// The reference coordinate across the face grows fastest along the normal.
Lanes CellBatch::normal(int point, int d) const {
  Lanes square = Lanes::Zero();
  for (int e = 0; e < table_.dimension; ++e)
    square += inverse_at(point)[table_.side / 2 * 3 + e].square();
  return (table_.side % 2 == 0 ? -1.0 : 1.0) * inverse_at(point)[table_.side / 2 * 3 + d] / square.sqrt();
}

void CellBatch::project_on_face() {
  const int dim = table_.dimension;
  for (int q = 0; q < (level_.is_affine ? 1 : n_points()); ++q) {
    Lanes normals[3];
    for (int d = 0; d < dim; ++d)
      normals[d] = normal(q, d);
    for (int r = 0; r < dim; ++r) {
      const Lanes *row = inverse_at(q) + r * 3;
      Lanes across = Lanes::Zero();
      for (int d = 0; d < dim; ++d)
        across += row[d] * normals[d];
      for (int d = 0; d < dim; ++d)
        tangential_inverses_[q * 9 + r * 3 + d] = (r == table_.side / 2 ? 0.0 : 1.0) * (row[d] - across * normals[d]);
    }
  }
}

void CellBatch::interpolate(const Component &field, bool wants_value, bool wants_gradient, PointValues &result,
                            std::size_t first, bool is_tangential) const {
  if (!wants_value && !wants_gradient)
    return;
  const bool is_diagonal = level_.is_affine && !is_tangential;
  with_element(table_.n_shapes, [&](auto dim, auto n) {
    Lanes nodal[n];
    gather<n>(field, nodal);
    for (int q = 0; q < n_points() && wants_value; ++q)
      result(first, q) = combine<n>(table_.row(q, 0), nodal);
    remove_offset<n>(nodal);
    for (int q = 0; q < n_points() && wants_gradient; ++q) {
      const Lanes *inverse = inverse_at(q, is_tangential);
      Lanes reference[dim];
      for (int r = 0; r < dim; ++r)
        reference[r] = combine<n>(table_.row(q, 1 + r), nodal);
      for (int d = 0; d < dim; ++d) {
        Lanes sum = reference[d] * inverse[d * 3 + d];
        for (int r = 0; r < dim && !is_diagonal; ++r)
          if (r != d)
            sum += reference[r] * inverse[r * 3 + d];
        result(first + 1 + d, q) = sum;
      }
    }
  });
}

void CellBatch::integrate(const PointValues &values, const std::array<int, 4> &terms, double factor, double *local,
                          int stride, bool is_tangential) const {
  const bool has_flux =
      std::any_of(terms.begin() + 1, terms.begin() + 1 + table_.dimension, [](int term) { return term >= 0; });
  if (terms[0] < 0 && !has_flux)
    return;
  const bool is_diagonal = level_.is_affine && !is_tangential;
  with_element(table_.n_shapes, [&](auto dim, auto n) {
    Lanes nodal[n];
    std::fill_n(nodal, n, Lanes::Zero());
    for (int q = 0; q < n_points(); ++q)
      for (int kind = terms[0] < 0 ? 1 : 0; kind <= (has_flux ? dim : 0); ++kind) {
        Lanes sum = kind == 0 ? values(terms[0], q) : Lanes::Zero();
        for (int d = 0; d < dim && kind > 0; ++d)
          if (terms[1 + d] >= 0 && (!is_diagonal || kind == 1 + d))
            sum += values(terms[1 + d], q) * inverse_at(q, is_tangential)[(kind - 1) * 3 + d];
        sum *= factor * weights_[q];
        const double *row = table_.row(q, kind);
        for (int i = 0; i < n; ++i)
          nodal[i] += row[i] * sum;
      }
    for (int i = 0; i < n; ++i)
      for (int lane = 0; lane < n_cells_; ++lane)
        local[static_cast<std::size_t>(nodes_[i][lane]) * stride] += nodal[i][lane];
  });
}

void CellBatch::shapes(int kind, bool is_tangential, Lanes *result) const {
  for (int q = 0; q < n_points(); ++q)
    for (int i = 0; i < table_.n_shapes; ++i) {
      Lanes sum = Lanes::Constant(kind == 0 ? table_.row(q, 0)[i] : 0);
      for (int r = 0; r < table_.dimension && kind > 0; ++r)
        sum += table_.row(q, 1 + r)[i] * inverse_at(q, is_tangential)[r * 3 + kind - 1];
      *result++ = sum;
    }
}

} // namespace wsm::internal
