#include "formula/ascii.h"

#include <wsm/formula/formula.h>

#include <cstdio>

namespace wsm::internal::expr {

namespace {

struct Spelling {
  char32_t first;
  char32_t last;
  std::string_view ascii;
};

// The blanks keep a replacement from fusing with its neighbours. A minus has none, since it may be an exponent's sign.
constexpr Spelling spellings[] = {
    {0x0009, 0x000D, " "},      // tab and line ends
    {0x00A0, 0x00A0, " "},      // no-break space
    {0x2000, 0x200B, " "},      // en, em, thin, hair and zero-width spaces
    {0x202F, 0x202F, " "},      // narrow no-break space
    {0x205F, 0x2060, " "},      // mathematical space, word joiner
    {0x3000, 0x3000, " "},      // ideographic space
    {0xFEFF, 0xFEFF, " "},      // byte-order mark
    {0x2010, 0x2015, "-"},      // hyphens and dashes
    {0x2212, 0x2212, "-"},      // minus
    {0xFE63, 0xFE63, "-"},      // small minus
    {0xFF0D, 0xFF0D, "-"},      // full-width minus
    {0x00B7, 0x00B7, " * "},    // middle dot
    {0x00D7, 0x00D7, " * "},    // multiplication sign
    {0x2217, 0x2217, " * "},    // asterisk operator
    {0x2219, 0x2219, " * "},    // bullet operator
    {0x22C5, 0x22C5, " * "},    // dot operator
    {0x00F7, 0x00F7, "/"},      // division sign
    {0x2215, 0x2215, "/"},      // division slash
    {0x03C0, 0x03C0, " pi "},   // Greek pi
    {0x1D70B, 0x1D70B, " pi "}, // italic pi
    {0x00B2, 0x00B2, "^2 "},    // superscript two
    {0x00B3, 0x00B3, "^3 "},    // superscript three
    {0x2260, 0x2260, "!="},     // not equal
    {0x2264, 0x2264, "<="},     // less or equal
    {0x2A7D, 0x2A7D, "<="},     // the same, slanted
    {0x2265, 0x2265, ">="},     // greater or equal
    {0x2A7E, 0x2A7E, ">="},     // the same, slanted
};

/// Reads the character at `position` and moves past it.
char32_t decode(std::string_view text, std::size_t &position) {
  const std::size_t start = position;
  const auto lead = static_cast<unsigned char>(text[position++]);
  if (lead < 0x80)
    return lead;
  const int n_more = lead >= 0xF0 ? 3 : lead >= 0xE0 ? 2 : 1;
  bool valid = lead >= 0xC2 && lead <= 0xF4 && position + n_more <= text.size();
  char32_t code = lead & (0x3F >> n_more);
  for (int i = 0; valid && i < n_more; ++i) {
    const auto byte = static_cast<unsigned char>(text[position++]);
    valid = (byte & 0xC0) == 0x80;
    code = code << 6 | (byte & 0x3F);
  }
  if (!valid || code < 0x80)
    throw FormulaError("The text is not valid UTF-8 here. Retype the character, or save the file as UTF-8.", start);
  return code;
}

std::string_view ascii_spelling(char32_t code, std::size_t offset) {
  for (const Spelling &spelling : spellings)
    if (spelling.first <= code && code <= spelling.last)
      return spelling.ascii;
  char name[16];
  std::snprintf(name, sizeof name, "U+%04X", static_cast<unsigned>(code));
  throw FormulaError(
      "The character " + std::string(name) +
          " has no meaning in a formula. Retype it in plain ASCII; names consist of a-z, A-Z, digits and '_'.",
      offset);
}

} // namespace

AsciiText to_ascii(std::string_view text) {
  AsciiText result;
  bool after_superscript = false, is_quoted = false;
  for (std::size_t position = 0; position < text.size();) {
    const std::size_t start = position;
    const char32_t code = decode(text, position);
    // The name of a place may be in any script.
    is_quoted ^= code == '"';
    const bool is_kept = code >= ' ' && (code <= '~' || is_quoted);
    const std::string_view ascii = is_kept ? text.substr(start, position - start) : ascii_spelling(code, start);
    // A superscript 23 would otherwise be read as ^2^3, which is ^8.
    if (after_superscript && (ascii[0] == '^' || text.substr(start, 2) == "**"))
      throw FormulaError(
          "A power follows a superscript, which is ambiguous. Write the exponent with '^', as in x^23 or (x^2)^3.",
          start);
    if (ascii != " ")
      after_superscript = ascii.size() > 1 && ascii[0] == '^';
    result.text += ascii;
    result.offsets.resize(result.text.size(), static_cast<std::uint32_t>(start));
  }
  result.offsets.push_back(static_cast<std::uint32_t>(text.size()));
  return result;
}

} // namespace wsm::internal::expr
