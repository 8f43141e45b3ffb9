#pragma once

#include "fem/mesh/facets.h"
#include "fem/mesh/shapes.h"

namespace wsm::internal {

/// All that the levels of a mesh take from its domain. It is the same on every rank.
struct Geometry : Shape {
  /// Throws Error if the domain is not valid.
  Geometry(const Domain &domain, bool is_adaptive)
      : Shape(make_shape(domain, is_adaptive)), places(std::make_shared<Places>(mesh)),
        curvature(mesh, *places, domain.curved_boundaries),
        is_curved(bend || !mesh.shifts.empty() || !domain.curved_boundaries.empty()),
        origin(domain.curved_boundaries.empty() ? domain.file.string() : domain.curved_boundaries[0].boundary.origin) {
    is_affine &= !is_curved;
    if (domain.shape == Domain::Shape::file)
      sags = estimate_sags(mesh, *places, curvature);
  }
  Geometry(const Geometry &) = delete;
  Geometry &operator=(const Geometry &) = delete;

  std::shared_ptr<const Places> places;
  Curvature curvature;
  bool is_curved;
  /// What gives the curves, for messages.
  std::string origin;
  std::map<std::pair<int, int>, double> sags;
};

} // namespace wsm::internal
