#include "study/field/patch_data.h"

#include <cstring>

namespace wsm::internal {
namespace {

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ && sizeof(PatchKey) == 16,
              "The checkpoint format needs these.");

std::map<PatchKey, std::size_t> index_patches(const Level &level) {
  std::map<PatchKey, std::size_t> patches;
  for (const PatchKey &key : level.patch_keys)
    patches.emplace(key, patches.size());
  return patches;
}

template <class Item>
void append(std::string &bytes, const std::vector<Item> &items) {
  if (!items.empty())
    bytes.append(reinterpret_cast<const char *>(items.data()), items.size() * sizeof(Item));
}

} // namespace

PatchData PatchData::of_field(const Level &level, const Vector &field, int n_components) {
  const auto n = static_cast<std::size_t>(n_components);
  const std::vector<double> local = level.layout().with_ghosts(field.data(), n_components);
  PatchData data;
  data.width_ = level.nodes_per_patch() * n;
  data.keys_ = level.patch_keys;
  data.values_.resize(level.patch_nodes.size() * n);
  for (std::size_t k = 0; k < level.patch_nodes.size(); ++k)
    for (std::size_t c = 0; c < n; ++c)
      data.values_[k * n + c] = local[level.patch_nodes[k] * n + c];
  return data;
}

PatchData PatchData::of_marks(const Level &level, const std::vector<bool> &marked) {
  PatchData data;
  for (std::size_t patch = 0; patch < marked.size(); ++patch)
    if (marked[patch])
      data.keys_.push_back(level.patch_keys[patch]);
  return data;
}

PatchData PatchData::of_numbers(const Level &level, std::vector<double> numbers) {
  PatchData data;
  data.width_ = 1;
  data.keys_ = level.patch_keys;
  data.values_ = std::move(numbers);
  return data;
}

std::optional<Vector> PatchData::to_field(const Level &level, int n_components) const {
  const auto n = static_cast<std::size_t>(n_components), n_nodes = static_cast<std::size_t>(level.nodes_per_patch());
  const auto patches = index_patches(level);
  Vector field(level.n_owned() * n);
  std::size_t n_found = 0;
  for (std::size_t k = 0; k < keys_.size() && width_ == n_nodes * n; ++k) {
    const auto patch = patches.find(keys_[k]);
    if (patch == patches.end())
      continue;
    ++n_found;
    for (std::size_t place = 0; place < n_nodes; ++place)
      if (const int node = level.patch_nodes[patch->second * n_nodes + place]; node < level.n_owned())
        std::copy_n(&values_[k * width_ + place * n], n, &field[node * n]);
  }
  if (level.communicator().any(n_found != patches.size()))
    return {};
  return field;
}

std::vector<bool> PatchData::to_marks(const Level &level) const {
  const auto patches = index_patches(level);
  std::vector<bool> marked(patches.size());
  for (const PatchKey &key : keys_)
    marked[patches.at(key)] = true;
  return marked;
}

std::vector<double> PatchData::to_numbers(const Level &level) const {
  const auto patches = index_patches(level);
  std::vector<double> numbers(patches.size());
  for (std::size_t k = 0; k < keys_.size() && width_ == 1; ++k)
    numbers[patches.at(keys_[k])] = values_[k];
  return numbers;
}

std::string PatchData::encoded() const {
  std::string bytes;
  append(bytes, std::vector<std::uint64_t>{keys_.size(), width_});
  append(bytes, keys_);
  append(bytes, values_);
  return bytes;
}

void PatchData::save(CheckpointWriter *writer, const std::string &name, const MpiCommunicator &communicator) const {
  constexpr int tag = 4712;
  // Lengths are multiples of 8, and counted so to reach beyond 2 GiB.
  std::string bytes = encoded();
  if (!writer) {
    MPI_Ssend(bytes.data(), static_cast<int>(bytes.size() / 8), MPI_UINT64_T, 0, tag, communicator.handle());
    return;
  }
  writer->add(name, bytes);
  for (int rank = 1; rank < communicator.size(); ++rank) {
    MPI_Status status;
    int count = 0;
    MPI_Probe(rank, tag, communicator.handle(), &status);
    MPI_Get_count(&status, MPI_UINT64_T, &count);
    bytes.resize(8 * static_cast<std::size_t>(count));
    MPI_Recv(bytes.data(), count, MPI_UINT64_T, rank, tag, communicator.handle(), MPI_STATUS_IGNORE);
    writer->add(name, bytes);
  }
}

void PatchData::add_matching(const std::string &block, const std::map<PatchKey, std::size_t> &patches, int side,
                             const std::optional<Format1Patches> &format_1) {
  std::array<std::uint64_t, 2> sizes = {};
  std::memcpy(sizes.data(), block.data(), std::min(sizeof sizes, block.size()));
  const auto [count, width] = sizes;
  if (count == 0 || count > block.size() || width > block.size() ||
      block.size() != sizeof sizes + count * (sizeof(PatchKey) + 8 * width))
    return;
  width_ = width;
  const char *keys = block.data() + sizeof sizes, *values = keys + count * sizeof(PatchKey);
  std::vector<double> lattice(width);
  for (std::size_t k = 0; k < count; ++k) {
    PatchKey key;
    std::memcpy(key.data(), keys + k * sizeof key, sizeof key);
    if (width > 0)
      std::memcpy(lattice.data(), values + k * width * 8, width * 8);
    if (format_1)
      format_1->translate(key, lattice.data(), side, width);
    if (patches.count(key) == 0)
      continue;
    keys_.push_back(key);
    values_.insert(values_.end(), lattice.begin(), lattice.end());
  }
}

PatchData PatchData::load(const std::filesystem::path &checkpoint, const std::string &name, const Level &level,
                          const std::optional<Format1Patches> &format_1) {
  const MpiCommunicator &communicator = level.communicator();
  const auto patches = index_patches(level);
  PatchData data;
  // The root sends each block in turn, and an empty one after the last.
  const auto share = [&](std::string block) {
    block.resize(static_cast<std::size_t>(communicator.max(static_cast<double>(block.size()))));
    MPI_Bcast(block.data(), static_cast<int>(block.size() / 8), MPI_UINT64_T, 0, communicator.handle());
    data.add_matching(block, patches, level.degree * level.patch_size + 1, format_1);
    return !block.empty();
  };
  if (communicator.rank() == 0)
    read_checkpoint(
        checkpoint, [&](const std::string &found) { return found == name; },
        [&](const std::string &, const std::string &block) { return !block.empty() && share(block); });
  while (share({})) {
  }
  return data;
}

} // namespace wsm::internal
