#include "core/sparse/bordered_faces.h"

#include "core/algebra.h"

namespace wsm::internal {
namespace {

using Eigen::Index;
using Eigen::VectorXd;

constexpr double representer_reduction = 1e-11;
/// An eigenvalue of the scaled Gram matrix below this is that of dependent rows, which share their multiplier.
constexpr double dependent_eigenvalue = 1e-13;

} // namespace

BorderedFaces::BorderedFaces(std::shared_ptr<FaceSystem> sparse, const Eigen::MatrixXd &derivatives,
                             const Communicator &communicator)
    : sparse_(std::move(sparse)), communicator_(communicator), n_rows_(derivatives.cols()), borders_(derivatives) {
  const std::vector<Outer> parts = sparse_->outer_parts();
  softness_.resize(n_rows_ + static_cast<Index>(parts.size()));
  borders_.conservativeResize(Eigen::NoChange, softness_.size());
  for (Index k = n_rows_; k < softness_.size(); ++k) {
    borders_.col(k) = view(parts[k - n_rows_].f);
    softness_[k] = 1 / parts[k - n_rows_].curvature;
  }
}

VectorXd BorderedFaces::pair(const Vector &v) const {
  VectorXd pairings = borders_.transpose() * view(v);
  communicator_.sum_in_place(pairings.data(), pairings.size());
  return pairings;
}

// By Haynsworth's formula, each positive eigenvalue of the Gram matrix adds a negative one to the whole system, which
// should have one for each border of positive softness.
std::optional<int> BorderedFaces::prepare(const Terms &terms) {
  Terms of_sparse = terms;
  of_sparse.softness = terms.softness.tail(terms.softness.size() - n_rows_);
  const std::optional<int> n_concave = sparse_->prepare(of_sparse);
  softness_.head(n_rows_) = terms.softness.head(n_rows_);
  working_.clear();
  representers_.clear();
  for (Index k = 0; k < softness_.size() && n_concave; ++k)
    if (std::isfinite(softness_[k])) {
      working_.push_back(k);
      representers_.push_back(sparse_->solve(
          {Covector(to_vector(borders_.col(k))), Vector(terms.fixed.size()), VectorXd::Zero(of_sparse.softness.size())},
          representer_reduction));
    }
  if (std::any_of(representers_.begin(), representers_.end(), [](const Solution &one) { return !one.is_accurate; }))
    return {};
  if (!n_concave || working_.empty())
    return n_concave;
  const auto n = static_cast<Index>(working_.size());
  Eigen::MatrixXd gram(n, n);
  for (Index k = 0; k < n; ++k)
    gram.col(k) = -pair(representers_[k].step)(working_);
  const VectorXd sizes = gram.diagonal().cwiseAbs() + softness_(working_).cwiseAbs();
  const VectorXd scales = (sizes.array() > 0).select(sizes.array().rsqrt(), 0);
  gram.diagonal() += softness_(working_);
  if (!gram.allFinite())
    return {};
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> modes(scales.asDiagonal() * gram * scales.asDiagonal());
  const auto eigenvalues = modes.eigenvalues().array();
  const VectorXd inverses = (eigenvalues.abs() > dependent_eigenvalue).select(eigenvalues.inverse(), 0);
  const Eigen::MatrixXd basis = scales.asDiagonal() * modes.eigenvectors();
  inverse_gram_ = basis * inverses.asDiagonal() * basis.transpose();
  const Index excess = (eigenvalues >= -dependent_eigenvalue).count() - (softness_(working_).array() >= 0).count();
  return std::max(0, *n_concave + static_cast<int>(excess));
}

FaceSystem::Solution BorderedFaces::solve(const Load &load, double reduction) {
  const auto &[g, held, targets, guess, is_like_last] = load;
  const Index n_sparse = targets.size() - n_rows_;
  // The guess balances most of g, which an iteration would otherwise have to resolve.
  VectorXd multipliers = VectorXd::Zero(softness_.size()), ends = multipliers;
  multipliers.head(n_rows_) = softness_.head(n_rows_).array().isFinite().select(guess.head(n_rows_), 0);
  const Covector rest(to_vector(view(g) + borders_ * multipliers));
  Solution solution = sparse_->solve(
      {rest, held, targets.tail(n_sparse), guess.tail(n_sparse), is_like_last && working_.empty()}, reduction);
  VectorXd changes = pair(solution.step);
  ends.head(n_rows_) = targets.head(n_rows_);
  // Twice, since the first solution and the representers may cancel.
  for (int pass = 0; pass < 2 && !working_.empty(); ++pass) {
    const VectorXd added = inverse_gram_ * (changes - softness_.cwiseProduct(multipliers) - ends)(working_).eval();
    multipliers(working_) += added;
    for (std::size_t k = 0; k < working_.size(); ++k)
      solution.add(added[static_cast<Index>(k)], representers_[k]);
    changes = pair(solution.step);
  }
  solution.multipliers = (VectorXd(targets.size()) << multipliers.head(n_rows_), solution.multipliers).finished();
  solution.changes = (VectorXd(targets.size()) << changes.head(n_rows_), solution.changes).finished();
  return solution;
}

} // namespace wsm::internal
