#include "fem/problems/rigid_motions.h"

#include "core/algebra.h"

#include <Eigen/Eigenvalues>
#include <Eigen/Geometry>

namespace wsm::internal {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::Vector3d;

namespace {

/// A motion may vanish at all restrained nodes, as a rotation about a single one does. With this share of the others'
/// size it still has one.
constexpr double least_size_share = 1e-3;
/// A motion whose axis is shorter than this, relative to the whole, is a translation.
constexpr double translation_share = 1e-4;

} // namespace

RigidMotions::RigidMotions(const ProductSpace &space)
    : level_(&space.level()), mass_(&space.layout().support(0).mass()), centroid_(Vector3d::Zero()),
      basis_(Basis::Identity(6, 6)) {
  Eigen::Vector4d moments = Eigen::Vector4d::Zero();
  for (int node = 0; node < level_->n_owned(); ++node)
    moments += (*mass_)[node] * offset(node).homogeneous();
  level_->communicator().sum_in_place(moments.data(), moments.size());
  centroid_ = moments.hnormalized();
  if (level_->dimension == 2)
    basis_ = columns(basis_, {0, 1, 5});
}

Vector3d RigidMotions::offset(int node) const {
  return Vector3d(level_->position(node).data()) - centroid_;
}

Eigen::Matrix<double, 3, 6> RigidMotions::motions_at(int node) const {
  Eigen::Matrix<double, 3, 6> motions;
  motions << Eigen::Matrix3d::Identity(), Eigen::Matrix3d::Identity().colwise().cross(offset(node) / level_->extent);
  return motions;
}

Vector RigidMotions::field(Index k) const {
  const int dim = level_->dimension;
  Vector motion(static_cast<std::size_t>(level_->n_owned()) * dim);
  for (int node = 0; node < level_->n_owned(); ++node)
    if (!level_->is_hanging[node])
      std::copy_n(at(k, node).data(), dim, &motion[static_cast<std::size_t>(node) * dim]);
  return motion;
}

// The integral of (a x r) . u over that of |a x r|^2, with r = x - c.
Covector RigidMotions::mean_rotation(const Vector3d &axis) const {
  const int dim = level_->dimension;
  Covector rotation(static_cast<std::size_t>(level_->n_owned()) * dim);
  double inertia = 0;
  for (int node = 0; node < level_->n_owned(); ++node) {
    const Vector3d motion = axis.cross(offset(node));
    for (int d = 0; d < dim; ++d)
      rotation[static_cast<std::size_t>(node) * dim + d] = (*mass_)[node] * motion[d];
    inertia += (*mass_)[node] * motion.squaredNorm();
  }
  return rotation *= 1 / level_->communicator().sum(inertia);
}

void RigidMotions::keep_small(MatrixXd form, MatrixXd reference, double share) {
  level_->communicator().sum_in_place(form.data(), form.size());
  level_->communicator().sum_in_place(reference.data(), reference.size());
  if (size() == 0 || reference.isZero(0))
    return;
  reference.diagonal().array() += least_size_share * reference.trace();
  const Eigen::GeneralizedSelfAdjointEigenSolver<MatrixXd> modes(form, reference);
  const Index n_kept = (modes.eigenvalues().array() <= share).count();
  basis_ = basis_ * modes.eigenvectors().leftCols(n_kept);
  basis_.colwise().normalize();
}

void RigidMotions::keep_unrestrained(const std::vector<Restraint> &restraints, double share) {
  Eigen::Matrix<double, 6, 6> along = Eigen::Matrix<double, 6, 6>::Zero(), whole = along;
  for (const auto &[node, direction] : restraints) {
    const Eigen::Matrix<double, 3, 6> motions = motions_at(node);
    const Eigen::Matrix<double, 6, 1> components = motions.transpose() * direction;
    along += components * components.transpose();
    whole += motions.transpose() * motions;
  }
  keep_small(basis_.transpose() * along * basis_, basis_.transpose() * whole * basis_, share * share);
}

void RigidMotions::keep_unstrained(const BlockMatrix &form, double share) {
  const std::vector<double> diagonal = form.diagonal();
  MatrixXd fields(diagonal.size(), size()), images(diagonal.size(), size());
  for (Index k = 0; k < size(); ++k) {
    const Vector motion = field(k);
    fields.col(k) = view(motion);
    images.col(k) = view(form * motion);
  }
  keep_small(fields.transpose() * images, fields.transpose() * view(diagonal).asDiagonal() * fields, share);
}

void RigidMotions::keep_unloaded(const Covector &load, double share) {
  const int dim = level_->dimension;
  Eigen::VectorXd work(size());
  for (Index k = 0; k < size(); ++k)
    work[k] = view(load).dot(view(field(k)));
  level_->communicator().sum_in_place(work.data(), work.size());
  // By Cauchy and Schwarz, the work is at most the root of (sum |f|) (sum |f| |motion|^2).
  double total = 0;
  Eigen::Matrix<double, 6, 6> reference = Eigen::Matrix<double, 6, 6>::Zero();
  for (int node = 0; node < level_->n_owned(); ++node)
    if (const double force = view(load).segment(static_cast<Index>(node) * dim, dim).norm(); force > 0) {
      const Eigen::Matrix<double, 3, 6> motions = motions_at(node);
      total += force;
      reference += force * motions.transpose() * motions;
    }
  total = level_->communicator().sum(total);
  keep_small(work * work.transpose() / level_->communicator().size(), total * basis_.transpose() * reference * basis_,
             share * share);
}

void RigidMotions::keep_rotations() {
  if (size() == 0)
    return;
  const Eigen::GeneralizedSelfAdjointEigenSolver<MatrixXd> modes(
      basis_.bottomRows<3>().transpose() * basis_.bottomRows<3>(), basis_.transpose() * basis_);
  const Index n_kept = (modes.eigenvalues().array() > translation_share * translation_share).count();
  basis_ = basis_ * modes.eigenvectors().rightCols(n_kept);
}

} // namespace wsm::internal
