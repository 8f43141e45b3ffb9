#include "study/input/file_reader.h"

#include "study/input/decode.h"
#include "study/input/statements.h"
#include "study/input/text.h"
#include "study/input/value_syntax.h"

#include <wsm/core/error.h>

#include <fstream>
#include <list>
#include <map>

namespace wsm::internal {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t max_mebibytes = 4;
constexpr std::size_t max_include_depth = 16;
constexpr std::size_t max_includes = 256;

class FileReader {
public:
  explicit FileReader(const ParameterEntries &entries) : entries_(entries) {}

  /// `subject` begins a message on the file as a whole; `section` is where its statements start.
  void read(const fs::path &path, const std::string &subject, const std::string &section) {
    const std::string name = printable(path.string());
    Statements statements(decode_lines(load(path, subject), name), name);
    open_files_.push_back({path, name, {}});
    if (!read_statements(statements, section))
      throw Error(subject + " is empty or has only comments. Add the settings; --print-parameters lists them.");
    open_files_.pop_back();
  }

private:
  struct OpenFile {
    fs::path path;
    std::string name;
    /// The line on which this file set each key.
    std::map<std::string, std::size_t> lines;
  };

  struct OpenSection {
    std::string name;
    std::string place;
  };

  std::string load(const fs::path &path, const std::string &subject) {
    std::error_code error;
    const fs::file_status status = fs::status(path, error);
    if (error)
      throw Error(subject + " cannot be opened: " + error.message() + ". Check the path.");
    // A pipe could block for ever, and only one rank would get its text.
    if (!fs::is_regular_file(status))
      throw Error(subject + (fs::is_directory(status) ? " is a directory" : " is a pipe or a device") +
                  ". Name a parameter file instead.");
    const std::uintmax_t size = fs::file_size(path, error);
    if (!error && size > n_bytes_left_)
      throw Error(subject + " is too large: the limit is " + std::to_string(max_mebibytes) +
                  " MiB, with all that it includes. Check that it is a parameter file.");
    std::string bytes(error ? 0 : size, '\0');
    if (error || !std::ifstream(path, std::ios::binary).read(bytes.data(), static_cast<std::streamsize>(size)))
      throw Error(subject + " cannot be read. Check its permissions.");
    n_bytes_left_ -= size;
    return bytes;
  }

  /// Returns whether there were any.
  bool read_statements(Statements &statements, const std::string &outer_section) {
    std::vector<OpenSection> sections;
    bool any = false;
    while (const std::optional<Keyword> keyword = statements.next()) {
      any = true;
      const std::string section = sections.empty() ? outer_section : sections.back().name;
      switch (*keyword) {
      case Keyword::set:
        set(statements, section);
        break;
      case Keyword::include:
        include(statements, section);
        break;
      case Keyword::subsection:
        sections.push_back(
            {find_section(entries_, section, statements.take_text().text, statements.place()), statements.place()});
        break;
      case Keyword::end:
        if (sections.empty())
          statements.fail("this 'end' closes no subsection. Remove it, or add the 'subsection' line.");
        if (const std::string rest = statements.take_text().text;
            !rest.empty() && folded(rest) != folded(name_of(section)))
          statements.fail(in_quotes(rest) + " follows the 'end' of subsection " + section + ". Write 'end' alone.");
        sections.pop_back();
        break;
      }
    }
    if (!sections.empty())
      throw Error(sections.back().place + ": subsection " + sections.back().name +
                  " has no 'end'. Add one after its last key, and check that the file is complete.");
    return any;
  }

  void set(Statements &statements, const std::string &section) {
    ParameterEntry &entry = find_entry(entries_, section, statements.take_key(), statements.place());
    Value value = entry.is_path ? statements.take_path() : statements.take_text();
    OpenFile &file = open_files_.back();
    for (const OpenFile &other : open_files_)
      if (const auto earlier = other.lines.find(entry.key); earlier != other.lines.end()) {
        const std::string first = std::to_string(earlier->second);
        if (&other == &file)
          statements.fail(entry.key + " is set twice, on line " + first + " and on line " + std::to_string(value.line) +
                          ". Remove one of them.");
        statements.fail(entry.key + " was set at " + other.name + ":" + first +
                        ", before the include that leads here. To override this value, set the key after the include.");
      }
    file.lines[entry.key] = value.line;

    const bool is_default =
        entry.is_path ? resolved({}, entry.default_value) == value.text : entry.default_value == value.text;
    if (is_default && statements.comment() == default_remark && entry.origin == ParameterEntry::Origin::default_value)
      return;
    entry.value = std::move(value);
    entry.origin = ParameterEntry::Origin::file;
    entry.file = file.name;
    entry.directory = resolved({}, file.path).parent_path();
  }

  void include(Statements &statements, const std::string &section) {
    const std::string target = statements.take_path().text;
    if (target.empty())
      statements.fail("'include' names no file. Write 'include other.prm'.");
    const fs::path path = open_files_.back().path.parent_path() / target;
    std::error_code ignored;
    for (const OpenFile &file : open_files_)
      if (fs::equivalent(file.path, path, ignored))
        statements.fail("this include makes a cycle, as " + file.name + " is already being read. Remove it.");
    if (open_files_.size() > max_include_depth)
      statements.fail("includes are nested more than " + std::to_string(max_include_depth) +
                      " deep. Merge some files.");
    if (++n_includes_ > max_includes)
      statements.fail("there are more than " + std::to_string(max_includes) + " includes in all. Merge some files.");
    read(path, statements.place() + ": the included file " + printable(path.string()), section);
  }

  const ParameterEntries &entries_;
  std::list<OpenFile> open_files_;
  std::size_t n_bytes_left_ = max_mebibytes << 20U;
  std::size_t n_includes_ = 0;
};

} // namespace

void read_parameter_file(const fs::path &file, const ParameterEntries &entries) {
  FileReader(entries).read(file, printable(file.string()) + ": the parameter file", "");
}

} // namespace wsm::internal
