#pragma once

#include "fem/model/screened_constraints.h"
#include "fem/time/sweeps.h"

namespace wsm::internal {

/// The derivatives of all screened constraints at once, where the unknowns are numbers alone. That takes a sweep
/// forwards for each number, where the adjoint takes one backwards for each constraint. All calls are collective.
class RowSensitivities {
public:
  /// All must outlive it.
  RowSensitivities(const Variables &variables, const HorizonSpace &space, Sweeps &sweeps,
                   const ScreenedConstraints &screened);

  /// At unknowns whose states exist. Nothing while adjoints are the cheaper way.
  std::optional<Covector> derivative(const Vector &q, std::int64_t id);

private:
  void compute(const Vector &q);

  const Variables &variables_;
  const HorizonSpace &space_;
  Sweeps &sweeps_;
  const ScreenedConstraints &screened_;
  bool is_possible_;
  /// The unknowns that derivatives were last asked for at, how many, and how many at those before.
  Vector asked_at_;
  std::size_t n_asked_ = 0, n_asked_before_ = 0;
  /// For each constraint: a row for each of this rank's nodes. Empty until they are computed.
  std::vector<Eigen::MatrixXd> slopes_;
};

} // namespace wsm::internal
