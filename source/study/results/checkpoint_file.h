#pragma once

#include "study/results/atomic_file.h"

#include <cstdint>
#include <functional>
#include <string>

namespace wsm::internal {

// A checkpoint is the line "WSM checkpoint 2 CRC32", where 2 is the format's version, and then blocks. A block is a
// line "NAME LENGTH CRC32" and that many bytes. The first is the JSON block "state"; the last is the empty block "end".

inline constexpr int checkpoint_format = 2;

class CheckpointWriter {
public:
  explicit CheckpointWriter(const std::filesystem::path &path);
  /// A name has no blanks, and may be used more than once.
  void add(const std::string &name, std::string_view bytes);
  /// Throws Error.
  void commit(bool synchronises);

private:
  AtomicFile file_;
};

/// Calls `visit` for each block whose name `is_wanted`, after checking its sum. Returns the file's format, or 0 if it
/// is damaged. Throws Error if it was written by a later release.
int read_checkpoint(const std::filesystem::path &path, const std::function<bool(const std::string &)> &is_wanted,
                    const std::function<void(const std::string &name, const std::string &bytes)> &visit);

std::uint32_t checksum(std::string_view bytes, std::uint32_t so_far = 0);

} // namespace wsm::internal
