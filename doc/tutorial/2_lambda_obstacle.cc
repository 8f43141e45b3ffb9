// A soap film over a ball. The energy density is a lambda, which Sacado differentiates twice.
#include <wsm/fem/coarse_to_fine.h>
#include <wsm/fem/energy.h>
#include <wsm/fem/lambda_density.h>
#include <wsm/fem/mpi_session.h>

#include <iostream>

namespace {

double ball(const wsm::Point &p) {
  const double r = std::hypot(p[0], p[1]);
  return r < 1 ? std::sqrt(1 - r * r) : -wsm::infinity;
}

// The film leaves the ball at r = 0.6, as a catenoid.
double exact(const wsm::Point &p) {
  const double r = std::hypot(p[0], p[1]);
  return r <= 0.6 ? ball(p) : 0.8 - 0.36 * (std::acosh(r / 0.36) - std::acosh(0.6 / 0.36));
}

} // namespace

int main(int argc, char **argv) {
  const wsm::MpiSession session(argc, argv);

  wsm::Energy energy;
  energy.density = wsm::lambda_density<2>([](const wsm::Point &, const auto &u, auto &density) {
    using std::sqrt;
    density = sqrt(1 + dot_gradients(u, u));
  });
  energy.lower_bound = ball;
  energy.boundary_values = {{"all", exact}};

  wsm::Domain domain;
  domain.lower_corner = {-2, -2};
  domain.upper_corner = {2, 2};
  wsm::Mesh mesh(domain);
  const wsm::Summary summary = wsm::solve_coarse_to_fine(mesh, 7, energy).summary;

  const std::vector<wsm::Point> nodes = mesh.nodes();
  double error = 0;
  for (std::size_t i = 0; i < nodes.size(); ++i)
    error = std::max(error, std::abs(summary.solution[i] - exact(nodes[i])));
  error = mesh.communicator().max(error);
  if (session.is_root())
    std::cout << summary.message << "\nThe area is " << summary.last.objective << ", the nodal error " << error << '\n';
  return summary.status == wsm::Status::converged && error < 1e-3 ? 0 : 1;
}
