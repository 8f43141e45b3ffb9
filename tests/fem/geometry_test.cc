#include "fem/backends.h"
#include "fem/gmsh/read_gmsh.h"
#include "fem/mesh/coarse_geometry.h"
#include "fem/mesh/coarsening.h"
#include "fem/mesh/forest.h"
#include "fem/mesh/format_1_patches.h"
#include "fem_testing.h"

#include <random>
#include <set>

using namespace wsm;
using namespace wsm::internal;
using namespace wsm::testing;
using boost::test_tools::tolerance;

namespace {

Domain from_file(const std::string &name, int dim) {
  Domain file = domain(dim, Domain::Shape::file);
  file.file = std::filesystem::path(WSM_SOURCE_DIR) / "tests/fem/gmsh/files" / (name + ".msh");
  return file;
}

Domain curved(Domain domain, const char *boundary, const std::string &level) {
  domain.curved_boundaries.push_back({boundary, formula(level)});
  return domain;
}

/// What a forest has made, in a form that depends on neither its partition nor its numbering.
struct Outline {
  Outline(const Forest &forest, int intervals, const MpiCommunicator &communicator) {
    const Patches patches = forest.number_nodes(intervals);
    std::vector<double> rows;
    const std::size_t size = patches.keys.empty() ? 0 : patches.nodes.size() / patches.keys.size();
    const std::set<int> hanging(patches.hanging_nodes.begin(), patches.hanging_nodes.end());
    for (std::size_t k = 0; k < patches.nodes.size(); ++k) {
      rows.insert(rows.end(), patches.keys[k / size].begin(), patches.keys[k / size].end());
      rows.insert(rows.end(), {static_cast<double>(k % size), static_cast<double>(hanging.count(patches.nodes[k])),
                               static_cast<double>(patches.nodes[k])});
    }
    rows = communicator.gather(rows);
    std::map<double, std::set<std::vector<double>>> by_number;
    for (auto row = rows.begin(); row != rows.end(); row += 7)
      by_number[row[6]].emplace(row, row + 6);
    for (const auto &node : by_number)
      nodes.insert(node.second);
    BOOST_TEST(communicator.sum(patches.n_owned_nodes) == static_cast<double>(nodes.size()));
  }

  /// For each node: the patches that have it, where, and whether it hangs.
  std::set<std::set<std::vector<double>>> nodes;
};

/// Also checks that each patch is handed its ancestor's nodes.
void refine_where(Forest &forest, const std::function<bool(const PatchKey &)> &is_marked, int dim) {
  const MpiCommunicator world(MPI_COMM_WORLD);
  const Patches before = forest.number_nodes(1);
  std::vector<bool> marks(before.keys.size());
  std::transform(before.keys.begin(), before.keys.end(), marks.begin(), is_marked);
  const Ancestry ancestry = forest.refine(marks, before.nodes, 1 << dim);

  std::vector<double> words;
  for (const PatchKey &key : before.keys)
    words.insert(words.end(), key.begin(), key.end());
  words = world.gather(words);
  const std::vector<double> nodes = world.gather({before.nodes.begin(), before.nodes.end()});
  std::map<std::pair<PatchKey, int>, const double *> lattice_of_heir;
  for (std::size_t patch = 0; 4 * patch < words.size(); ++patch) {
    PatchKey key;
    std::copy_n(&words[4 * patch], 4, key.begin());
    for (int child = -1; child < 1 << dim; ++child)
      lattice_of_heir[{child < 0 ? key : child_key(key, child), child}] = &nodes[patch << dim];
  }
  const std::vector<PatchKey> keys = forest.number_nodes(1).keys;
  for (std::size_t patch = 0; patch < keys.size(); ++patch) {
    const double *expected = lattice_of_heir.at({keys[patch], ancestry.child[patch]});
    BOOST_TEST(std::equal(expected, expected + (1 << dim), &ancestry.nodes[patch << dim]));
  }
}

} // namespace

BOOST_AUTO_TEST_SUITE(geometry)

