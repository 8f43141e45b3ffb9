#pragma once

#include <filesystem>
#include <optional>
#include <vector>

namespace wsm::internal {

/// A study's directory, held against other runs. Nothing in it is ever destroyed but the study's own old checkpoints.
class OutputDirectory {
public:
  /// Creates it. Throws Error if it cannot be written, is in use, or holds others' files under the names of results.
  explicit OutputDirectory(std::filesystem::path path);
  OutputDirectory(const OutputDirectory &) = delete;
  OutputDirectory &operator=(const OutputDirectory &) = delete;
  ~OutputDirectory();

  /// Moves an earlier study's results to a new folder inside, and returns that.
  std::optional<std::filesystem::path> set_aside() const;

  /// The newest first.
  std::vector<std::filesystem::path> checkpoints() const;
  std::filesystem::path next_checkpoint() const;
  std::vector<std::filesystem::path> checkpoints_but(const std::filesystem::path &kept) const;

private:
  std::vector<std::filesystem::path> results() const;
  [[noreturn]] void fail(const std::string &cause_and_remedy) const;

  std::filesystem::path path_;
  int lock_ = -1;
};

} // namespace wsm::internal
