#pragma once

#include <wsm/formula/formula.h>

#include <filesystem>
#include <functional>
#include <iosfwd>
#include <utility>

namespace wsm {

namespace internal {
struct ParameterEntry;
}

/// A handle on the text of one parameter, or on a piece of it, that knows where the text came from.
/// Every reading throws an Error that names the file, the line, the key, the cause and the remedy.
class Parameter {
public:
  /// `Mesh/Refinements`
  const std::string &key() const;
  /// The text, trimmed.
  std::string text() const;
  bool empty() const;
  /// Whether the file or the command line gave a value.
  bool is_set() const;
  /// `ball.prm:7: Mesh/Refinements`, for messages.
  std::string place() const;

  long long integer(long long least, long long most) const;
  /// A constant formula. NaN is refused.
  double number(const Scope &scope = {}) const;
  Formula formula(const Scope &scope) const;
  /// The choice as spelt in `choices`, whatever the user's letter case, spacing, hyphens or underscores.
  std::string choice(const std::vector<std::string> &choices) const;
  /// An absolute path, relative to the file that set it, or else to the working directory.
  std::filesystem::path path() const;

  /// The pieces between separators outside brackets. Empty text has none, and a trailing `;` adds none.
  std::vector<Parameter> split(char separator) const;
  /// The two sides of `name: value`. The name may be in double quotes.
  std::pair<Parameter, Parameter> labelled() const;
  /// The two sides of each item of `name = value; ...`. A value may be in double quotes.
  std::vector<std::pair<Parameter, Parameter>> assignments() const;

  /// Calls `parser(text())`, and reports a FormulaError at its place in the file.
  template <class Parser>
  auto parse(const Parser &parser) const {
    try {
      return parser(text());
    } catch (const FormulaError &error) {
      fail_at(error.offset(), error.what());
    }
  }
  /// Throws an Error that puts place() before the message.
  [[noreturn]] void fail(const std::string &cause_and_remedy) const;

private:
  friend class Parameters;
  explicit Parameter(std::shared_ptr<internal::ParameterEntry> entry);
  [[noreturn]] void fail_at(std::size_t offset, const std::string &cause_and_remedy) const;
  void refuse_decimal_comma() const;
  std::string_view view() const;
  Parameter piece(std::size_t begin, std::size_t end) const;
  Parameter unquoted() const;

  std::shared_ptr<internal::ParameterEntry> entry_;
  std::size_t begin_ = 0;
  std::size_t length_ = std::string::npos;
};

/// The parameters of a program, in deal.II's .prm syntax.
class Parameters {
public:
  /// Declares `Section/Key` or a top-level `Key`. The handle shows whatever is read later.
  Parameter declare(const std::string &key, const std::string &default_value, const std::string &help);
  /// The same for a path. It is written as an absolute path, and backslashes, `#` and Unicode in it are kept.
  Parameter declare_path(const std::string &key, const std::string &default_value, const std::string &help);
  /// The same for a list of named paths, as in `roof = roof.csv; floor = floor.csv`.
  Parameter declare_paths(const std::string &key, const std::string &help);

  void read(const std::filesystem::path &file);
  /// Applies `Mesh/Refinements=9`.
  void set(const std::string &assignment);

  /// In the order of declaration.
  std::vector<Parameter> all() const;
  /// Writes a file that reads back to the same values, with each key's help as a comment.
  void write(std::ostream &out) const;
  /// The same, with each path that is not empty as `spell_path` gives it.
  void write(std::ostream &out, const std::function<std::string(const Parameter &)> &spell_path) const;
  /// Writes a Markdown table of keys, defaults and help.
  void write_reference(std::ostream &out) const;

private:
  std::vector<std::shared_ptr<internal::ParameterEntry>> entries_;
  std::string file_;
};

} // namespace wsm
