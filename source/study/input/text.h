#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace wsm::internal {

inline constexpr std::size_t npos = std::string::npos;

/// One character of UTF-8 text. An invalid byte stands alone, with its own value as the code.
struct Character {
  char32_t code;
  std::size_t n_bytes;
  bool is_valid;
};

/// The text must not be empty.
Character first_character(std::string_view text);
void append_utf8(std::string &text, char32_t code);

/// Removes blanks of every kind, zero-width ones included, from the ends.
std::string_view trimmed(std::string_view text);
/// Turns tabs and Unicode blanks into spaces, and drops the zero-width ones.
std::string with_plain_spaces(std::string_view text);
/// The form in which names are compared: lower case, without blanks, hyphens or underscores.
std::string folded(std::string_view text);

/// Text that is safe on a terminal: control characters and invalid bytes become `\xNN`, and a long tail `...`.
std::string printable(std::string_view text, std::size_t max_characters = 1000);
/// A short printable form in quotes.
std::string in_quotes(std::string_view text);
/// Two indented lines: the text around a byte offset, and a caret under it.
std::string excerpt(std::string_view text, std::size_t offset);

/// The candidate of which `word` is likely a misspelling, or an empty string.
std::string closest(std::string_view word, const std::vector<std::string> &candidates);
std::string joined(const std::vector<std::string> &words);

} // namespace wsm::internal
