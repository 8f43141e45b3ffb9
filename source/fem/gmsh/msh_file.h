#pragma once

#include "fem/gmsh/element.h"

#include <map>
#include <string>
#include <string_view>

namespace wsm::internal::gmsh {

/// What a .msh file holds, whatever its version.
struct MshContents {
  std::vector<Point> nodes;
  std::vector<Element> elements;
  /// Of the elements of higher order, all nodes but the corners.
  std::vector<int> further_nodes;
  /// The sets of physical groups to which elements belong. The first is empty.
  std::vector<std::vector<int>> group_sets = {{}};
  /// By dimension and number.
  std::map<std::pair<int, int>, std::string> group_names;
};

/// Throws an Error that begins with `name`.
///
/// The format is parsed here because libgmsh runs a script that is named .msh or lies beside the mesh as .msh.opt, and
/// because every rank must be able to read the mesh without converting it to a temporary file.
MshContents parse_msh(std::string_view bytes, const std::string &name);

} // namespace wsm::internal::gmsh
