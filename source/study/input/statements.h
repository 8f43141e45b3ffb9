#pragma once

#include "study/input/entry.h"

#include <optional>

namespace wsm::internal {

enum class Keyword { set, subsection, end, include };

/// Takes the lines of one file apart into statements. After each keyword the caller takes what follows it, because
/// the meaning of `#` in a value depends on the key.
class Statements {
public:
  Statements(std::vector<std::string> lines, std::string name);

  /// Moves to the next statement, if there is one.
  std::optional<Keyword> next();
  /// The text up to the `=`.
  std::string take_key();
  /// The rest of the statement, without comments.
  Value take_text() { return take_value(false); }
  Value take_path() { return take_value(true); }

  /// The comment on the last line taken.
  std::string_view comment() const { return comment_; }
  /// `ball.prm:7`, where the statement begins.
  std::string place() const;
  [[noreturn]] void fail(const std::string &cause_and_remedy) const;

private:
  Value take_value(bool is_path);
  std::string take_quoted();
  /// Moves to the next line that is neither blank nor a comment.
  bool advance();
  /// Moves to the line that a backslash joins to this one.
  bool continue_line();

  std::vector<std::string> lines_;
  std::string name_;
  std::size_t line_ = 0;
  std::size_t first_line_ = 0;
  std::string_view rest_;
  std::string_view comment_;
};

} // namespace wsm::internal
