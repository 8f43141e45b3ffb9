#include "fem/model/optimality_system.h"

#include "core/algebra.h"
#include "fem/mesh/dissection.h"

namespace wsm::internal {
namespace {

/// The variables of a step come in *sets*: the model's parts, and then the adjoints of its stages.
class SystemBuilder {
public:
  SystemBuilder(const Variables &variables, const StateEquation &equation, int n_steps)
      : variables_(variables), equation_(equation), level_(variables.level()), width_(optimality_width(variables)),
        n_steps_(n_steps) {
    int offset = 0, size = level_.layout().n_global() * width_;
    for (int set = 0; set < 2 * variables.n_parts() - 1; ++set) {
      offsets_.push_back(std::exchange(offset, offset + layout(set).width()));
      first_numbers_.push_back(std::exchange(size, size + layout(set).n_numbers()));
    }
    first_extra_ = size;
    for (const Stage &stage : equation.stages())
      size += 2 * static_cast<int>(stage.floating().size());
    block_ = (size + width_ - 1) / width_ * width_;
    const std::vector<int> unknowns = variables.indices_of(0);
    const auto is_steady = [&](int index) { return variables.is_steady(index); };
    const int n_blocks = n_steps + std::any_of(unknowns.begin(), unknowns.end(), is_steady);
    system_.roles.assign(static_cast<std::size_t>(block_) * n_blocks, SaddleSystem::unused);
    system_.scales.setOnes(static_cast<Eigen::Index>(system_.roles.size()));
    const std::vector<int> entries = global_numbers(layout(0));
    for (int block = std::all_of(unknowns.begin(), unknowns.end(), is_steady) ? n_steps : 0; block < n_blocks; ++block)
      for (const int entry : entries)
        system_.variables.push_back(block * block_ + within_block(0, entry));
    assign_roles();
    if (variables.n_parts() > 1 && n_blocks == n_steps && layout(0).n_slots() == layout(0).width() &&
        layout(0).width() == layout(1).width())
      assign_partners();
    // With unknowns on a boundary only, dissection gave less accurate factors than MUMPS's own order.
    const auto fills_domain = [&](int index) {
      return !variables.is_number(index) && !variables.support(index).place();
    };
    if (n_blocks == 1 && level_.has_equal_cells() && std::any_of(unknowns.begin(), unknowns.end(), fills_domain))
      assign_turns();
  }

  /// What is added next belongs to this step, from 0.
  void go_to(int step) { step_ = step; }

  void add_hessian(const LagrangianHessian &hessian) {
    for (int i = 0; i < variables_.n_varied_parts(); ++i)
      for (int j = 0; j <= i; ++j)
        add_block(*hessian.blocks[i][j], of_part(i), of_part(j), system_.matrix);
    for (const NodalEntry &entry : hessian.at_nodes.value_or(std::vector<NodalEntry>()))
      for_each_source(entry.row, entry.node, [&](int row, double row_weight) {
        for_each_source(entry.column, entry.node, [&](int column, double weight) {
          if (row >= column)
            system_.matrix.add(row, column, row_weight * weight * entry.value);
        });
      });
  }

