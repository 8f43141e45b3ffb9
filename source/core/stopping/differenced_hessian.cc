#include "core/stopping/differenced_hessian.h"

namespace wsm::internal {
namespace {

/// The relative length of the difference, at which neither rounding nor third derivatives show much.
constexpr double difference = 1e-6;
/// A point that the correction has moved by less than this share of the difference serves.
constexpr double straight_share = 1e-2;

} // namespace

Covector DifferencedHessian::apply(const Vector &v) const {
  const double length = sizes_.relative_length(v);
  Covector image(v.size());
  double least_bend = infinity;
  // A constraint may bend the move in one sense, and not in the other.
  for (const double t : {difference / length, -difference / length}) {
    if (!(length > 0) || least_bend <= straight_share * difference)
      break;
    Direction move{v, {set_.nodal.fixed_face()}};
    move.step *= t;
    const std::optional<Vector> point = descent_.correction().point(iterate_.u, move, 1);
    const double bend = point ? sizes_.relative_length(move.step.add(1, iterate_.u).add(-1, *point)) : infinity;
    if (bend < least_bend)
      if (std::optional<Covector> change = change_of_force(problem_, set_.rows, kkt_.multipliers(), iterate_, *point)) {
        image = std::move(*change *= 1 / t);
        least_bend = bend;
      }
  }
  return image;
}

} // namespace wsm::internal
