#pragma once

#include "core/sparse/assembled_faces.h"
#include "fem/model/lagrangian_hessian.h"
#include "fem/model/screened_constraints.h"

namespace wsm::internal {

/// A model's offer to solve faces all at once. Its implicit rows are the screened constraints at all their nodes, rank
/// by rank.
class ModelSparsity : public SparseStructure {
public:
  /// Whether the model has an optimality system that is worth solving.
  static bool suits(const Variables &variables, const ScreenedConstraints &screened);

  /// All must outlive it. `values_at` gives the values that belong to some unknowns, which must exist.
  ModelSparsity(const Variables &variables, StateEquation &equation, const ScreenedConstraints &screened,
                std::size_t n_listed, bool is_quadratic, std::function<Values(const Vector &)> values_at);

  /// For each owned node and screened constraint: -1 or 1 if its lower or upper end worked on the coarser mesh.
  void expect(const Vector &touching);
  /// For a state at one of this rank's nodes where it has kinks.
  std::size_t row_of_kink(int index, int node) const;

  std::size_t n_dense_rows() const override { return n_listed_; }
  std::vector<Constraint> unlisted_rows() const override;
  std::string name_of(const Constraint &row) const override;
  Eigen::VectorXi expected_sides() const override { return expected_; }
  bool starts_implicit() const override;
  Eigen::VectorXd terms(const Vector &q) override;
  std::shared_ptr<const RowJacobian> linearise(const Vector &q) override;
  bool has_room() const override;
  double face_cost(const BilinearForm &hessian) override;
  std::shared_ptr<FaceSystem> faces(const Model &model) override;

private:
  class Jacobian;
  class Faces;

  bool suits_multigrid(const ReducedHessian &hessian) const;
  std::shared_ptr<FaceSystem> factorised_faces(const Model &model);

  const Variables &variables_;
  StateEquation &equation_;
  const ScreenedConstraints &screened_;
  std::size_t n_listed_;
  bool is_quadratic_;
  std::function<Values(const Vector &)> values_at_;
  /// This rank's rows, and the number of the first.
  std::vector<ScreenedConstraints::Local> own_;
  Eigen::Index first_own_ = 0;
  /// The constraint that each row belongs to.
  std::vector<int> families_;
  Eigen::VectorXi expected_;
  bool has_multigrid_failed_ = false;
  std::shared_ptr<SymmetricFactors> factors_;
  /// Of a quadratic problem with its rows, whose system is always the same.
  std::shared_ptr<FaceSystem> constant_faces_;
};

} // namespace wsm::internal