  // Where a boundary value depends on unknowns, its adjoint belongs to the equation u - g(q) = 0.
  void add_equation(const StateEquation::Linearisation &at) {
    int extra = step_ * block_ + first_extra_;
    for (const Stage &stage : equation_.stages()) {
      const int part = stage.part();
      const Set adjoint{adjoint_set(part), step_};
      add_block(at.solvers[part - 1]->linear().matrix(), adjoint, of_part(part), system_.matrix);
      for (int earlier = 0; earlier < part; ++earlier)
        add_block(*at.couplings[part - 1][earlier], adjoint, of_part(earlier), system_.matrix);
      for (int other = variables_.n_parts(); other < variables_.n_varied_parts(); ++other)
        add_block(*at.by_previous[part - 1][other - variables_.n_parts()], adjoint, of_part(other), system_.matrix);
      const std::vector<int> entries = global_numbers(layout(part));
      for (std::size_t i = 0; i < entries.size(); ++i)
        if (stage.free().fixed[i] && !stage.boundary_values().bounds().prescribed[i])
          add_symmetric(variable(adjoint, entries[i]), variable(of_part(part), entries[i]), 1);
      for (const int slot : stage.floating())
        add_mean(part, slot, std::exchange(extra, extra + 2));
    }
    for (const NodalEntry &entry : at.boundary_slopes) {
      const auto [part, slot] = variables_.home(entry.row);
      for_each_source(entry.column, entry.node,
                      [&, row = at_node({adjoint_set(part), step_}, entry.node, slot)](int column, double weight) {
                        add_symmetric(row, column, -weight * entry.value);
                      });
    }
  }

  void add_inner_product() {
    const double weight = variables_.is_horizon() ? variables_.time()->step_size() : 1;
    add_block(*variables_.space(0).matrix(), of_part(0), of_part(0), system_.inner_product, weight);
  }

  void add_rows(const std::vector<NodalEntry> &rows) {
    for (const NodalEntry &entry : rows)
      for_each_source(entry.column, entry.node, [&](int column, double weight) {
        system_.jacobian.add(entry.row, column, weight * entry.value);
      });
  }

  SaddleSystem finish(Eigen::Index n_rows, const std::vector<double> *weights) && {
    system_.n_rows = n_rows;
    choose_scales(weights);
    return std::move(system_);
  }

private:
  /// Before the first step, nothing varies.
  struct Set {
    int number;
    int step;
  };

  Set of_part(int part) const { return {part % variables_.n_parts(), step_ - part / variables_.n_parts()}; }
  int adjoint_set(int part) const { return part + variables_.n_parts() - 1; }
  int part_of(int set) const { return set < variables_.n_parts() ? set : set + 1 - variables_.n_parts(); }
  const Layout &layout(int set) const { return variables_.layout(part_of(set)); }
  /// From an entry's global number in its layout.
  int within_block(int set, int entry) const {
    const int width = layout(set).width(), n_nodal = level_.layout().n_global() * width;
    return entry < n_nodal ? entry / width * width_ + offsets_[set] + entry % width
                           : first_numbers_[set] + entry - n_nodal;
  }
  int variable(Set set, int entry) const {
    const int width = layout(set.number).width(), n_nodal = level_.layout().n_global() * width;
    const bool is_steady =
        set.number == 0 &&
        variables_.is_steady(layout(0).index(entry < n_nodal ? entry % width : width + entry - n_nodal));
    return (is_steady ? n_steps_ : set.step) * block_ + within_block(set.number, entry);
  }
  int at_node(Set set, int node, int slot) const {
    return variable(set, level_.layout().global(node) * layout(set.number).width() + slot);
  }

  /// Calls visit(variable, weight) for those that a component's value at a node is made of.
  template <class Visit>
  void for_each_source(int index, int node, const Visit &visit) const {
    const auto [part, slot] = variables_.home(index);
    const Set set = of_part(part);
    if (set.step < 0)
      return;
    if (variables_.is_number(index))
      return visit(variable(set, (level_.layout().n_global() - 1) * layout(set.number).width() + slot), 1.0);
    const SparseRows *expansion = variables_.support(index).expansion();
    if (!expansion)
      return visit(at_node(set, node, slot), 1.0);
    for (int k = expansion->begin(node); k < expansion->end(node); ++k)
      visit(at_node(set, expansion->columns[k], slot), double{expansion->weights[k]});
  }

  /// The entries of a set that have no part in the matrix.
  std::vector<unsigned char> skipped(int set) const {
    if (set == 0)
      return layout(0).idle_entries();
    const Stage &stage = equation_.stages()[part_of(set) - 1];
    return set == part_of(set) ? stage.boundary_values().bounds().prescribed : stage.free().fixed;
  }

