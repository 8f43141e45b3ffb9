#include "fem/spaces/layout.h"

#include <numeric>

namespace wsm::internal {

Layout::Layout(const Level &level, std::vector<Field> fields, bool repeats_numbers)
    : level_(level), fields_(std::move(fields)), repeats_numbers_(repeats_numbers) {
  std::stable_partition(fields_.begin(), fields_.end(), [](const Field &field) { return field.support != nullptr; });
  for (std::size_t f = 0; f < fields_.size(); ++f)
    for (int c = 0; c < fields_[f].n_components; ++c) {
      indices_.push_back(fields_[f].index + c);
      field_numbers_.push_back(f);
      width_ += fields_[f].support != nullptr;
    }
  group({});
}

int Layout::slot_of(int index) const {
  const auto found = std::find(indices_.begin(), indices_.end(), index);
  return found == indices_.end() ? -1 : static_cast<int>(found - indices_.begin());
}

int Layout::slot_at(std::size_t i) const {
  const std::size_t n_nodal = entry(level_.n_owned(), 0);
  return static_cast<int>(i < n_nodal ? i % width_ : width_ + i - n_nodal);
}

std::vector<unsigned char> Layout::idle_entries() const {
  std::vector<unsigned char> is_idle(size());
  for (int slot = 0; slot < width_; ++slot)
    for (int node = 0; node < level_.n_owned() && support(slot).has_idle_nodes(); ++node)
      is_idle[entry(node, slot)] = support(slot).is_idle(node);
  return is_idle;
}

void Layout::group(const std::vector<std::pair<int, int>> &links) {
  std::vector<int> labels(width_);
  std::iota(labels.begin(), labels.end(), 0);
  const auto join = [&](int a, int b) {
    const int kept = labels[a], dropped = labels[b];
    if (support(a).is_lowered() == support(b).is_lowered() &&
        std::count(labels.begin(), labels.end(), kept) + std::count(labels.begin(), labels.end(), dropped) <=
            most_components)
      std::replace(labels.begin(), labels.end(), dropped, kept);
  };
  for (int slot = 1; slot < width_; ++slot)
    if (field_number(slot) == field_number(slot - 1))
      join(slot - 1, slot);
  for (const auto &[a, b] : links)
    if (a < width_ && b < width_)
      join(a, b);
  groups_.assign(width_, {});
  for (int slot = 0; slot < width_; ++slot)
    groups_[labels[slot]].push_back(slot);
  groups_.erase(std::remove(groups_.begin(), groups_.end(), std::vector<int>()), groups_.end());
}

LocalValues Layout::zeros() const {
  return {std::vector<double>(entry(level_.n_local(), 0)), std::vector<double>(n_numbers())};
}

void Layout::transform(std::vector<double> &nodal, const SparseRows *(Support::*rows)() const) const {
  std::vector<double> result;
  for (int slot = 0; slot < width_; ++slot)
    if (const SparseRows *map = (support(slot).*rows)()) {
      if (result.empty())
        result = nodal;
      for (int node = 0; node < map->n_rows(); ++node) {
        double sum = 0;
        for (int k = map->begin(node); k < map->end(node); ++k)
          sum += map->weights[k] * nodal[entry(map->columns[k], slot)];
        result[entry(node, slot)] = sum;
      }
    }
  if (!result.empty())
    nodal = std::move(result);
}

LocalValues Layout::expand(const double *owned) const {
  LocalValues local{width_ > 0 ? level_.layout().with_ghosts(owned, width_) : std::vector<double>(), numbers(owned)};
  transform(local.nodal, &Support::expansion);
  return local;
}

Covector Layout::condense(LocalValues local) const {
  transform(local.nodal, &Support::condensation);
  if (width_ > 0)
    level_.layout().add_to_owners(local.nodal.data(), width_);
  level_.communicator().sum_in_place(local.numbers.data(), local.numbers.size());
  local.nodal.resize(entry(level_.n_owned(), 0));
  if (owns_numbers())
    local.nodal.insert(local.nodal.end(), local.numbers.begin(), local.numbers.end());
  return Covector(std::move(local.nodal));
}

std::vector<double> Layout::numbers(const double *owned) const {
  std::vector<double> values(n_numbers());
  if (owns_numbers())
    std::copy_n(owned + number_entry(width_), values.size(), values.begin());
  if (!repeats_numbers_)
    level_.communicator().sum_in_place(values.data(), values.size());
  return values;
}

Vector Layout::gather(const double *owned, const std::vector<int> &slots) const {
  Vector gathered(level_.n_owned() * slots.size());
  for (std::size_t c = 0; c < slots.size(); ++c)
    for (int node = 0; node < level_.n_owned(); ++node)
      gathered[node * slots.size() + c] = owned[entry(node, slots[c])];
  return gathered;
}

void Layout::add_gathered(const double *gathered, const std::vector<int> &slots, double *owned) const {
  for (std::size_t c = 0; c < slots.size(); ++c)
    for (int node = 0; node < level_.n_owned(); ++node)
      owned[entry(node, slots[c])] += gathered[node * slots.size() + c];
}

double Layout::dot(const double *a, const double *b) const {
  const auto n = static_cast<Eigen::Index>(level_.communicator().rank() == 0 ? size() : entry(level_.n_owned(), 0));
  return level_.communicator().sum(
      Eigen::Map<const Eigen::VectorXd>(a, n).dot(Eigen::Map<const Eigen::VectorXd>(b, n)));
}

Eigen::ArrayXd Layout::max_by_field(const double *owned) const {
  Eigen::ArrayXd largest = Eigen::ArrayXd::Zero(static_cast<Eigen::Index>(fields_.size()));
  for (int slot = 0; slot < n_slots(); ++slot) {
    double &of_field = largest[static_cast<Eigen::Index>(field_number(slot))];
    for (int node = 0; node < level_.n_owned() && slot < width_; ++node)
      of_field = std::max(of_field, std::abs(owned[entry(node, slot)]));
    if (slot >= width_ && owns_numbers())
      of_field = std::abs(owned[number_entry(slot)]);
  }
  level_.communicator().max_in_place(largest.data(), largest.size());
  return largest;
}

} // namespace wsm::internal
