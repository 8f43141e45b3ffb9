#include "study/input/cell_number.h"

#include "study/input/text.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <string>

namespace wsm::internal {
namespace {

bool is_digit(char c) {
  return c >= '0' && c <= '9';
}

/// In ASCII, with an apostrophe for each blank that may separate thousands.
std::string plain(std::string_view cell) {
  constexpr std::pair<std::string_view, char> spellings[] = {
      {"\u2212", '-'},  {"\u2013", '-'}, {"\u00A0", '\''}, {"\u202F", '\''}, {"\u2009", '\''},
      {"\u2019", '\''}, {" ", '\''},     {"D", 'e'},       {"d", 'e'},       {"E", 'e'}};
  std::string text;
  while (!cell.empty()) {
    const auto *found = is_digit(cell[0])
                            ? std::end(spellings)
                            : std::find_if(std::begin(spellings), std::end(spellings), [&](const auto &spelling) {
                                return cell.substr(0, spelling.first.size()) == spelling.first;
                              });
    text += found == std::end(spellings) ? cell[0] : found->second;
    cell.remove_prefix(found == std::end(spellings) ? 1 : found->first.size());
  }
  return text;
}

/// Whether the text is one to three digits, and then groups of three that each follow the separator.
bool is_grouped(std::string_view text, char separator) {
  if (text.size() < 5 || text.size() % 4 == 0 || text[0] == '0')
    return false;
  for (std::size_t i = 0; i < text.size(); ++i)
    if ((text.size() - i) % 4 == 0 ? text[i] != separator : !is_digit(text[i]))
      return false;
  return true;
}

} // namespace

std::optional<CellNumber> CellNumber::parse(std::string_view cell) {
  std::string text = plain(cell);
  const bool is_negative = !text.empty() && text[0] == '-';
  if (is_negative || (!text.empty() && text[0] == '+'))
    text.erase(0, 1);
  if (text.empty() || !(is_digit(text[0]) || text[0] == '.' || text[0] == ','))
    return {};

  CellNumber number;
  std::size_t mark = text.find_last_of(".,");
  if (mark != npos && text.find(text[mark]) < mark) {
    number.mark = text[mark] == '.' ? ',' : '.';
    mark = npos;
  } else if (mark != npos) {
    number.mark = text[mark];
    number.is_ambiguous = is_grouped(text, number.mark);
    text[mark] = '.';
  }
  const std::size_t n_whole = std::min({mark, text.find('e'), text.size()});
  if (const std::size_t separator = text.find_first_of(".,'"); separator < n_whole) {
    if (!is_grouped(std::string_view(text).substr(0, n_whole), text[separator]))
      return {};
    const auto end = text.begin() + static_cast<std::ptrdiff_t>(n_whole);
    text.erase(std::remove(text.begin(), end, char{text[separator]}), end);
  }
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number.value);
  if (error != std::errc() || end != text.data() + text.size() || !std::isfinite(number.value))
    return {};
  number.value *= is_negative ? -1 : 1;
  return number;
}

} // namespace wsm::internal
