#include "fem/gmsh/msh_parser.h"

namespace wsm::internal::gmsh {
namespace {

/// Version 4.0 gives points a bounding box, has shorter headers, and puts each node's number beside its coordinates.
bool is_early(const MshParser &parser) {
  return parser.version == MshParser::Version::v4_0;
}

/// The dimension and the tag of a block's entity.
std::pair<int, int> read_entity_of_block(MshParser &parser) {
  const int early_tag = is_early(parser) ? parser.in.integer() : 0;
  const int dimension = parser.read_dimension();
  return {dimension, is_early(parser) ? early_tag : parser.in.integer()};
}

std::vector<int> read_list(Cursor &in) {
  std::vector<int> list;
  for (std::int64_t n = in.count(); n > 0; --n)
    list.push_back(in.integer());
  return list;
}

void read_entity(MshParser &parser, int dimension, bool is_partitioned) {
  Cursor &in = parser.in;
  const int tag = in.integer();
  int parent_dimension = dimension;
  if (is_partitioned) {
    parent_dimension = in.integer();
    in.integer();  // the parent
    read_list(in); // the partitions
  }
  for (int i = 0; i < (dimension == 0 && !is_early(parser) ? 3 : 6); ++i)
    in.real(); // the bounding box
  const std::vector<int> physical_tags = read_list(in);
  if (dimension > 0)
    read_list(in); // the bounding entities
  // An interface between partitions carries the groups of the entity that it cuts, which are of another dimension.
  if (parent_dimension == dimension)
    parser.group_set_by_entity[{dimension, tag}] = parser.find_group_set(physical_tags);
}

void read_entities(MshParser &parser, bool is_partitioned) {
  Cursor &in = parser.in;
  in.begin_data();
  if (is_partitioned) {
    in.size(); // the number of partitions
    for (std::int64_t n = 2 * in.count(); n > 0; --n)
      in.integer(); // a ghost entity and its partition
  }
  std::array<std::int64_t, 4> counts{};
  for (std::int64_t &count : counts)
    count = in.count();
  for (int dimension = 0; dimension <= 3; ++dimension)
    for (std::int64_t i = 0; i < counts[dimension]; ++i)
      read_entity(parser, dimension, is_partitioned);
}

std::int64_t read_node_block(MshParser &parser) {
  Cursor &in = parser.in;
  const int dimension = read_entity_of_block(parser).first;
  const int n_parameters = in.integer() != 0 ? dimension : 0;
  const std::int64_t n_nodes = in.count();
  std::vector<std::int64_t> tags;
  for (std::int64_t k = 0; k < n_nodes && !is_early(parser); ++k)
    tags.push_back(parser.read_tag());
  for (std::int64_t k = 0; k < n_nodes; ++k) {
    parser.read_node(is_early(parser) ? parser.read_tag() : tags[k]);
    for (int i = 0; i < n_parameters; ++i)
      in.real();
  }
  return n_nodes;
}

std::int64_t read_element_block(MshParser &parser) {
  Cursor &in = parser.in;
  const int group_set = parser.group_set_by_entity[read_entity_of_block(parser)];
  const ElementType type = parser.read_type();
  const std::int64_t n_elements = in.count();
  for (std::int64_t i = 0; i < n_elements; ++i)
    parser.read_element(parser.read_tag(), type, group_set);
  return n_elements;
}

void read_blocks(MshParser &parser, std::int64_t (*read_block)(MshParser &)) {
  Cursor &in = parser.in;
  in.begin_data();
  const std::int64_t n_blocks = in.count();
  const std::int64_t n_announced = in.count();
  for (int i = 0; i < 2 && !is_early(parser); ++i)
    in.size(); // the least and the greatest tag
  std::int64_t n_found = 0;
  for (std::int64_t i = 0; i < n_blocks; ++i)
    n_found += read_block(parser);
  if (n_found != n_announced)
    in.fail_damaged("it announces " + std::to_string(n_announced) + " items and holds " + std::to_string(n_found));
}

} // namespace

bool read_section_v4(MshParser &parser, std::string_view section) {
  if (section == "Entities" || section == "PartitionedEntities")
    read_entities(parser, section == "PartitionedEntities");
  else if (section == "Nodes")
    read_blocks(parser, read_node_block);
  else if (section == "Elements")
    read_blocks(parser, read_element_block);
  else
    return false;
  return true;
}

} // namespace wsm::internal::gmsh
