// The two forests that deal.II refines. They share a file because its headers take long to compile.
#include <wsm/core/error.h>

#include "fem/backends.h"

#include <deal.II/base/multithread_info.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_q_iso_q1.h>
#include <deal.II/fe/fe_tools.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/lac/affine_constraints.h>

namespace wsm::internal {
namespace {

template <class Work>
void refusing_misfits(const Work &work) {
  try {
    work();
  } catch (const dealii::ExceptionBase &) {
    throw Error("The mesh's cells do not fit together: some overlap, or more than two share a face.");
  }
}

template <int dim>
std::vector<dealii::CellData<dim>> cell_data(const CoarseMesh &mesh, const std::vector<int> &order = {}) {
  std::vector<dealii::CellData<dim>> cells(mesh.n_cells());
  for (int k = 0; k < mesh.n_cells(); ++k)
    std::copy_n(mesh.vertices_of(order.empty() ? k : order[k]), 1 << dim, cells[k].vertices.begin());
  return cells;
}

template <int dim>
void align(CoarseMesh &mesh) {
  std::vector<dealii::CellData<dim>> cells = cell_data<dim>(mesh);
  refusing_misfits([&] { dealii::GridTools::consistently_order_cells(cells); });
  for (std::size_t k = 0; k < mesh.cells.size(); ++k)
    mesh.cells[k] = static_cast<int>(cells[k >> dim].vertices[k % (1 << dim)]);
}

template <int dim>
void fill(dealii::Triangulation<dim> &triangulation, const CoarseMesh &mesh, const std::vector<int> &order = {}) {
  std::vector<dealii::Point<dim>> vertices(mesh.vertices.size());
  for (std::size_t v = 0; v < vertices.size(); ++v)
    for (int d = 0; d < dim; ++d)
      vertices[v][d] = mesh.vertices[v][d];
  refusing_misfits([&] { triangulation.create_triangulation(vertices, cell_data<dim>(mesh, order), {}); });
}

/// deal.II's numbers for the nodes of lattices.
template <int dim>
class Lattices {
public:
  Lattices(const dealii::Triangulation<dim> &triangulation, int intervals)
      : handler_(triangulation), order_(dealii::FETools::lexicographic_to_hierarchic_numbering<dim>(intervals)),
        numbers_(order_.size()) {
    // Only the numbering is used, and that is the same for both kinds of element.
    if (intervals <= 2)
      handler_.distribute_dofs(dealii::FE_Q<dim>(intervals));
    else
      handler_.distribute_dofs(dealii::FE_Q_iso_Q1<dim>(intervals));
  }

  const dealii::DoFHandler<dim> &handler() const { return handler_; }

  void append(const dealii::CellAccessor<dim> &cell, std::vector<int> &nodes) {
    typename dealii::DoFHandler<dim>::active_cell_iterator(&handler_.get_triangulation(), cell.level(), cell.index(),
                                                           &handler_)
        ->get_dof_indices(numbers_);
    for (const unsigned k : order_)
      nodes.push_back(static_cast<int>(numbers_[k]));
  }

  /// Adds the wanted hanging nodes, under the numbers that `renumber` gives.
  template <class Wanted, class Renumber>
  void add_hanging_nodes(const Wanted &is_wanted, const Renumber &renumber, Patches &patches) const {
    const dealii::IndexSet relevant = dealii::DoFTools::extract_locally_relevant_dofs(handler_);
#if DEAL_II_VERSION_GTE(9, 6, 0)
    dealii::AffineConstraints<double> constraints(handler_.locally_owned_dofs(), relevant);
#else
    dealii::AffineConstraints<double> constraints(relevant);
#endif
    dealii::DoFTools::make_hanging_node_constraints(handler_, constraints);
    constraints.close();
    for (const auto &line : constraints.get_lines())
      if (is_wanted(line.index)) {
        patches.hanging_nodes.push_back(renumber(line.index));
        for (const auto &[column, weight] : line.entries)
          patches.hanging_rows.add(renumber(column), weight);
        patches.hanging_rows.end_row();
      }
  }

private:
  dealii::DoFHandler<dim> handler_;
  std::vector<unsigned> order_;
  std::vector<dealii::types::global_dof_index> numbers_;
};

template <int dim>
class DistributedForest : public Forest {
public:
  DistributedForest(const CoarseMesh &mesh, const MpiCommunicator &communicator)
      : rank_(communicator.rank()), triangulation_(communicator.handle()), cell_of_tree_(mesh.n_cells()) {
    fill(triangulation_, mesh);
    for (const auto &cell : triangulation_.cell_iterators_on_level(0))
      cell_of_tree_[cell->id().get_coarse_cell_id()] = cell->index();
  }

