#pragma once

#include "fem/mesh/format_1_patches.h"
#include "fem/mesh/level.h"
#include "study/results/checkpoint_file.h"

#include <map>
#include <optional>

namespace wsm::internal {

/// Numbers attached to some of this rank's patches by name, so that they mean the same on any number of ranks.
/// In a checkpoint each rank's share is one block: the count and the numbers per patch as 64-bit integers, the keys as
/// four 32-bit integers each, then the numbers as doubles; all little-endian.
class PatchData {
public:
  PatchData() = default;
  static PatchData of_field(const Level &level, const Vector &field, int n_components);
  static PatchData of_marks(const Level &level, const std::vector<bool> &marked);
  /// With one number for each patch.
  static PatchData of_numbers(const Level &level, std::vector<double> numbers);
  /// Collective. Keeps what belongs to the level's patches on this rank. The root reads the file. A checkpoint of
  /// format 1 needs its translation.
  static PatchData load(const std::filesystem::path &checkpoint, const std::string &name, const Level &level,
                        const std::optional<Format1Patches> &format_1);

  /// Collective. Nothing unless every patch of the level has values of the right size.
  std::optional<Vector> to_field(const Level &level, int n_components) const;
  std::vector<bool> to_marks(const Level &level) const;
  std::vector<double> to_numbers(const Level &level) const;
  /// Collective. The ranks' shares pass through the root one at a time.
  void save(CheckpointWriter *writer, const std::string &name, const MpiCommunicator &communicator) const;

private:
  std::string encoded() const;
  void add_matching(const std::string &block, const std::map<PatchKey, std::size_t> &patches, int side,
                    const std::optional<Format1Patches> &format_1);

  std::size_t width_ = 0;
  std::vector<PatchKey> keys_;
  std::vector<double> values_;
};

} // namespace wsm::internal
