#include "fem/mesh/forest.h"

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

PatchKey key_of(const dealii::CellId &id, unsigned dim) {
  const auto children = id.get_child_indices();
  const unsigned per_word = 32 / dim;
  PatchKey key = {static_cast<unsigned>(id.get_coarse_cell_id()), static_cast<unsigned>(children.size()) << 2 | dim};
  for (unsigned k = 0; k < children.size(); ++k)
    key.at(2 + k / per_word) |= static_cast<unsigned>(children[k]) << k % per_word * dim;
  return key;
}

template <int dim>
class P4estForest : public Forest {
public:
  P4estForest(const CoarseMesh &mesh, const Boundaries &boundaries, const MpiCommunicator &communicator)
      : rank_(communicator.rank()), triangulation_(communicator.handle()) {
    std::vector<dealii::Point<dim>> vertices(mesh.vertices.size());
    for (std::size_t v = 0; v < vertices.size(); ++v)
      for (int d = 0; d < dim; ++d)
        vertices[v][d] = mesh.vertices[v][d];
    std::vector<dealii::CellData<dim>> cells(mesh.cells.size() >> dim);
    for (std::size_t k = 0; k < mesh.cells.size(); ++k)
      cells[k >> dim].vertices[k % (1 << dim)] = mesh.cells[k];
    try {
      dealii::GridTools::consistently_order_cells(cells);
      triangulation_.create_triangulation(vertices, cells, {});
    } catch (const dealii::ExceptionBase &) {
      throw Error("The mesh's cells do not fit together: some overlap, or more than two share a face.");
    }

    for (const auto &cell : triangulation_.cell_iterators_on_level(0))
      for (const auto &face : cell->face_iterators())
        if (face->at_boundary()) {
          std::vector<int> corners;
          for (const unsigned v : face->vertex_indices())
            corners.push_back(face->vertex_index(v));
          face->set_boundary_id(boundaries.id(corners));
        }
  }

  std::size_t n_global_patches() const override { return triangulation_.n_global_active_cells(); }

  Patches number_nodes(int intervals) const override {
    dealii::DoFHandler<dim> handler(triangulation_);
    handler.distribute_dofs(element(intervals));
    const auto order = dealii::FETools::lexicographic_to_hierarchic_numbering<dim>(intervals);
    std::vector<dealii::types::global_dof_index> numbers(order.size());

    Patches patches;
    patches.n_owned_nodes = handler.n_locally_owned_dofs();
    patches.nodes.reserve(triangulation_.n_locally_owned_active_cells() * order.size());
    for (const auto &cell : handler.active_cell_iterators()) {
      if (!cell->is_locally_owned())
        continue;
      for (const unsigned face : cell->face_indices())
        if (cell->at_boundary(face))
          patches.faces.push_back({static_cast<int>(patches.keys.size()), static_cast<int>(face),
                                   static_cast<int>(cell->face(face)->boundary_id())});
      patches.keys.push_back(key_of(cell->id(), dim));
      for (const unsigned v : cell->vertex_indices())
        patches.corners.push_back({cell->vertex(v)[0], cell->vertex(v)[1], dim == 3 ? cell->vertex(v)[dim - 1] : 0});
      cell->get_dof_indices(numbers);
      for (const unsigned k : order)
        patches.nodes.push_back(numbers[k]);
    }
    if (has_hanging_nodes_)
      find_hanging_nodes(handler, patches);
    return patches;
  }

  Ancestry refine(const std::vector<bool> &marked, const std::vector<int> &nodes, int nodes_per_patch) override {
    std::vector<std::size_t> patch_of(triangulation_.n_active_cells());
    std::size_t patch = 0;
    for (const auto &cell : triangulation_.active_cell_iterators())
      if (cell->is_locally_owned()) {
        if (marked[patch] && !is_deepest(key_of(cell->id(), dim)))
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
  // Only the numbering is used, and that is the same for both kinds of element.
  const dealii::FiniteElement<dim> &element(int intervals) const {
    if (!element_ || static_cast<int>(element_->degree) != intervals) {
      if (intervals <= 2)
        element_ = std::make_unique<dealii::FE_Q<dim>>(intervals);
      else
        element_ = std::make_unique<dealii::FE_Q_iso_Q1<dim>>(intervals);
    }
    return *element_;
  }

  static void find_hanging_nodes(const dealii::DoFHandler<dim> &handler, Patches &patches) {
    const dealii::IndexSet relevant = dealii::DoFTools::extract_locally_relevant_dofs(handler);
#if DEAL_II_VERSION_GTE(9, 6, 0)
    dealii::AffineConstraints<double> constraints(handler.locally_owned_dofs(), relevant);
#else
    dealii::AffineConstraints<double> constraints(relevant);
#endif
    dealii::DoFTools::make_hanging_node_constraints(handler, constraints);
    constraints.close();
    const dealii::IndexSet active = dealii::DoFTools::extract_locally_active_dofs(handler);
    for (const auto &line : constraints.get_lines())
      if (active.is_element(line.index)) {
        patches.hanging_nodes.push_back(line.index);
        for (const auto &[column, weight] : line.entries)
          patches.hanging_rows.add(column, weight);
        patches.hanging_rows.end_row();
      }
  }

  int rank_;
  dealii::parallel::distributed::Triangulation<dim> triangulation_;
  mutable std::unique_ptr<dealii::FiniteElement<dim>> element_;
  bool has_hanging_nodes_ = false;
};

} // namespace

std::unique_ptr<Forest> Forest::create(const CoarseMesh &mesh, const Boundaries &boundaries,
                                       const MpiCommunicator &communicator) {
  if (mesh.dimension == 2)
    return std::make_unique<P4estForest<2>>(mesh, boundaries, communicator);
  return std::make_unique<P4estForest<3>>(mesh, boundaries, communicator);
}

} // namespace wsm::internal
