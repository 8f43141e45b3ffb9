#include "fem/gmsh/msh_file.h"

#include "fem/gmsh/msh_parser.h"

#include <wsm/core/error.h>

#include <algorithm>

namespace wsm::internal::gmsh {
namespace {

constexpr const char *version_remedy = "Convert it with 'gmsh FILE -save -format msh41 -o NEW.msh'.";

void find_format(Cursor &in, const std::string &name) {
  std::string_view first = in.word();
  for (; first == "$Comments"; first = in.word()) {
    in.begin_section("Comments");
    in.skip_section();
  }
  if (first == "$MeshFormat")
    return;
  if (first.empty())
    throw Error(name + ": the file is empty. Save the mesh again from Gmsh.");
  if (first == "$NOD")
    in.fail(std::string("version 1 of the format is not supported, only 2.2 and 4.1. ") + version_remedy);
  if (first.substr(0, 2) == "\xFF\xFE" || first.substr(0, 2) == "\xFE\xFF")
    throw Error(name + ": the file is UTF-16 text, which is not a Gmsh mesh. Save it as UTF-8.");
  in.fail("this is not a Gmsh mesh: it begins with '" + shown(first) + "' instead of $MeshFormat. If it is a .geo " +
          "script, mesh it with 'gmsh -2' or 'gmsh -3' and name the .msh file; scripts are never run.");
}

void read_format(MshParser &parser) {
  Cursor &in = parser.in;
  in.begin_section("MeshFormat");
  const std::string_view version = in.word();
  const int file_type = in.integer();
  const int data_size = in.integer();
  parser.is_version_4 = version == "4.1";
  // Versions 2.0 and 2.1 differ from 2.2 in nothing that is used here.
  if (!parser.is_version_4 && version != "2.2" && version != "2.1" && version != "2.0" && version != "2")
    in.fail("version " + shown(version) + " of the format is not supported, only 2.2 and 4.1. " + version_remedy);
  if (file_type != 0) {
    if (file_type != 1 || (data_size != 8 && !(data_size == 4 && parser.is_version_4)))
      in.fail_damaged("the file type is " + std::to_string(file_type) + " and the data size " +
                      std::to_string(data_size));
    in.detect_byte_order(data_size);
  }
  in.end_section();
}

void read_names(MshParser &parser) {
  Cursor &in = parser.in;
  for (std::int64_t n = in.count(); n > 0; --n) {
    const int dimension = parser.read_dimension();
    const std::vector<int> &groups = parser.contents.group_sets[parser.find_group_set({in.integer()})];
    std::string name(in.line());
    if (name.size() >= 2 && name.front() == '"' && name.back() == '"')
      name = name.substr(1, name.size() - 2);
    // Names end up in messages.
    std::replace_if(
        name.begin(), name.end(), [](unsigned char c) { return c < ' ' || c == 0x7F; }, ' ');
    for (const int group : groups)
      parser.contents.group_names[{dimension, group}] = name;
  }
}

} // namespace

MshContents parse_msh(std::string_view bytes, const std::string &name) {
  if (bytes.substr(0, 3) == "\xEF\xBB\xBF")
    bytes.remove_prefix(3);
  MshParser parser{Cursor(bytes, name)};
  Cursor &in = parser.in;
  find_format(in, name);
  read_format(parser);

  const auto read_section = parser.is_version_4 ? read_section_v4 : read_section_v2;
  bool has_elements = false;
  for (std::string_view word = in.word(); !word.empty(); word = in.word()) {
    if (word[0] != '$') {
      in.line(); // Gmsh, too, passes over text between sections.
      continue;
    }
    const std::string_view section = word.substr(1);
    if (section == "MeshFormat" && has_elements)
      in.fail("a second mesh begins here. Merge the meshes in Gmsh, and save them as one.");
    has_elements = has_elements || section == "Elements";
    in.begin_section(section);
    if (section == "PhysicalNames") {
      read_names(parser);
      in.end_section();
    } else if (read_section(parser, section)) {
      in.end_section();
    } else {
      in.skip_section();
    }
  }
  if (!has_elements)
    throw Error(name + ": the file has no cells, as $Elements is missing. It is truncated, or was saved before " +
                "meshing; mesh with 'gmsh -2' or 'gmsh -3'.");
  return std::move(parser.contents);
}

} // namespace wsm::internal::gmsh
