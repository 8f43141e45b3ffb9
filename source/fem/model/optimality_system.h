#pragma once

#include "core/sparse/assembled_faces.h"
#include "fem/model/lagrangian_hessian.h"

namespace wsm::internal {

/// The number of entries that a node has in the optimality system: unknowns, states and adjoints.
int optimality_width(const Variables &variables);

/// The linearised optimality conditions of a model, in the changes of its unknowns q, states u and adjoints p:
///
///     | W_qq  W_qu  E_q^T |
///     | W_uq  W_uu  E_u^T |
///     | E_q   E_u   0     |
///
/// Eliminating u and p leaves the reduced Hessian. A null Hessian stands for W = 0; the scales then suit the inner
/// product with the `weights`. Parts of low rank are left out. `rows` are the derivatives of `n_rows` further
/// constraints, with their numbers in place of a component. The variables are numbered node by node, and the numbers
/// come last. Collective.
SaddleSystem assemble_optimality_system(const Variables &variables, const StateEquation &equation,
                                        const StateEquation::Linearisation *at, const LagrangianHessian *hessian,
                                        const std::vector<NodalEntry> &rows, Eigen::Index n_rows,
                                        const std::vector<double> &weights);

} // namespace wsm::internal
