#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace wsm::internal {

/// A value, joined from one or more lines.
struct Value {
  /// From `offset` on, the text comes from this line.
  struct Segment {
    std::size_t offset;
    std::size_t line;
  };

  std::string text;
  std::vector<Segment> segments = {};
  /// The line on which the statement begins, or 0 if there is none.
  std::size_t line = 0;
};

struct ParameterEntry {
  enum class Origin { default_value, file, command_line };

  std::string key;
  std::string default_value;
  std::string help;
  bool is_path = false;
  bool lists_paths = false;

  Value value;
  Origin origin = Origin::default_value;
  /// The file that set the value or, for a default, the file that could have; as shown in messages.
  std::string file;
  /// What a relative path starts from. Empty for the working directory.
  std::filesystem::path directory;
};

using ParameterEntries = std::vector<std::shared_ptr<ParameterEntry>>;

/// Finds a key of a section (empty at the top), or throws an Error that begins with `place` and suggests one.
ParameterEntry &find_entry(const ParameterEntries &entries, const std::string &section, std::string_view name,
                           const std::string &place);
/// The same for a subsection. Returns its full name as declared.
std::string find_section(const ParameterEntries &entries, const std::string &parent, std::string_view name,
                         const std::string &place);

/// What comes before and after a key's last `/`.
std::string section_of(const std::string &key);
std::string name_of(const std::string &key);

} // namespace wsm::internal
