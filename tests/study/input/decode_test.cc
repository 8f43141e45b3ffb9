#include "input_fixture.h"

#include "study/input/decode.h"

#include <boost/test/unit_test.hpp>

using namespace std::string_literals;
using wsm::internal::decode_lines;
using wsm::test::check_refused;

namespace {

template <class Unit>
std::string bytes_of(const std::basic_string<Unit> &text, bool is_big_endian) {
  std::string bytes;
  for (const char32_t unit : text)
    for (std::size_t i = 0; i < sizeof(Unit); ++i)
      bytes += static_cast<char>(unit >> 8 * (is_big_endian ? sizeof(Unit) - 1 - i : i));
  return bytes;
}

void check_lines(const std::string &bytes, const std::vector<std::string> &expected) {
  BOOST_TEST(decode_lines(bytes, "a.prm") == expected, boost::test_tools::per_element());
}

} // namespace

BOOST_AUTO_TEST_SUITE(parameter_decoding)

BOOST_AUTO_TEST_CASE(unicode_encodings_agree) {
  const std::vector<std::string> lines = {"# St\u00E4be \U0001D465", "a \u2212 b"};
  const std::u16string narrow = u"# St\u00E4be \U0001D465\r\na \u2212 b";
  check_lines("\uFEFF" + lines[0] + "\n" + lines[1], lines);
  for (const bool is_big_endian : {false, true}) {
    check_lines(bytes_of(narrow, is_big_endian), lines);
    check_lines(bytes_of(u"\uFEFF" + narrow, is_big_endian), lines);
    check_lines(bytes_of(U"\uFEFF# St\u00E4be \U0001D465\na \u2212 b\n"s, is_big_endian), lines);
  }
}

BOOST_AUTO_TEST_CASE(windows_1252_is_decided_by_line) {
  check_lines("\xE4 \x80\x96\n\u2212", {"\u00E4 \u20AC\u2013", "\u2212"});
}

BOOST_AUTO_TEST_CASE(line_ends) {
  check_lines("a\nb\r\nc\rd\r\r\n\ne\x1A", {"a", "b", "c", "d", "", "e"});
}

BOOST_AUTO_TEST_CASE(junk_is_refused) {
  check_refused([] { decode_lines("text\nPK\x03\x04", "a.prm"); }, {"a.prm:2", "binary", "\\x03"});
  check_refused([] { decode_lines(std::string(64, '\0'), "a.prm"); }, {"binary"});
  check_refused([] { decode_lines("\xFF\xFEx\0y"s, "a.prm"); }, {"a.prm", "UTF-16", "cut short"});
  check_refused([] { decode_lines("\xFF\xFE\x01\xD8x\0"s, "a.prm"); }, {"damaged"});
}

BOOST_AUTO_TEST_SUITE_END()
