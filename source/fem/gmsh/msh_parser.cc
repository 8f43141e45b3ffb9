#include "fem/gmsh/msh_parser.h"

#include <algorithm>
#include <climits>
#include <cmath>

namespace wsm::internal::gmsh {

void MshParser::read_node(std::int64_t tag) {
  // Volumes must not overflow.
  constexpr double max_coordinate = 1e100;
  Point point{};
  for (double &coordinate : point) {
    coordinate = in.real();
    if (!(std::abs(coordinate) <= max_coordinate))
      in.fail_damaged("node " + std::to_string(tag) + " has a coordinate that is not a number or beyond 1e100");
  }
  const auto [known, is_new] = node_by_tag.emplace(tag, static_cast<int>(contents.nodes.size()));
  if (is_new)
    contents.nodes.push_back(point);
  else if (contents.nodes[known->second] != point)
    in.fail_damaged("two different nodes have the number " + std::to_string(tag));
}

void MshParser::read_element(std::int64_t tag, ElementType type, int group_set) {
  Element element;
  element.shape = type.shape;
  element.tag = tag;
  element.group_set = group_set;
  element.first_further = static_cast<int>(contents.further_nodes.size());
  element.n_further = type.n_nodes - n_corners(type.shape);
  element.order = type.order;
  for (int i = 0; i < type.n_nodes; ++i) {
    const std::int64_t node = read_tag();
    const auto found = node_by_tag.find(node);
    if (found == node_by_tag.end())
      in.fail_damaged("element " + std::to_string(tag) + " uses node " + std::to_string(node) +
                      ", which is not defined");
    if (i < n_corners(type.shape))
      element.corners[i] = found->second;
    else
      contents.further_nodes.push_back(found->second);
  }
  contents.elements.push_back(element);
}

ElementType MshParser::read_type() {
  const int number = in.integer();
  const std::optional<ElementType> type = element_type(number);
  if (!type)
    in.fail("element type " + std::to_string(number) + " is not supported. Mesh with triangles, quadrilaterals, " +
            "tetrahedra, hexahedra or prisms, and check that the file is not damaged.");
  return *type;
}

int MshParser::read_dimension() {
  const int dimension = in.integer();
  if (dimension < 0 || dimension > 3)
    in.fail_damaged("an entity has the dimension " + std::to_string(dimension));
  return dimension;
}

int MshParser::find_group_set(const std::vector<int> &physical_tags) {
  constexpr std::size_t max_groups = 1000;
  if (physical_tags.size() > max_groups)
    in.fail("an entity is in more than " + std::to_string(max_groups) + " physical groups. Define fewer.");
  std::vector<int> groups;
  for (const int tag : physical_tags) {
    if (tag == INT_MIN)
      in.fail_damaged("a physical group has the number " + std::to_string(tag));
    // The sign gives only the direction in which the group runs through the entity.
    groups.push_back(std::abs(tag));
  }
  const auto [known, is_new] = group_set_by_groups.emplace(groups, static_cast<int>(contents.group_sets.size()));
  if (is_new)
    contents.group_sets.push_back(groups);
  return known->second;
}

} // namespace wsm::internal::gmsh