  void assign_roles() {
    std::vector<double> marks(system_.roles.size());
    for (int set = 0; set < static_cast<int>(offsets_.size()); ++set) {
      const std::vector<unsigned char> is_unused = skipped(part_of(set));
      const std::vector<int> entries = global_numbers(layout(set));
      for (int step = 0; step < n_steps_; ++step)
        for (std::size_t i = 0; i < entries.size(); ++i)
          marks[variable({set, step}, entries[i])] = is_unused[i] ? 0 : set == part_of(set) ? 1 : 2;
    }
    level_.communicator().sum_in_place(marks.data(), marks.size());
    for (std::size_t v = 0; v < marks.size(); ++v)
      system_.roles[v] = marks[v] == 0   ? SaddleSystem::unused
                         : marks[v] == 1 ? SaddleSystem::primal
                                         : SaddleSystem::dual;
  }

  void assign_partners() {
    system_.partners.assign(system_.roles.size(), -1);
    for (int step = 0; step < n_steps_; ++step)
      for (int entry = 0; entry < level_.layout().n_global() * layout(0).width(); ++entry)
        system_.partners[variable({0, step}, entry)] = variable({adjoint_set(1), step}, entry);
  }

  // Numbers are coupled to all nodes, and come last.
  void assign_turns() {
    for (const double turn : level_.communicator().gather(dissection_turns(level_)))
      system_.turns.insert(system_.turns.end(), width_, turn);
    system_.turns.resize(system_.roles.size(), 1);
  }

  void add_symmetric(int row, int column, double value) {
    system_.matrix.add(std::max(row, column), std::min(row, column), value);
  }

  void add_block(const BlockMatrix &block, Set rows, Set columns, Triplets &lower, double factor = 1) const {
    if (block.empty() || rows.step < 0 || columns.step < 0)
      return;
    const bool is_diagonal = rows.number == columns.number && rows.step == columns.step;
    int last_entry = -1, row = 0;
    block.for_each_entry(skipped(rows.number), skipped(columns.number),
                         [&](int row_entry, int column_entry, double value) {
                           if (std::exchange(last_entry, row_entry) != row_entry)
                             row = variable(rows, row_entry);
                           const int column = variable(columns, column_entry);
                           if (!is_diagonal || row >= column)
                             lower.add(std::max(row, column), std::min(row, column), factor * value);
                         });
  }

  /// A floating state's mean is held at zero, and a uniform source balances its loads.
  void add_mean(int part, int slot, int extra) {
    system_.roles[extra] = SaddleSystem::primal;
    system_.roles[extra + 1] = SaddleSystem::dual;
    const Covector &mass = layout(part).support(slot).mass();
    const double largest = max_norm(mass, level_.communicator());
    for (int node = 0; node < level_.n_owned(); ++node)
      if (mass[node] != 0) {
        add_symmetric(extra, at_node({adjoint_set(part), step_}, node, slot), mass[node] / largest);
        add_symmetric(extra + 1, at_node(of_part(part), node, slot), mass[node] / largest);
      }
  }

  void choose_scales(const std::vector<double> *weights);

