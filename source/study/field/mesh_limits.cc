// What the meshes of a study may need.

#include "core/text.h"
#include "fem/mesh/level.h"
#include "fem/mesh/mesh_builder.h"
#include "fem/mesh/shapes.h"
#include "study/field/mesh_settings.h"

#include <iomanip>

namespace wsm::internal {
namespace {

/// A little below what was measured, so that a study that would fit is not refused.
double bytes_per_unknown(const MeshPlan &plan, int n_components) {
  const double n_neighbours = mean_neighbours(plan.options.degree, plan.domain.dimension);
  return 150 + n_neighbours * 8 * std::min(n_components, plan.domain.dimension) +
         (n_neighbours * 4 + (plan.options.is_adaptive ? 600 : 50)) / n_components;
}

} // namespace

Mesh MeshSettings::coarsest_mesh(const MeshPlan &plan, int n_components) const {
  // A box of very many subdivisions would itself take long to build.
  if (plan.domain.shape == Domain::Shape::box) {
    require_study_to_fit(plan, n_components, [&](int refinements) {
      return count_box_nodes(plan.domain, plan.options.degree, refinements);
    });
    try {
      return {plan.domain, plan.options};
    } catch (const Error &error) {
      // A message about a curve names its own key.
      if (!plan.domain.curved_boundaries.empty())
        throw;
      subdivisions_.fail(error.what());
    }
  }
  Mesh mesh(plan.domain, plan.options);
  require_study_to_fit(plan, n_components, [&](int refinements) { return mesh.builder().estimate_nodes(refinements); });
  return mesh;
}

void MeshSettings::require_study_to_fit(const MeshPlan &plan, int n_components,
                                        const std::function<double(int)> &count_nodes) const {
  const auto unknowns = [&](int cycle) { return n_components * count_nodes(plan.refinements + cycle); };
  require_to_fit(plan, count_nodes(plan.refinements), n_components, true);
  if (unknowns(0) > plan.max_unknowns * (plan.domain.shape == Domain::Shape::box ? 1 : 1.2))
    max_unknowns_.fail(text("the first mesh already has about ", std::llround(unknowns(0)),
                            " unknowns. Raise this limit, or lower Mesh/Refinements."));
  int last = 0;
  while (!plan.options.is_adaptive && last + 1 < plan.cycles && unknowns(last + 1) <= plan.max_unknowns &&
         unknowns(last) < 1e100)
    ++last;
  require_to_fit(plan, count_nodes(plan.refinements + last), n_components, false);
}

void MeshSettings::require_to_fit(const MeshPlan &plan, double n_nodes, int n_components, bool is_first) const {
  constexpr double gib = 1 << 30, largest_index = std::numeric_limits<int>::max();
  const MpiCommunicator communicator(plan.options.communicator);
  const Parameter &cause = is_first ? refinements_ : cycles_;
  const double n_unknowns = n_nodes * n_components;
  const double needed = n_unknowns * bytes_per_unknown(plan, n_components), available = communicator.total_memory();
  const std::string size = text(std::setprecision(3), is_first ? "the" : "the last", " mesh would have about ",
                                n_unknowns, " unknowns and need about ", needed / gib, " GiB");
  const std::string remedy = is_first ? " Use fewer refinements or subdivisions"
                                      : " Use fewer cycles or refinements, or set Study/Maximum unknowns";
  if (n_unknowns > largest_index)
    cause.fail(size + ", but 32-bit indices can number 2.1e+09." + remedy + '.');
  if (needed > available)
    cause.fail(text(std::setprecision(3), size, ", but ", available / gib, " GiB are available.", remedy,
                    ", or more machines."));
  if (n_nodes / communicator.size() * mean_neighbours(plan.options.degree, plan.domain.dimension) > 0.9 * largest_index)
    cause.fail(size + ", too many for the 32-bit indices of each rank's matrix." + remedy + ", or more ranks.");
}

} // namespace wsm::internal
