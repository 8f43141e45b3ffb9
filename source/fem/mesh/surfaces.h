#pragma once

#include <wsm/formula/evaluator.h>

#include "fem/mesh/coarse_geometry.h"

namespace wsm::internal {

/// The zero sets that a user gave for curved boundaries, and which of them each part of a coarse mesh must lie on.
class Surfaces {
public:
  /// A part stays on a surface by moving along the mean normal of its faces there, so a graph over them never folds.
  struct Hold {
    struct Condition {
      /// None for a flat face that the part is on too, and must not leave.
      std::optional<std::size_t> surface;
      Eigen::Vector3d normal;
    };

    bool is_curved() const { return conditions[0].surface.has_value(); }

    /// With independent normals, and the surfaces first.
    std::vector<Condition> conditions;
    /// Of a face that it is on.
    double size = 0;
  };

  /// Throws Error if a boundary does not exist.
  Surfaces(const CoarseMesh &mesh, const Places &places, const std::vector<Domain::CurvedBoundary> &boundaries);

  /// The faces that lie on a zero set.
  const std::vector<CoarseFace> &curved_faces() const { return curved_faces_; }
  /// Null for a part that is free.
  const Hold *hold_of(std::uint64_t part) const;
  /// The point near `origin + shift` that is on the hold's surfaces, and on its flat faces through `origin`. Throws
  /// Error if Newton's method finds none.
  Eigen::Vector3d project(const Hold &hold, const Eigen::Vector3d &origin,
                          const Eigen::Vector3d &shift = Eigen::Vector3d::Zero()) const;
  /// Throws an Error about the hold's first surface near a point.
  [[noreturn]] void fail(const Hold &hold, const Eigen::Vector3d &point, const std::string &cause_and_remedy) const;

private:
  int dimension_;
  std::vector<BoundaryName> names_;
  /// Each gives its formula and the gradient.
  std::vector<Evaluator> evaluators_;
  std::vector<CoarseFace> curved_faces_;
  std::unordered_map<std::uint64_t, Hold> holds_;
};

} // namespace wsm::internal
