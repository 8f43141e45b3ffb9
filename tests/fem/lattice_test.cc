#include "core/algebra.h"
#include "fem/algebra/galerkin.h"
#include "fem/mesh/dissection.h"
#include "fem/spaces/nodal_data.h"
#include "fem/spaces/product_space.h"
#include "fem_testing.h"

using namespace wsm;
using namespace wsm::internal;
using namespace wsm::testing;
using boost::test_tools::tolerance;

namespace {

/// With refinements that give them patches of several cells.
std::vector<std::pair<Domain, int>> lattice_domains() {
  return {{{2, Domain::Shape::box, {-1, 2, 0}, {0.7, 2.3, 1}, {3, 1, 1}}, 6},
          {domain(2, Domain::Shape::l_shape), 6},
          {{3, Domain::Shape::box, {0, 0, 0}, {0.7, 0.3, 2}}, 5},
          {domain(3, Domain::Shape::l_shape), 3}};
}

/// The first has constant coefficients, so one cell stands for all.
const std::vector<std::string> lattice_energies = {"ux^2 + 2*uy^2 + ux*uy + u^2", "(2 + sin(3*x*y))*ux^2 + uy^2 + u^2"};

ProductSpace energy_space(const Mesh &mesh, const std::string &energy) {
  const Level &level = *mesh.level();
  const InnerProduct kind = InnerProduct::from(density(energy, level.dimension));
  return ProductSpace({level, {{"u", std::make_shared<Support>(level, std::nullopt, 1), 0, 1, kind}}});
}

} // namespace

BOOST_AUTO_TEST_SUITE(lattice)

// A mesh that may be refined locally takes the general path. Its nodes have other numbers.
BOOST_AUTO_TEST_CASE(assembles_the_same_matrices_and_masses_as_any_mesh) {
  for (const auto &[shape, refinements] : lattice_domains()) {
    std::array<std::vector<double>, 2> products;
    for (const bool is_general : {false, true}) {
      const Mesh mesh = refined(shape, refinements, {1, is_general});
      const Level &level = *mesh.level();
      BOOST_TEST(level.grid->lattice.empty() == is_general);
      const Vector v = sample(level, formula("2 + sin(91*x + 57*y^2 + 33*z)"));
      for (const std::string &energy : lattice_energies) {
        const ProductSpace space = energy_space(mesh, energy);
        products[is_general].push_back(space.pairing(*space.matrix()->of_group(0) * v, v));
      }
      products[is_general].push_back(mesh.communicator().sum(view(lumped_mass(level, {})).dot(view(v))));
    }
    BOOST_TEST(products[0] == products[1], tolerance(1e-10) << boost::test_tools::per_element());
  }
}

// A copy of the grid's restriction is not known to be a lattice's.
BOOST_AUTO_TEST_CASE(has_the_same_galerkin_products_as_any_mesh) {
  for (const auto &[shape, refinements] : lattice_domains())
    for (const std::string &energy : lattice_energies) {
      const Mesh mesh = refined(shape, refinements);
      const ProductSpace space = energy_space(mesh, energy);
      const Matrix &fine = *space.matrix()->of_group(0);
      const std::vector<double> numbers = pseudo_random(space.n_owned(), 1);
      Subspace subspace{std::vector<unsigned char>(numbers.size())};
      for (int node = 0; node < mesh.level()->n_owned(); ++node)
        subspace.fixed[node] = numbers[node] > 0.99 || std::abs(mesh.level()->position(node)[0] - 0.3) < 0.15;
      for (const Projectors &projectors : {Projectors(), Projectors(fine.grid->layout, 1, subspace)}) {
        Matrix quick(fine.grid->coarser, 1), general = quick;
        galerkin_product(fine, projectors, fine.grid->restriction, {}, quick);
        galerkin_product(fine, projectors, SparseRows(fine.grid->restriction), {}, general);
        BOOST_TEST((view(quick.values) - view(general.values)).norm() <= 1e-13 * view(general.values).norm());
      }
    }
}

// The first cut crosses the longest side, and its nodes come after both halves.
BOOST_AUTO_TEST_CASE(dissection_puts_each_cut_after_what_it_separates) {
  for (const int dim : {2, 3})
    for (const int degree : {1, 2}) {
      const Mesh mesh = refined({dim, Domain::Shape::box, {5, -1, 0}, {5.1, 2, 1}, {1, 3, 1}}, 3, {degree});
      const std::vector<double> turns = dissection_turns(*mesh.level());
      for (int node = 0; node < mesh.level()->n_owned(); ++node) {
        const double beyond = mesh.level()->position(node)[1] - 0.5;
        BOOST_TEST(static_cast<int>(3 * turns[node] + 1e-9) == (std::abs(beyond) < 1e-9 ? 2 : beyond > 0 ? 1 : 0));
      }
    }
}

BOOST_AUTO_TEST_SUITE_END()
