#pragma once

#include <wsm/core/problem.h>

namespace wsm::internal {

/// A point near a start at which derivatives can be tested: inside the bounds, inside the functions' domains, and off
/// the start itself, where derivatives may vanish by symmetry.
class Probe {
public:
  Probe(Problem &problem, Vector start);

  /// Whether such a point was found.
  bool is_defined() const { return is_defined_; }
  const Vector &point() const { return point_; }
  /// A direction in which a unit step from the point stays inside the bounds.
  Vector direction(unsigned seed) const;
  Vector at(double t, const Vector &direction) const { return Vector(point_).add(t, direction); }

private:
  bool try_senses(const Vector &origin, bool are_numbers);
  void move(const Vector &origin, std::size_t entry, double sense);
  bool has_values() const;
  bool has_derivatives() const;

  Problem &problem_;
  std::vector<Constraint> constraints_;
  Bounds bounds_;
  Vector shares_, radii_, point_;
  bool is_defined_ = false;
};

} // namespace wsm::internal
