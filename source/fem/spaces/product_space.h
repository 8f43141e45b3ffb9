#pragma once

#include "fem/spaces/block_matrix.h"
#include "fem/spaces/multilevel_norm.h"

namespace wsm::internal {

class SolverChoice;

/// The product of the spaces of a layout's fields, each with the H^1 or L^2 of its own place, and of its numbers.
class ProductSpace : public Space {
public:
  explicit ProductSpace(Layout layout);
  ProductSpace(const ProductSpace &) = delete;
  ProductSpace &operator=(const ProductSpace &) = delete;

  const Layout &layout() const { return layout_; }
  const Level &level() const { return layout_.level(); }
  /// Layout::group(), before any matrix is made.
  void group(const std::vector<std::pair<int, int>> &links) { layout_.group(links); }

  std::size_t n_owned() const override { return layout_.size(); }
  const Communicator &communicator() const override;
  std::unique_ptr<BilinearForm> inner_product() const override;
  double norm(const Vector &v) const override;
  double dual_norm(const Covector &f) const override;
  bool is_small() const override { return layout_.repeats_numbers(); }
  /// Each field and each number is one.
  UnitBlocks unit_blocks() const override;

  /// The inner product's matrix, assembled when it is first needed. Its rows of idle entries are zero.
  const std::shared_ptr<const BlockMatrix> &matrix() const;

  /// What the Hessians on this space have shown of multigrid. Null until one has been solved with.
  mutable std::shared_ptr<SolverChoice> solver_choice;

private:
  /// For vectors that every rank repeats. The ranks still agree on when to stop, and on errors.
  class Repeated : public Communicator {
  public:
    explicit Repeated(const Communicator &ranks) : ranks_(ranks) {}

    void max_in_place(double *values, std::size_t n) const override { ranks_.max_in_place(values, n); }
    std::string first_text(const std::string &text) const override { return ranks_.first_text(text); }
    const Communicator &of_ranks() const override { return ranks_; }

  private:
    const Communicator &ranks_;
  };

  Fields fields_of(const LocalValues &local) const;

  Layout layout_;
  Repeated repeated_;
  /// For each nodal field.
  std::vector<Integral> half_squares_;
  mutable std::vector<MultilevelNorm> dual_norms_;
  mutable std::shared_ptr<const BlockMatrix> matrix_;
};

} // namespace wsm::internal
