#pragma once

#include "core/constraints/feasible_set.h"
#include "core/iterate.h"

namespace wsm::internal {

/// What a problem offers if its functions are smooth but for kinks at which one entry, or one implicit row, has a
/// certain value. The method then keeps each of those within one smooth piece, whose ends act as bounds, and chooses
/// the pieces anew in each iteration. All calls are collective.
class Kinks {
public:
  struct Kink {
    /// An owned entry, or the number of one of this rank's implicit rows among all of those.
    std::size_t place;
    bool is_row;
    double at;
    /// Whether the piece in use is above the kink. It decides which slope the problem's derivatives have there.
    bool is_passed = false;
  };

  virtual ~Kinks() = default;
  virtual std::vector<Kink> &all() = 0;
  /// For each kink, the Lagrangian's slope above it less that below, with these multipliers of the listed constraints.
  virtual std::vector<double> jumps(const Vector &u, const Eigen::VectorXd &multipliers) = 0;
  bool has_rows(const Communicator &communicator) {
    return communicator.any(std::any_of(all().begin(), all().end(), [](const Kink &kink) { return kink.is_row; }));
  }
  /// While this is on, derivatives follow `is_passed` also where rounding has put a row across its kink.
  bool are_pieces_binding = false;
};

/// Narrows the feasible set to the pieces that the iterate is in. On a kink it takes the side on which the Lagrangian
/// falls more or rises less, so a point that is stationary within those pieces is stationary. Returns whether any has
/// changed; the iterate's derivative and the rows' multipliers are then those of the new pieces.
bool choose_pieces(Kinks &kinks, Problem &problem, FeasibleSet &set, Iterate &iterate,
                   const Eigen::VectorXd &multipliers);

} // namespace wsm::internal
