#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

namespace wsm::internal {

/// Follows a written default, so that the key does not count as set when the file is read back.
inline constexpr std::string_view default_remark = "# not set; this is the default";

/// A value other than a path, with plain spaces and without blanks in front or blanks and `;` behind.
std::string tidied(std::string_view text);
/// Where the comment begins in a line that holds an unquoted path or another value, or npos.
std::size_t find_comment(std::string_view line, bool is_path);

/// How a value is spelt in a file so that it reads back exactly: plain, in double quotes, or as `$'...'`.
std::string spelt(const std::string &text, bool is_path);
/// The text that `$'...'` stands for, if that is the form given.
std::optional<std::string> unescaped(std::string_view text);

/// Replaces the `~` of a leading `~/`.
std::string with_home(std::string_view path);
/// The absolute form of a path that starts from `directory`, or from the working directory if that is empty.
std::filesystem::path resolved(const std::filesystem::path &directory, const std::filesystem::path &path);

} // namespace wsm::internal