  const Variables &variables_;
  const StateEquation &equation_;
  const Level &level_;
  int width_, n_steps_;
  int block_ = 0, step_ = 0;
  /// For each set: its place in a node, and its first number.
  std::vector<int> offsets_, first_numbers_;
  int first_extra_ = 0;
  SaddleSystem system_;
};

// Each variable has a kind: its place in a node, or itself if it is a number. An unknown's scale is the one at which
// its own curvature is 1, and a state's is its response to those, unless its own curvature allows less. An adjoint's
// then makes its equation's largest coefficient 1.
void SystemBuilder::choose_scales(const std::vector<double> *weights) {
  const int n_nodal = level_.layout().n_global() * width_, size = static_cast<int>(system_.roles.size());
  const auto kind = [&](int v) { return v % block_ < n_nodal ? v % width_ : width_ + v % block_ - n_nodal; };
  const int n_kinds = width_ + block_ - n_nodal;
  Eigen::ArrayXXd largest = Eigen::ArrayXXd::Zero(n_kinds, n_kinds);
  const Triplets &matrix = system_.matrix;
  for (std::size_t k = 0; k < matrix.size(); ++k) {
    double &entry = largest(kind(matrix.rows[k]), kind(matrix.columns[k]));
    entry = std::max(entry, std::abs(matrix.values[k]));
  }
  const std::vector<double> lengths = weights ? variables_.space(0).matrix()->diagonal() : std::vector<double>();
  for (std::size_t i = 0; i < lengths.size(); ++i) {
    double &entry = largest(kind(system_.variables[i]), kind(system_.variables[i]));
    entry = std::max(entry, lengths[i] * (weights->empty() ? 1 : (*weights)[i]));
  }
  level_.communicator().max_in_place(largest.data(), largest.size());
  largest = largest.max(largest.transpose()).eval();
  const auto kinds_of = [&](int set) {
    std::vector<int> kinds(layout(set).n_slots());
    for (int slot = 0; slot < layout(set).n_slots(); ++slot)
      kinds[slot] =
          slot < layout(set).width() ? offsets_[set] + slot : kind(first_numbers_[set] + slot - layout(set).width());
    return kinds;
  };

  // Zero stands for not yet known.
  const Eigen::ArrayXd curvatures = largest.matrix().diagonal();
  Eigen::ArrayXd scales = (curvatures > 0).select(curvatures.rsqrt(), 0);
  for (int part = 1; part < variables_.n_parts(); ++part) {
    const std::vector<int> own = kinds_of(part), adjoints = kinds_of(adjoint_set(part));
    for (std::size_t slot = 0; slot < own.size(); ++slot) {
      double load = 0;
      for (int earlier = 0; earlier < part; ++earlier)
        for (const int other : kinds_of(earlier))
          load = std::max(load, largest(adjoints[slot], other) * scales[other]);
      if (const double response = load / largest(adjoints[slot], own[slot]); response > 0 && response < infinity)
        scales[own[slot]] = scales[own[slot]] > 0 ? std::min(scales[own[slot]], response) : response;
    }
  }
  // The others follow from their largest coupling to those that are known, and the first of a kind without any is 1.
  for (int pass = 0; pass < 2 * n_kinds && (scales == 0).any(); ++pass) {
    const Eigen::ArrayXd couplings = (largest.rowwise() * scales.transpose()).rowwise().maxCoeff();
    if ((scales == 0 && couplings > 0).any())
      scales = (scales == 0 && couplings > 0).select(couplings.inverse(), scales);
    else
      *std::find(scales.begin(), scales.end(), 0.0) = 1;
  }
  for (int v = 0; v < size; ++v)
    system_.scales[v] = scales[kind(v)];
}

} // namespace

int optimality_width(const Variables &variables) {
  int width = variables.layout(0).width();
  for (int part = 1; part < variables.n_parts(); ++part)
    width += 2 * variables.layout(part).width();
  return width;
}

SaddleSystem assemble_optimality_system(const Variables &variables, const StateEquation &equation,
                                        const std::vector<SystemStep> &steps, Eigen::Index n_rows,
                                        const std::vector<double> &weights) {
  SystemBuilder builder(variables, equation, static_cast<int>(steps.size()));
  for (std::size_t step = 0; step < steps.size(); ++step) {
    const auto [at, hessian, rows] = steps[step];
    builder.go_to(static_cast<int>(step));
    if (hessian)
      builder.add_hessian(*hessian);
    if (at)
      builder.add_equation(*at);
    if (rows)
      builder.add_rows(*rows);
    builder.add_inner_product();
  }
  return std::move(builder).finish(n_rows, steps[0].hessian ? nullptr : &weights);
}

} // namespace wsm::internal
