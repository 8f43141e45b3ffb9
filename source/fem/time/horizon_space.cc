#include "fem/time/horizon_space.h"

#include "core/algebra.h"
#include "core/node_arrays.h"

namespace wsm::internal {
namespace {

/// A dense Hessian costs a product for each entry, and conjugate gradients about so many in all.
constexpr std::size_t most_dense_entries = 40;

} // namespace

HorizonSpace::HorizonSpace(const Variables &variables) : of_step_(variables.space(0)), time_(*variables.time()) {
  const Layout &layout = of_step_.layout();
  for (const int index : variables.indices_of(0))
    if (variables.is_steady(index))
      has_steady_ = true;
    else
      n_varying_ = time_.steps;
  for (std::size_t i = 0; i < layout.size(); ++i)
    is_steady_.push_back(variables.is_steady(layout.index(layout.slot_at(i))));
}

Vector HorizonSpace::at_step(const std::vector<double> &whole, int step) const {
  Vector own(slice_size());
  for (std::size_t i = 0; i < own.size(); ++i)
    own[i] = whole[entry(step, i)];
  return own;
}

void HorizonSpace::add_at_step(const Covector &f, int step, Covector &whole) const {
  for (std::size_t i = 0; i < f.size(); ++i)
    whole[entry(step, i)] += f[i];
}

std::unique_ptr<BilinearForm> HorizonSpace::inner_product() const {
  return std::make_unique<SlicedForm>(*this, std::vector<std::shared_ptr<const BlockMatrix>>());
}

double HorizonSpace::norm(const Vector &v) const {
  return std::sqrt(std::abs(pairing(inner_product()->apply(v), v)));
}

double HorizonSpace::dual_norm(const Covector &f) const {
  double length = 0;
  for (int number = 0; number < n_slices(); ++number)
    length = std::hypot(length, of_step_.dual_norm(Covector(slice(f.values(), number))) / std::sqrt(weight(number)));
  return length;
}

bool HorizonSpace::is_small() const {
  return of_step_.is_small() && (n_varying_ == 0 || n_owned() <= most_dense_entries);
}

Space::UnitBlocks HorizonSpace::unit_blocks() const {
  const UnitBlocks of_one = of_step_.unit_blocks();
  UnitBlocks blocks{of_one.count};
  for (int number = 0; number < n_slices(); ++number)
    blocks.of_entry.insert(blocks.of_entry.end(), of_one.of_entry.begin(), of_one.of_entry.end());
  return blocks;
}

SlicedForm::SlicedForm(const HorizonSpace &space, const std::vector<std::shared_ptr<const BlockMatrix>> &matrices)
    : space_(space), is_inner_product_(matrices.empty()) {
  for (int slice = 0; slice < space.n_slices(); ++slice)
    forms_.emplace_back(space.of_step(), is_inner_product_ ? nullptr : matrices[slice]);
}

template <class OfSlice>
std::vector<double> SlicedForm::joined(int power, const OfSlice &of_slice) const {
  Vector whole(space_.n_owned());
  const auto size = static_cast<Eigen::Index>(space_.slice_size());
  for (int slice = 0; slice < space_.n_slices(); ++slice) {
    const auto own = of_slice(slice);
    view(whole).segment(slice * size, size) = std::pow(scale(slice), power) * view(own);
  }
  return whole.values();
}

Covector SlicedForm::apply(const Vector &v) const {
  return Covector(joined(1, [&](int slice) { return forms_[slice].apply(Vector(space_.slice(v.values(), slice))); }));
}

std::vector<double> SlicedForm::diagonal() const {
  return joined(1, [&](int slice) { return forms_[slice].diagonal(); });
}

// The derivative of a constraint at one step is zero in most slices.
Vector SlicedForm::precondition(const Covector &f) const {
  const auto size = static_cast<Eigen::Index>(space_.slice_size());
  std::vector<double> is_loaded(space_.n_slices());
  for (int slice = 0; slice < space_.n_slices(); ++slice)
    is_loaded[slice] = view(f).segment(slice * size, size).isZero(0) ? 0 : 1;
  space_.communicator().max_in_place(is_loaded.data(), is_loaded.size());
  return Vector(joined(-1, [&](int slice) {
    return is_loaded[slice] == 0 ? Vector(space_.slice_size())
                                 : forms_[slice].precondition(Covector(space_.slice(f.values(), slice)));
  }));
}

bool SlicedForm::prepare(const Subspace &subspace, const Shift &shift) {
  const std::size_t size = space_.slice_size();
  std::vector<Subspace> subspaces;
  std::vector<Shift> shifts;
  for (int slice = 0; slice < space_.n_slices(); ++slice) {
    subspaces.push_back({space_.slice(subspace.fixed, slice)});
    Shift &own = shifts.emplace_back(Shift{shift.inner_product * space_.weight(slice) / scale(slice)});
    own.weights = space_.slice(shift.weights, slice);
    own.diagonal = to_vector(view(space_.slice(shift.diagonal, slice)) / scale(slice));
  }
  for_each_normal(subspace, [&](std::size_t first, const double *direction, std::size_t n) {
    add_normal(subspaces[first / size], first % size, direction, n);
  });
  for_each_block(shift, [&](std::size_t first, const double *values, std::size_t n) {
    Covector scaled(std::vector<double>(values, values + n * n));
    view(scaled) /= scale(static_cast<int>(first / size));
    add_block(shifts[first / size], first % size, scaled.data(), n);
  });
  for (int slice = 0; slice < space_.n_slices(); ++slice)
    if (!forms_[slice].prepare(subspaces[slice], shifts[slice]))
      return false;
  return true;
}

} // namespace wsm::internal
