#include "core/constraints/node_projection.h"

#include <wsm/core/problem.h>

#include <cmath>
#include <numeric>

namespace wsm::internal {
namespace {

/// The rounding error of a row's excess, relative to its terms and to the move.
constexpr double term_rounding = 1e-15, move_rounding = 1e-14;
/// A unit normal this close to the span of others depends on them.
constexpr double dependent_distance = 1e-9;

double node_dot(const double *a, const double *b, std::size_t n) {
  return std::inner_product(a, a + n, b, 0.0);
}

} // namespace

void NodeProjection::start(std::size_t n, const double *point, const double *scales) {
  n_ = n;
  point_.assign(point, point + n);
  scales_.assign(scales, scales + n);
  move_.assign(n, 0);
  for (std::vector<double> *column : {&coefficients_, &rest_, &rates_})
    column->resize(n);
  basis_.resize(n * n);
  triangle_.resize(n * n);
  rows_.clear();
  normals_.clear();
  working_.clear();
  held_.clear();
}

void NodeProjection::add(const double *normal, double limit, bool is_equality, std::size_t tag) {
  double square = 0, reached = 0, terms = std::abs(limit);
  for (std::size_t c = 0; c < n_; ++c) {
    square += normal[c] * scales_[c] * normal[c] * scales_[c];
    reached += normal[c] * point_[c];
    terms += std::abs(normal[c] * point_[c]);
  }
  if (!(square > 0 && square < infinity && terms < infinity))
    return;
  const double length = std::sqrt(square);
  rows_.push_back({(limit - reached) / length, term_rounding * terms / length, length, is_equality, tag});
  for (std::size_t c = 0; c < n_; ++c)
    normals_.push_back(normal[c] * scales_[c] / length);
}

void NodeProjection::add_axis(std::size_t c, double sense, double limit, bool is_equality, std::size_t tag) {
  if (std::isinf(limit))
    return;
  axis_.assign(n_, 0);
  axis_[c] = sense;
  add(axis_.data(), limit, is_equality, tag);
}

double NodeProjection::excess(std::size_t j) const {
  return node_dot(normal(j), move_.data(), n_) - rows_[j].limit;
}

bool NodeProjection::is_violated(std::size_t j) const {
  const double beyond = (rows_[j].is_equality ? std::abs(excess(j)) : excess(j)) - rows_[j].rounding;
  return beyond > 0 && beyond > move_rounding * std::sqrt(node_dot(move_.data(), move_.data(), n_));
}

// Gram and Schmidt's method, twice over for accuracy.
double NodeProjection::split(std::size_t j) {
  std::copy_n(normal(j), n_, rest_.begin());
  std::fill(coefficients_.begin(), coefficients_.end(), 0);
  for (int pass = 0; pass < 2; ++pass)
    for (std::size_t k = 0; k < working_.size(); ++k) {
      const double along = node_dot(basis(k), rest_.data(), n_);
      coefficients_[k] += along;
      for (std::size_t c = 0; c < n_; ++c)
        rest_[c] -= along * basis(k)[c];
    }
  return working_.size() < n_ ? node_dot(rest_.data(), rest_.data(), n_) : 0;
}

void NodeProjection::hold(std::size_t j, double square) {
  const std::size_t k = working_.size();
  coefficients_[k] = std::sqrt(square);
  for (std::size_t c = 0; c < n_; ++c) {
    basis_[k * n_ + c] = rest_[c] / coefficients_[k];
    triangle_[k * n_ + c] = coefficients_[c];
  }
  working_.push_back(j);
  rows_[j].is_settled = true;
}

void NodeProjection::release(std::size_t position) {
  Row &row = rows_[working_[position]];
  row.is_settled = false;
  row.multiplier = 0;
  kept_.assign(working_.begin() + static_cast<std::ptrdiff_t>(position) + 1, working_.end());
  working_.resize(position);
  for (const std::size_t j : kept_)
    hold(j, split(j));
}

// Raises the row's multiplier until the row is met. A working row whose multiplier reaches zero on the way is released.
bool NodeProjection::join(std::size_t j) {
  while (true) {
    const double square = split(j);
    const bool is_independent = square > dependent_distance * dependent_distance;
    double t = is_independent ? excess(j) / square : infinity;
    std::size_t blocking = n_;
    for (std::size_t k = working_.size(); k-- > 0;) {
      rates_[k] = coefficients_[k];
      for (std::size_t l = k + 1; l < working_.size(); ++l)
        rates_[k] -= triangle_[l * n_ + k] * rates_[l];
      rates_[k] /= triangle_[k * n_ + k];
      if (const Row &row = rows_[working_[k]];
          !row.is_equality && rates_[k] > dependent_distance && row.multiplier < t * rates_[k]) {
        t = row.multiplier / rates_[k];
        blocking = k;
      }
    }
    if (!std::isfinite(t)) {
      rows_[j].is_settled = true;
      return !is_violated(j);
    }
    for (std::size_t c = 0; c < n_ && is_independent; ++c)
      move_[c] -= t * rest_[c];
    for (std::size_t k = 0; k < working_.size(); ++k)
      rows_[working_[k]].multiplier -= t * rates_[k];
    rows_[j].multiplier += t;
    if (blocking == n_) {
      hold(j, square);
      return true;
    }
    release(blocking);
  }
}

bool NodeProjection::solve() {
  bool is_consistent = true;
  for (std::size_t j = 0; j < rows_.size(); ++j)
    if (rows_[j].is_equality)
      is_consistent &= join(j);
  // In exact arithmetic no working set comes twice. The limit ends a cycle that rounding causes.
  for (std::size_t round = 0; round < 4 * rows_.size(); ++round) {
    std::size_t worst = rows_.size();
    for (std::size_t j = 0; j < rows_.size(); ++j)
      if (!rows_[j].is_settled && is_violated(j) && (worst == rows_.size() || excess(j) > excess(worst)))
        worst = j;
    if (worst == rows_.size())
      break;
    is_consistent &= join(worst);
  }
  for (std::size_t c = 0; c < n_; ++c)
    point_[c] += scales_[c] * move_[c];
  for (const std::size_t j : working_)
    held_.push_back({rows_[j].tag, rows_[j].multiplier / rows_[j].length});
  return is_consistent;
}

} // namespace wsm::internal
