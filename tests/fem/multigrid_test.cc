#include "core/algebra.h"
#include "fem/algebra/multigrid.h"
#include "fem/algebra/peeled_step.h"
#include "fem/spaces/nodal_data.h"
#include "fem/spaces/product_space.h"
#include "fem_testing.h"

using namespace wsm;
using namespace wsm::internal;
using namespace wsm::testing;
using boost::test_tools::tolerance;

namespace {

Layout field_layout(const Mesh &mesh, int n_components, const InnerProduct &kind) {
  const Level &level = *mesh.level();
  return {level, {{"u", std::make_shared<Support>(level, std::nullopt, level.degree), 0, n_components, kind}}};
}

/// Holds a random share of the entries and, for a displacement, random normals at some other nodes.
Subspace random_subspace(const ProductSpace &space, std::size_t n, double share, unsigned seed) {
  const std::vector<double> numbers = pseudo_random(space.n_owned(), seed);
  Subspace subspace{std::vector<unsigned char>(numbers.size())};
  for (std::size_t first = 0; first < numbers.size(); first += n)
    if (space.level().is_hanging[first / n])
      continue;
    else if (numbers[first] < 2 * share - 1)
      subspace.fixed[first] = 1;
    else if (n > 1 && numbers[first] > 1 - 2 * share)
      subspace.normals.push_back({first, {std::cos(3 * numbers[first + 1]), std::sin(3 * numbers[first + 1]), 0}});
  return subspace;
}

/// The factor by which one cycle reduces the error's energy norm, in the long run.
double contraction(const ProductSpace &space, const Subspace &subspace) {
  const auto form = space.inner_product();
  BOOST_REQUIRE(form->prepare(subspace, {}));
  Vector error(pseudo_random(space.n_owned(), 9));
  subspace.project(error.data());
  double factor = 0;
  for (int cycle = 0; cycle < 10; ++cycle) {
    error *= 1 / std::sqrt(space.pairing(form->apply(error), error));
    error.add(-1, form->precondition(form->apply(error)));
    factor = std::sqrt(space.pairing(form->apply(error), error));
  }
  return factor;
}

} // namespace

BOOST_AUTO_TEST_SUITE(multigrid)

// Lines end at the ranks' borders, so only one rank has the full rate.
BOOST_AUTO_TEST_CASE(anisotropy_and_jumps_do_not_slow_the_cycle) {
  Mesh mesh(Domain{});
  while (mesh.refinements() < 7)
    mesh.refine();
  for (const std::string energy : {"ux^2 + 1e-4*uy^2 + u^2", "1e-4*ux^2 + uy^2 + u^2",
                                   "if(sin(7*x)*sin(5*y) > 0.3, 1e6, 1)*(ux^2 + uy^2) + u^2"}) {
    const ProductSpace space(field_layout(mesh, 1, InnerProduct::from(density(energy, 2, {"u"}))));
    BOOST_TEST(contraction(space, random_subspace(space, 1, 0, 1)) < (mesh.communicator().sum(1) == 1 ? 0.7 : 1));
  }
}

BOOST_AUTO_TEST_CASE(shared_rows_give_the_same_products) {
  Domain box;
  box.upper_corner = {0.7, 0.3, 1};
  Mesh mesh(box);
  while (mesh.refinements() < 8)
    mesh.refine();
  const ProductSpace space(field_layout(mesh, 2, InnerProduct::h1()));
  const Matrix &shared = *space.matrix()->of_group(0);
  BOOST_TEST(shared.values.size() < shared.n_entries() / 8);
  const Vector v(pseudo_random(space.n_owned(), 3));
  BOOST_TEST(space.pairing(shared * v, v) == std::pow(space.norm(v), 2), tolerance(1e-11));
  BOOST_TEST((shared * v).values() == (shared.unshared() * v).values());
}

// With flags, every row is computed in full.
BOOST_AUTO_TEST_CASE(rows_are_copied_only_where_the_mesh_is_the_same) {
  for (const auto &[dim, n] : {std::pair(2, 1), std::pair(2, 2), std::pair(3, 1)}) {
    Mesh mesh = refined(domain(dim), dim == 2 ? 5 : 3, {1, true});
    refine_near_origin(mesh, 0.5);
    refine_near_origin(mesh, 0.2);
    const ProductSpace space(field_layout(mesh, n, InnerProduct::h1()));
    const Matrix &fine = *space.matrix()->of_group(0);
    const Projectors projectors(fine.grid->layout, n, random_subspace(space, n, 0.01, 1));
    Matrix quick(fine.grid->coarser, n), general = quick;
    galerkin_product(fine, projectors, fine.grid->restriction, {}, quick);
    galerkin_product(fine, projectors, fine.grid->restriction, std::vector<char>(fine.grid->restriction.n_rows(), 1),
                     general);
    BOOST_TEST(quick.values == general.values);
  }
}

BOOST_AUTO_TEST_CASE(shared_stencils_give_the_same_cycle) {
  for (const auto &[dim, refinements, n] : {std::tuple(2, 8, 1), std::tuple(2, 8, 2), std::tuple(3, 5, 1)}) {
    const Mesh mesh = refined(domain(dim), refinements);
    const ProductSpace space(field_layout(mesh, n, InnerProduct::h1()));
    const std::shared_ptr<const Matrix> matrix = space.matrix()->of_group(0);
    BOOST_TEST(!matrix->row_starts.empty());
    Multigrid shared(matrix), general(with_own_rows(matrix));
    const Subspace subspace = random_subspace(space, n, 0.01, 1);
    BOOST_REQUIRE(shared.prepare(subspace) && general.prepare(subspace));
    const Covector f(pseudo_random(space.n_owned(), 3));
    BOOST_TEST(shared.apply(f).values() == general.apply(f).values());
  }
}

