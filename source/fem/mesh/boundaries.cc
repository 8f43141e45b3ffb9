#include "fem/mesh/boundaries.h"

#include "core/text.h"

#include <boost/algorithm/string/predicate.hpp>
#include <boost/algorithm/string/trim.hpp>

#include <algorithm>

namespace wsm::internal {
namespace {

std::string label(const CoarseMesh::Boundary &part) {
  return part.name.empty() ? text(part.number) : part.number < 0 ? part.name : text(part.name, " (", part.number, ")");
}

} // namespace

Boundaries::Boundaries(const CoarseMesh &mesh) : parts_(mesh.boundaries) {
  const std::size_t n_corners = mesh.dimension == 2 ? 2 : 4;
  std::map<std::vector<int>, std::vector<std::size_t>> parts_of_face;
  for (std::size_t part = 0; part < parts_.size(); ++part)
    for (std::size_t k = 0; k < parts_[part].faces.size(); k += n_corners) {
      std::vector<int> face(&parts_[part].faces[k], &parts_[part].faces[k] + n_corners);
      std::sort(face.begin(), face.end());
      parts_of_face[face].push_back(part);
    }
  for (const auto &[face, parts] : parts_of_face) {
    const auto known = std::find(parts_of_id_.begin(), parts_of_id_.end(), parts);
    ids_[face] = static_cast<int>(known - parts_of_id_.begin());
    if (known == parts_of_id_.end())
      parts_of_id_.push_back(parts);
  }
}

int Boundaries::id(std::vector<int> vertices) const {
  std::sort(vertices.begin(), vertices.end());
  const auto found = ids_.find(vertices);
  return found == ids_.end() ? 0 : found->second;
}

std::vector<bool> Boundaries::select(const BoundaryName &name) const {
  if (boost::iequals(name.text, "all"))
    return std::vector<bool>(parts_of_id_.size(), true);
  const std::string prefix = name.origin.empty() ? "" : name.origin + ": ";

  // An exact name wins over a number, and that over a name in other letter case.
  const std::array<std::function<bool(const CoarseMesh::Boundary &)>, 3> tests = {
      [&](const auto &part) { return part.name == name.text; },
      [&](const auto &part) { return part.number >= 0 && text(part.number) == name.text; },
      [&](const auto &part) { return boost::iequals(part.name, name.text); }};
  for (const auto &matches : tests) {
    if (name.text.empty() || std::none_of(parts_.begin(), parts_.end(), matches))
      continue;
    for (const CoarseMesh::Boundary &part : parts_)
      if (matches(part) && (part.has_interior_faces || part.faces.empty()))
        throw Error(text(prefix, "the group '", name.text, "' lies inside the domain, wholly or in part. Conditions ",
                         "can be set only on the boundary; give its boundary part a group of its own."));
    std::vector<bool> selected;
    for (const auto &parts : parts_of_id_)
      selected.push_back(
          std::any_of(parts.begin(), parts.end(), [&](std::size_t part) { return matches(parts_[part]); }));
    return selected;
  }
  if (const std::size_t comma = name.text.find_first_of(",;"); comma != std::string::npos) {
    std::vector<bool> selected = select({boost::trim_copy(name.text.substr(0, comma)), name.origin});
    const std::vector<bool> others = select({boost::trim_copy(name.text.substr(comma + 1)), name.origin});
    std::transform(selected.begin(), selected.end(), others.begin(), selected.begin(), std::logical_or<>());
    return selected;
  }
  std::string known = "all";
  for (const CoarseMesh::Boundary &part : parts_)
    if (!part.faces.empty())
      known += ", " + label(part);
  throw Error(text(prefix, "the mesh has no boundary '", name.text, "'. Use one of: ", known, "."));
}

} // namespace wsm::internal
