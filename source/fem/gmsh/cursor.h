#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace wsm::internal::gmsh {

/// Reads the words and numbers of a .msh file, as text or binary, and never past its end.
class Cursor {
public:
  Cursor(std::string_view bytes, std::string name);

  /// The next run of characters without blanks. Empty at the end of the file.
  std::string_view word();
  /// The rest of the line, without blanks at its ends.
  std::string_view line();

  /// Reads the integer 1 by which a binary file shows its byte order.
  void detect_byte_order(std::size_t size_bytes);
  /// In a binary file, the numbers from the next line to the end of the section are binary.
  void begin_data();
  /// The section ends with a word that is `end_prefix` and its name.
  void begin_section(std::string_view name, std::string_view end_prefix = "$End");
  void end_section();
  /// Refuses any other next word.
  void expect(const std::string &expected);
  void skip_section();
  bool is_binary() const { return size_bytes_ > 0; }

  /// The format's `int`, `size_t` and `double`.
  int integer();
  std::int64_t size();
  double real();
  /// Refuses a count of more items than the rest of the file could hold.
  std::int64_t checked_count(std::int64_t count) const;
  std::int64_t count() { return checked_count(size()); }

  /// Throws an Error with the file's name and the line or byte.
  [[noreturn]] void fail(const std::string &cause_and_remedy) const;
  [[noreturn]] void fail_damaged(const std::string &cause) const;

private:
  template <class Number>
  Number take();
  [[noreturn]] void fail_truncated() const;

  std::string_view bytes_;
  std::string name_;
  std::string section_, section_end_;
  std::size_t position_ = 0;
  std::size_t size_bytes_ = 0;
  bool swaps_bytes_ = false;
  bool is_in_data_ = false;
};

/// A short form of text from the file that is safe on a terminal.
std::string shown(std::string_view text);

} // namespace wsm::internal::gmsh
