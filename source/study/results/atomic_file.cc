#include "study/results/atomic_file.h"

#include <wsm/core/error.h>

#include "study/input/text.h"

#include <cstring>
#include <fcntl.h>
#include <unistd.h>
#include <utility>

namespace wsm::internal {

AtomicFile::AtomicFile(std::filesystem::path path)
    : path_(std::move(path)), draft_(path_.string() + std::string(draft_suffix)),
      stream_(std::fopen(draft_.c_str(), "wb")) {
  note(stream_ != nullptr);
}

AtomicFile::~AtomicFile() {
  if (stream_)
    std::fclose(stream_);
  unlink(draft_.c_str());
}

void AtomicFile::note(bool has_succeeded) {
  if (!has_succeeded && error_ == 0)
    error_ = errno != 0 ? errno : EIO;
}

AtomicFile &AtomicFile::operator<<(std::string_view bytes) {
  if (error_ == 0 && !bytes.empty())
    note(std::fwrite(bytes.data(), 1, bytes.size(), stream_) == bytes.size());
  return *this;
}

// Some file systems cannot, and say so.
void AtomicFile::synchronise(int descriptor) {
  note(descriptor >= 0 && (fsync(descriptor) == 0 || errno == EINVAL || errno == ENOTSUP));
}

void AtomicFile::commit(bool synchronises) {
  if (error_ == 0 && synchronises) {
    note(std::fflush(stream_) == 0);
    synchronise(fileno(stream_));
  }
  if (stream_)
    note(std::fclose(std::exchange(stream_, nullptr)) == 0);
  if (error_ == 0)
    note(std::rename(draft_.c_str(), path_.c_str()) == 0);
  if (error_ == 0 && synchronises) {
    const int directory =
        open(std::filesystem::absolute(path_).parent_path().c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    synchronise(directory);
    if (directory >= 0)
      close(directory);
  }
  if (error_ != 0)
    throw Error(printable(path_.string()) + ": cannot be written: " + std::strerror(error_) +
                ". Make room or mend the permissions, then continue with --resume.");
}

void write_file(const std::filesystem::path &path, std::string_view bytes) {
  (AtomicFile(path) << bytes).commit();
}

} // namespace wsm::internal
