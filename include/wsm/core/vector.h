#pragma once

#include <cstddef>
#include <initializer_list>
#include <utility>
#include <vector>

namespace wsm {

/// The entries of a distributed vector that this rank owns. The tag keeps H and its dual apart.
template <class Tag>
class Entries {
public:
  Entries() = default;
  explicit Entries(std::size_t size, double value = 0) : values_(size, value) {}
  explicit Entries(std::vector<double> values) : values_(std::move(values)) {}
  Entries(std::initializer_list<double> values) : values_(values) {}

  std::size_t size() const { return values_.size(); }
  bool empty() const { return values_.empty(); }
  double &operator[](std::size_t i) { return values_[i]; }
  double operator[](std::size_t i) const { return values_[i]; }
  double *data() { return values_.data(); }
  const double *data() const { return values_.data(); }
  auto begin() { return values_.begin(); }
  auto end() { return values_.end(); }
  auto begin() const { return values_.begin(); }
  auto end() const { return values_.end(); }
  const std::vector<double> &values() const { return values_; }

  /// Adds factor times other.
  Entries &add(double factor, const Entries &other) {
    for (std::size_t i = 0; i < size(); ++i)
      values_[i] += factor * other.values_[i];
    return *this;
  }
  Entries &operator*=(double factor) {
    for (double &value : values_)
      value *= factor;
    return *this;
  }

private:
  std::vector<double> values_;
};

/// A member of the Hilbert space H: a point, a step or a gradient.
using Vector = Entries<struct PrimalTag>;
/// A member of the dual space: a derivative, or an assembled residual.
using Covector = Entries<struct DualTag>;

} // namespace wsm
