#pragma once

#include "core/metric/weighted_inner_product.h"
#include "core/sizes.h"

namespace wsm::internal {

/// The form B in which the negative gradient is projected. The paper's B is the space's inner product K, and so is this
/// base class's, weighted by the blocks' sizes. Derived classes bring B closer to the Lagrangian's Hessian:
///
///     B = Hessian + shift K + curvature of nodal constraints + secant updates
class Metric : public BilinearForm {
public:
  /// What a metric may ask about an iterate.
  struct Situation {
    const Iterate &iterate;
    /// The weighted dual norm of the KKT residual.
    double residual;
    const std::vector<double> &nodal_multipliers;
  };

  Metric(const Space &space, const Sizes &sizes);

  /// Follows the iterate. Its constraints must be linearised, and its sizes known.
  virtual void update(const Situation &situation);
  /// Learns from the step s = t d + correction, which changed the Lagrangian's derivative by y.
  virtual void learn(const Vector & /*s*/, const Covector & /*y*/, double /*t*/) {}
  /// Drops what was learnt, after a jump to another part of the space.
  virtual void forget() {}
  /// Drops what was added to B only to shorten steps. Returns whether there was any; update() must then follow.
  virtual bool relax() { return false; }

  Covector apply(const Vector &v) const override;
  std::vector<double> diagonal() const override { return diagonal_; }
  /// The same without a copy.
  const std::vector<double> &diagonal_entries() const { return diagonal_; }
  /// This rank's share of the sum of |J''_ii| u_i^2, about: the size of terms that cancel in J's value.
  virtual double cancelling_work(const Vector & /*u*/) const { return 0; }

  const Communicator &communicator() const { return space_.communicator(); }
  /// Null if B has no Hessian in it.
  BilinearForm *hessian() const { return hessian_.get(); }
  const Shift &shift() const { return shift_; }
  WeightedInnerProduct &inner_product() { return inner_product_; }
  /// Whether B is the Lagrangian's Hessian and nothing else.
  bool is_hessian() const { return hessian_ && shift_.inner_product == 0; }
  /// The multiple of K whose step is as long as the iterate. It gives a form without curvature its unit.
  double natural_curvature() const;
  /// Changes whenever the Hessian, the shift or the weights in it do.
  std::size_t version() const { return version_; }
  std::size_t hessian_version() const { return hessian_version_; }

protected:
  /// Takes the situation and the present weights. Returns whether these have changed.
  bool follow(const Situation &situation);
  /// Finishes a change of the Hessian, whose diagonal is given, or of the shift.
  void changed(std::vector<double> hessian_diagonal = {});

  const Space &space_;
  const Sizes &sizes_;
  WeightedInnerProduct inner_product_;
  std::unique_ptr<BilinearForm> hessian_;
  std::size_t hessian_version_ = 0;
  Shift shift_;

private:
  const Vector *point_ = nullptr;
  double residual_ = 0;
  std::vector<double> diagonal_;
  std::size_t version_ = 0;
};

} // namespace wsm::internal