BOOST_AUTO_TEST_CASE(all_forests_make_the_same_patches) {
  const MpiCommunicator world(MPI_COMM_WORLD);
  for (const auto &[name, dim] : {std::pair("lshape_tri_numbered_v41", 2), std::pair("block_v41_parametric", 3)}) {
    CoarseMesh mesh = read_gmsh(from_file(name, dim).file, dim);
    deal_ii().align_edges(mesh);
    const auto uniform = deal_ii().distributed_forest(mesh, world), conforming = conforming_forest(mesh, world);
    BOOST_TEST((Outline(*uniform, 4, world).nodes == Outline(*conforming, 4, world).nodes));
    for (Forest *forest : {uniform.get(), conforming.get()})
      refine_where(
          *forest, [](const PatchKey &) { return true; }, dim);
    BOOST_TEST((Outline(*uniform, 2, world).nodes == Outline(*conforming, 2, world).nodes));

    const auto adaptive = deal_ii().distributed_forest(mesh, world),
               replicated = deal_ii().replicated_forest(mesh, world), linear = linear_forest(mesh, world);
    const auto is_at_a_corner = [](const PatchKey &key) { return key[0] % 17 == 0 && key[2] == 0; };
    for (int step = 0; step < 3; ++step)
      for (Forest *forest : {adaptive.get(), replicated.get(), linear.get()})
        refine_where(*forest, is_at_a_corner, dim);
    BOOST_TEST((Outline(*adaptive, 4 - dim, world).nodes == Outline(*replicated, 4 - dim, world).nodes));
    BOOST_TEST((Outline(*adaptive, 1, world).nodes == Outline(*linear, 1, world).nodes));
  }
}

BOOST_AUTO_TEST_CASE(patches_touch_the_faces_that_their_boxes_reach) {
  std::mt19937 generator(3);
  for (int trial = 0; trial < 200; ++trial) {
    const int dim = 2 + trial % 2;
    // Mostly the same child, so that deep patches stay on a face.
    const unsigned n_children = 1U << dim, usual = generator() % n_children;
    for (PatchKey key = root_key(0, dim); !is_deepest(key);) {
      key = child_key(key, generator() % 16 == 0 ? generator() % n_children : usual);
      const PatchBox box(key);
      for (int side = 0; side < 2 * dim; ++side)
        BOOST_TEST(touches(key, side) == (box.origin[side / 2] + side % 2 * box.size == side % 2));
    }
  }
}

BOOST_AUTO_TEST_CASE(patches_of_format_1_keep_their_places) {
  for (const auto &[name, dim] : {std::pair("lshape_tri_numbered_v41", 2), std::pair("curved_straight", 3)}) {
    const CoarseMesh mesh = read_gmsh(from_file(name, dim).file, dim);
    CoarseMesh aligned = mesh;
    deal_ii().align_edges(aligned);
    const std::vector<int> cells = deal_ii().cells_of_trees(aligned);
    const Format1Patches format_1(mesh);
    const auto positions = [dim = dim](const CoarseMesh &of, int cell, const PatchKey &key) {
      const PatchBox box(key);
      std::vector<double> lattice;
      for (int node = 0; node < power(3, dim); ++node) {
        const Eigen::Vector3d reference = Eigen::Vector3d(box.origin.data()) + box.size * reference_centre({dim, node});
        const Eigen::Vector3d point = straight_point(of, cell, reference);
        lattice.insert(lattice.end(), {2 + point[0], 2 + point[1], 2 + point[2]});
      }
      return lattice;
    };
    for (int tree = 0; tree < mesh.n_cells(); tree += 5) {
      PatchKey key = child_key(child_key(root_key(tree, dim), tree % (1 << dim)), 1);
      std::vector<double> lattice = positions(aligned, cells[tree], key);
      format_1.translate(key, lattice.data(), 3, lattice.size());
      BOOST_TEST(lattice == positions(mesh, coarse_cell_of(key), key), tolerance(1e-13)
                                                                           << boost::test_tools::per_element());
    }
  }
}

BOOST_AUTO_TEST_CASE(coarsening_keeps_linear_functions) {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> jitter(-0.2, 0.2);
  constexpr int side = 30;
  NodeGraph graph;
  SparseRows cells;
  for (int k = 0; k < side * side; ++k) {
    const int i = k % side, j = k / side, n_edges = (i % (side - 1) == 0) + (j % (side - 1) == 0);
    const double free = n_edges == 0 ? 1 : 0;
    graph.nodes.push_back({{i + free * jitter(random), j + free * jitter(random), 0}, n_edges > 0 ? 1U : 0U, n_edges});
    for (const int offset : {0, 1, side, side + 1})
      if (i + 1 < side && j + 1 < side)
        cells.add(k + offset, 1);
    cells.end_row();
  }
  graph.neighbours = neighbours_within(cells, side * side);
  const std::vector<NodeGraph::Node> fine = graph.nodes;
  const Coarsening step = coarsen(graph);
  BOOST_TEST(step.kept.size() <= 0.3 * side * side);
  for (int node = 0; node < side * side; ++node) {
    Eigen::Vector3d miss = Eigen::Vector3d::Zero();
    double total = 0;
    for (int k = step.prolongation.begin(node); k < step.prolongation.end(node); ++k) {
      BOOST_TEST(step.prolongation.weights[k] > 0);
      total += step.prolongation.weights[k];
      miss += step.prolongation.weights[k] * (graph.nodes[step.prolongation.columns[k]].position - fine[node].position);
    }
    BOOST_TEST(total == 1, tolerance(1e-6));
    BOOST_TEST(miss.norm() <= 0.5);
  }
}

