#include "study/input/value_syntax.h"

#include "study/input/text.h"

#include <algorithm>
#include <charconv>
#include <cstdlib>

namespace wsm::internal {

namespace fs = std::filesystem;

std::string tidied(std::string_view text) {
  std::string result = with_plain_spaces(trimmed(text));
  result.erase(result.find_last_not_of("; ") + 1);
  return result;
}

std::size_t find_comment(std::string_view line, bool is_path) {
  if (!is_path)
    return line.find('#');
  bool follows_blank = false;
  for (std::size_t i = 0; i < line.size();) {
    if (line[i] == '#' && follows_blank)
      return i;
    const std::size_t n_bytes = first_character(line.substr(i)).n_bytes;
    follows_blank = trimmed(line.substr(i, n_bytes)).empty();
    i += n_bytes;
  }
  return std::string_view::npos;
}

std::string spelt(const std::string &text, bool is_path) {
  const auto has = [&](const char *characters) { return text.find_first_of(characters) != std::string::npos; };
  if (text.empty())
    return text;
  if (printable(text, text.size()) == text) {
    const bool is_clean = is_path ? trimmed(text) == text && !has("\"") : tidied(text) == text;
    if (is_clean && !has("#") && text.back() != '\\' && text.front() != '$')
      return text;
    if (is_path && !has("\""))
      return '"' + text + '"';
  }
  std::string result = "$'";
  for (const char &c : text)
    result += c == '\\' ? "\\x5C" : c == '#' ? "\\x23" : c == '\'' ? "\\x27" : printable({&c, 1});
  return result + "'";
}

std::optional<std::string> unescaped(std::string_view text) {
  if (text.size() < 3 || text.substr(0, 2) != "$'" || text.back() != '\'')
    return std::nullopt;
  text = text.substr(2, text.size() - 3);
  std::string result;
  while (!text.empty()) {
    unsigned byte = 0;
    const bool is_escape = text.size() >= 4 && text.substr(0, 2) == "\\x" &&
                           std::from_chars(text.data() + 2, text.data() + 4, byte, 16).ptr == text.data() + 4;
    result += is_escape ? static_cast<char>(byte) : text[0];
    text.remove_prefix(is_escape ? 4 : 1);
  }
  return result;
}

std::string with_home(std::string_view path) {
  const char *home = path.substr(0, 2) == "~/" ? std::getenv("HOME") : nullptr;
  return home != nullptr ? home + std::string(path.substr(1)) : std::string(path);
}

fs::path resolved(const fs::path &directory, const fs::path &path) {
  std::error_code error;
  const fs::path whole = fs::absolute(directory / path, error);
  if (error)
    return directory / path;
  if (std::find(whole.begin(), whole.end(), "..") == whole.end())
    return whole.lexically_normal();
  // After a symbolic link, only the file system knows where `..` leads.
  const fs::path parent = fs::weakly_canonical(whole.parent_path(), error);
  return error ? whole : (parent / whole.filename()).lexically_normal();
}

} // namespace wsm::internal
