#include "study/input/text.h"

#include <algorithm>
#include <numeric>

namespace wsm::internal {
namespace {

bool is_zero_width(const Character &c) {
  return c.is_valid &&
         (c.code == 0xAD || (c.code >= 0x200B && c.code <= 0x200F) || (c.code >= 0x202A && c.code <= 0x202E) ||
          (c.code >= 0x2060 && c.code <= 0x2069) || c.code == 0xFEFF);
}

bool is_blank(const Character &c) {
  return c.is_valid &&
         (c.code == ' ' || (c.code >= '\t' && c.code <= '\r') || c.code == 0xA0 ||
          (c.code >= 0x2000 && c.code <= 0x200A) || c.code == 0x202F || c.code == 0x205F || c.code == 0x3000);
}

bool is_unprintable(const Character &c) {
  return !c.is_valid || c.code < 0x20 || (c.code >= 0x7F && c.code < 0xA0) || c.code == 0x2028 || c.code == 0x2029 ||
         is_zero_width(c);
}

bool is_continuation(char byte) {
  return (static_cast<unsigned char>(byte) & 0xC0U) == 0x80;
}

std::size_t edit_distance(const std::string &a, const std::string &b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t replace = diagonal + (letter == b[j - 1] ? 0 : 1);
      diagonal = row[j];
      row[j] = std::min({replace, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

} // namespace

Character first_character(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text[0]);
  if (lead < 0x80)
    return {lead, 1, true};
  const Character invalid{lead, 1, false};
  const std::size_t n_bytes = lead >= 0xF0 ? 4 : lead >= 0xE0 ? 3 : 2;
  if (lead < 0xC2 || lead > 0xF4 || text.size() < n_bytes)
    return invalid;
  char32_t code = lead & (0x7FU >> n_bytes);
  for (std::size_t i = 1; i < n_bytes; ++i) {
    if (!is_continuation(text[i]))
      return invalid;
    code = code << 6U | (static_cast<unsigned char>(text[i]) & 0x3FU);
  }
  const bool is_overlong = (n_bytes == 3 && code < 0x800) || (n_bytes == 4 && code < 0x10000);
  if (is_overlong || code > 0x10FFFF || (code >= 0xD800 && code < 0xE000))
    return invalid;
  return {code, n_bytes, true};
}

void append_utf8(std::string &text, char32_t code) {
  const unsigned n_more = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  constexpr unsigned leads[] = {0, 0xC0, 0xE0, 0xF0};
  text += static_cast<char>(leads[n_more] | code >> (6 * n_more));
  for (unsigned i = n_more; i-- > 0;)
    text += static_cast<char>(0x80U | (code >> (6 * i) & 0x3FU));
}

std::string_view trimmed(std::string_view text) {
  std::size_t begin = text.size(), end = text.size();
  for (std::size_t i = 0; i < text.size();) {
    const Character c = first_character(text.substr(i));
    if (!is_blank(c) && !is_zero_width(c)) {
      begin = std::min(begin, i);
      end = i + c.n_bytes;
    }
    i += c.n_bytes;
  }
  return text.substr(begin, end - begin);
}

std::string with_plain_spaces(std::string_view text) {
  std::string result;
  while (!text.empty()) {
    const Character c = first_character(text);
    if (is_blank(c))
      result += ' ';
    else if (!is_zero_width(c))
      result += text.substr(0, c.n_bytes);
    text.remove_prefix(c.n_bytes);
  }
  return result;
}

std::string folded(std::string_view text) {
  std::string result;
  while (!text.empty()) {
    const Character c = first_character(text);
    const bool is_hyphen = c.code == '-' || c.code == '_' || (c.code >= 0x2010 && c.code <= 0x2015) || c.code == 0x2212;
    if (c.code >= 'A' && c.code <= 'Z')
      result += static_cast<char>(c.code - 'A' + 'a');
    else if (!is_hyphen && !is_blank(c) && !is_zero_width(c))
      result += text.substr(0, c.n_bytes);
    text.remove_prefix(c.n_bytes);
  }
  return result;
}

std::string printable(std::string_view text, std::size_t max_characters) {
  constexpr std::string_view digits = "0123456789ABCDEF";
  std::string result;
  for (std::size_t n = 0; !text.empty() && n < max_characters; ++n) {
    const Character c = first_character(text);
    if (is_unprintable(c))
      for (const unsigned char byte : text.substr(0, c.n_bytes))
        result += {'\\', 'x', digits[byte / 16], digits[byte % 16]};
    else
      result += text.substr(0, c.n_bytes);
    text.remove_prefix(c.n_bytes);
  }
  return text.empty() ? result : result + "...";
}

std::string in_quotes(std::string_view text) {
  return "'" + printable(text, 60) + "'";
}

std::string excerpt(std::string_view text, std::size_t offset) {
  constexpr std::size_t reach = 36;
  offset = std::min(offset, text.size());
  std::size_t begin = offset > reach ? offset - reach : 0;
  while (begin < offset && is_continuation(text[begin]))
    ++begin;
  const std::string before = (begin > 0 ? "..." : "") + printable(text.substr(begin, offset - begin));
  const std::size_t column = before.size() - std::count_if(before.begin(), before.end(), is_continuation);
  return "    " + before + printable(text.substr(offset), reach) + "\n    " + std::string(column, ' ') + "^";
}

std::string closest(std::string_view word, const std::vector<std::string> &candidates) {
  const std::string given = folded(word).substr(0, 100);
  std::string best;
  std::size_t least = std::max<std::size_t>(2, given.size() / 3) + 1;
  for (const std::string &candidate : candidates) {
    const std::string name = folded(candidate);
    std::size_t distance = edit_distance(given, name);
    // A shortened name such as `Energy` is as likely as two slips.
    if (given.size() >= 3 && name.find(given) != std::string::npos)
      distance = std::min<std::size_t>(distance, 2);
    if (distance < least && distance < name.size()) {
      least = distance;
      best = candidate;
    }
  }
  return best;
}

std::string joined(const std::vector<std::string> &words) {
  std::string result;
  for (const std::string &word : words)
    result += (result.empty() ? "" : ", ") + word;
  return result;
}

} // namespace wsm::internal