BOOST_AUTO_TEST_CASE(places_keep_their_sizes_through_any_refinement) {
  for (const bool is_adaptive : {false, true}) {
    Mesh mesh(from_file("block_v41_parametric", 3), {1, is_adaptive});
    for (int step = 0; step < 2; ++step)
      is_adaptive ? refine_near_origin(mesh, 0.7) : mesh.refine();
    BOOST_TEST(measure(mesh, "prisms") == 0.5, tolerance(1e-12));
    BOOST_TEST(measure(mesh, "3, prisms") == 1, tolerance(1e-12));
    BOOST_TEST(measure(mesh, "middle") == 1, tolerance(1e-12));
    BOOST_TEST(measure(mesh, "all") == 6, tolerance(1e-12));
    BOOST_CHECK_THROW(measure(mesh, "middle, prisms"), Error);
  }
}

// A parabola through three points of an arc of 22.5 degrees misses 5e-5 of its sector.
BOOST_AUTO_TEST_CASE(files_of_higher_order_are_curved) {
  BOOST_TEST(measure(refined(from_file("disk_quad_order2_v41", 2), 1, {2})) == M_PI, tolerance(1e-5));
  for (const std::string name : {"tetrahedra", "prisms", "hexahedra", "hexahedra20", "order3"})
    BOOST_TEST_CONTEXT(name) {
      const Mesh mesh = refined(from_file("curved_" + name, 3), 1, {2});
      BOOST_TEST(measure(mesh) == M_PI / 4, tolerance(3e-4));
      BOOST_TEST(measure(mesh, "wall") == M_PI / 2, tolerance(3e-4));
    }
}

BOOST_AUTO_TEST_CASE(curved_boundaries_give_the_full_order) {
  const Domain disk = curved(from_file("disk_tri_named_v41", 2), "rim", "x^2 + y^2 - 1");
  const Domain wavy = curved(domain(2), "top", "y - 1 - 0.2*sin(3*pi*x)");
  for (const int degree : {1, 2})
    for (const auto &[shape, refinements] : {std::pair(disk, 1), std::pair(wavy, 4)}) {
      Energy energy = clamped("(ux^2 + uy^2)/2");
      energy.boundary_values[0].value = *(energy.exact_solution = formula("exp(x)*sin(y)"));
      const auto error = [&, &shape = shape](int count) {
        return figure(converge(energy, count, shape, watched(), degree), "errors/l2");
      };
      BOOST_TEST(std::log2(error(refinements) / error(refinements + 1)) >= degree + 0.85);
    }
  BOOST_TEST(measure(refined(disk, 3, {2})) == M_PI, tolerance(1e-8));
  BOOST_TEST(measure(refined(wavy, 6, {2})) == 1 + 0.4 / (3 * M_PI), tolerance(1e-7));

  Mesh solid(curved(from_file("curved_straight", 3), "wall", "sqrt(x^2 + y^2) - 1"), {2, true});
  refine_near_origin(solid, 2);
  BOOST_TEST(measure(solid) == M_PI / 4, tolerance(1e-6));
  refine_near_origin(solid, 0.9);
  BOOST_TEST(measure(solid, "floor") == M_PI / 4, tolerance(1e-6));
}

BOOST_AUTO_TEST_CASE(a_curve_must_fit_the_mesh) {
  const Domain disk = from_file("disk_tri_named_v41", 2);
  BOOST_CHECK_THROW(Mesh(curved(disk, "rim", "x^2 + y^2 - 2")), Error);
  BOOST_CHECK_THROW(Mesh(curved(disk, "rim", "x^2 + y^2 + 1")), Error);
  BOOST_CHECK_THROW(Mesh(curved(disk, "hole", "x^2 + y^2 - 1")), Error);
  BOOST_CHECK_THROW(refined(curved(domain(2), "top", "y - 1 + 2*sin(pi*x)"), 2), Error);
}

BOOST_AUTO_TEST_SUITE_END()
