#pragma once

#include "fem/model/accuracy.h"
#include "fem/problems/contact_pressure.h"
#include "fem/problems/obstacles.h"

namespace wsm::internal {

/// The nodes of a boundary that may touch rigid bodies. Each has one condition for each of those. Calls with a summary
/// are collective.
class ContactSurface {
public:
  /// Throws Error, on every rank, if a distance is not a number at a node or a held node lies inside a body.
  ContactSurface(const Level &level, const Energy::Contact &contact, Energy::Solid solid, const Bounds &bounds);

  NodalConstraints constraints() const;
  /// The gap, the pressure, the active set, and where the nearest obstacle is.
  void add_fields(const Summary &summary, std::vector<NodalField> &fields) const;
  /// The sum of the nodal forces' magnitudes.
  double total_force(const Summary &summary) const;
  void add_figures(const Summary &summary, Figures &figures) const;
  /// A warning if the boundary's facets matter. `elastic_work` gives twice the stored energy.
  std::optional<std::string> facet_warning(const Summary &summary, const std::function<double()> &elastic_work) const;

private:
  std::vector<ContactForce> forces(const Summary &summary) const;
  Vector pressures(const Summary &summary) const {
    return contact_pressures(level_, faces_, solid_, summary.solution, forces(summary));
  }
  /// For each owned node of the faces.
  std::vector<std::pair<int, Obstacles::Nearest>> nearest(const Vector &u) const;

  const Level &level_;
  Energy::Contact contact_;
  Energy::Solid solid_;
  Places::Selection faces_;
  Obstacles obstacles_;
  std::vector<int> nodes_;
  double length_ = 0;
};

} // namespace wsm::internal
