#pragma once

#include "fem/gmsh/cursor.h"
#include "fem/gmsh/msh_file.h"

#include <unordered_map>

namespace wsm::internal::gmsh {

/// The state and the steps that the versions of the format share.
/// Nothing is allocated from a count in the file: memory grows only with what has been read.
struct MshParser {
  enum class Version { v1, v2, v4_0, v4_1 };

  /// The number of a node or an element.
  std::int64_t read_tag() { return version == Version::v4_1 ? in.size() : in.integer(); }
  /// Reads three coordinates.
  void read_node(std::int64_t tag);
  /// Reads the numbers of the element's nodes.
  void read_element(std::int64_t tag, ElementType type, int group_set);
  ElementType read_type();
  int read_dimension();
  /// The index into MshContents::group_sets.
  int find_group_set(const std::vector<int> &physical_tags);

  Cursor in;
  Version version = Version::v2;
  MshContents contents = {};
  std::unordered_map<std::int64_t, int> node_by_tag = {};
  std::map<std::vector<int>, int> group_set_by_groups = {{{}, 0}};
  /// By dimension and tag.
  std::map<std::pair<int, int>, int> group_set_by_entity = {};
};

/// Reads the rest of a file of version 1, after its first word.
void read_version_1(MshParser &parser);

/// Each reads the body of a section, or returns false if it has no use for it.
bool read_section_v2(MshParser &parser, std::string_view section);
bool read_section_v4(MshParser &parser, std::string_view section);

} // namespace wsm::internal::gmsh
