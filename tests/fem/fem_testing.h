#pragma once

#include <wsm/fem/coarse_to_fine.h>
#include <wsm/fem/energy.h>

#include <boost/test/unit_test.hpp>

#include <cmath>

namespace wsm::testing {

inline Scope scope(int dim, const std::vector<std::string> &fields = {"u"}) {
  return {variable_names(dim, fields)};
}

inline Formula formula(const std::string &text) {
  return Formula::parse(text, scope(3, {}));
}

inline DensityPointer density(const std::string &text, int dim = 2, const std::vector<std::string> &fields = {"u"}) {
  return formula_density(Formula::parse(text, scope(dim, fields)), dim, fields);
}

/// An energy with u = 0 on the boundary.
inline Energy clamped(const std::string &text, int dim = 2) {
  Energy energy;
  energy.density = density(text, dim);
  energy.boundary_values = {{"all"}};
  return energy;
}

inline Domain domain(int dim, Domain::Shape shape = Domain::Shape::box) {
  return {dim, shape};
}

inline Mesh refined(const Domain &domain, int refinements, const Mesh::Options &options = {}) {
  Mesh mesh(domain, options);
  while (mesh.refinements() < refinements)
    mesh.refine();
  return mesh;
}

/// Options that check the promise: once feasible always feasible, and the objective never rises.
inline Options watched(Method method = Method::automatic) {
  Options options{method};
  options.callback = [before = infinity](const Iteration &iteration, const Vector &) mutable {
    before = iteration.number == 0 ? infinity : before;
    BOOST_TEST((iteration.is_feasible || before == infinity));
    if (!iteration.is_feasible)
      return;
    BOOST_TEST(iteration.max_violation <= 1e-9);
    BOOST_TEST(iteration.objective <= std::exchange(before, iteration.objective));
  };
  return options;
}

template <class Description>
MeshSolution converge(const Description &description, int refinements, const Domain &domain = {},
                      const Options &options = watched(), int degree = 1) {
  Mesh mesh(domain, {degree});
  MeshSolution solution = solve_coarse_to_fine(mesh, refinements, description, options);
  BOOST_TEST(to_string(solution.summary.status) == "converged", solution.summary.message);
  return solution;
}

/// On one mesh of the unit square, from the initial guess.
template <class Description>
Summary solve_directly(const Description &description, int refinements, const Options &options = watched()) {
  const auto problem = make_problem(refined({}, refinements), description);
  return solve(*problem, problem->initial_guess(), options);
}

template <class Description>
Summary converge_directly(const Description &description, int refinements, Method method = Method::automatic) {
  Summary summary = solve_directly(description, refinements, watched(method));
  BOOST_TEST(to_string(summary.status) == "converged", summary.message);
  return summary;
}

inline double figure(const MeshSolution &solution, const std::string &name) {
  return solution.problem->figures(solution.summary).at(name);
}

/// The size of the domain, or of a place.
double measure(const Mesh &mesh, const std::optional<BoundaryName> &place = {});

/// Refines the cells that touch a ball about the origin.
void refine_near_origin(Mesh &mesh, double radius);

} // namespace wsm::testing
