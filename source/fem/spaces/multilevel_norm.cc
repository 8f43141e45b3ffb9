#include "fem/spaces/multilevel_norm.h"

#include <cmath>

namespace wsm::internal {
namespace {

/// The integral of a shape function's squared gradient, about, from that of the function on a curve, surface or solid.
double diagonal_stiffness(double mass, int dimension) {
  return dimension == 1 ? 2 / mass : dimension == 2 ? 4 : 6 * std::cbrt(static_cast<float>(mass));
}

} // namespace

MultilevelNorm::MultilevelNorm(const Level &level, const Support &support, bool has_gradient) : level_(level) {
  const int dim = level.dimension - (support.is_on_faces() ? 1 : 0);
  const double mass_factor = has_gradient ? 1 / (level.extent * level.extent) : 1;
  std::vector<double> mass = support.mass().values();
  const Grid *finer = nullptr;
  for (const Grid *grid = level.grid.get(); grid; finer = grid, grid = grid->coarser.get()) {
    // A shape function made of a single finer one is counted on the finer grid.
    std::vector<double> n_parts(grid->layout.n_local());
    if (finer) {
      mass.resize(finer->layout.n_local());
      for (int node = 0; node < finer->layout.n_owned() && level.is_adaptive; ++node)
        for (int k = finer->prolongation.begin(node); k < finer->prolongation.end(node); ++k)
          n_parts[finer->prolongation.columns[k]] += 1;
      grid->layout.add_to_owners(n_parts.data(), 1);
      mass = finer->restriction.apply(mass.data(), 1);
      grid->layout.add_to_owners(mass.data(), 1);
      mass.resize(grid->layout.n_owned());
    }
    std::vector<float> &weights = weights_.emplace_back(mass.size());
    for (std::size_t node = 0; node < mass.size(); ++node)
      if (mass[node] > 0 && n_parts[node] != 1)
        weights[node] = static_cast<float>(
            1 / ((has_gradient ? diagonal_stiffness(mass[node], dim) : 0) + mass_factor * mass[node]));
    if (!has_gradient)
      break;
  }
}

double MultilevelNorm::square(std::vector<double> residual, int n_components) const {
  const auto n = static_cast<std::size_t>(n_components);
  const Grid *grid = level_.grid.get();
  double sum = 0;
  for (const std::vector<float> &weights : weights_) {
    const auto n_nodes = static_cast<Eigen::Index>(weights.size());
    for (std::size_t c = 0; c < n && n_nodes > 0; ++c)
      sum += Eigen::Map<const Eigen::VectorXd, 0, Eigen::InnerStride<>>(&residual[c], n_nodes, Eigen::InnerStride<>(n))
                 .cwiseAbs2()
                 .dot(Eigen::Map<const Eigen::VectorXf>(weights.data(), n_nodes).cast<double>());
    if (&weights == &weights_.back())
      break;
    residual.resize(grid->layout.n_local() * n);
    residual = grid->restriction.apply(residual.data(), n_components);
    grid = grid->coarser.get();
    grid->layout.add_to_owners(residual.data(), n_components);
    residual.resize(grid->layout.n_owned() * n);
  }
  return sum;
}

} // namespace wsm::internal
