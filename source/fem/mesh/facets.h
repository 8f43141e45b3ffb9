#pragma once

#include "fem/mesh/curvature.h"

namespace wsm::internal {

/// For the flat boundary faces that look like the facets of a curve or a curved surface: about how far they are from
/// it. By cell and side.
std::map<std::pair<int, int>, double> estimate_sags(const CoarseMesh &mesh, const Places &places,
                                                    const Curvature &curvature);

} // namespace wsm::internal
