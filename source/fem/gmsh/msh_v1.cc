#include "fem/gmsh/msh_parser.h"

namespace wsm::internal::gmsh {

void read_version_1(MshParser &parser) {
  Cursor &in = parser.in;
  parser.version = MshParser::Version::v1;
  in.begin_section("NOD", "$END");
  for (std::int64_t n = in.count(); n > 0; --n)
    parser.read_node(in.integer());
  in.end_section();

  in.begin_section("ELM", "$END");
  in.expect("$ELM");
  for (std::int64_t n = in.count(); n > 0; --n) {
    const int tag = in.integer();
    const ElementType type = parser.read_type();
    const int group_set = parser.find_group_set({in.integer()});
    in.integer(); // the entity
    if (const int n_nodes = in.integer(); n_nodes != type.n_nodes)
      in.fail_damaged("element " + std::to_string(tag) + " has " + std::to_string(n_nodes) + " nodes, but its type " +
                      std::to_string(type.n_nodes));
    parser.read_element(tag, type, group_set);
  }
  in.end_section();
}

} // namespace wsm::internal::gmsh
