#include "fem/model/accuracy.h"
#include "fem/spaces/nodal_data.h"
#include "fem_testing.h"

using namespace wsm;
using namespace wsm::testing;
using boost::test_tools::tolerance;

namespace {

double h1_error(const Mesh &mesh, const Vector &u, const Formula &exact) {
  const internal::Level &level = *mesh.level();
  return internal::distances(level, {level.expand(u.data(), 1).data()}, exact, level.degree + 2).second;
}

} // namespace

BOOST_AUTO_TEST_SUITE(meshes)

BOOST_AUTO_TEST_CASE(a_box_has_its_nodes_and_sides) {
  Domain box = domain(3);
  box.upper_corner = {2, 3, 5};
  box.subdivisions = {4, 2, 6};
  const Mesh mesh = refined(box, 3);
  BOOST_TEST(mesh.n_nodes() == 33U * 17 * 49);
  BOOST_TEST(measure(mesh) == 30, tolerance(1e-11));
  BOOST_TEST(measure(mesh, "left") == 15, tolerance(1e-12));
  BOOST_TEST(measure(mesh, "back") == 10, tolerance(1e-12));
  BOOST_TEST(measure(mesh, "Top, right") == 21, tolerance(1e-12));
  BOOST_TEST(measure(mesh, "all") == 62, tolerance(1e-12));
  BOOST_CHECK_THROW(measure(mesh, "side"), Error);
}

BOOST_AUTO_TEST_CASE(balls_and_l_shapes_have_their_measures) {
  BOOST_TEST(measure(refined(domain(2, Domain::Shape::ball), 5, {2})) == M_PI, tolerance(1e-7));
  BOOST_TEST(measure(refined(domain(3, Domain::Shape::ball), 3, {2}), "all") == 4 * M_PI, tolerance(1e-4));
  BOOST_TEST(measure(refined(domain(2, Domain::Shape::l_shape), 2)) == 3, tolerance(1e-13));
  BOOST_TEST(measure(refined(domain(3, Domain::Shape::l_shape), 1), "notch") == 4, tolerance(1e-13));
}

BOOST_AUTO_TEST_CASE(interpolation_keeps_polynomials_through_any_refinement) {
  for (const int dim : {2, 3})
    for (const int degree : {1, 2})
      for (const bool is_adaptive : {false, true}) {
        const Formula polynomial = formula(degree == 1 ? "1 + x - 2*y + 3*x*y" : "x^2*y - y^2 + x");
        Mesh mesh(domain(dim, Domain::Shape::l_shape), {degree, is_adaptive});
        Vector u = internal::sample(*mesh.level(), polynomial);
        for (int step = 0; step < (dim == 2 ? 6 : 4 - degree + 1); ++step) {
          is_adaptive ? refine_near_origin(mesh, 0.7 / (step + 1)) : mesh.refine();
          u = mesh.interpolate_from_coarser(u, 1);
        }
        BOOST_TEST(mesh.level()->has_hanging_nodes == is_adaptive);
        BOOST_TEST(h1_error(mesh, u, polynomial) <= 1e-11);
      }
}

BOOST_AUTO_TEST_CASE(patches_fit_together_on_twisted_hexahedra) {
  Domain bracket = domain(3, Domain::Shape::file);
  bracket.file = WSM_SOURCE_DIR "/meshes/bracket.msh";
  const Mesh coarse(bracket), fine = refined(bracket, 2);
  BOOST_TEST(fine.level()->patch_size == 4);
  BOOST_TEST(measure(fine) == measure(coarse), tolerance(1e-10));
  BOOST_TEST(measure(fine, "wall") == 1.5, tolerance(1e-10));
}

BOOST_AUTO_TEST_CASE(the_callers_communicator_stays_the_callers) {
  MPI_Comm own = MPI_COMM_NULL;
  MPI_Comm_dup(MPI_COMM_WORLD, &own);
  // This would take the first message of any exchange on the same communicator.
  std::array<char, 1 << 16> buffer = {};
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Irecv(buffer.data(), buffer.size(), MPI_BYTE, MPI_ANY_SOURCE, MPI_ANY_TAG, own, &request);
  Mesh mesh = refined({}, 3, {1, false, own});
  int has_message = 0;
  MPI_Test(&request, &has_message, MPI_STATUS_IGNORE);
  BOOST_REQUIRE(!has_message);
  MPI_Cancel(&request);
  MPI_Wait(&request, MPI_STATUS_IGNORE);
  MPI_Comm_free(&own);
  mesh.refine();
  BOOST_TEST(mesh.n_nodes() == 17U * 17);
}

// Checkpoints store these keys, so they must never change.
BOOST_AUTO_TEST_CASE(patch_keys_keep_their_layout) {
  for (const unsigned dim : {2U, 3U}) {
    constexpr unsigned depth = 17;
    Mesh mesh(domain(static_cast<int>(dim)), {1, true});
    for (unsigned k = 0; k < depth; ++k) {
      const internal::Level &level = *mesh.level();
      std::vector<bool> at_far_corner(level.n_cells());
      for (int cell = 0; cell < level.n_cells(); ++cell)
        at_far_corner[cell] =
            level.position(level.nodes_of(cell)[level.nodes_per_cell() - 1]) == Point{1, 1, dim - 2.0};
      mesh.refine(at_far_corner);
    }
    // The last child at each depth: 16 of two bits or 10 of three fill a word.
    const internal::PatchKey corner = {0, 4 * depth + dim, dim == 2 ? 0xffffffff : 0x3fffffff,
                                       dim == 2 ? 3U : 0x1fffffU};
    const std::vector<internal::PatchKey> &keys = mesh.level()->patch_keys;
    BOOST_TEST(mesh.communicator().sum(static_cast<double>(std::count(keys.begin(), keys.end(), corner))) == 1);
  }
}

BOOST_AUTO_TEST_CASE(refinement_ends_at_the_deepest_level) {
  for (const auto &[dim, depth] : {std::pair(2, 29), std::pair(3, 18)}) {
    Mesh mesh(domain(dim), {1, true});
    for (int k = 0; k < depth + 2; ++k)
      refine_near_origin(mesh, 0);
    double least = 1;
    for (const Point &node : mesh.nodes())
      least = std::min(least, node[0] > 0 ? node[0] : 1);
    BOOST_TEST(-mesh.communicator().max(-least) == std::ldexp(1.0, -depth));
  }
}

BOOST_AUTO_TEST_SUITE_END()
