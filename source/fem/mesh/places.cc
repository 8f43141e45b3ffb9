#include "fem/mesh/places.h"

#include "core/text.h"
#include "fem/mesh/face_list.h"

#include <boost/algorithm/string/predicate.hpp>
#include <boost/algorithm/string/trim.hpp>

#include <algorithm>

namespace wsm::internal {
namespace {

/// An exact name wins over a number, and that over a name in other letter case.
constexpr int n_strictnesses = 3;

std::string prefix_of(const BoundaryName &name) {
  return name.origin.empty() ? "" : name.origin + ": ";
}

} // namespace

Places::Family::Family(const std::vector<CoarseMesh::Group> &given) {
  for (const auto &[name, number, members] : given)
    groups.push_back({name, number, members.size()});
}

int Places::Family::with_group(int id, std::size_t group) {
  const auto ends_with_group = [&](int set) { return !sets[set].groups.empty() && sets[set].groups.back() == group; };
  if (ends_with_group(id))
    return id;
  if (!ends_with_group(successors[id])) {
    successors[id] = static_cast<int>(sets.size());
    successors.push_back(0);
    sets.push_back(sets[id]);
    sets.back().groups.push_back(group);
  }
  return successors[id];
}

std::vector<bool> Places::Family::find(const std::string &name, int strictness) const {
  std::vector<bool> fits(groups.size()), has_id;
  for (std::size_t k = 0; k < groups.size() && !name.empty(); ++k)
    fits[k] = strictness == 0   ? groups[k].name == name
              : strictness == 1 ? groups[k].number >= 0 && std::to_string(groups[k].number) == name
                                : boost::iequals(groups[k].name, name);
  if (std::find(fits.begin(), fits.end(), true) != fits.end())
    for (const Set &set : sets)
      has_id.push_back(std::any_of(set.groups.begin(), set.groups.end(), [&](std::size_t k) { return fits[k]; }));
  return has_id;
}

std::string Places::Family::list() const {
  constexpr std::size_t most_listed = 50;
  std::string known;
  for (std::size_t k = 0; k < std::min(groups.size(), most_listed); ++k) {
    const auto &[name, number, size] = groups[k];
    known += text(k > 0 ? ", " : "", name.empty() ? text(number) : number < 0 ? name : text(name, " (", number, ")"));
  }
  return groups.size() > most_listed ? text(known, " and ", groups.size() - most_listed, " more") : known;
}

Places::Places(const CoarseMesh &mesh)
    : n_sides_(2 * mesh.dimension), faces_(mesh.boundaries), regions_(mesh.regions), unused_(mesh.unused_groups),
      face_ids_(static_cast<std::size_t>(mesh.n_cells()) * n_sides_, -1), region_ids_(mesh.n_cells()) {
  constexpr int inside = 1;
  faces_.sets.push_back({{}, true});
  faces_.successors.push_back(0);
  const FaceList list(mesh);
  const auto id_of = [&](const FaceList::Face &face) -> int & {
    return face_ids_[static_cast<std::size_t>(face.cell) * n_sides_ + face.side];
  };
  const std::vector<FaceList::Face> &all = list.all();
  for (std::size_t k = 0; k < all.size(); ++k)
    if (k + 1 < all.size() && all[k + 1].vertices == all[k].vertices)
      ++k;
    else
      id_of(all[k]) = 0;
  for (std::size_t group = 0; group < mesh.boundaries.size(); ++group) {
    const std::vector<int> &vertices = mesh.boundaries[group].members;
    for (std::size_t k = 0; k < vertices.size(); k += std::size_t{1} << (mesh.dimension - 1))
      for (const FaceList::Face &face : list.find(&vertices[k]))
        id_of(face) = faces_.with_group(id_of(face) < 0 ? inside : id_of(face), group);
  }
  for (std::size_t group = 0; group < mesh.regions.size(); ++group)
    for (const int cell : mesh.regions[group].members)
      region_ids_[cell] = regions_.with_group(region_ids_[cell], group);
}

int Places::region_number(int region_id) const {
  const std::vector<std::size_t> &groups = regions_.sets[region_id].groups;
  const auto smallest = std::min_element(groups.begin(), groups.end(), [&](std::size_t a, std::size_t b) {
    return regions_.groups[a].size < regions_.groups[b].size;
  });
  return smallest == groups.end() ? -1 : regions_.groups[*smallest].number;
}

/// An empty selection if there is no such place.
Places::Selection Places::select_one(const BoundaryName &name, Kind kind) const {
  if (boost::iequals(name.text, "all") && kind != Kind::region) {
    Selection boundary;
    for (const Family::Set &set : faces_.sets)
      boundary.has_id.push_back(!set.is_interior);
    return boundary;
  }
  Selection of_faces, of_cells{true, {}};
  for (int strictness = 0; strictness < n_strictnesses; ++strictness) {
    if (of_faces.has_id.empty() && kind != Kind::region)
      of_faces.has_id = faces_.find(name.text, strictness);
    if (of_cells.has_id.empty() && kind != Kind::faces)
      of_cells.has_id = regions_.find(name.text, strictness);
    if (kind != Kind::either || (of_faces.has_id.empty() && of_cells.has_id.empty()))
      continue;
    if (!of_faces.has_id.empty() && !of_cells.has_id.empty())
      throw Error(text(prefix_of(name), "the mesh has both a region and a boundary '", name.text, "'. Use a name that ",
                       "only one has or, for the region, write integral(if(in(", name.text, "), f, 0))."));
    break;
  }
  return of_faces.has_id.empty() ? of_cells : of_faces;
}

Places::Selection Places::select(const BoundaryName &name, Kind kind) const {
  Selection whole = select_one(name, kind);
  const std::size_t comma = name.text.find_first_of(",;");
  if (!whole.has_id.empty())
    return whole;
  if (comma == std::string::npos)
    refuse(name, kind);
  whole = select({boost::trim_copy(name.text.substr(0, comma)), name.origin}, kind);
  const Selection others = select({boost::trim_copy(name.text.substr(comma + 1)), name.origin}, kind);
  if (others.is_region != whole.is_region)
    throw Error(
        text(prefix_of(name), "'", name.text, "' lists regions and boundaries together. Treat them separately."));
  std::transform(whole.has_id.begin(), whole.has_id.end(), others.has_id.begin(), whole.has_id.begin(),
                 std::logical_or<>());
  return whole;
}

void Places::refuse(const BoundaryName &name, Kind kind) const {
  const auto has = [&](const Family &family) {
    return !family.find(name.text, 0).empty() || !family.find(name.text, n_strictnesses - 1).empty();
  };
  const std::string hint = has(unused_)    ? " That group has only points, or in 3D curves, which cannot be places."
                           : has(regions_) ? " That is a region."
                           : has(faces_)   ? " That is a boundary."
                                           : "";
  const std::string boundaries = faces_.groups.empty() ? "all" : "all, " + faces_.list();
  const std::string remedy =
      kind == Kind::faces || (kind != Kind::region && !has_regions()) ? " Use one of: " + boundaries
      : kind != Kind::region ? text(" Use one of: ", boundaries, "; or a region: ", regions_.list())
      : has_regions()        ? " Use one of: " + regions_.list()
                      : " Regions are the physical groups of cells in a Gmsh file; without any, write a condition "
                        "such as x < 0.5";
  throw Error(text(prefix_of(name), "the mesh has no ",
                   kind == Kind::region                    ? "region"
                   : kind == Kind::faces || !has_regions() ? "boundary"
                                                           : "boundary or region",
                   " '", name.text, "'.", hint, remedy, '.'));
}

} // namespace wsm::internal
