#include "obstacle_problem.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace peers {
namespace {

/// The unit hemisphere, continued along its tangent.
double ball_height(double r) {
  return r <= 0.9 ? std::sqrt(1 - r * r) : std::sqrt(0.19) - 0.9 / std::sqrt(0.19) * (r - 0.9);
}

// The exact solutions outside the contact zone.
double harmonic(double r) {
  return 0.471519893402112 - 0.680259411891719 * std::log(r);
}
double catenoid(double r) {
  return 0.8 - 0.36 * (std::acosh(r / 0.36) - std::acosh(0.6 / 0.36));
}

std::unique_ptr<Energy> make_energy(const std::string &name, const Grid &grid) {
  if (name == "ball")
    return std::make_unique<MembraneEnergy>(grid, 0, MembraneEnergy::Scheme::q1);
  if (name == "ball_five_point")
    return std::make_unique<MembraneEnergy>(grid, 0, MembraneEnergy::Scheme::five_point);
  if (name == "torsion")
    return std::make_unique<MembraneEnergy>(grid, 5, MembraneEnergy::Scheme::q1);
  if (name == "minimal_surface")
    return std::make_unique<AreaEnergy>(grid);
  throw std::invalid_argument("'" + name +
                              "' is not an obstacle problem: ball, ball_five_point, torsion, minimal_surface");
}

} // namespace

ObstacleProblem::ObstacleProblem(const std::string &name, int refinements)
    : grid(name == "torsion" ? Grid(0, 1, refinements) : Grid(-2, 2, refinements)), energy(make_energy(name, grid)),
      name(name) {}

void ObstacleProblem::bounds(Field<double> lower, Field<double> upper) const {
  if (name == "torsion")
    return lower.patch.for_each([&](int i, int j) {
      upper(i, j) = grid.h * std::min({i, j, grid.n_cells - i, grid.n_cells - j});
      lower(i, j) = -upper(i, j);
    });

  const auto boundary_value = name == "minimal_surface" ? catenoid : harmonic;
  lower.patch.for_each([&](int i, int j) {
    const double x = grid.coordinate(i), y = grid.coordinate(j), r = std::sqrt(x * x + y * y);
    lower(i, j) = grid.on_boundary(i, j) ? boundary_value(r) : ball_height(r);
    upper(i, j) = grid.on_boundary(i, j) ? lower(i, j) : unbounded;
  });
}

} // namespace peers
