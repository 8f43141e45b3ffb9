#include "fem/model/quadratic_objective.h"

#include "core/algebra.h"

namespace wsm::internal {
namespace {

/// Further from the centre than this share of u, the matrix's rounding errors would show. So would those of a value at
/// the centre of which less than this share is left.
constexpr double near_share = 0.01;

} // namespace

QuadraticObjective::QuadraticObjective(const Variables &variables, const Quantities &quantities)
    : variables_(variables), quantities_(quantities), weights_(quantities.no_weights()),
      keeps_matrix_(variables.time() && quantities.has_constant_curvature(0)) {
  renew();
}

void QuadraticObjective::renew() {
  quantities_.weigh(0, 1, Values(variables_), weights_);
  has_centre_ = false;
  if (!keeps_matrix_)
    matrix_.reset();
}

void QuadraticObjective::move_centre(const Vector &u) {
  const Layout &layout = variables_.layout(0);
  Values values(variables_);
  values.set(0, u.data());
  double share = 0;
  Assembly assembly{1, &share};
  Forces forces(variables_);
  forces.request(assembly);
  std::shared_ptr<BlockMatrix> matrix;
  if (!matrix_) {
    matrix = std::make_shared<BlockMatrix>(
        layout, layout, [this](int row, int column) { return quantities_.couples(row, column, weights_); });
    matrix->request(assembly);
  }
  quantities_.assemble(values, weights_, assembly);
  if (matrix) {
    matrix->finish();
    matrix_ = matrix;
  }
  centre_ = u;
  has_centre_ = true;
  at_centre_ = {layout.level().communicator().sum(share) + quantities_.offset(0),
                std::move(std::move(forces).condense()[0])};
}

const QuadraticObjective::Expansion &QuadraticObjective::at(const Vector &u) {
  const Communicator &communicator = variables_.space(0).communicator();
  if (has_centre_ && !communicator.any(u.values() != latest_.values()))
    return at_latest_;
  latest_ = u;
  if (Vector offset = u;
      has_centre_ && max_norm(offset.add(-1, centre_), communicator) <= near_share * max_norm(u, communicator)) {
    at_latest_.derivative = *matrix_ * offset;
    at_latest_.derivative.add(1, at_centre_.derivative);
    at_latest_.value =
        at_centre_.value +
        communicator.sum((view(at_centre_.derivative) + view(at_latest_.derivative)).dot(view(offset))) / 2;
    if (std::abs(at_latest_.value) >= near_share * std::abs(at_centre_.value))
      return at_latest_;
  }
  move_centre(u);
  return at_latest_ = at_centre_;
}

Covector QuadraticObjective::derivative(const Vector &u) {
  at(u);
  latest_ = {};
  return std::exchange(at_latest_.derivative, {});
}

const std::shared_ptr<const BlockMatrix> &QuadraticObjective::matrix(const Vector &near) {
  if (!matrix_)
    at(near);
  return matrix_;
}

std::shared_ptr<BlockForm> QuadraticObjective::form(const Vector &near) {
  const std::shared_ptr<BlockForm> made =
      form_ ? form_ : std::make_shared<BlockForm>(variables_.space(0), matrix(near));
  return keeps_matrix_ ? form_ = made : made;
}

} // namespace wsm::internal
