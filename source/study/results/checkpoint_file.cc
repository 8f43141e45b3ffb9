#include "study/results/checkpoint_file.h"

#include <wsm/core/error.h>

#include "core/text.h"

#include <zlib.h>

#include <array>
#include <fstream>

namespace wsm::internal {
namespace {

constexpr std::string_view magic = "WSM checkpoint ";

std::string read_line(std::istream &in) {
  std::array<char, 128> line = {};
  in.getline(line.data(), line.size());
  return line.data();
}

} // namespace

std::uint32_t checksum(std::string_view bytes, std::uint32_t so_far) {
  return bytes.empty() ? so_far : crc32_z(so_far, reinterpret_cast<const Bytef *>(bytes.data()), bytes.size());
}

CheckpointWriter::CheckpointWriter(const std::filesystem::path &path) : file_(path) {
  const std::string heading = text(magic, checkpoint_format);
  file_ << text(heading, ' ', checksum(heading), '\n');
}

void CheckpointWriter::add(const std::string &name, std::string_view bytes) {
  file_ << text(name, ' ', bytes.size(), ' ', checksum(bytes, checksum(name)), '\n') << bytes;
}

void CheckpointWriter::commit(bool synchronises) {
  add("end", {});
  file_.commit(synchronises);
}

int read_checkpoint(const std::filesystem::path &path, const std::function<bool(const std::string &)> &is_wanted,
                    const std::function<void(const std::string &, const std::string &)> &visit) {
  std::error_code error;
  const std::uintmax_t size = std::filesystem::file_size(path, error);
  std::ifstream in(path, std::ios::binary);
  const std::string first = error ? "" : read_line(in), heading = first.substr(0, first.rfind(' '));
  if (heading.rfind(magic, 0) != 0 || first != text(heading, ' ', checksum(heading)))
    return 0;
  int format = checkpoint_format;
  while (format > 0 && heading != text(magic, format))
    --format;
  if (format == 0)
    throw Error(text(path.string(), ": this checkpoint has format ", heading.substr(magic.size()),
                     ", but this release reads up to ", checkpoint_format,
                     ". Resume with the release that wrote it, or a later one."));

  for (std::string name, bytes; name != "end";) {
    std::uintmax_t length = 0;
    std::uint32_t sum = 0;
    if (!(std::istringstream(read_line(in)) >> name >> length >> sum) || !in.good() || length > size)
      return 0;
    if (!is_wanted(name)) {
      in.seekg(static_cast<std::streamoff>(length), std::ios::cur);
      continue;
    }
    bytes.resize(length);
    if (!in.read(bytes.data(), static_cast<std::streamsize>(length)) || checksum(bytes, checksum(name)) != sum)
      return 0;
    visit(name, bytes);
  }
  return format;
}

} // namespace wsm::internal
