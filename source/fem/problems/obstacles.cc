#include "fem/problems/obstacles.h"

#include "core/algebra.h"
#include "fem/spaces/nodal_data.h"
#include "formula/minimum_parts.h"
#include "formula/vocabulary.h"

namespace wsm::internal {
namespace {

/// Newton's steps towards an obstacle. A true distance needs one.
constexpr int clearance_steps = 6;

} // namespace

Obstacles::Obstacles(const Level &level, const Energy::Contact &contact)
    : level_(level), local_data_(local_data_at_nodes(level, {contact.distance, contact.name})),
      inputs_(level.dimension + local_data_.size()) {
  const int dim = level.dimension;
  const std::vector<std::string> axes = coordinate_names(dim);
  std::vector<std::string> inputs = local_data_of(contact.distance);
  inputs.insert(inputs.begin(), axes.begin(), axes.end());
  for (const Formula &distance : minimum_parts(contact.distance)) {
    std::vector<Formula> outputs = {-distance};
    for (const std::string &axis : axes)
      outputs.push_back(outputs[0].derivative(axis));
    for (int k = 0; k < dim * dim; ++k)
      outputs.push_back(outputs[1 + k / dim].derivative(axes[k % dim]));
    evaluators_.emplace_back(outputs, inputs);
  }
}

NodalConstraints::Value Obstacles::penetration(std::size_t obstacle, int node, const double *displacement) const {
  const int dim = level_.dimension;
  Point point = level_.position(node);
  NodalConstraints::Value value;
  for (std::size_t k = 0; k < local_data_.size(); ++k)
    inputs_[dim + k] = local_data_[k].data() + node;
  std::array<double *, 13> outputs = {&value.g};
  for (int d = 0; d < dim; ++d) {
    inputs_[d] = &(point[d] += displacement[d]);
    outputs[1 + d] = &value.gradient[d];
    for (int e = 0; e < dim; ++e)
      outputs[1 + dim + d * dim + e] = &value.hessian[d][e];
  }
  evaluators_[obstacle].evaluate(1, inputs_.data(), outputs.data());
  return value;
}

Obstacles::Nearest Obstacles::nearest(int node, const double *displacement) const {
  Nearest found;
  Eigen::Vector3d start = Eigen::Vector3d::Zero();
  std::copy_n(displacement, level_.dimension, start.data());
  for (std::size_t obstacle = 0; obstacle < size(); ++obstacle) {
    NodalConstraints::Value value = penetration(obstacle, node, displacement);
    found.gap = std::min(found.gap, -value.g);
    const Eigen::Vector3d normal = -Eigen::Vector3d(value.gradient.data()).normalized();
    double clearance = 0;
    for (int step = 0; step < clearance_steps; ++step) {
      clearance += value.g / normal.dot(Eigen::Vector3d(value.gradient.data()));
      value = penetration(obstacle, node, (start - clearance * normal).eval().data());
    }
    if (clearance < found.clearance)
      found = {obstacle, found.gap, clearance, normal};
  }
  if (found.clearance == infinity)
    found.normal.setConstant(found.clearance = not_a_number);
  return found;
}

} // namespace wsm::internal
