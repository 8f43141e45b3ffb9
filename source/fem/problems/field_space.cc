#include "fem/problems/field_space.h"

#include "core/text.h"
#include "fem/problems/matrix_form.h"

namespace wsm::internal {
namespace {

DensityPointer half_square(const Level &level, int n_components, const InnerProduct &kind) {
  if (kind.density && (kind.density->n_fields() != n_components))
    throw Error(text("The inner product's density must have ", n_components, " field(s), as the optimised field has."));
  if (kind.density)
    return kind.density;
  std::vector<std::string> fields;
  Formula sum;
  for (int c = 0; c < n_components; ++c) {
    fields.push_back(text('v', c));
    const Formula value = Formula::variable(fields.back());
    sum = sum + value * value * (kind.has_gradient ? 0.5 / (level.extent * level.extent) : 0.5);
    for (const std::string &axis : coordinate_names(level.dimension))
      if (const Formula slope = Formula::variable(fields.back() + axis); kind.has_gradient)
        sum = sum + 0.5 * slope * slope;
  }
  return formula_density(sum, level.dimension, fields);
}

} // namespace

FieldSpace::FieldSpace(const Level &level, int n_components, const InnerProduct &inner_product)
    : level_(level), n_components_(n_components), kind_(inner_product),
      half_square_(level, half_square(level, n_components, inner_product)), mass_(internal::lumped_mass(level)) {
  weigh_levels();
}

const std::shared_ptr<const Matrix> &FieldSpace::matrix() const {
  if (matrix_)
    return matrix_;
  Matrix assembled(level_.assembly_grid, n_components_);
  Assembly assembly;
  assembly.hessian = &assembled;
  assembly.block.count = n_components_;
  const std::vector<double> zero(static_cast<std::size_t>(level_.n_local()) * n_components_);
  half_square_.assemble(components(zero, n_components_), assembly);
  const std::shared_ptr<Matrix> matrix = level_.condense(std::move(assembled));
  // The idle entries of hanging nodes would make it singular.
  for (int node = 0; node < level_.n_owned(); ++node)
    if (level_.is_hanging[node])
      with_components(n_components_, [&](auto n) {
        block_at<n>(matrix->values.data(), level_.grid->pattern.begin(node)).setIdentity();
      });
  return matrix_ = matrix;
}

std::unique_ptr<BilinearForm> FieldSpace::inner_product() const {
  return form(nullptr);
}

std::unique_ptr<BilinearForm> FieldSpace::form(std::shared_ptr<const Matrix> matrix) const {
  return std::make_unique<MatrixForm>(*this, std::move(matrix));
}

double FieldSpace::norm(const Vector &v) const {
  const std::vector<double> local = level_.expand(v.data(), n_components_);
  double half = 0;
  half_square_.assemble(components(local, n_components_), {1, &half});
  return std::sqrt(2 * std::abs(communicator().sum(half)));
}

void FieldSpace::weigh_levels() {
  const int dim = level_.dimension;
  const double mass_factor = kind_.has_gradient ? 1 / (level_.extent * level_.extent) : 1;
  std::vector<double> mass = mass_.values();
  const Grid *finer = nullptr;
  for (const Grid *grid = level_.grid.get(); grid; finer = grid, grid = grid->coarser.get()) {
    // A shape function made of a single finer one is counted on the finer grid.
    std::vector<double> n_parts(grid->layout.n_local());
    if (finer) {
      mass.resize(finer->layout.n_local());
      for (int node = 0; node < finer->layout.n_owned() && level_.is_adaptive; ++node)
        for (int k = finer->prolongation.begin(node); k < finer->prolongation.end(node); ++k)
          n_parts[finer->prolongation.columns[k]] += 1;
      grid->layout.add_to_owners(n_parts.data(), 1);
      mass = finer->restriction.apply(mass.data(), 1);
      grid->layout.add_to_owners(mass.data(), 1);
      mass.resize(grid->layout.n_owned());
    }
    std::vector<float> &weights = level_weights_.emplace_back(mass.size());
    for (std::size_t node = 0; node < mass.size(); ++node)
      if (mass[node] > 0 && n_parts[node] != 1) {
        const double stiffness = !kind_.has_gradient ? 0 : dim == 2 ? 4 : 6 * std::cbrt(static_cast<float>(mass[node]));
        weights[node] = static_cast<float>(1 / (stiffness + mass_factor * mass[node]));
      }
    if (!kind_.has_gradient)
      break;
  }
}

// Bramble, Pasciak and Xu's multilevel norm: equivalent to the dual norm on every mesh, and without a solve.
double FieldSpace::dual_norm(const Covector &f) const {
  if (kind_.density)
    return Space::dual_norm(f);
  const auto n = static_cast<std::size_t>(n_components_);
  const Grid *grid = level_.grid.get();
  std::vector<double> residual = f.values();
  double square = 0;
  for (const std::vector<float> &weights : level_weights_) {
    const auto n_nodes = static_cast<Eigen::Index>(weights.size());
    for (std::size_t c = 0; c < n && n_nodes > 0; ++c)
      square +=
          Eigen::Map<const Eigen::VectorXd, 0, Eigen::InnerStride<>>(&residual[c], n_nodes, Eigen::InnerStride<>(n))
              .cwiseAbs2()
              .dot(Eigen::Map<const Eigen::VectorXf>(weights.data(), n_nodes).cast<double>());
    if (&weights == &level_weights_.back())
      break;
    residual.resize(grid->layout.n_local() * n);
    residual = grid->restriction.apply(residual.data(), n_components_);
    grid = grid->coarser.get();
    grid->layout.add_to_owners(residual.data(), n_components_);
    residual.resize(grid->layout.n_owned() * n);
  }
  return std::sqrt(communicator().sum(square));
}

} // namespace wsm::internal
