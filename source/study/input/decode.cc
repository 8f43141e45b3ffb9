#include "study/input/decode.h"

#include "core/text.h"
#include "study/input/text.h"

#include <wsm/core/error.h>

#include <algorithm>

namespace wsm::internal {
namespace {

using namespace std::string_view_literals;

struct Encoding {
  std::size_t unit_bytes;
  bool is_big_endian;
};

bool skip(std::string_view &text, std::string_view prefix) {
  if (text.substr(0, prefix.size()) != prefix)
    return false;
  text.remove_prefix(prefix.size());
  return true;
}

Encoding take_encoding(std::string_view &bytes) {
  if (skip(bytes, "\xEF\xBB\xBF"))
    return {1, false};
  if (skip(bytes, "\xFF\xFE\0\0"sv))
    return {4, false};
  if (skip(bytes, "\0\0\xFE\xFF"sv))
    return {4, true};
  if (skip(bytes, "\xFF\xFE"))
    return {2, false};
  if (skip(bytes, "\xFE\xFF"))
    return {2, true};
  // Without a mark, UTF-16 shows by the zero half of every ASCII character.
  std::size_t n_zeros[2] = {0, 0};
  for (std::size_t i = 0; i < bytes.size(); ++i)
    n_zeros[i % 2] += bytes[i] == 0 ? 1 : 0;
  const auto [few, many] = std::minmax(n_zeros[0], n_zeros[1]);
  if (many > bytes.size() / 8 && many > 8 * few)
    return {2, n_zeros[0] > n_zeros[1]};
  return {1, false};
}

std::string from_wide(std::string_view bytes, Encoding encoding, const std::string &name, const std::string &remedy) {
  const auto damaged = [&] {
    return Error(name + ": the file begins as UTF-" + std::to_string(8 * encoding.unit_bytes) +
                 " text, but is cut short or damaged. " + remedy);
  };
  const auto take_unit = [&] {
    if (bytes.size() < encoding.unit_bytes)
      throw damaged();
    char32_t unit = 0;
    for (std::size_t i = 0; i < encoding.unit_bytes; ++i)
      unit = unit << 8U | static_cast<unsigned char>(bytes[encoding.is_big_endian ? i : encoding.unit_bytes - 1 - i]);
    bytes.remove_prefix(encoding.unit_bytes);
    return unit;
  };
  std::string text;
  while (!bytes.empty()) {
    char32_t code = take_unit();
    if (encoding.unit_bytes == 2 && code >= 0xD800 && code < 0xDC00) {
      const char32_t low = take_unit();
      if (low < 0xDC00 || low >= 0xE000)
        throw damaged();
      code = 0x10000 + ((code - 0xD800) << 10U) + (low - 0xDC00);
    }
    if (code > 0x10FFFF || (code >= 0xD800 && code < 0xE000))
      throw damaged();
    append_utf8(text, code);
  }
  return text;
}

bool is_utf8(std::string_view text) {
  while (!text.empty()) {
    const Character c = first_character(text);
    if (!c.is_valid)
      return false;
    text.remove_prefix(c.n_bytes);
  }
  return true;
}

std::string from_windows_1252(std::string_view bytes) {
  // The code page differs from Latin-1 only from 0x80 to 0x9F.
  constexpr char32_t high[] = {0x20AC, 0xFFFD, 0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160,
                               0x2039, 0x0152, 0xFFFD, 0x017D, 0xFFFD, 0xFFFD, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
                               0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0xFFFD, 0x017E, 0x0178};
  std::string text;
  for (const unsigned char byte : bytes)
    append_utf8(text, byte >= 0x80 && byte < 0xA0 ? high[byte - 0x80] : byte);
  return text;
}

bool is_control(unsigned char byte) {
  return byte < '\t' || (byte > '\r' && byte < ' ') || byte == 0x7F;
}

} // namespace

std::vector<std::string> decode_lines(std::string_view bytes, const std::string &name, const std::string &remedy) {
  std::string converted;
  if (const Encoding encoding = take_encoding(bytes); encoding.unit_bytes > 1) {
    converted = from_wide(bytes, encoding, name, remedy);
    bytes = converted;
  }
  // DOS tools end a file with Ctrl-Z.
  if (!bytes.empty() && bytes.back() == '\x1A')
    bytes.remove_suffix(1);

  std::vector<std::string> lines;
  while (!bytes.empty()) {
    const std::string_view line = bytes.substr(0, bytes.find_first_of("\r\n"));
    if (const auto *junk = std::find_if(line.begin(), line.end(), is_control); junk != line.end())
      throw Error(text(name, ':', lines.size() + 1, ": the control character ", printable({junk, 1}),
                       " suggests a binary file. ", remedy));
    // Deciding line by line saves a UTF-8 file to which an older editor has added a comment.
    lines.push_back(is_utf8(line) ? std::string(line) : from_windows_1252(line));
    bytes.remove_prefix(line.size());
    for (const std::string_view end : {"\r\r\n", "\r\n", "\r", "\n"})
      if (skip(bytes, end))
        break;
  }
  return lines;
}

} // namespace wsm::internal
