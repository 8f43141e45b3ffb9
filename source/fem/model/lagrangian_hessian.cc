#include "fem/model/lagrangian_hessian.h"

#include "core/algebra.h"

#include <Eigen/Eigenvalues>

namespace wsm::internal {

std::vector<std::vector<std::shared_ptr<const BlockMatrix>>>
LagrangianHessian::assemble(const Variables &variables, const Values &values, const Quantities &quantities,
                            const Quantities::Weights &weights, const std::vector<Term> &equation_terms) {
  const auto couples = [&](int row, int column) {
    return quantities.couples(row, column, weights) ||
           std::any_of(equation_terms.begin(), equation_terms.end(),
                       [&](const Term &term) { return term.couples(row, column); });
  };
  std::vector<std::shared_ptr<BlockMatrix>> matrices;
  std::vector<std::vector<std::shared_ptr<const BlockMatrix>>> blocks(variables.n_varied_parts());
  Assembly assembly;
  for (int i = 0; i < variables.n_varied_parts(); ++i)
    for (int j = 0; j <= i; ++j) {
      matrices.push_back(std::make_shared<BlockMatrix>(variables.layout(i), variables.layout(j), couples));
      matrices.back()->request(assembly);
      blocks[i].push_back(matrices.back());
    }
  quantities.assemble(values, weights, assembly);
  for (const Term &term : equation_terms)
    term.assemble(values.fields(), assembly);
  for (const std::shared_ptr<BlockMatrix> &matrix : matrices)
    matrix->finish();
  return blocks;
}

std::vector<Covector> LagrangianHessian::apply(const Parts &v) const {
  std::vector<Covector> image(v.size());
  for (std::size_t i = 0; i < v.size(); ++i) {
    image[i] = *blocks[i][i] * v[i];
    for (std::size_t j = 0; j < i; ++j)
      if (!blocks[i][j]->empty()) {
        image[i].add(1, *blocks[i][j] * v[j]);
        image[j].add(1, blocks[i][j]->transposed_times(v[i]));
      }
  }
  for (const auto &[derivatives, matrix] : low_rank) {
    Eigen::VectorXd slopes = Eigen::VectorXd::Zero(matrix.rows());
    for (Eigen::Index k = 0; k < slopes.size(); ++k)
      for (int part = 0; part < variables.n_varied_parts(); ++part)
        slopes[k] += variables.layout(part).dot(derivatives[k][part].data(), v[part].data());
    for (Eigen::Index k = 0; k < slopes.size(); ++k)
      for (std::size_t part = 0; part < v.size(); ++part)
        image[part].add(matrix.row(k).dot(slopes), derivatives[k][part]);
  }
  if (at_nodes) {
    Forces forces(variables);
    add_product(*at_nodes, false, Values(variables, v), forces);
    const std::vector<Covector> added = std::move(forces).condense();
    for (std::size_t part = 0; part < v.size(); ++part)
      image[part].add(1, added[part]);
  }
  return image;
}

void LagrangianHessian::add_outer_parts(const std::function<Covector(const std::vector<Covector> &)> &reduce,
                                        std::vector<FaceSystem::Outer> &parts) const {
  for (const auto &[derivatives, matrix] : low_rank) {
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> modes(matrix);
    Eigen::MatrixXd reduced;
    for (Eigen::Index k = 0; k < matrix.rows(); ++k) {
      const Covector column = reduce(derivatives[k]);
      reduced.resize(static_cast<Eigen::Index>(column.size()), matrix.rows());
      reduced.col(k) = view(column);
    }
    for (Eigen::Index k = 0; k < matrix.rows(); ++k)
      parts.push_back({Covector(to_vector(reduced * modes.eigenvectors().col(k))), modes.eigenvalues()[k]});
  }
}

ReducedHessian::ReducedHessian(LagrangianHessian whole, StateEquation &equation,
                               std::shared_ptr<const StateEquation::Linearisation> at, std::shared_ptr<BlockForm> own)
    : whole_(std::move(whole)), equation_(equation), at_(std::move(at)),
      own_(own ? std::move(own) : std::make_shared<BlockForm>(whole_.variables.space(0), whole_.blocks[0][0])) {
  const Layout &layout = whole_.variables.layout(0);
  of_numbers_.resize(layout.n_numbers(), layout.n_numbers());
  for (int k = 0; k < layout.n_numbers(); ++k) {
    Vector unit(layout.size());
    if (layout.owns_numbers())
      unit[layout.number_entry(layout.width() + k)] = 1;
    of_numbers_.col(k) = view(layout.numbers(product(unit, number_reduction).data()));
  }
  own_->set_numbers(of_numbers_ = (of_numbers_ + of_numbers_.transpose()).eval() / 2);
}

Covector ReducedHessian::product(const Vector &v, double reduction) const {
  if (at_)
    return equation_.adjoint(*at_, whole_.apply(equation_.tangent(*at_, v, reduction)), reduction).derivative;
  return whole_.low_rank.empty() && !whole_.at_nodes ? own_->apply(v) : std::move(whole_.apply({v})[0]);
}

std::vector<FaceSystem::Outer> ReducedHessian::outer_parts() const {
  std::vector<FaceSystem::Outer> parts;
  whole_.add_outer_parts(
      [this](const std::vector<Covector> &f) {
        return at_ ? equation_.adjoint(*at_, f, number_reduction).derivative : f[0];
      },
      parts);
  return parts;
}

Covector ReducedHessian::apply(const Vector &v) const {
  if (whole_.variables.layout(0).repeats_numbers())
    return Covector(to_vector(of_numbers_ * view(v)));
  return product(v, reduction_);
}

} // namespace wsm::internal
