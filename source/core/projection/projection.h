#pragma once

#include "core/constraints/feasible_set.h"
#include "core/iterate.h"

namespace wsm::internal {

/// A step with its working set.
struct Direction {
  Vector step;
  WorkingSet working;
  /// J'(step) and B(step, step).
  double slope = 0;
  double curvature = 0;
  /// Whether the model has no curvature in a direction that no linearised constraint blocks, and a real force pushes.
  bool is_ray = false;
  /// Whether it ends at rows that are costly to correct, so that longer steps are not worth trying.
  bool is_blocked = false;

  /// How much the model falls at the full step.
  double predicted_fall() const { return -slope - std::max(curvature, 0.0) / 2; }
};

/// A way to project onto the linearised constraints in a metric B: all the linear algebra of the method. Whatever finds
/// multipliers leaves them in the rows, and starts from those that are there.
class Projection {
public:
  struct Request {
    /// How far the rows may move. It is asked again when more rows are watched.
    std::function<Room()> room;
    /// Relative to the direction's length in B.
    double accuracy;
    enum class Effort {
      estimate, ///< only the direction's size matters
      usual,    ///< a direction that descends well
      exact     ///< the projection itself, also if it is zero
    } effort = Effort::usual;
    /// A force up to this size, in the weighted dual norm, does not make a ray.
    double negligible_force = infinity;
    /// Takes the place of B, if given.
    const BilinearForm *form = nullptr;
    /// The accuracy with which the step would end the run, if the model were exact.
    double final_accuracy = 0;
  };

  virtual ~Projection() = default;

  /// Call after each update of the metric, with the multipliers that best balance the iterate's derivative.
  virtual void update(const Iterate & /*iterate*/, const Eigen::VectorXd & /*multipliers*/) {}

  /// Steps 2 and 3: the d that minimises J'(d) + B(d, d) / 2 within the linearised constraints, and those that it runs
  /// along. Nothing if the exchange of constraints gives no descent, as may happen where B is not positive definite.
  virtual std::optional<Direction> direction(const Iterate &iterate, const Request &request) = 0;
  /// A direction that descends whenever one exists.
  virtual Direction safe_direction(const Iterate &iterate, double accuracy) = 0;

  /// Newton's step for the correction: a short move on the face that changes `rows` by amounts within `wanted`.
  /// They are the iterate's rows, or a copy that is linearised nearby.
  virtual Direction shortest_move(const ConstraintRows &rows, const Face &face, const Room &wanted) = 0;
  /// A short step from u that satisfies the linearised constraints. A row may miss by its softness times its
  /// multiplier.
  virtual Direction restoring_direction(const Vector &u, const Eigen::VectorXd &softness) = 0;
  /// The squared lengths of the rows' gradients, which turn violations into distances.
  virtual Eigen::VectorXd squared_gradients() = 0;

  /// Multipliers within the cone that balance the derivative better than `guess`, if they are cheap to find.
  virtual std::optional<Eigen::VectorXd> better_multipliers(const Covector & /*lagrangian_derivative*/,
                                                            const Room & /*cone*/, const Eigen::VectorXd & /*guess*/) {
    return {};
  }
  /// Directions along a working set, the least curved first, among which is one without positive curvature if there is
  /// such. `is_suspect` asks for a search also where the projection has seen only signs of convexity.
  virtual std::vector<Vector> modes(const BilinearForm &form, const WorkingSet &working, bool is_suspect) = 0;
};

} // namespace wsm::internal
