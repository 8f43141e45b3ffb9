#pragma once

#include <cstdio>
#include <filesystem>
#include <string_view>

namespace wsm::internal {

/// A file that appears whole or not at all. Failures are kept until commit(), so that writing never throws in the
/// middle of an exchange between ranks.
class AtomicFile {
public:
  explicit AtomicFile(std::filesystem::path path);
  AtomicFile(const AtomicFile &) = delete;
  AtomicFile &operator=(const AtomicFile &) = delete;
  ~AtomicFile();

  AtomicFile &operator<<(std::string_view bytes);
  /// Throws an Error that names the file and the cause. With `synchronises`, it waits until the bytes and then the name
  /// are on the disk, so that they survive a crash of the machine.
  void commit(bool synchronises = false);

private:
  void note(bool has_succeeded);
  void synchronise(int descriptor);

  std::filesystem::path path_, draft_;
  std::FILE *stream_;
  int error_ = 0;
};

void write_file(const std::filesystem::path &path, std::string_view bytes);

/// What a file's name ends in while it is being written.
inline constexpr std::string_view draft_suffix = ".wsm-draft";

} // namespace wsm::internal
