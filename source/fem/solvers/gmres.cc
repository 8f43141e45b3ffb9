#include "fem/solvers/gmres.h"

#include "core/algebra.h"
#include "fem/algebra/epetra.h"

#include <AztecOO.h>
#include <Epetra_Operator.h>
#include <Epetra_Vector.h>

namespace wsm::internal {
namespace {

/// A cycle that leaves this share of the residual has stalled. If the residual is below the second share of the first
/// one by then, it is rounding.
constexpr double stalled_share = 0.95, rounding_reduction = 1e-9;
/// The true residual may exceed the one that GMRES keeps track of by this factor.
constexpr double residual_drift = 2;

// NOLINTBEGIN(readability-identifier-naming)
class EpetraOperator : public Epetra_Operator {
public:
  EpetraOperator(const Epetra_Map &map, const Gmres::Operator &apply) : map_(map), apply_(apply) {}

  int Apply(const Epetra_MultiVector &x, Epetra_MultiVector &y) const override {
    const Vector image = apply_(Vector(std::vector<double>(x[0], x[0] + x.MyLength())));
    std::copy(image.begin(), image.end(), y[0]);
    return 0;
  }
  int ApplyInverse(const Epetra_MultiVector &, Epetra_MultiVector &) const override { return -1; }
  int SetUseTranspose(bool) override { return -1; }
  bool UseTranspose() const override { return false; }
  bool HasNormInf() const override { return false; }
  double NormInf() const override { return 0; }
  const char *Label() const override { return "preconditioned matrix"; }
  const Epetra_Comm &Comm() const override { return map_.Comm(); }
  const Epetra_Map &OperatorDomainMap() const override { return map_; }
  const Epetra_Map &OperatorRangeMap() const override { return map_; }

private:
  const Epetra_Map &map_;
  const Gmres::Operator &apply_;
};
// NOLINTEND(readability-identifier-naming)

} // namespace

Gmres::Gmres(const MpiCommunicator &communicator, Operator preconditioned, Vector right_side, double reduction)
    : communicator_(communicator), preconditioned_(std::move(preconditioned)), right_side_(std::move(right_side)),
      solution_(right_side_.size()), residual_(right_side_), reduction_(reduction) {}

double Gmres::norm(const Vector &v) const {
  return std::sqrt(communicator_.sum(view(v).squaredNorm()));
}

Gmres::State Gmres::cycle(int n_steps) {
  const double first = norm(right_side_), before = norm(residual_);
  if (!std::isfinite(before) || before == 0)
    return before == 0 ? State::solved : State::stuck;

  // AztecOO has absolute thresholds, so it is given a residual of length 1.
  const Epetra_Map map = epetra_map(communicator_, residual_.size());
  Epetra_Vector unit(map), step(map);
  std::transform(residual_.begin(), residual_.end(), unit.Values(), [&](double entry) { return entry / before; });
  EpetraOperator matrix(map, preconditioned_);
  AztecOO aztec(&matrix, &step, &unit);
  for (const auto &[option, value] :
       {std::pair(AZ_solver, AZ_gmres), std::pair(AZ_kspace, n_steps), std::pair(AZ_precond, AZ_none),
        std::pair(AZ_output, AZ_none), std::pair(AZ_diagnostics, AZ_none), std::pair(AZ_init_guess, AZ_ZERO),
        std::pair(AZ_orthog, AZ_single_modified)})
    aztec.SetAztecOption(option, value);
  aztec.Iterate(n_steps, reduction_ * first / before);

  solution_.add(before, Vector(std::vector<double>(step.Values(), step.Values() + step.MyLength())));
  if (aztec.GetAztecStatus()[AZ_why] == AZ_normal)
    return State::solved;
  (residual_ = right_side_).add(-1, preconditioned_(solution_));
  const double after = norm(residual_);
  if (after <= residual_drift * reduction_ * first)
    return State::solved;
  if (after <= stalled_share * before)
    return State::goes_on;
  return after <= rounding_reduction * first ? State::solved : State::stuck;
}

} // namespace wsm::internal
