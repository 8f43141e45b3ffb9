#pragma once

#include <wsm/fem/field_problem.h>

#include "fem/coarse_mesh.h"

#include <map>

namespace wsm::internal {

/// Named parts of the boundary may overlap, but a face has one id. So an id stands for a set of parts; 0 for none.
class Boundaries {
public:
  explicit Boundaries(const CoarseMesh &mesh);

  /// The id of the coarse boundary face with these vertices.
  int id(std::vector<int> vertices) const;
  /// For each id, whether it belongs to the part. Throws an Error that lists the names if there is no such part.
  std::vector<bool> select(const BoundaryName &name) const;

private:
  std::vector<CoarseMesh::Boundary> parts_;
  std::vector<std::vector<std::size_t>> parts_of_id_ = {{}};
  std::map<std::vector<int>, int> ids_;
};

} // namespace wsm::internal
