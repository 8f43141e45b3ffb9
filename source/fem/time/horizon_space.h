#pragma once

#include "fem/model/variables.h"
#include "fem/spaces/block_form.h"

namespace wsm::internal {

/// The unknowns of a whole horizon, with the integral over time of the spatial inner product. A vector has a *slice*
/// for each step, and then one for the steady unknowns, as far as there are any of each kind. Every slice has the
/// layout of all unknowns; the entries of the other kind are *spare*, and stay zero. Steps count from 0.
class HorizonSpace : public Space {
public:
  explicit HorizonSpace(const Variables &variables);

  const ProductSpace &of_step() const { return of_step_; }
  int n_steps() const { return time_.steps; }
  int n_slices() const { return n_varying_ + has_steady_; }
  std::size_t slice_size() const { return of_step_.n_owned(); }
  bool is_steady(int slice) const { return slice == n_varying_; }
  /// The time that a slice stands for.
  double weight(int slice) const { return is_steady(slice) ? time_.end : time_.step_size(); }
  /// The place of a step's i-th entry in the whole vector.
  std::size_t entry(int step, std::size_t i) const { return (is_steady_[i] ? n_varying_ : step) * slice_size() + i; }

  /// The unknowns at a step, and the transpose of that map.
  Vector at_step(const std::vector<double> &whole, int step) const;
  void add_at_step(const Covector &f, int step, Covector &whole) const;
  /// Empty if the whole is.
  template <class Item>
  std::vector<Item> slice(const std::vector<Item> &whole, int number) const {
    const Item *first = whole.data() + (whole.empty() ? 0 : number * slice_size());
    return {first, first + (whole.empty() ? 0 : slice_size())};
  }

  std::size_t n_owned() const override { return n_slices() * slice_size(); }
  const Communicator &communicator() const override { return of_step_.communicator(); }
  std::unique_ptr<BilinearForm> inner_product() const override;
  double norm(const Vector &v) const override;
  double dual_norm(const Covector &f) const override;
  bool is_small() const override;
  /// Each field and each number is one, at all steps together.
  UnitBlocks unit_blocks() const override;

private:
  const ProductSpace &of_step_;
  const Model::Time &time_;
  /// For each entry of a slice.
  std::vector<bool> is_steady_;
  int n_varying_ = 0;
  bool has_steady_ = false;
};

/// A form on that space that couples no two slices.
class SlicedForm : public BilinearForm {
public:
  /// With a matrix for each slice. Without any, it is the inner product.
  SlicedForm(const HorizonSpace &space, const std::vector<std::shared_ptr<const BlockMatrix>> &matrices);

  BlockForm &of_slice(int slice) { return forms_[slice]; }

  Covector apply(const Vector &v) const override;
  std::vector<double> diagonal() const override;
  bool prepare(const Subspace &subspace, const Shift &shift) override;
  Vector precondition(const Covector &f) const override;

private:
  /// The factor of a slice's form.
  double scale(int slice) const { return is_inner_product_ ? space_.weight(slice) : 1; }
  /// Joins what a function gives for each slice, times a power of its scale.
  template <class OfSlice>
  std::vector<double> joined(int power, const OfSlice &of_slice) const;

  const HorizonSpace &space_;
  bool is_inner_product_;
  std::deque<BlockForm> forms_;
};

} // namespace wsm::internal
