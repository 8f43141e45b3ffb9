#pragma once

#include "fem/assembly/cell_batch.h"
#include "formula/vocabulary.h"

namespace wsm::internal {

/// What a formula may ask about a point besides its coordinates: its regions, its normal, and its row of a table.
class LocalData {
public:
  /// Throws an Error that begins with `origin` if a region does not exist, or a normal is asked for off the faces.
  LocalData(const Level &level, const std::vector<std::string> &names, const std::string &origin, bool is_on_faces,
            std::shared_ptr<const Table> table = nullptr);

  /// The arrays for one shape table.
  class Arrays {
  public:
    Arrays(const LocalData &data, const CellBatch &batch);
    /// For the cells that the batch holds now: its three coordinates, and then the data.
    const double *const *fill(std::size_t row = 0);

  private:
    const LocalData &data_;
    const CellBatch &batch_;
    PointValues values_;
    std::vector<const double *> arrays_;
  };

private:
  const Level &level_;
  std::vector<LocalDatum> data_;
  /// For each that is a region.
  std::vector<Places::Selection> regions_;
  std::shared_ptr<const Table> table_;
};

} // namespace wsm::internal
