#pragma once

#include "core/constraints/face.h"
#include "core/constraints/room.h"
#include "core/sparse/structure.h"
#include "core/stopping/watchdog.h"

namespace wsm::internal {

/// A quadratic programme whose faces a FaceSystem solves:
///
///     minimise g(d) + B(d, d) / 2   with   down <= d <= up   and   J d - softness m   within the rows' room.
///
/// B is the system's H plus a multiple of the inner product, which is raised whenever a face turns out not to be
/// convex.
struct SparseQp {
  /// -1 or 1 for what works at its lower or upper end, else 0.
  struct Sides {
    std::vector<signed char> entries;
    Eigen::VectorXi rows;
    /// A guess, which decides among the multipliers of dependent rows.
    Eigen::VectorXd multipliers = {};
  };
  struct Answer {
    FaceSystem::Solution solution;
    Sides sides;
    /// Whether it is the end of a central path instead: on no face, but very near all that hold it.
    bool is_interior = false;
  };

  /// Prepares the system with the shift that it needs. Returns false if none is enough.
  bool prepare(FaceSystem::Terms &terms);

  FaceSystem &system;
  const Communicator &communicator;
  const Watchdog &watchdog;
  /// Counts the faces.
  std::size_t &n_steps;

  const Covector &gradient;
  const std::vector<double> &down, &up;
  Room room;
  Eigen::VectorXd softness;
  /// The size of each entry, and of the terms in each row.
  Eigen::VectorXd entry_sizes, row_sizes;

  /// The multiple of the inner product in B, the least to which it is raised (0 forbids that), and the inner product's
  /// weights.
  double shift, first_raised_shift;
  const std::vector<double> &weights;
  /// The relative accuracy of the step, where more would cost more.
  double accuracy = 0;
  /// The factor of an interior-point method's first forces. It is raised as far as is needed.
  double boost = 1;
  /// Conditions normal(d) <= slack on single nodes. Only approach_face() knows them.
  NodeArrays normals = {};
  std::vector<double> normal_slacks = {};
};

/// Exchanges constraints by sign from a first guess, for as long as the changes become fewer. Nothing if they do not,
/// or after `most_faces`. `keeps_entries` leaves the entries' sides as they are.
std::optional<SparseQp::Answer> exchange_by_sign(SparseQp &qp, SparseQp::Sides sides, int most_faces,
                                                 bool keeps_entries = false);

/// Mehrotra's interior-point method, which cannot cycle and needs no guess. It only finds the face: once that is clear,
/// an exchange finishes. Nothing if the constraints contradict each other.
std::optional<SparseQp::Answer> follow_central_path(SparseQp &qp);
/// The same up to where the face is nearly clear, without any exchange. Returns that face, and a step near it.
std::optional<std::pair<Face, Vector>> approach_face(SparseQp &qp);

} // namespace wsm::internal
