#include "fem/gmsh/msh_file.h"

#include "fem/gmsh/msh_parser.h"

#include <wsm/core/error.h>

#include <algorithm>
#include <charconv>

namespace wsm::internal::gmsh {
namespace {

using Version = MshParser::Version;

/// The first word after any comments, which is $MeshFormat or, in version 1, $NOD.
std::string_view find_format(Cursor &in, const std::string &name) {
  std::string_view first = in.word();
  for (; first == "$Comments"; first = in.word()) {
    in.begin_section("Comments");
    in.skip_section();
  }
  if (first == "$MeshFormat" || first == "$NOD")
    return first;
  if (first.empty())
    throw Error(name + ": the file is empty. Save the mesh again from Gmsh.");
  if (first.size() > 1 && first[0] == '(' && first[1] >= '0' && first[1] <= '9')
    throw Error(name + ": this is an ANSYS Fluent mesh, not a Gmsh one. meshio writes that for the extension .msh " +
                "unless it is told otherwise; write the mesh with file_format=\"gmsh22\".");
  if (first.substr(0, 2) == "\xFF\xFE" || first.substr(0, 2) == "\xFE\xFF")
    throw Error(name + ": the file is UTF-16 text, which is not a Gmsh mesh. Save it as UTF-8.");
  in.fail("this is not a Gmsh mesh: it begins with '" + shown(first) + "' instead of $MeshFormat. If it is a .geo " +
          "script, mesh it with 'gmsh -2' or 'gmsh -3' and name the .msh file; scripts are never run.");
}

// Writers spell the version as any number, such as 2.000000. Those from 2.0 to 2.2 differ in nothing that is used here.
Version read_version(Cursor &in) {
  const std::string_view word = in.word();
  double number = 0;
  if (std::from_chars(word.data(), word.data() + word.size(), number).ptr == word.data() + word.size()) {
    if (number >= 2 && number <= 2.2)
      return Version::v2;
    if (number == 4 || number == 4.1)
      return number == 4 ? Version::v4_0 : Version::v4_1;
  }
  in.fail("version " + shown(word) + " of the format is not supported, only 1, 2.0 to 2.2, 4.0 and 4.1. Convert it " +
          "with 'gmsh FILE -save -format msh41 -o NEW.msh'.");
}

void read_format(MshParser &parser) {
  Cursor &in = parser.in;
  in.begin_section("MeshFormat");
  // The numbers after it are read first, so that a file that ends here is called truncated.
  Cursor at_version = in;
  in.word();
  const int file_type = in.integer();
  const int data_size = in.integer();
  parser.version = read_version(at_version);
  if (file_type != 0) {
    if (file_type != 1 || (data_size != 8 && !(data_size == 4 && parser.version != Version::v2)))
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

void read_sections(MshParser &parser, const std::string &name) {
  Cursor &in = parser.in;
  const auto read_section = parser.version == Version::v2 ? read_section_v2 : read_section_v4;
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
}

// Before version 4 every element has a physical number, and Gmsh writes 0 for all when it saves without groups. Other
// writers use 0 as a group like any other.
void drop_lone_zero(MshContents &contents) {
  const auto is_zero = [&](const Element &element) {
    return element.group_set == 0 || contents.group_sets[element.group_set][0] == 0;
  };
  const auto names_zero = [](const auto &entry) { return entry.first.second == 0; };
  if (std::all_of(contents.elements.begin(), contents.elements.end(), is_zero) &&
      std::none_of(contents.group_names.begin(), contents.group_names.end(), names_zero))
    for (Element &element : contents.elements)
      element.group_set = 0;
}

} // namespace

MshContents parse_msh(std::string_view bytes, const std::string &name) {
  if (bytes.substr(0, 3) == "\xEF\xBB\xBF")
    bytes.remove_prefix(3);
  MshParser parser{Cursor(bytes, name)};
  if (find_format(parser.in, name) == "$NOD") {
    read_version_1(parser);
  } else {
    read_format(parser);
    read_sections(parser, name);
  }
  if (parser.version < Version::v4_0)
    drop_lone_zero(parser.contents);
  return std::move(parser.contents);
}

} // namespace wsm::internal::gmsh
