#include "fem/model/optimality_system.h"

#include "core/algebra.h"

namespace wsm::internal {
namespace {

/// The variables come in *sets*: the model's parts, and then the adjoints of its stages.
class SystemBuilder {
public:
  SystemBuilder(const Variables &variables, const StateEquation &equation)
      : variables_(variables), equation_(equation), level_(variables.level()), width_(optimality_width(variables)) {
    int offset = 0, size = level_.layout().n_global() * width_;
    for (int set = 0; set < 2 * variables.n_parts() - 1; ++set) {
      offsets_.push_back(std::exchange(offset, offset + layout(set).width()));
      first_numbers_.push_back(std::exchange(size, size + layout(set).n_numbers()));
    }
    first_extra_ = size;
    for (const Stage &stage : equation.stages())
      size += 2 * static_cast<int>(stage.floating().size());
    size = (size + width_ - 1) / width_ * width_;
    system_.roles.assign(size, SaddleSystem::unused);
    system_.scales.setOnes(size);
    for (const int entry : global_numbers(layout(0)))
      system_.variables.push_back(variable(0, entry));
    assign_roles();
    if (variables.n_parts() > 1 && layout(0).n_slots() == layout(0).width() && layout(0).width() == layout(1).width()) {
      system_.partners.assign(size, -1);
      for (int entry = 0; entry < level_.layout().n_global() * layout(0).width(); ++entry)
        system_.partners[variable(0, entry)] = variable(adjoint_set(1), entry);
    }
  }

  void add_hessian(const LagrangianHessian &hessian) {
    for (int i = 0; i < variables_.n_parts(); ++i)
      for (int j = 0; j <= i; ++j)
        add_block(*hessian.blocks[i][j], i, j, system_.matrix);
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
    int extra = first_extra_;
    for (const Stage &stage : equation_.stages()) {
      const int part = stage.part(), adjoint = adjoint_set(part);
      add_block(at.solvers[part - 1]->linear().matrix(), adjoint, part, system_.matrix);
      for (int earlier = 0; earlier < part; ++earlier)
        add_block(*at.couplings[part - 1][earlier], adjoint, earlier, system_.matrix);
      const std::vector<int> entries = global_numbers(layout(part));
      for (std::size_t i = 0; i < entries.size(); ++i)
        if (stage.free().fixed[i] && !stage.boundary_values().bounds().prescribed[i])
          add_symmetric(variable(adjoint, entries[i]), variable(part, entries[i]), 1);
      for (const int slot : stage.floating())
        add_mean(part, slot, std::exchange(extra, extra + 2));
    }
    for (const NodalEntry &entry : at.boundary_slopes) {
      const auto [part, slot] = variables_.home(entry.row);
      for_each_source(entry.column, entry.node,
                      [&, row = at_node(adjoint_set(part), entry.node, slot)](int column, double weight) {
                        add_symmetric(row, column, -weight * entry.value);
                      });
    }
  }

  void add_rows(const std::vector<NodalEntry> &rows, Eigen::Index n_rows) {
    system_.n_rows = n_rows;
    for (const NodalEntry &entry : rows)
      for_each_source(entry.column, entry.node, [&](int column, double weight) {
        system_.jacobian.add(entry.row, column, weight * entry.value);
      });
  }

  SaddleSystem finish(const std::vector<double> *weights) && {
    add_block(*variables_.space(0).matrix(), 0, 0, system_.inner_product);
    choose_scales(weights);
    return std::move(system_);
  }

private:
  int adjoint_set(int part) const { return part + variables_.n_parts() - 1; }
  int part_of(int set) const { return set < variables_.n_parts() ? set : set + 1 - variables_.n_parts(); }
  const Layout &layout(int set) const { return variables_.layout(part_of(set)); }
  int at_node(int set, int node, int slot) const {
    return level_.layout().global(node) * width_ + offsets_[set] + slot;
  }
  /// From an entry's global number in its layout.
  int variable(int set, int entry) const {
    const int width = layout(set).width(), n_nodal = level_.layout().n_global() * width;
    return entry < n_nodal ? entry / width * width_ + offsets_[set] + entry % width
                           : first_numbers_[set] + entry - n_nodal;
  }

  /// Calls visit(variable, weight) for those that a component's value at a node is made of.
  template <class Visit>
  void for_each_source(int index, int node, const Visit &visit) const {
    const auto [part, slot] = variables_.home(index);
    if (variables_.is_number(index))
      return visit(first_numbers_[part] + slot - layout(part).width(), 1.0);
    const SparseRows *expansion = variables_.support(index).expansion();
    if (!expansion)
      return visit(at_node(part, node, slot), 1.0);
    for (int k = expansion->begin(node); k < expansion->end(node); ++k)
      visit(at_node(part, expansion->columns[k], slot), double{expansion->weights[k]});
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
      for (std::size_t i = 0; i < entries.size(); ++i)
        marks[variable(set, entries[i])] = is_unused[i] ? 0 : set == part_of(set) ? 1 : 2;
    }
    level_.communicator().sum_in_place(marks.data(), marks.size());
    for (std::size_t v = 0; v < marks.size(); ++v)
      system_.roles[v] = marks[v] == 0   ? SaddleSystem::unused
                         : marks[v] == 1 ? SaddleSystem::primal
                                         : SaddleSystem::dual;
  }

  void add_symmetric(int row, int column, double value) {
    system_.matrix.add(std::max(row, column), std::min(row, column), value);
  }

  void add_block(const BlockMatrix &block, int rows, int columns, Triplets &lower) const {
    if (block.empty())
      return;
    block.for_each_entry(skipped(rows), skipped(columns), [&](int row_entry, int column_entry, double value) {
      const int row = variable(rows, row_entry), column = variable(columns, column_entry);
      if (rows != columns || row >= column)
        lower.add(std::max(row, column), std::min(row, column), value);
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
        add_symmetric(extra, at_node(adjoint_set(part), node, slot), mass[node] / largest);
        add_symmetric(extra + 1, at_node(part, node, slot), mass[node] / largest);
      }
  }

  void choose_scales(const std::vector<double> *weights);

  const Variables &variables_;
  const StateEquation &equation_;
  const Level &level_;
  int width_;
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
  const auto kind = [&](int v) { return v < n_nodal ? v % width_ : width_ + v - n_nodal; };
  const int n_kinds = width_ + size - n_nodal;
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
                                        const StateEquation::Linearisation *at, const LagrangianHessian *hessian,
                                        const std::vector<NodalEntry> &rows, Eigen::Index n_rows,
                                        const std::vector<double> &weights) {
  SystemBuilder builder(variables, equation);
  if (hessian)
    builder.add_hessian(*hessian);
  if (at)
    builder.add_equation(*at);
  builder.add_rows(rows, n_rows);
  return std::move(builder).finish(hessian ? nullptr : &weights);
}

} // namespace wsm::internal
