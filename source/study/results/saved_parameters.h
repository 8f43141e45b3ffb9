#pragma once

#include <wsm/study/parameters.h>

#include "study/results/atomic_file.h"

#include <list>

namespace wsm::internal {

/// The file `parameters.prm` of an output directory, with a copy of each file that it names. Its paths are relative, so
/// the directory repeats its study wherever it is moved, and whatever becomes of the originals.
class SavedParameters {
public:
  /// Reads the inputs. Nothing appears in the directory yet.
  SavedParameters(const std::string &program, const Parameters &parameters, const std::filesystem::path &directory);
  /// Throws Error.
  void commit();

private:
  std::string copy_input(const Parameter &parameter);

  std::filesystem::path directory_;
  std::list<AtomicFile> files_;
  std::map<std::string, int> n_copies_by_key_;
};

} // namespace wsm::internal
