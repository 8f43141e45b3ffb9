#pragma once

#include <cstddef>
#include <vector>

namespace wsm::internal {

/// The point of a polyhedron in a few dimensions that is nearest to a given one p:
///
///     minimise  sum ((d_c - p_c) / s_c)^2 / 2   subject to   a_j . d <= b_j,  or  a_j . d = b_j.
///
/// It is Goldfarb and Idnani's dual method, so the rows that it holds are linearly independent. One object serves node
/// after node without allocating.
class NodeProjection {
public:
  struct Held {
    std::size_t tag;
    /// The m_j in (d_c - p_c) / s_c^2 + sum m_j a_jc = 0.
    double multiplier;
  };

  /// An entry with the scale 0 does not move.
  void start(std::size_t n, const double *point, const double *scales);
  /// A row without a normal in the entries that move is ignored, and so is one with an infinite limit.
  void add(const double *normal, double limit, bool is_equality, std::size_t tag);
  /// The row sense * d_c <= limit.
  void add_axis(std::size_t c, double sense, double limit, bool is_equality, std::size_t tag);

  /// Returns false if the rows contradict each other. The point then meets those that it could.
  bool solve();
  const std::vector<double> &point() const { return point_; }
  const std::vector<Held> &held() const { return held_; }
  /// The k-th of the orthonormal vectors that span the held normals, in the entries divided by their scales.
  const double *basis(std::size_t k) const { return &basis_[k * n_]; }

private:
  /// In the unknown x = (d - p) / s, with a unit normal.
  struct Row {
    double limit;
    double rounding;
    /// Of the scaled normal as it was given.
    double length;
    bool is_equality;
    std::size_t tag;
    bool is_settled = false;
    double multiplier = 0;
  };

  const double *normal(std::size_t j) const { return &normals_[j * n_]; }
  double excess(std::size_t j) const;
  bool is_violated(std::size_t j) const;
  /// Splits a row's normal into coefficients of the basis and a rest. Returns the rest's squared length.
  double split(std::size_t j);
  /// Adds the row that was split last to the working ones.
  void hold(std::size_t j, double square);
  void release(std::size_t position);
  bool join(std::size_t j);

  std::size_t n_ = 0;
  std::vector<double> point_, scales_, move_, axis_;
  std::vector<Row> rows_;
  std::vector<double> normals_;
  /// The working normals are the basis times an upper triangle, which is kept column by column.
  std::vector<std::size_t> working_, kept_;
  std::vector<double> basis_, triangle_, coefficients_, rest_, rates_;
  std::vector<Held> held_;
};

} // namespace wsm::internal
