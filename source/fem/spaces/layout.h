#pragma once

#include <wsm/fem/field_problem.h>

#include "fem/spaces/support.h"

namespace wsm::internal {

/// The values of a layout's components at all local nodes, and its numbers.
struct LocalValues {
  std::vector<double> nodal, numbers;
};

/// How some fields and numbers share one vector: the fields' components node by node, and then the numbers, which the
/// first rank owns. A *slot* counts the nodal components and then the numbers. Functions of vectors are collective.
class Layout {
public:
  struct Field {
    std::string name;
    /// Null for a number.
    std::shared_ptr<const Support> support;
    /// Its first component's index among those of the whole model.
    int index = 0;
    int n_components = 1;
    InnerProduct inner_product = {};
  };

  /// With `repeats_numbers`, every rank has the numbers.
  Layout(const Level &level, std::vector<Field> fields, bool repeats_numbers = false);

  const Level &level() const { return level_; }
  /// The nodal ones first.
  const std::vector<Field> &fields() const { return fields_; }
  int width() const { return width_; }
  int n_numbers() const { return n_slots() - width_; }
  int n_slots() const { return static_cast<int>(indices_.size()); }
  bool repeats_numbers() const { return repeats_numbers_; }
  bool owns_numbers() const { return repeats_numbers_ || level_.communicator().rank() == 0; }
  std::size_t size() const { return entry(level_.n_owned(), 0) + (owns_numbers() ? n_numbers() : 0); }

  /// The model's index of a slot's component, and back; -1 if the layout has no such component.
  int index(int slot) const { return indices_[slot]; }
  int slot_of(int index) const;
  std::size_t field_number(int slot) const { return field_numbers_[slot]; }
  const Support &support(int slot) const { return *fields_[field_numbers_[slot]].support; }
  std::size_t entry(int node, int slot) const { return static_cast<std::size_t>(node) * width_ + slot; }
  /// On a rank that owns the numbers.
  std::size_t number_entry(int slot) const { return entry(level_.n_owned(), slot - width_); }
  int slot_at(std::size_t i) const;
  /// For each entry.
  std::vector<unsigned char> idle_entries() const;

  /// Sets of at most most_components nodal slots of one degree, which multigrid treats together. By default each field
  /// is one.
  const std::vector<std::vector<int>> &groups() const { return groups_; }
  /// Joins the groups of the two slots of each link, as far as they stay small enough; the first links come first.
  void group(const std::vector<std::pair<int, int>> &links);
  /// Whether a vector is one group's and nothing else.
  bool is_one_group() const { return groups_.size() == 1 && n_numbers() == 0; }

  LocalValues zeros() const;
  LocalValues expand(const double *owned) const;
  /// Sums what the cells have added. The adjoint of expand().
  Covector condense(LocalValues local) const;
  /// The numbers of a vector, on every rank.
  std::vector<double> numbers(const double *owned) const;
  /// Some slots' entries, node by node, and the way back. These do not communicate.
  Vector gather(const double *owned, const std::vector<int> &slots) const;
  void add_gathered(const double *gathered, const std::vector<int> &slots, double *owned) const;
  /// The sum over all ranks of the products of two vectors' entries.
  double dot(const double *a, const double *b) const;
  /// The largest magnitude in each field.
  Eigen::ArrayXd max_by_field(const double *owned) const;

private:
  /// Applies each slot's expansion or condensation.
  void transform(std::vector<double> &nodal, const SparseRows *(Support::*rows)() const) const;

  const Level &level_;
  std::vector<Field> fields_;
  bool repeats_numbers_;
  int width_ = 0;
  std::vector<int> indices_;
  std::vector<std::size_t> field_numbers_;
  std::vector<std::vector<int>> groups_;
};

} // namespace wsm::internal