  const std::vector<int> &cell_of_tree() const { return cell_of_tree_; }
  std::size_t n_global_patches() const override { return triangulation_.n_global_active_cells(); }

  Patches number_nodes(int intervals) const override {
    Lattices<dim> lattices(triangulation_, intervals);
    Patches patches;
    patches.n_owned_nodes = lattices.handler().n_locally_owned_dofs();
    patches.nodes.reserve(std::size_t{triangulation_.n_locally_owned_active_cells()} * power(intervals + 1, dim));
    for (const auto &cell : triangulation_.active_cell_iterators())
      if (cell->is_locally_owned()) {
        patches.keys.push_back(key_of(cell->id()));
        lattices.append(*cell, patches.nodes);
      }
    if (has_hanging_nodes_) {
      const dealii::IndexSet active = dealii::DoFTools::extract_locally_active_dofs(lattices.handler());
      lattices.add_hanging_nodes([&](auto node) { return active.is_element(node); },
                                 [](auto node) { return static_cast<int>(node); }, patches);
    }
    return patches;
  }

  Ancestry refine(const std::vector<bool> &marked, const std::vector<int> &nodes, int nodes_per_patch) override {
    std::vector<std::size_t> patch_of(triangulation_.n_active_cells());
    std::size_t patch = 0;
    for (const auto &cell : triangulation_.active_cell_iterators())
      if (cell->is_locally_owned()) {
        if (marked[patch] && !is_deepest(key_of(cell->id())))
          cell->set_refine_flag();
        patch_of[cell->active_cell_index()] = patch++;
      }

    const std::size_t n_bytes = nodes_per_patch * sizeof(int);
    const unsigned handle = triangulation_.register_data_attach(
        [&](const auto &cell, auto) {
          std::vector<char> bytes(sizeof(int) + n_bytes);
          std::memcpy(bytes.data(), &rank_, sizeof(int));
          std::memcpy(&bytes[sizeof(int)], &nodes[patch_of[cell->active_cell_index()] * nodes_per_patch], n_bytes);
          return bytes;
        },
        false);
    const std::size_t n_before = n_global_patches();
    triangulation_.execute_coarsening_and_refinement();
    has_hanging_nodes_ |= n_global_patches() != n_before << dim;

    patch_of.assign(triangulation_.n_active_cells(), 0);
    patch = 0;
    for (const auto &cell : triangulation_.active_cell_iterators())
      if (cell->is_locally_owned())
        patch_of[cell->active_cell_index()] = patch++;
    Ancestry ancestry{std::vector<int>(patch), std::vector<int>(patch * nodes_per_patch)};
    triangulation_.notify_ready_to_unpack(handle, [&](const auto &cell, auto, const auto &bytes) {
      ancestry.is_local &= std::memcmp(&*bytes.begin(), &rank_, sizeof(int)) == 0;
      for (int child = cell->has_children() ? 0 : -1; child < static_cast<int>(cell->n_children()); ++child) {
        const std::size_t heir = patch_of[(child < 0 ? cell : cell->child(child))->active_cell_index()];
        ancestry.child[heir] = child;
        std::memcpy(&ancestry.nodes[heir * nodes_per_patch], &*bytes.begin() + sizeof(int), n_bytes);
      }
    });
    return ancestry;
  }

private:
  PatchKey key_of(const dealii::CellId &id) const {
    PatchKey key = root_key(cell_of_tree_[id.get_coarse_cell_id()], dim);
    for (const unsigned child : id.get_child_indices())
      key = child_key(key, child);
    return key;
  }

  int rank_;
  dealii::parallel::distributed::Triangulation<dim> triangulation_;
  std::vector<int> cell_of_tree_;
  bool has_hanging_nodes_ = false;
};

/// The ranks take equal runs of the leaves. Smoothing at vertices gives the balance that p4est would.
template <int dim>
class ReplicatedForest : public Forest {
public:
  ReplicatedForest(const CoarseMesh &mesh, MpiCommunicator communicator)
      : communicator_(std::move(communicator)),
        triangulation_(dealii::Triangulation<dim>::limit_level_difference_at_vertices) {
    const std::vector<int> order = cells_along_curve(mesh);
    fill(triangulation_, mesh, order);
    for (const auto &cell : triangulation_.active_cell_iterators())
      leaves_.push_back({cell, root_key(order[cell->index()], dim)});
  }

