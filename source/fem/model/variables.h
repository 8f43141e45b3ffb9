#pragma once

#include "fem/model/term.h"
#include "fem/spaces/product_space.h"

#include <deque>

namespace wsm::internal {

/// A vector for each part of a model's variables: the unknowns, and then the states of each stage.
using Parts = std::vector<Vector>;

/// A model's fields on a level. Their components have *indices* in the order of declaration, unknowns first; that of a
/// state's test function is larger by size(). They are stored in *parts*: 0 is the unknowns, and the others are the
/// stages of the equation. Each part has a space.
///
/// With time, they are at one step. A component's previous value has an index that is larger by 2 size(), in a part
/// that is larger by n_parts(), and the time comes last. The time is *given*: nothing is differentiated by it. So are
/// the previous values, except over a whole horizon.
class Variables {
public:
  struct Home {
    int part;
    int slot;
  };

  /// Collective. The model must outlive it. Throws Error if a declaration or a term is not valid.
  Variables(const Level &level, const Model &model);
  Variables(const Variables &) = delete;
  Variables &operator=(const Variables &) = delete;

  const Level &level() const { return level_; }
  int size() const { return size_; }
  int n_parts() const { return static_cast<int>(spaces_.size()); }
  /// With those of the previous values, unless they are given.
  int n_varied_parts() const { return is_horizon() ? 2 * n_parts() : n_parts(); }
  /// Without any, part 0 has one number that nothing depends on.
  bool has_unknowns() const { return has_unknowns_; }
  const ProductSpace &space(int part) const { return spaces_[part]; }
  const Layout &layout(int part) const {
    return part < n_parts() ? spaces_[part].layout() : previous_layouts_[part - n_parts()];
  }
  /// Layout::group() for the unknowns.
  void group_unknowns(const std::vector<std::pair<int, int>> &links) { spaces_[0].group(links); }

  /// By index, with the test functions.
  const std::vector<TermComponent> &components() const { return components_; }
  /// -1 if there is no component of that name, or if it is a test function or given.
  int find(const std::string &name) const { return find(name, false); }
  int find_given(const std::string &name) const { return find(name, true); }
  /// Of an unknown's or state's component. Any other name is an Error which begins with `what`.
  int index_of(const std::string &name, const std::string &what) const;
  /// The indices of the components in a formula that are not given.
  std::vector<int> indices_in(const Formula &formula) const;
  std::vector<int> indices_of(int part) const;
  /// Those of all varied parts.
  std::vector<int> varied_indices() const;
  const Home &home(int index) const { return homes_[index]; }
  bool is_number(int index) const { return home(index).slot >= layout(home(index).part).width(); }
  /// Also if it is a state's previous value.
  bool is_state(int index) const { return home(index).part % n_parts() > 0; }
  bool is_steady(int index) const { return index < size() && is_steady_[index]; }
  const Support &support(int index) const { return layout(home(index).part).support(home(index).slot); }

  /// Null without time.
  const Model::Time *time() const { return time_; }
  bool is_horizon() const { return time_ && time_->horizon == Model::Time::Horizon::whole; }
  /// From 1.
  int step() const { return step_; }
  /// By part. They are the previous values of the first step.
  const Parts &initial_values() const { return initial_values_; }
  const Parts &previous() const { return previous_; }
  /// Collective. Values that were made before then have the new time, and must not be used.
  void go_to(int step, Parts previous);

  /// Whether a formula has anything given in it.
  bool moves(const Formula &formula) const;
  /// The function with the given numbers put in.
  SpatialFunction at_present(const SpatialFunction &function) const;
  /// As sample_at(), for a function that may have given components. Collective.
  std::vector<double> sample(const SpatialFunction &function, const std::vector<int> &nodes,
                             const Places::Selection *faces) const;

private:
  friend class Values;

  int find(const std::string &name, bool is_given) const;
  void add_time(const Model &model);
  Layout::Field declare(const Model::Field &field);
  void add_part(std::vector<Layout::Field> fields, bool repeats_numbers);

  const Level &level_;
  bool has_unknowns_;
  int size_ = 0;
  std::vector<TermComponent> components_;
  std::vector<Home> homes_;
  std::vector<bool> is_steady_;
  std::deque<ProductSpace> spaces_;
  /// Of the fields on the whole domain, by degree.
  std::map<int, std::shared_ptr<const Support>> shared_supports_;

  const Model::Time *time_;
  std::deque<Layout> previous_layouts_;
  int step_ = 0;
  double now_ = 0;
  Parts initial_values_, previous_;
  std::vector<LocalValues> previous_locals_;
  /// By index: the time and the previous values, and zero for the others.
  Fields known_;
};

/// The values of a model's components and test functions at all local nodes. They start at zero, except for the time
/// and the previous values.
class Values {
public:
  explicit Values(const Variables &variables);
  /// Collective.
  Values(const Variables &variables, const Parts &parts);
  Values(Values &&) = default;

  /// Collective.
  void set(int part, const double *owned) { set(part, owned, 0); }
  void set_test(int part, const double *owned) { set(part, owned, variables_.size()); }
  /// By index.
  const Fields &fields() const { return fields_; }
  double at(int index, int node) const {
    return fields_[index].values[static_cast<std::size_t>(node) * fields_[index].stride];
  }

private:
  void set(int part, const double *owned, int offset);

  const Variables &variables_;
  std::vector<LocalValues> locals_;
  Fields fields_;
};

/// A derivative by all of a model's components, while it is added up.
class Forces {
public:
  explicit Forces(const Variables &variables);

  void request(Assembly &assembly);
  void add(int index, int node, double value);
  /// Collective. For each varied part.
  std::vector<Covector> condense() &&;

private:
  const Variables &variables_;
  std::vector<LocalValues> locals_;
};

/// Makes the fields of a layout's components, whose indices are shifted by `offset`, refer to these values.
void refer_to(const Layout &layout, int offset, const LocalValues &local, Fields &fields);

/// An entry of a matrix that couples components at one owned node.
struct NodalEntry {
  int node, row, column;
  double value;
};

/// Adds the product of such a matrix or its transpose with the values.
void add_product(const std::vector<NodalEntry> &entries, bool is_transposed, const Values &values, Forces &forces);

} // namespace wsm::internal
