// Control of a heat source in a wind, with a state equation and an inner product of our own.
#include <wsm/core/derivative_check.h>
#include <wsm/fem/coarse_to_fine.h>
#include <wsm/fem/control.h>
#include <wsm/fem/lambda_density.h>
#include <wsm/fem/mpi_session.h>

#include <iostream>

namespace {

constexpr double wind = 5, price = 0.01;

// The data are made so that both the optimal control and its state are this bump.
double bump(const wsm::Point &x) {
  return std::sin(M_PI * x[0]) * std::sin(M_PI * x[1]);
}
double transport(const wsm::Point &x) {
  return wind * M_PI * std::cos(M_PI * x[0]) * std::sin(M_PI * x[1]);
}
double source(const wsm::Point &x) {
  return (2 * M_PI * M_PI - 1) * bump(x) + transport(x);
}
double target(const wsm::Point &x) {
  return bump(x) + price * (2 * M_PI * M_PI * bump(x) - transport(x));
}

} // namespace

int main(int argc, char **argv) {
  const wsm::MpiSession session(argc, argv);

  // -laplace u + wind du/dx = q + source, tested with p.
  wsm::Control control;
  control.state_equation =
      wsm::lambda_density<2, 3>([](const wsm::Point &x, const auto &u, const auto &q, const auto &p, auto &density) {
        density = dot_gradients(u, p) + (wind * u.gradient[0] - q.value - source(x)) * p.value;
      });
  control.boundary_values = {{"all", 0.0}};
  control.cost = wsm::lambda_density<2, 2>([](const wsm::Point &x, const auto &u, const auto &q, auto &density) {
    density = 0.5 * (u.value - target(x)) * (u.value - target(x)) + 0.5 * price * q.value * q.value;
  });
  control.control_lower_bound = -0.5;

  // The inner product shapes the gradients, and so the path to the optimum, but not the optimum.
  control.inner_product = wsm::InnerProduct::from(wsm::lambda_density<2>(
      [](const wsm::Point &x, const auto &q, auto &density) { density = 0.5 * (1 + x[0]) * q.value * q.value; }));

  wsm::Mesh mesh(wsm::Domain{});
  wsm::Options options;
  options.method = wsm::Method::quasi_newton;
  const auto [problem, summary] = wsm::solve_coarse_to_fine(mesh, 5, control, options);
  const wsm::DerivativeReport report = wsm::check_derivatives(*problem, summary.solution);

  const std::vector<wsm::Point> nodes = mesh.nodes();
  double error = 0;
  for (std::size_t i = 0; i < nodes.size(); ++i)
    error = std::max(error, std::abs(summary.solution[i] - bump(nodes[i])));
  error = mesh.communicator().max(error);
  if (session.is_root())
    std::cout << report.to_string() << summary.message << "\nThe control's nodal error is " << error << '\n';
  return report.passed() && summary.status == wsm::Status::converged && error < 0.01 ? 0 : 1;
}
