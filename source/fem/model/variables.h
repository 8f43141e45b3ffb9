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
class Variables {
public:
  struct Home {
    int part;
    int slot;
  };

  /// Collective. Throws Error if a declaration or a term is not valid.
  Variables(const Level &level, const Model &model);

  const Level &level() const { return level_; }
  int size() const { return static_cast<int>(homes_.size()); }
  int n_parts() const { return static_cast<int>(spaces_.size()); }
  /// Without any, part 0 has one number that nothing depends on.
  bool has_unknowns() const { return has_unknowns_; }
  const ProductSpace &space(int part) const { return spaces_[part]; }
  const Layout &layout(int part) const { return spaces_[part].layout(); }
  /// Layout::group() for the unknowns.
  void group_unknowns(const std::vector<std::pair<int, int>> &links) { spaces_[0].group(links); }

  /// By index, with the test functions.
  const std::vector<TermComponent> &components() const { return components_; }
  /// -1 if no unknown or state has a component of that name.
  int find(const std::string &name) const;
  /// The same, but that is an Error which begins with `what`.
  int index_of(const std::string &name, const std::string &what) const;
  /// The indices of the components in a formula.
  std::vector<int> indices_in(const Formula &formula) const;
  std::vector<int> indices_of(int part) const;
  const Home &home(int index) const { return homes_[index]; }
  bool is_number(int index) const { return home(index).slot >= layout(home(index).part).width(); }
  const Support &support(int index) const { return layout(home(index).part).support(home(index).slot); }

private:
  Layout::Field declare(const Model::Field &field);
  void add_part(std::vector<Layout::Field> fields, bool repeats_numbers);

  const Level &level_;
  bool has_unknowns_;
  std::vector<TermComponent> components_;
  std::vector<Home> homes_;
  std::deque<ProductSpace> spaces_;
  /// Of the fields on the whole domain, by degree.
  std::map<int, std::shared_ptr<const Support>> shared_supports_;
};

/// The values of a model's components and test functions at all local nodes. They start at zero.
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
  /// Collective. For each part.
  std::vector<Covector> condense() &&;

private:
  const Variables &variables_;
  std::vector<LocalValues> locals_;
};

/// An entry of a matrix that couples components at one owned node.
struct NodalEntry {
  int node, row, column;
  double value;
};

/// Adds the product of such a matrix or its transpose with the values.
void add_product(const std::vector<NodalEntry> &entries, bool is_transposed, const Values &values, Forces &forces);

} // namespace wsm::internal
