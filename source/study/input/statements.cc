#include "study/input/statements.h"

#include "study/input/text.h"
#include "study/input/value_syntax.h"

#include <wsm/core/error.h>

namespace wsm::internal {
namespace {

/// Removes the word from the front of the line, if it stands there in any case or spacing.
bool take_word(std::string_view &line, std::string_view word) {
  std::string_view rest = line;
  while (!word.empty() && !rest.empty()) {
    const std::size_t n_bytes = first_character(rest).n_bytes;
    const std::string letter = folded(rest.substr(0, n_bytes));
    if (word.substr(0, letter.size()) != letter)
      return false;
    word.remove_prefix(letter.size());
    rest.remove_prefix(n_bytes);
  }
  const bool ends_here =
      rest.empty() || rest[0] == '#' || trimmed(rest.substr(0, first_character(rest).n_bytes)).empty();
  if (!word.empty() || !ends_here)
    return false;
  line = rest;
  return true;
}

std::optional<Keyword> take_keyword(std::string_view &line) {
  constexpr std::pair<std::string_view, Keyword> keywords[] = {
      {"set", Keyword::set}, {"subsection", Keyword::subsection}, {"end", Keyword::end}, {"include", Keyword::include}};
  for (const auto &[word, keyword] : keywords)
    if (take_word(line, word))
      return keyword;
  return std::nullopt;
}

/// Tells `end` and `set Key = 1` from a piece of a formula such as `end = 1`.
bool is_statement(std::string_view line) {
  const std::optional<Keyword> keyword = take_keyword(line);
  const std::string rest = folded(line.substr(0, line.find('#')));
  if (!keyword || keyword == Keyword::end)
    return keyword && rest.empty();
  return !rest.empty() && rest[0] >= 'a' && rest[0] <= 'z';
}

} // namespace

Statements::Statements(std::vector<std::string> lines, std::string name)
    : lines_(std::move(lines)), name_(std::move(name)) {}

std::string Statements::place() const {
  return name_ + ":" + std::to_string(first_line_);
}

void Statements::fail(const std::string &cause_and_remedy) const {
  throw Error(place() + ": " + cause_and_remedy);
}

bool Statements::advance() {
  while (line_ < lines_.size()) {
    rest_ = trimmed(lines_[line_++]);
    if (!rest_.empty() && rest_[0] != '#')
      return true;
  }
  return false;
}

bool Statements::continue_line() {
  const std::size_t from = line_;
  if (advance() && !is_statement(rest_))
    return true;
  if (from == lines_.size() || (line_ == from + 1 && is_statement(rest_)))
    fail("line " + std::to_string(from) + " ends in a backslash, but no continuation follows. Remove the backslash, " +
         "or put a path that ends in one in double quotes.");
  // The lines that went on have been commented out.
  line_ = from;
  return false;
}

std::optional<Keyword> Statements::next() {
  if (!advance())
    return std::nullopt;
  first_line_ = line_;
  if (const std::optional<Keyword> keyword = take_keyword(rest_))
    return keyword;
  const std::string guess =
      closest(rest_.substr(0, rest_.find_first_of(" \t")), {"set", "subsection", "end", "include"});
  fail(in_quotes(rest_) + " is not a statement. " + (guess.empty() ? "" : "Did you mean '" + guess + "'? ") +
       "Write 'set Key = value', 'subsection Name', 'end', 'include file' or '# comment'; to continue a value, end " +
       "the line before with a backslash.");
}

std::string Statements::take_key() {
  std::string key;
  while (true) {
    const std::size_t stop = rest_.find_first_of("=#");
    key += trimmed(rest_.substr(0, stop));
    if (stop != npos && rest_[stop] == '=') {
      rest_.remove_prefix(stop + 1);
      return key;
    }
    if (key.empty() || key.back() != '\\' || !continue_line())
      fail("there is no '=' in " + in_quotes("set " + key) + ". Write 'set Key = value'.");
    key.back() = ' ';
  }
}

std::string Statements::take_quoted() {
  const std::string_view line = trimmed(rest_);
  const std::size_t close = line.find('"', 1);
  comment_ = close == npos ? line : trimmed(line.substr(close + 1));
  if (!comment_.empty() && comment_[0] != '#')
    fail("the double quotes in " + in_quotes(line) + " do not enclose the path. Put one before it and one after it, " +
         "on the same line.");
  return std::string(line.substr(1, close - 1));
}

Value Statements::take_value(bool is_path) {
  Value value;
  value.line = first_line_;
  for (bool goes_on = true; goes_on;) {
    if (is_path && value.text.empty() && trimmed(rest_).substr(0, 1) == "\"") {
      value.text = take_quoted();
      return value;
    }
    const std::size_t hash = find_comment(rest_, is_path);
    comment_ = hash == npos ? "" : trimmed(rest_.substr(hash));
    std::string_view piece = trimmed(rest_.substr(0, hash));
    goes_on = !piece.empty() && piece.back() == '\\';
    piece.remove_suffix(goes_on ? 1 : 0);
    value.segments.push_back({value.text.size(), line_});
    value.text += is_path ? std::string(piece) : with_plain_spaces(piece);
    goes_on = goes_on && continue_line();
  }
  if (std::optional<std::string> exact = unescaped(value.text))
    return {std::move(*exact), {}, first_line_};
  value.text = is_path ? with_home(trimmed(value.text)) : tidied(value.text);
  return value;
}

} // namespace wsm::internal
