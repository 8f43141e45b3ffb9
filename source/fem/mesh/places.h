#pragma once

#include <wsm/fem/mesh.h>

#include "fem/coarse_mesh.h"

namespace wsm::internal {

/// The boundaries, interior faces and regions of a coarse mesh. Groups may overlap, but a face or a cell has one id, so
/// an id stands for a set of groups.
class Places {
public:
  struct Selection {
    bool is_region = false;
    /// For each id of cells, or of faces, whether it belongs to the place.
    std::vector<bool> has_id;
  };
  /// What a name may stand for. Gmsh numbers faces and cells separately, so one number may fit both.
  enum class Kind { faces, region, faces_or_else_region, either };

  explicit Places(const CoarseMesh &mesh);

  /// The id of a coarse cell's face, or -1 if it is inside the domain and in no group.
  int face_id(int cell, int side) const { return face_ids_[static_cast<std::size_t>(cell) * n_sides_ + side]; }
  bool is_interior(int face_id) const { return faces_.sets[face_id].is_interior; }
  int region_id(int cell) const { return region_ids_[cell]; }
  int n_region_ids() const { return static_cast<int>(regions_.sets.size()); }
  bool has_regions() const { return !regions_.groups.empty(); }
  /// The number of the smallest group with that id, or -1.
  int region_number(int region_id) const;

  /// `all` is the whole boundary. Throws an Error that lists the names if there is no such place.
  Selection select(const BoundaryName &name, Kind kind) const;

private:
  /// The groups of one dimension.
  struct Family {
    struct Group {
      std::string name;
      int number;
      std::size_t size;
    };
    struct Set {
      std::vector<std::size_t> groups;
      bool is_interior;
    };

    explicit Family(const std::vector<CoarseMesh::Group> &groups);
    /// The id of the set with one more group. Groups must be added in order.
    int with_group(int id, std::size_t group);
    /// The ids in the groups that a name fits, or nothing. `strictness` falls from 0 for exact names.
    std::vector<bool> find(const std::string &name, int strictness) const;
    std::string list() const;

    std::vector<Group> groups;
    /// The first is empty. For faces so is the second, which is inside the domain.
    std::vector<Set> sets = {{{}, false}};
    /// What with_group() last made of each id.
    std::vector<int> successors = {0};
  };

  Selection select_one(const BoundaryName &name, Kind kind) const;
  [[noreturn]] void refuse(const BoundaryName &name, Kind kind) const;

  int n_sides_;
  Family faces_, regions_, unused_;
  std::vector<int> face_ids_, region_ids_;
};

} // namespace wsm::internal
