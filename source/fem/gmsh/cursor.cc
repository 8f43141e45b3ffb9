#include "fem/gmsh/cursor.h"

#include <wsm/core/error.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cstring>

namespace wsm::internal::gmsh {
namespace {

bool is_blank(char c) {
  return c == ' ' || (c >= '\t' && c <= '\r');
}

} // namespace

std::string shown(std::string_view text) {
  constexpr std::size_t max_length = 40;
  std::string result(text.substr(0, max_length));
  std::replace_if(
      result.begin(), result.end(), [](unsigned char c) { return c < ' ' || c > '~'; }, '?');
  return text.size() > max_length ? result + "..." : result;
}

Cursor::Cursor(std::string_view bytes, std::string name) : bytes_(bytes), name_(std::move(name)) {}

std::string_view Cursor::word() {
  while (position_ < bytes_.size() && is_blank(bytes_[position_]))
    ++position_;
  const std::size_t begin = position_;
  while (position_ < bytes_.size() && !is_blank(bytes_[position_]))
    ++position_;
  return bytes_.substr(begin, position_ - begin);
}

std::string_view Cursor::line() {
  const std::size_t end = std::min(bytes_.find_first_of("\r\n", position_), bytes_.size());
  std::string_view text = bytes_.substr(position_, end - position_);
  position_ = end;
  while (!text.empty() && is_blank(text.front()))
    text.remove_prefix(1);
  while (!text.empty() && is_blank(text.back()))
    text.remove_suffix(1);
  return text;
}

void Cursor::detect_byte_order(std::size_t size_bytes) {
  size_bytes_ = size_bytes;
  begin_data();
  const int one = integer();
  swaps_bytes_ = one == 1 << 24;
  if (one != 1 && !swaps_bytes_)
    fail_damaged("the mark of the byte order is wrong");
}

void Cursor::begin_data() {
  if (!is_binary())
    return;
  const std::size_t end = bytes_.find('\n', position_);
  if (end == std::string_view::npos)
    fail_truncated();
  position_ = end + 1;
  is_in_data_ = true;
}

void Cursor::begin_section(std::string_view name, std::string_view end_prefix) {
  section_ = name;
  section_end_ = std::string(end_prefix) + section_;
}

void Cursor::end_section() {
  is_in_data_ = false;
  expect(section_end_);
}

void Cursor::expect(const std::string &expected) {
  const std::string_view found = word();
  if (found == expected)
    return;
  if (position_ == bytes_.size())
    fail_truncated();
  fail_damaged("'" + shown(found) + "' stands where " + expected + " should");
}

void Cursor::skip_section() {
  const std::string &end = section_end_;
  for (std::string_view found = word(); found != end; found = word()) {
    if (found.empty())
      fail_truncated();
    // Binary data may run straight into the end mark.
    if (is_binary() && found.size() > end.size() && found.substr(found.size() - end.size()) == end)
      return;
  }
}

template <class Number>
Number Cursor::take() {
  Number number{};
  if (is_in_data_) {
    std::array<char, sizeof(Number)> raw{};
    if (bytes_.copy(raw.data(), raw.size(), position_) < raw.size())
      fail_truncated();
    position_ += raw.size();
    if (swaps_bytes_)
      std::reverse(raw.begin(), raw.end());
    std::memcpy(&number, raw.data(), raw.size());
    return number;
  }
  const std::string_view text = word();
  // A whole file never ends in a number.
  if (position_ == bytes_.size())
    fail_truncated();
  const char *end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data() + (text[0] == '+' ? 1 : 0), end, number);
  if (error != std::errc() || stop != end)
    fail_damaged("'" + shown(text) + "' stands where " + (std::is_integral_v<Number> ? "an integer" : "a number") +
                 (error == std::errc::result_out_of_range ? " of ordinary size" : "") + " should");
  return number;
}

int Cursor::integer() {
  return take<std::int32_t>();
}

std::int64_t Cursor::size() {
  if (is_in_data_ && size_bytes_ == 4)
    return take<std::uint32_t>();
  return take<std::int64_t>();
}

double Cursor::real() {
  return take<double>();
}

std::int64_t Cursor::checked_count(std::int64_t count) const {
  if (count < 0 || static_cast<std::uint64_t>(count) > bytes_.size() - position_)
    fail("the file is truncated or damaged: $" + section_ + " announces a count of " + std::to_string(count) +
         ", which the rest of the file cannot hold. Copy it again, or save it again from Gmsh.");
  return count;
}

void Cursor::fail(const std::string &cause_and_remedy) const {
  const std::string place =
      is_binary() ? ": byte " + std::to_string(position_)
                  : ":" + std::to_string(1 + std::count(bytes_.begin(), bytes_.begin() + position_, '\n'));
  throw Error(name_ + place + ": " + cause_and_remedy);
}

void Cursor::fail_damaged(const std::string &cause) const {
  fail("the section $" + section_ + " is damaged: " + cause + ". Save the mesh again from Gmsh.");
}

void Cursor::fail_truncated() const {
  fail("the file is truncated: it ends inside the section $" + shown(section_) +
       ". Copy it again, or save it again from Gmsh.");
}

} // namespace wsm::internal::gmsh
