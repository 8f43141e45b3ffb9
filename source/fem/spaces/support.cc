#include "fem/spaces/support.h"

#include "fem/assembly/integral.h"

namespace wsm::internal {
namespace {

/// Rows that interpolate each local node of degree 2 from the corners of a cell that it is in. Hanging nodes stay.
SparseRows from_corners(const Level &level) {
  const int n = level.nodes_per_cell();
  std::vector<std::size_t> homes(level.n_local());
  for (std::size_t use = 0; use < level.cell_nodes.size(); ++use)
    homes[level.cell_nodes[use]] = use;
  SparseRows rows;
  for (int node = 0; node < level.n_owned(); rows.end_row(), ++node) {
    const int place = static_cast<int>(homes[node] % n);
    for (int corner = 0; corner < 1 << level.dimension && !level.is_hanging[node]; ++corner) {
      double weight = 1;
      int corner_place = 0;
      for (int d = 0; d < level.dimension; ++d) {
        weight *= lagrange(1, corner >> d & 1, place / power(3, d) % 3 * 0.5).first;
        corner_place += 2 * (corner >> d & 1) * power(3, d);
      }
      if (weight != 0)
        rows.add(level.layout().global(level.cell_nodes[homes[node] - place + corner_place]), weight);
    }
    if (level.is_hanging[node])
      rows.add(level.layout().global(node), 1);
  }
  level.layout().append_ghost_rows(rows);
  for (int &column : rows.columns)
    column = level.layout().local(column);
  return rows;
}

} // namespace

Support::Support(const Level &level, std::optional<Places::Selection> place, int degree)
    : level_(level), place_(std::move(place)), is_lowered_(degree < level.degree),
      is_idle_(level.is_hanging.begin(), level.is_hanging.begin() + level.n_owned()) {
  if (is_lowered_)
    lower_degree();
  if (place_) {
    const std::vector<bool> is_on = level.nodes_on(*place_);
    for (int node = 0; node < level.n_owned(); ++node)
      is_idle_[node] = is_idle_[node] || !is_on[node];
  }
  mass_ = mass_on(place_);
}

// A hanging corner follows the middle of a coarser cell's edge, and the middles of its own cell follow it in turn.
void Support::lower_degree() {
  expansion_ = from_corners(level_);
  for (int node = 0; node < level_.n_owned(); ++node)
    is_idle_[node] = is_idle_[node] || expansion_.end(node) - expansion_.begin(node) > 1;
  if (level_.has_hanging_nodes)
    expansion_ = expansion_.times(level_.expansion.times(expansion_));
  condensation_ = expansion_.transposed(level_.n_local());
}

const SparseRows *Support::expansion() const {
  return is_lowered_ ? &expansion_ : level_.has_hanging_nodes ? &level_.expansion : nullptr;
}

const SparseRows *Support::condensation() const {
  return is_lowered_ ? &condensation_ : level_.has_hanging_nodes ? &level_.condensation : nullptr;
}

Covector Support::mass_on(const std::optional<Places::Selection> &place) const {
  Covector mass = lumped_mass(level_, place);
  if (is_lowered_) {
    std::vector<double> local = mass.values();
    local.resize(level_.n_local());
    local = condensation_.apply(local.data(), 1);
    level_.layout().add_to_owners(local.data(), 1);
    std::copy_n(local.begin(), mass.size(), mass.begin());
  }
  // The field has no values at the place's other nodes.
  for (int node = 0; node < level_.n_owned() && place; ++node)
    mass[node] = is_idle(node) ? 0 : mass[node];
  return mass;
}

} // namespace wsm::internal
