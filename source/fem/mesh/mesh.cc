#include "fem/mesh/mesh_builder.h"

namespace wsm {

Mesh::Mesh(const Domain &domain, const Options &options)
    : builder_(std::make_unique<internal::MeshBuilder>(domain, options)) {}
Mesh::Mesh(Mesh &&) noexcept = default;
Mesh &Mesh::operator=(Mesh &&) noexcept = default;
Mesh::~Mesh() = default;

void Mesh::refine() {
  builder_->refine_uniformly();
}

void Mesh::refine(const std::vector<bool> &marked) {
  if (!level()->is_adaptive)
    throw Error("This mesh refines only uniformly. Set is_adaptive in its options.");
  if (communicator().any(static_cast<int>(marked.size()) != level()->n_cells()))
    throw Error("refine() needs one mark for each of this rank's cells, as error_indicators() orders them.");
  builder_->refine(marked);
}

int Mesh::refinements() const {
  return builder_->refinements();
}

int Mesh::dimension() const {
  return level()->dimension;
}

std::size_t Mesh::n_nodes() const {
  return level()->layout().n_global();
}

std::vector<Point> Mesh::nodes() const {
  std::vector<Point> points(level()->n_owned());
  for (int node = 0; node < level()->n_owned(); ++node)
    points[node] = level()->position(node);
  return points;
}

const Communicator &Mesh::communicator() const {
  return level()->communicator();
}

const std::shared_ptr<const internal::Level> &Mesh::level() const {
  return builder_->level();
}

Vector Mesh::interpolate_from_coarser(const Vector &field, int n_components) const {
  const internal::Grid &grid = *level()->grid;
  const auto n = static_cast<std::size_t>(n_components);
  if (!grid.coarser || communicator().any(field.size() != grid.coarser->layout.n_owned() * n))
    throw Error("The field does not belong to the mesh as it was before the last refinement.");
  const std::vector<double> coarse = grid.coarser->layout.with_ghosts(field.data(), n_components);
  std::vector<double> fine = grid.prolongation.apply(coarse.data(), n_components);
  fine.resize(grid.layout.n_owned() * n);
  return Vector(std::move(fine));
}

} // namespace wsm
