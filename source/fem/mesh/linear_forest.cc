#include "fem/mesh/forest.h"

#include <memory_resource>
#include <unordered_map>
#include <utility>

namespace wsm::internal {
namespace {

/// Leaves that know their corners by number, and nothing of their neighbours. The middle of an edge or a face is found
/// by that part's corners, and hangs for as long as a leaf has the whole part. Leaves that share a corner differ by at
/// most one level, as in p4est, so no node hangs from one that hangs itself. The ranks take equal runs of the leaves.
class LinearForest : public Forest {
public:
  LinearForest(const CoarseMesh &mesh, MpiCommunicator communicator)
      : dimension_(mesh.dimension), n_corners_(1 << mesh.dimension),
        n_vertices_(static_cast<int>(mesh.vertices.size())), communicator_(std::move(communicator)) {
    for (const int cell : cells_along_curve(mesh)) {
      keys_.push_back(root_key(cell, dimension_));
      corners_.insert(corners_.end(), mesh.vertices_of(cell), mesh.vertices_of(cell) + n_corners_);
    }
    for (int number = 0; number < power(3, dimension_); ++number) {
      const CellPart &part = parts_.emplace_back(dimension_, number);
      std::vector<int> &own = corners_of_parts_.emplace_back();
      for (int corner = 0; corner < n_corners_; ++corner)
        if (part.has_corner(corner))
          own.push_back(corner);
    }
  }

  std::size_t n_global_patches() const override { return keys_.size(); }

  Patches number_nodes(int /*intervals*/) const override {
    const std::size_t begin = first_leaf(communicator_.rank()), end = first_leaf(communicator_.rank() + 1);
    Patches patches;
    patches.keys.assign(keys_.data() + begin, keys_.data() + end);
    const std::vector<int> numbers = number_vertices(&patches.n_owned_nodes);
    std::vector<bool> is_used(n_vertices_);
    patches.nodes.reserve((end - begin) * n_corners_);
    for (std::size_t k = begin * n_corners_; k < end * n_corners_; ++k) {
      patches.nodes.push_back(numbers[corners_[k]]);
      is_used[corners_[k]] = true;
    }
    for (const Middle &middle : hanging_)
      if (is_used[middle.vertex]) {
        patches.hanging_nodes.push_back(numbers[middle.vertex]);
        for (int k = 0; k < middle.n_corners; ++k)
          patches.hanging_rows.add(numbers[middle.corners[k]], 1.0 / middle.n_corners);
        patches.hanging_rows.end_row();
      }
    return patches;
  }

  Ancestry refine(const std::vector<bool> &marked, const std::vector<int> &, int) override {
    const std::vector<char> is_split = balanced(communicator_.gather({marked.begin(), marked.end()}));
    const std::vector<int> numbers = number_vertices(nullptr);
    const std::vector<PatchKey> keys = std::exchange(keys_, {});
    const std::vector<int> corners = std::exchange(corners_, {});
    const std::size_t total = keys.size() + (n_corners_ - 1) * std::count(is_split.begin(), is_split.end(), 1);
    const std::size_t begin = total * communicator_.rank() / communicator_.size(),
                      end = total * (communicator_.rank() + 1) / communicator_.size();
    keys_.reserve(total);
    corners_.reserve(total * n_corners_);
    std::pmr::monotonic_buffer_resource pool;
    Middles middles = {MiddlesByName(&pool), MiddlesByName(&pool)};
    middles[0].reserve(hanging_.size() + total - keys.size());
    for (std::size_t k = 0; k < hanging_.size(); ++k)
      middles[hanging_[k].n_corners / 4][hanging_[k].name] = k;

    Ancestry ancestry;
    ancestry.is_local = communicator_.size() == 1;
    ancestry.nodes.reserve((end - begin) * n_corners_);
    for (std::size_t leaf = 0; leaf < keys.size(); ++leaf) {
      const int *own = &corners[leaf * n_corners_];
      const std::size_t first = keys_.size();
      if (is_split[leaf]) {
        split(keys[leaf], own, middles);
      } else {
        keys_.push_back(keys[leaf]);
        corners_.insert(corners_.end(), own, own + n_corners_);
      }
      for (std::size_t heir = std::max(first, begin); heir < std::min(keys_.size(), end); ++heir) {
        ancestry.child.push_back(is_split[leaf] ? static_cast<int>(heir - first) : -1);
        for (int corner = 0; corner < n_corners_; ++corner)
          ancestry.nodes.push_back(numbers[own[corner]]);
      }
    }
    keep_hanging(middles);
    return ancestry;
  }

private:
  /// Of an edge or a face.
  struct Middle {
    std::uint64_t name;
    int vertex;
    int n_corners;
    std::array<int, 4> corners;
  };
  /// For edges and for faces: the place among `hanging_`, by name.
  using MiddlesByName = std::pmr::unordered_map<std::uint64_t, std::size_t>;
  using Middles = std::array<MiddlesByName, 2>;

  std::size_t first_leaf(int rank) const { return keys_.size() * rank / communicator_.size(); }
  bool is_shared(const CellPart &part) const { return part.dimension() > 0 && part.dimension() < dimension_; }

