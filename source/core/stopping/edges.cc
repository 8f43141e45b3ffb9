#include "core/stopping/edges.h"

namespace wsm::internal {

using Eigen::Index;
using Eigen::VectorXd;

namespace {

/// Each edge costs a projection and many corrections.
constexpr Index most_variables = 50;
/// An edge without an end is followed for this many sizes, and J is sampled at so many points along it.
constexpr double longest_edge = 4;
constexpr int n_samples = 8;
/// Another minimum must be lower by this many times the rounding error.
constexpr double least_gain = 1e4;

/// The shortest way off row j that crosses no active row, and with `keeps_others` stays on the working ones.
Direction edge(const FeasibleSet &set, const Sizes &sizes, Projection &projection, Room room, const WorkingSet &vertex,
               Index j, bool keeps_others) {
  const ConstraintRows &rows = set.rows;
  for (Index k = 0; k < rows.size(); ++k)
    if (vertex.sides[k] != 0 && (keeps_others || k == j))
      room.lower[k] = room.upper[k] = k == j ? -vertex.sides[j] : 0;
  Direction direction = projection.shortest_move(rows, vertex.face, room);
  Eigen::VectorXi &sides = direction.working.sides;
  sides[j] = 0;
  if (keeps_others)
    sides = (vertex.sides.array() != 0 && sides.array() != 0).select(vertex.sides, sides);
  direction.step *= longest_edge / sizes.relative_length(direction.step);
  direction.step *=
      std::min(1.0, rows.slack().admissible_fraction(VectorXd::Zero(rows.size()), rows.pair(direction.step), sides));
  return direction;
}

} // namespace

std::optional<Step> look_along_edges(const FeasibleSet &set, const Sizes &sizes, const Descent &descent,
                                     const KktTest &kkt, const Iterate &iterate) {
  const ConstraintRows &rows = set.rows;
  if (!set.blocks.are_numbers() || set.blocks.size() > most_variables || rows.may_grow())
    return {};
  WorkingSet vertex{set.nodal.fixed_face(), kkt.multipliers().cwiseSign().cast<int>()};
  for (Index j = 0; j < rows.size(); ++j)
    if (rows.is_equality(j) && vertex.sides[j] == 0)
      vertex.sides[j] = 1;

  Trial best{{}, iterate.objective - least_gain * descent.search().noise(iterate)};
  for (Index j = 0; j < rows.size(); ++j) {
    if (vertex.sides[j] == 0 || rows.is_equality(j))
      continue;
    // Where constraints depend on each other, one cannot be left alone.
    for (const bool keeps_others : {true, false}) {
      const Direction direction = edge(set, sizes, descent.projection(), kkt.cone(), vertex, j, keeps_others);
      for (int k = n_samples; k > 0; --k)
        if (Trial trial = descent.search().try_length(iterate, direction, static_cast<double>(k) / n_samples);
            trial.objective < best.objective)
          best = std::move(trial);
    }
  }
  return best.u.empty() ? std::nullopt : descent.search().step_to(iterate, {{}, vertex}, 1, std::move(best));
}

} // namespace wsm::internal
