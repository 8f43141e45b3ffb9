#pragma once

#include "core/steps/direction.h"

namespace wsm::internal {

/// The Lagrangian's Hessian for a problem that has none: the difference of its derivatives between the iterate and a
/// feasible point nearby. It is right only for directions along the active constraints.
class DifferencedHessian : public BilinearForm {
public:
  DifferencedHessian(Problem &problem, const FeasibleSet &set, const Sizes &sizes, const Descent &descent,
                     const KktTest &kkt, const Iterate &iterate)
      : problem_(problem), set_(set), sizes_(sizes), descent_(descent), kkt_(kkt), iterate_(iterate) {}

  Covector apply(const Vector &v) const override;
  std::vector<double> diagonal() const override { return descent_.metric().diagonal(); }

private:
  Problem &problem_;
  const FeasibleSet &set_;
  const Sizes &sizes_;
  const Descent &descent_;
  const KktTest &kkt_;
  const Iterate &iterate_;
};

} // namespace wsm::internal
