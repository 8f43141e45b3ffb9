#pragma once

#include <wsm/core/space.h>

namespace wsm::internal {

/// The space's inner product K with a weight for each entry: W^1/2 K W^1/2. Without weights it is K.
class WeightedInnerProduct : public BilinearForm {
public:
  explicit WeightedInnerProduct(const Space &space) : form_(space.inner_product()) {}

  const std::vector<double> &weights() const { return weights_; }
  void set_weights(std::vector<double> weights) { weights_ = std::move(weights); }

  Covector apply(const Vector &v) const override;
  std::vector<double> diagonal() const override;
  bool prepare(const Subspace &subspace, const Shift &shift) override;
  Vector precondition(const Covector &f) const override;

private:
  std::unique_ptr<BilinearForm> form_;
  std::vector<double> weights_;
  Subspace subspace_;
};

} // namespace wsm::internal
