#pragma once

#include <wsm/fem/energy.h>
#include <wsm/formula/evaluator.h>

#include "fem/model/accuracy.h"

namespace wsm::internal {

/// The nodes of a boundary that may touch a rigid body.
class ContactSurface {
public:
  /// Throws Error, on every rank, if the distance is not a number at a node or a held node lies inside the body.
  ContactSurface(const Level &level, const Energy::Contact &contact, const Bounds &bounds);

  NodalConstraints constraints() const;
  /// The gap, the pressure and the active set.
  void add_fields(const Summary &summary, std::vector<NodalField> &fields) const;
  /// The sum of the nodal forces' magnitudes.
  double total_force(const Summary &summary) const;
  void add_figures(const Summary &summary, Figures &figures) const;
  /// A warning if the boundary's facets matter. `elastic_work` gives twice the stored energy.
  std::optional<std::string> facet_warning(const Summary &summary, const std::function<double()> &elastic_work) const;

private:
  NodalConstraints::Value evaluate(int node, const double *displacement) const;
  Covector forces(const Summary &summary) const;
  Vector gaps(const Vector &u) const;

  const Level &level_;
  Energy::Contact contact_;
  Places::Selection faces_;
  std::vector<Vector> local_data_;
  Evaluator evaluator_;
  mutable std::vector<const double *> inputs_;
  std::vector<int> nodes_;
  Covector areas_;
  double length_ = 0;
};

} // namespace wsm::internal
