#include "fem/assembly/local_data.h"

namespace wsm::internal {

using Kind = LocalDatum::Kind;

LocalData::LocalData(const Level &level, const std::vector<std::string> &names, const std::string &origin,
                     bool is_on_faces, std::shared_ptr<const Table> table)
    : level_(level), regions_(names.size()), table_(std::move(table)) {
  for (const std::string &name : names) {
    const LocalDatum &datum = data_.emplace_back(LocalDatum::named(name).value());
    if (datum.kind == Kind::region)
      regions_[data_.size() - 1] = level.places->select({datum.place, origin}, Places::Kind::region);
    if (datum.kind == Kind::normal && !is_on_faces)
      throw Error(origin + ": 'normal' exists only on a boundary. Use it in a boundary's integral, load or value.");
  }
}

LocalData::Arrays::Arrays(const LocalData &data, const CellBatch &batch)
    : data_(data), batch_(batch), values_(data.data_.size(), batch.n_points()),
      arrays_(batch.positions().arrays(), batch.positions().arrays() + 3) {
  arrays_.insert(arrays_.end(), values_.arrays(), values_.arrays() + data.data_.size());
}

const double *const *LocalData::Arrays::fill(std::size_t row) {
  for (std::size_t k = 0; k < data_.data_.size(); ++k) {
    const LocalDatum &datum = data_.data_[k];
    Lanes same = Lanes::Constant(datum.kind == Kind::column ? data_.table_->at(row, datum.index) : 0);
    for (int lane = 0; lane < n_lanes && datum.kind == Kind::region; ++lane)
      same[lane] = data_.regions_[k].has_id[data_.level_.region_of(batch_.cell(lane))] ? 1 : 0;
    for (int q = 0; q < batch_.n_points(); ++q)
      values_(k, q) = datum.kind == Kind::normal ? batch_.normal(q, static_cast<int>(datum.index)) : same;
  }
  return arrays_.data();
}

} // namespace wsm::internal