// A membrane is held against a ceiling with the pressure 1, and pulled off along x = 0 by 0.3 for each unit of length.
// That balances the pressure on x < 0.3.
BOOST_AUTO_TEST_CASE(peeling_goes_on_until_the_pull_is_used_up) {
  const Mesh mesh = refined({}, 6, {1, false, MPI_COMM_SELF});
  const ProductSpace space(field_layout(mesh, 1, InnerProduct::h1()));
  const Level &level = space.level();
  StepProblem problem{Integral(level, density("-1", 2, {})).moments({}), Vector(space.n_owned(), -infinity),
                      Vector(space.n_owned())};
  for (int node = 0; node < level.n_owned(); ++node)
    problem.gradient[node] *= level.position(node)[0] == 0 ? 1 - 0.3 * 128 : 1;
  const Vector step = peeled_step(*space.matrix()->of_group(0), problem, problem.upper);
  for (int node = 0; node < level.n_owned(); ++node)
    if (const double x = level.position(node)[0]; std::abs(x - 0.3) > 0.05)
      BOOST_TEST((step[node] < 0) == (x < 0.3));
}

BOOST_AUTO_TEST_CASE(is_symmetric_stays_in_the_subspace_and_forgets_earlier_ones) {
  for (const int n : {1, 2})
    for (const bool is_adaptive : {false, true}) {
      Mesh mesh = refined(domain(2, Domain::Shape::ball), 4, {1, is_adaptive});
      is_adaptive ? refine_near_origin(mesh, 0.6) : mesh.refine();
      const ProductSpace space(field_layout(mesh, n, InnerProduct::h1()));
      const Subspace subspace = random_subspace(space, n, 0.05, 1);
      const auto fresh = space.inner_product(), reused = space.inner_product();
      BOOST_REQUIRE(fresh->prepare(subspace, {}));
      BOOST_REQUIRE(reused->prepare(random_subspace(space, n, 0.1, 2), {}));
      BOOST_REQUIRE(reused->prepare(subspace, {}));

      const Covector f(pseudo_random(space.n_owned(), 3)), g(pseudo_random(space.n_owned(), 4));
      const Vector v = fresh->precondition(f);
      const double size = space.pairing(f, v);
      BOOST_TEST(size > 0);
      BOOST_TEST(std::abs(space.pairing(g, v) - space.pairing(f, fresh->precondition(g))) <= 1e-11 * size);
      BOOST_TEST(max_norm(reused->precondition(f).add(-1, v), space.communicator()) <= 1e-5);
      Vector projected = v;
      subspace.project(projected.data());
      BOOST_TEST(max_norm(projected.add(-1, v), space.communicator()) <= 1e-12);
    }
}

BOOST_AUTO_TEST_CASE(contracts_on_every_mesh_however_scattered_the_held_nodes) {
  for (const auto &[dim, refinements] : {std::pair(2, 5), std::pair(2, 8), std::pair(3, 5)})
    for (const double share : {0.0, 0.001, 0.3}) {
      const Mesh mesh = refined(domain(dim), refinements);
      const ProductSpace space(field_layout(mesh, 1, InnerProduct::h1()));
      BOOST_TEST(contraction(space, random_subspace(space, 1, share, 5)) <= (share == 0 ? 0.45 : 0.75));
    }
}

BOOST_AUTO_TEST_CASE(a_mesh_without_coarser_ones_gets_algebraic_multigrid) {
  Domain box;
  box.subdivisions = {61, 61, 1};
  const Mesh mesh(box);
  for (const int n : {1, 2}) {
    const ProductSpace space(field_layout(mesh, n, InnerProduct::h1()));
    BOOST_TEST(contraction(space, random_subspace(space, n, 0.01, 6)) <= 0.7);
  }
}

// The mode cos(pi x) has the eigenvalue 1 + pi^2 in H1, and 1 in L2.
BOOST_AUTO_TEST_CASE(riesz_maps_and_dual_norms_are_those_of_h1_and_l2) {
  for (const auto &[kind, eigenvalue] :
       {std::pair(InnerProduct::h1(), 1 + M_PI * M_PI), std::pair(InnerProduct::l2(), 1.0)}) {
    std::vector<double> ratios;
    for (const int refinements : {5, 8}) {
      const Mesh mesh = refined({}, refinements);
      const ProductSpace space(field_layout(mesh, 1, kind));
      const Covector load = Integral(*mesh.level(), density("cos(pi*x)", 2, {})).moments({});
      Vector gradient = space.riesz_map(load);
      ratios.push_back(space.dual_norm(load) / space.norm(gradient));
      gradient.add(-1 / eigenvalue, sample(*mesh.level(), formula("cos(pi*x)")));
      BOOST_TEST(max_norm(gradient, mesh.communicator()) <= 2 / eigenvalue * std::pow(4, -refinements));
    }
    BOOST_TEST((ratios[0] > 0.4 && ratios[0] < 2.5));
    BOOST_TEST(ratios[1] == ratios[0], tolerance(0.02));
  }
}

BOOST_AUTO_TEST_SUITE_END()
