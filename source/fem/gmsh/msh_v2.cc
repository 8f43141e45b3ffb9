#include "fem/gmsh/msh_parser.h"

namespace wsm::internal::gmsh {
namespace {

void read_nodes(MshParser &parser, bool is_parametric) {
  Cursor &in = parser.in;
  const std::int64_t n_nodes = in.count();
  in.begin_data();
  for (std::int64_t i = 0; i < n_nodes; ++i) {
    parser.read_node(in.integer());
    if (!is_parametric)
      continue;
    const int dimension = parser.read_dimension();
    in.integer(); // the entity
    for (int k = 0; dimension < 3 && k < dimension; ++k)
      in.real();
  }
}

/// Only the first of an element's tags matters: it is the physical group.
int read_group_set(MshParser &parser, std::int64_t n_tags) {
  if (n_tags == 0)
    return 0;
  const int physical = parser.in.integer();
  for (std::int64_t i = 1; i < n_tags; ++i)
    parser.in.integer();
  return parser.find_group_set({physical});
}

void read_elements(MshParser &parser) {
  Cursor &in = parser.in;
  std::int64_t n_left = in.count();
  in.begin_data();
  while (n_left > 0) {
    if (!in.is_binary()) {
      const int tag = in.integer();
      const ElementType type = parser.read_type();
      parser.read_element(tag, type, read_group_set(parser, in.count()));
      --n_left;
      continue;
    }
    const ElementType type = parser.read_type();
    const std::int64_t n_in_block = in.checked_count(in.integer());
    const std::int64_t n_tags = in.checked_count(in.integer());
    if (n_in_block > n_left)
      in.fail_damaged("there are more elements than announced");
    for (std::int64_t i = 0; i < n_in_block; ++i) {
      const int tag = in.integer();
      parser.read_element(tag, type, read_group_set(parser, n_tags));
    }
    n_left -= n_in_block;
  }
}

} // namespace

bool read_section_v2(MshParser &parser, std::string_view section) {
  if (section == "Nodes" || section == "ParametricNodes")
    read_nodes(parser, section == "ParametricNodes");
  else if (section == "Elements")
    read_elements(parser);
  else
    return false;
  return true;
}

} // namespace wsm::internal::gmsh