  // A node is numbered when it is first met, so it belongs to the first rank that has it.
  std::vector<int> number_vertices(int *n_owned) const {
    std::vector<int> numbers(n_vertices_, -1);
    for (int rank = 0, count = 0; rank < communicator_.size(); ++rank) {
      const int n_before = count;
      for (std::size_t k = first_leaf(rank) * n_corners_, end = first_leaf(rank + 1) * n_corners_; k < end; ++k)
        if (numbers[corners_[k]] < 0)
          numbers[corners_[k]] = count++;
      if (n_owned && rank == communicator_.rank())
        *n_owned = count - n_before;
    }
    return numbers;
  }

  /// The marked leaves, and those that would be left two levels above a neighbour.
  std::vector<char> balanced(const std::vector<double> &marks) const {
    std::vector<char> is_split(keys_.size());
    std::vector<unsigned char> deepest(n_vertices_);
    const auto mark = [&](std::size_t leaf) {
      is_split[leaf] = 1;
      for (std::size_t k = leaf * n_corners_; k < (leaf + 1) * n_corners_; ++k)
        deepest[corners_[k]] = std::max(deepest[corners_[k]], static_cast<unsigned char>(depth_of(keys_[leaf]) + 1));
    };
    for (std::size_t leaf = 0; leaf < keys_.size(); ++leaf)
      if (marks[leaf] != 0 && !is_deepest(keys_[leaf]))
        mark(leaf);
    // A split forces only coarser leaves, so one pass from the deepest will do.
    std::vector<std::vector<int>> by_depth;
    for (std::size_t leaf = 0; leaf < keys_.size(); ++leaf) {
      by_depth.resize(std::max<std::size_t>(by_depth.size(), depth_of(keys_[leaf]) + 1));
      if (!is_split[leaf])
        by_depth[depth_of(keys_[leaf])].push_back(static_cast<int>(leaf));
    }
    for (std::size_t depth = by_depth.size(); depth-- > 0;)
      for (const std::size_t leaf : by_depth[depth])
        if (const int *own = &corners_[leaf * n_corners_];
            std::any_of(own, own + n_corners_, [&](int vertex) { return deepest[vertex] > depth + 1; }))
          mark(leaf);
    return is_split;
  }

  void split(const PatchKey &key, const int *corners, Middles &middles) {
    std::array<int, 27> lattice = {};
    for (std::size_t number = 0; number < parts_.size(); ++number) {
      const CellPart &part = parts_[number];
      if (!is_shared(part)) {
        lattice[number] = part.dimension() == 0 ? corners[part.first] : n_vertices_++;
        continue;
      }
      const auto [entry, is_new] = middles[part.dimension() - 1].try_emplace(part.name(corners), hanging_.size());
      if (is_new) {
        Middle &middle = hanging_.emplace_back(Middle{entry->first, n_vertices_++, 0, {}});
        for (const int corner : corners_of_parts_[number])
          middle.corners[middle.n_corners++] = corners[corner];
      }
      lattice[number] = hanging_[entry->second].vertex;
    }
    append_children(key, dimension_, lattice, keys_, corners_);
  }

  /// Of all the middles, keeps those of the leaves' parts. Only parts with all their corners near one are looked up.
  void keep_hanging(const Middles &middles) {
    std::vector<char> is_near(n_vertices_), hangs(hanging_.size());
    for (const Middle &middle : hanging_)
      for (int k = 0; k < middle.n_corners; ++k)
        is_near[middle.corners[k]] = 1;
    for (std::size_t first = 0; first < corners_.size(); first += n_corners_) {
      const int *own = &corners_[first];
      if (std::count_if(own, own + n_corners_, [&](int vertex) { return is_near[vertex] != 0; }) < 2)
        continue;
      for (std::size_t number = 0; number < parts_.size(); ++number) {
        const std::vector<int> &ends = corners_of_parts_[number];
        if (!is_shared(parts_[number]) ||
            !std::all_of(ends.begin(), ends.end(), [&](int end) { return is_near[own[end]] != 0; }))
          continue;
        const auto &known = middles[parts_[number].dimension() - 1];
        if (const auto found = known.find(parts_[number].name(own)); found != known.end())
          hangs[found->second] = 1;
      }
    }
    std::size_t count = 0;
    for (std::size_t k = 0; k < hanging_.size(); ++k)
      if (hangs[k])
        hanging_[count++] = hanging_[k];
    hanging_.resize(count);
  }

  int dimension_, n_corners_, n_vertices_;
  MpiCommunicator communicator_;
  /// By their places in a lattice of three points a side.
  std::vector<CellPart> parts_;
  std::vector<std::vector<int>> corners_of_parts_;
  std::vector<PatchKey> keys_;
  std::vector<int> corners_;
  std::vector<Middle> hanging_;
};

} // namespace

std::unique_ptr<Forest> linear_forest(const CoarseMesh &mesh, const MpiCommunicator &communicator) {
  return std::make_unique<LinearForest>(mesh, communicator);
}

} // namespace wsm::internal
