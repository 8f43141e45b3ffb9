#include "fem/mesh/mesh_builder.h"

#include "core/text.h"
#include "fem/mesh/geometry.h"

namespace wsm::internal {

MeshBuilder::MeshBuilder(const Domain &domain, const Mesh::Options &options)
    : domain_(domain), options_(options), communicator_(MpiCommunicator::duplicate(options.communicator)) {
  if (options.degree != 1 && options.degree != 2)
    throw Error("The degree of the elements must be 1 or 2.");
  communicator_.together([&] { geometry_ = std::make_shared<Geometry>(domain, options.is_adaptive); });
  try {
    forest_ = Forest::create(geometry_->mesh, domain.shape == Domain::Shape::file, options.is_adaptive, options.degree,
                             communicator_);
  } catch (const Error &error) {
    throw Error(domain.file.string() + ": " + error.what());
  }
  refinements_ = -geometry_->n_hidden_refinements;
  build(1, nullptr);
}

const CoarseMesh &MeshBuilder::coarse_mesh() const {
  return geometry_->mesh;
}

double MeshBuilder::estimate_nodes(int more_refinements) const {
  const int dim = domain_.dimension;
  if (domain_.shape == Domain::Shape::box && !level_->has_hanging_nodes)
    return count_box_nodes(domain_, options_.degree, refinements_ + more_refinements);
  const double n_inner =
      static_cast<double>(forest_->n_global_patches()) * power(options_.degree * level_->patch_size, dim);
  return std::ldexp(n_inner, dim * more_refinements) +
         std::ldexp(level_->layout().n_global() - n_inner, (dim - 1) * more_refinements);
}

double MeshBuilder::estimate_nodes(const std::vector<bool> &marked) const {
  const int dim = domain_.dimension;
  const double n_split = communicator_.sum(static_cast<double>(std::count(marked.begin(), marked.end(), true)));
  return (static_cast<double>(forest_->n_global_patches()) + ((1 << dim) - 1) * n_split) *
         power(options_.degree * level_->patch_size, dim);
}

std::vector<int> MeshBuilder::global_patch_nodes() const {
  std::vector<int> nodes = level_->patch_nodes;
  for (int &node : nodes)
    node = level_->layout().global(node);
  return nodes;
}

// Patches grow once there are enough to balance, up to a size at which the forest's cost no longer shows. The rule
// ignores the number of ranks, so that a checkpoint can be read on any.
void MeshBuilder::refine_uniformly() {
  const int largest_lattice = domain_.dimension == 2 ? 16 : 8;
  const int size = level_->patch_size;
  if (estimate_nodes(1) > std::numeric_limits<int>::max())
    throw Error(
        text("One more refinement would give ", estimate_nodes(1), " nodes, more than 32-bit indices can number."));
  if (options_.is_adaptive || forest_->n_global_patches() < 256 || 2 * size * options_.degree > largest_lattice)
    return refine(std::vector<bool>(level_->patch_keys.size(), true));
  const Ancestry ancestry{std::vector<int>(level_->patch_keys.size(), -1), global_patch_nodes()};
  build(2 * size, &ancestry);
}

void MeshBuilder::refine(const std::vector<bool> &marked) {
  const Ancestry ancestry = forest_->refine(marked, global_patch_nodes(), level_->nodes_per_patch());
  build(level_->patch_size, &ancestry);
}

void MeshBuilder::build(int patch_size, const Ancestry *ancestry) {
  auto level = std::make_shared<Level>();
  level->dimension = domain_.dimension;
  level->degree = options_.degree;
  level->patch_size = patch_size;
  level->is_affine = geometry_->is_affine;
  level->is_curved = geometry_->is_curved;
  level->is_adaptive = options_.is_adaptive;
  level->extent = geometry_->extent;
  level->places = geometry_->places;
  const auto grid = build_level(*level, forest_->number_nodes(options_.degree * patch_size), *geometry_, communicator_);

  if (ancestry) {
    const bool has_hanging_nodes = level->has_hanging_nodes || level_->has_hanging_nodes;
    const bool has_same_partition =
        communicator_.size() == 1 || !communicator_.any(!ancestry->is_local || has_hanging_nodes);
    link_grids(*grid, interpolation_rows(*level, *level_, *ancestry), level_->grid, has_same_partition);
    ++refinements_;
  } else {
    for (int node = 0; node < level->n_owned(); ++node)
      grid->positions.push_back(level->position(node));
    add_coarser_grids(*grid, *level, *geometry_);
  }
  level_ = std::move(level);
}

} // namespace wsm::internal
