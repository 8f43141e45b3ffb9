#pragma once

#include "core/sparse/assembled_faces.h"
#include "fem/model/lagrangian_hessian.h"

namespace wsm::internal {

/// The number of entries that a node has in the optimality system: unknowns, states and adjoints.
int optimality_width(const Variables &variables);

/// What one step adds to that system. Each may be null.
struct SystemStep {
  const StateEquation::Linearisation *at;
  const LagrangianHessian *hessian;
  /// The derivatives of further constraints, with their numbers in place of a component.
  const std::vector<NodalEntry> *rows;
};

/// The linearised optimality conditions of a model, in the changes of its unknowns q, states u and adjoints p:
///
///     | W_qq  W_qu  E_q^T |
///     | W_uq  W_uu  E_u^T |
///     | E_q   E_u   0     |
///
/// Eliminating u and p leaves the reduced Hessian. A null Hessian stands for W = 0; the scales then suit the inner
/// product with the `weights`. Parts of low rank are left out. The variables are numbered node by node, and the numbers
/// come last. A horizon has such a block for each step, and then one for its steady unknowns. Collective.
SaddleSystem assemble_optimality_system(const Variables &variables, const StateEquation &equation,
                                        const std::vector<SystemStep> &steps, Eigen::Index n_rows,
                                        const std::vector<double> &weights);

/// Its faces, with the Hessian's parts of low rank as functions of the unknowns alone.
class OptimalityFaces : public AssembledFaces {
public:
  OptimalityFaces(SaddleSystem system, std::shared_ptr<SymmetricFactors> factors, const Communicator &communicator,
                  std::vector<Outer> parts)
      : AssembledFaces(std::move(system), std::move(factors), communicator), parts_(std::move(parts)) {}

  std::vector<Outer> outer_parts() override { return parts_; }

private:
  std::vector<Outer> parts_;
};

} // namespace wsm::internal
