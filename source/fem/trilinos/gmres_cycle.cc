#include "fem/trilinos/epetra.h"
#include "fem/trilinos/functions.h"

#include <AztecOO.h>
#include <Epetra_Operator.h>
#include <Epetra_Vector.h>

namespace wsm::internal {
namespace {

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

std::pair<Vector, bool> aztec_gmres(const MpiCommunicator &communicator, const Gmres::Operator &matrix,
                                    const Vector &right_side, int n_steps, double tolerance) {
  const Epetra_Map map = epetra_map(communicator, right_side.size());
  Epetra_Vector unit(map), step(map);
  std::copy(right_side.begin(), right_side.end(), unit.Values());
  EpetraOperator wrapped(map, matrix);
  AztecOO aztec(&wrapped, &step, &unit);
  for (const auto &[option, value] :
       {std::pair(AZ_solver, AZ_gmres), std::pair(AZ_kspace, n_steps), std::pair(AZ_precond, AZ_none),
        std::pair(AZ_output, AZ_none), std::pair(AZ_diagnostics, AZ_none), std::pair(AZ_init_guess, AZ_ZERO),
        std::pair(AZ_orthog, AZ_single_modified)})
    aztec.SetAztecOption(option, value);
  aztec.Iterate(n_steps, tolerance);
  return {Vector(std::vector<double>(step.Values(), step.Values() + step.MyLength())),
          aztec.GetAztecStatus()[AZ_why] == AZ_normal};
}

} // namespace wsm::internal