  std::size_t n_global_patches() const override { return leaves_.size(); }

  // A node is numbered when it is first met, so it belongs to the first rank that has it.
  Patches number_nodes(int intervals) const override {
    Lattices<dim> lattices(triangulation_, intervals);
    std::vector<int> renumbered(lattices.handler().n_dofs(), -1), nodes;
    std::vector<bool> is_used_here(renumbered.size());
    Patches patches;
    int count = 0;
    for (std::size_t leaf = 0; leaf < leaves_.size(); ++leaf) {
      nodes.clear();
      lattices.append(*leaves_[leaf].cell, nodes);
      if (owns(leaf))
        patches.keys.push_back(leaves_[leaf].key);
      for (const int node : nodes) {
        if (renumbered[node] < 0) {
          renumbered[node] = count++;
          patches.n_owned_nodes += owns(leaf);
        }
        if (owns(leaf)) {
          patches.nodes.push_back(renumbered[node]);
          is_used_here[node] = true;
        }
      }
    }
    if (triangulation_.n_levels() > 1)
      lattices.add_hanging_nodes([&](auto node) -> bool { return is_used_here[node]; },
                                 [&](auto node) { return renumbered[node]; }, patches);
    return patches;
  }

  Ancestry refine(const std::vector<bool> &marked, const std::vector<int> &nodes, int nodes_per_patch) override {
    const std::vector<double> marks = communicator_.gather({marked.begin(), marked.end()});
    const std::vector<double> lattices = communicator_.gather({nodes.begin(), nodes.end()});
    for (std::size_t leaf = 0; leaf < leaves_.size(); ++leaf)
      if (marks[leaf] != 0 && !is_deepest(leaves_[leaf].key))
        leaves_[leaf].cell->set_refine_flag();
    triangulation_.execute_coarsening_and_refinement();

    Ancestry ancestry;
    ancestry.is_local = communicator_.size() == 1;
    const std::vector<Leaf> before = std::exchange(leaves_, {});
    for (std::size_t leaf = 0; leaf < before.size(); ++leaf) {
      const auto &[cell, key] = before[leaf];
      for (int child = cell->has_children() ? 0 : -1; child < static_cast<int>(cell->n_children()); ++child) {
        if (owns(leaves_.size())) {
          ancestry.child.push_back(child);
          std::copy_n(&lattices[leaf * nodes_per_patch], nodes_per_patch, std::back_inserter(ancestry.nodes));
        }
        leaves_.push_back(child < 0 ? before[leaf] : Leaf{cell->child(child), child_key(key, child)});
      }
    }
    return ancestry;
  }

private:
  struct Leaf {
    typename dealii::Triangulation<dim>::cell_iterator cell;
    PatchKey key;
  };

  bool owns(std::size_t leaf) const {
    return static_cast<int>(leaf * communicator_.size() / triangulation_.n_active_cells()) == communicator_.rank();
  }

  MpiCommunicator communicator_;
  dealii::Triangulation<dim> triangulation_;
  std::vector<Leaf> leaves_;
};

template <template <int> class Kind>
std::unique_ptr<Forest> make(const CoarseMesh &mesh, const MpiCommunicator &communicator) {
  if (mesh.dimension == 2)
    return std::make_unique<Kind<2>>(mesh, communicator);
  return std::make_unique<Kind<3>>(mesh, communicator);
}

void align_edges(CoarseMesh &mesh) {
  mesh.dimension == 2 ? align<2>(mesh) : align<3>(mesh);
}

std::vector<int> cells_of_trees(const CoarseMesh &mesh) {
  const MpiCommunicator alone(MPI_COMM_SELF);
  return mesh.dimension == 2 ? DistributedForest<2>(mesh, alone).cell_of_tree()
                             : DistributedForest<3>(mesh, alone).cell_of_tree();
}

/// What deal.II's own start would have done, if the program has started MPI without it.
void start_p4est() {
  if (p4est_package_id >= 0)
    return;
  dealii::MultithreadInfo::set_thread_limit(1);
  sc_init(MPI_COMM_SELF, 0, 0, nullptr, SC_LP_SILENT);
  p4est_init(nullptr, SC_LP_SILENT);
}

} // namespace

const DealII &deal_ii() {
  static const DealII functions{make<DistributedForest>, make<ReplicatedForest>, align_edges, cells_of_trees};
  start_p4est();
  return functions;
}

} // namespace wsm::internal
