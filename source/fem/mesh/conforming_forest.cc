#include "fem/mesh/forest.h"

#include <cmath>
#include <utility>

namespace wsm::internal {
namespace {

/// Gives each corner, edge, face and patch a range of numbers for the nodes inside it, when it is first met. So the
/// nodes of consecutive patches are consecutive, and belong to the first rank that has them.
class LatticeNumbering {
public:
  LatticeNumbering(int dimension, int intervals, int n_vertices)
      : dimension_(dimension), intervals_(intervals), of_vertex_(n_vertices, -1) {
    for (int number = 0; number < power(3, dimension); ++number)
      if (const CellPart part(dimension, number); intervals > 1 || part.axes == 0)
        parts_.push_back(part);
  }

  int count() const { return count_; }

  /// Meets a patch. Fills its lattice, unless that is null.
  void add(const int *vertices, int *lattice) {
    for (const CellPart &part : parts_) {
      const int size = part.dimension();
      int inside = -1;
      int &first = size == 0            ? of_vertex_[vertices[part.first]]
                   : size == dimension_ ? inside
                                        : of_part_[size - 1].try_emplace(part.name(vertices), -1).first->second;
      if (first < 0)
        first = std::exchange(count_, count_ + power(intervals_ - 1, size));
      if (lattice)
        fill(part, vertices, first, lattice);
    }
  }

private:
  // Neighbours must agree, so a shared part is run through from its lowest vertex, first towards the lower neighbour.
  void fill(const CellPart &part, const int *vertices, int number, int *lattice) const {
    const bool is_shared = part.dimension() < dimension_;
    const int origin = is_shared ? part.lowest_corner(vertices) : 0;
    std::array<int, 3> axes = {}, strides = {}, counts = {1, 1, 1};
    int n_axes = 0;
    for (int d = 0; d < dimension_; ++d) {
      lattice += (origin >> d & 1) * intervals_ * power(intervals_ + 1, d);
      if ((part.axes >> d & 1) != 0)
        axes[n_axes++] = d;
    }
    if (is_shared && n_axes == 2 && vertices[origin ^ 1 << axes[0]] > vertices[origin ^ 1 << axes[1]])
      std::swap(axes[0], axes[1]);
    for (int k = 0; k < n_axes; ++k) {
      strides[k] = ((origin >> axes[k] & 1) != 0 ? -1 : 1) * power(intervals_ + 1, axes[k]);
      counts[k] = intervals_ - 1;
    }
    for (int k = 1; k <= counts[2]; ++k)
      for (int j = 1; j <= counts[1]; ++j)
        for (int i = 1; i <= counts[0]; ++i)
          lattice[i * strides[0] + j * strides[1] + k * strides[2]] = number++;
  }

  int dimension_, intervals_;
  std::vector<CellPart> parts_;
  std::vector<int> of_vertex_;
  /// For edges and for faces.
  std::array<std::unordered_map<std::uint64_t, int>, 2> of_part_;
  int count_ = 0;
};

/// The ranks take equal runs of the patches.
class ConformingForest : public Forest {
public:
  ConformingForest(const CoarseMesh &mesh, const MpiCommunicator &communicator)
      : dimension_(mesh.dimension), n_vertices_(static_cast<int>(mesh.vertices.size())), rank_(communicator.rank()),
        n_ranks_(communicator.size()) {
    for (const int cell : cells_along_curve(mesh)) {
      keys_.push_back(root_key(cell, dimension_));
      corners_.insert(corners_.end(), mesh.vertices_of(cell), mesh.vertices_of(cell) + (1 << dimension_));
    }
  }

  std::size_t n_global_patches() const override { return keys_.size(); }

  Patches number_nodes(int intervals) const override {
    return number_nodes(intervals, keys_.size() * rank_ / n_ranks_, keys_.size() * (rank_ + 1) / n_ranks_);
  }

  // The numbers do not depend on the partition, so a rank works out those of its new patches' parents itself.
  Ancestry refine(const std::vector<bool> &, const std::vector<int> &, int nodes_per_patch) override {
    const std::size_t n_children = std::size_t{1} << dimension_, total = keys_.size() * n_children;
    const std::size_t begin = total * rank_ / n_ranks_, end = total * (rank_ + 1) / n_ranks_;
    const auto intervals = static_cast<int>(std::lround(std::pow(nodes_per_patch, 1.0 / dimension_))) - 1;
    const Patches parents = number_nodes(intervals, begin / n_children, (end + n_children - 1) / n_children);
    Ancestry ancestry;
    ancestry.is_local = begin % n_children == 0 && end % n_children == 0;
    for (std::size_t patch = begin; patch < end; ++patch) {
      const int *lattice = &parents.nodes[(patch / n_children - begin / n_children) * nodes_per_patch];
      ancestry.child.push_back(static_cast<int>(patch % n_children));
      ancestry.nodes.insert(ancestry.nodes.end(), lattice, lattice + nodes_per_patch);
    }
    halve();
    return ancestry;
  }

private:
  Patches number_nodes(int intervals, std::size_t begin, std::size_t end) const {
    LatticeNumbering numbering(dimension_, intervals, n_vertices_);
    for (std::size_t patch = 0; patch < begin; ++patch)
      numbering.add(&corners_[patch << dimension_], nullptr);
    const int n_before = numbering.count();
    const std::size_t size = power(intervals + 1, dimension_);
    Patches patches;
    patches.keys.assign(keys_.data() + begin, keys_.data() + end);
    patches.nodes.resize(patches.keys.size() * size);
    for (std::size_t patch = begin; patch < end; ++patch)
      numbering.add(&corners_[patch << dimension_], &patches.nodes[(patch - begin) * size]);
    patches.n_owned_nodes = numbering.count() - n_before;
    return patches;
  }

  void halve() {
    LatticeNumbering numbering(dimension_, 2, n_vertices_);
    std::vector<PatchKey> keys;
    std::vector<int> corners;
    std::array<int, 27> lattice = {};
    for (std::size_t patch = 0; patch < keys_.size(); ++patch) {
      numbering.add(&corners_[patch << dimension_], lattice.data());
      append_children(keys_[patch], dimension_, lattice, keys, corners);
    }
    keys_ = std::move(keys);
    corners_ = std::move(corners);
    n_vertices_ = numbering.count();
  }

  int dimension_, n_vertices_, rank_, n_ranks_;
  std::vector<PatchKey> keys_;
  std::vector<int> corners_;
};

} // namespace

std::unique_ptr<Forest> conforming_forest(const CoarseMesh &mesh, const MpiCommunicator &communicator) {
  return std::make_unique<ConformingForest>(mesh, communicator);
}

} // namespace wsm::internal
