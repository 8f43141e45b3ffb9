#include "core/sparse/sparse_qp.h"

#include "core/algebra.h"

namespace wsm::internal {
namespace {

using Eigen::Index;
using Eigen::VectorXd;

constexpr double qp_shift_growth = 8;
constexpr int most_qp_shifts = 24;
/// An iteration gains the first factor while the face still changes, and at best the second. A factorisation
/// is refined down to rounding, since an ill-conditioned state equation magnifies what is left.
constexpr double rough_reduction = 1e-4, iterative_reduction = 1e-11, exact_reduction = 1e-15;
/// A constraint that is crossed by this share of its size, or pulls with this share of the largest force, is right but
/// for rounding.
constexpr double crossing_share = 1e-13, pulling_share = 1e-11;
/// A working row that misses its end by this share of its size contradicts the others.
constexpr double contradicted_share = 1e-7;
/// The exchange goes on while the number of changes falls to this share of its least within so many faces.
constexpr double fewer_share = 0.75;
constexpr int most_idle_faces = 3;
/// It ends at once if that number grows by this factor, unless it is still small.
constexpr double diverging_factor = 30, few_changes = 5;

/// Returns the number of changes on this rank.
std::size_t exchange_entries(const SparseQp &qp, const FaceSystem::Solution &at, std::vector<signed char> &sides) {
  const double largest_work = qp.communicator.max(
      sides.empty()
          ? 0
          : (view(qp.gradient).cwiseAbs() + view(at.residual).cwiseAbs()).cwiseProduct(qp.entry_sizes).maxCoeff());
  std::size_t count = 0;
  for (std::size_t i = 0; i < sides.size(); ++i) {
    const double size = qp.entry_sizes[static_cast<Index>(i)];
    if (sides[i] == 0 && std::max(qp.down[i] - at.step[i], at.step[i] - qp.up[i]) > crossing_share * size) {
      sides[i] = at.step[i] < qp.down[i] ? -1 : 1;
      ++count;
    } else if (qp.down[i] != qp.up[i] && sides[i] * at.residual[i] * size > pulling_share * largest_work) {
      sides[i] = 0;
      ++count;
    }
  }
  return count;
}

std::size_t exchange_rows(const SparseQp &qp, const FaceSystem::Solution &at, Eigen::VectorXi &sides) {
  const double largest_work = sides.size() == 0 ? 0 : at.multipliers.cwiseAbs().cwiseProduct(qp.row_sizes).maxCoeff();
  std::size_t count = 0;
  for (Index j = 0; j < sides.size(); ++j)
    if (sides[j] == 0 && qp.room.excess(j, at.changes[j]) > crossing_share * qp.row_sizes[j]) {
      sides[j] = at.changes[j] < qp.room.lower[j] ? -1 : 1;
      ++count;
    } else if (qp.room.lower[j] != qp.room.upper[j] &&
               -sides[j] * at.multipliers[j] * qp.row_sizes[j] > pulling_share * largest_work) {
      sides[j] = 0;
      ++count;
    }
  return count;
}

} // namespace

bool SparseQp::prepare(FaceSystem::Terms &terms) {
  terms.weights = weights;
  for (int attempt = 0; attempt < most_qp_shifts; ++attempt) {
    watchdog.poll("choosing the working constraints");
    ++n_steps;
    terms.shift = shift;
    if (system.prepare(terms) == 0)
      return true;
    if (first_raised_shift == 0)
      break;
    shift = std::max(qp_shift_growth * shift, first_raised_shift);
  }
  return false;
}

std::optional<SparseQp::Answer> exchange_by_sign(SparseQp &qp, SparseQp::Sides sides, int most_faces,
                                                 bool keeps_entries) {
  const std::size_t n = sides.entries.size();
  sides.multipliers.conservativeResizeLike(VectorXd::Zero(sides.rows.size()));
  double fewest = infinity;
  bool starts_roughly = true;
  for (int face = 0, n_idle = 0; face < most_faces && n_idle < most_idle_faces; ++face) {
    FaceSystem::Terms terms{std::vector<unsigned char>(n), (sides.rows.array() != 0).select(qp.softness, infinity)};
    Vector held(n);
    for (std::size_t i = 0; i < n; ++i) {
      terms.fixed[i] = sides.entries[i] != 0;
      held[i] = sides.entries[i] == 0 ? 0 : sides.entries[i] < 0 ? qp.down[i] : qp.up[i];
    }
    if (!qp.prepare(terms))
      return {};
    const VectorXd targets =
        (sides.rows.array() > 0).select(qp.room.upper, (sides.rows.array() < 0).select(qp.room.lower, 0));
    FaceSystem::Solution solution;
    const auto exchange = [&] {
      const std::size_t own = keeps_entries ? 0 : exchange_entries(qp, solution, sides.entries);
      return qp.communicator.sum(static_cast<double>(own)) +
             static_cast<double>(exchange_rows(qp, solution, sides.rows));
    };
    const double wanted = qp.system.is_iterative() ? std::max(qp.accuracy, iterative_reduction) : exact_reduction;
    const double first = qp.system.is_iterative() && starts_roughly ? std::max(wanted, rough_reduction) : wanted;
    FaceSystem::Load load{qp.gradient, held, targets, sides.multipliers, face > 0};
    solution = qp.system.solve(load, first);
    double count = exchange();
    if (count == 0 && wanted < first) {
      load.is_like_last = true;
      solution = qp.system.solve(load, wanted);
      count = exchange();
    }
    if (!solution.is_accurate || count > diverging_factor * std::max(fewest, few_changes))
      return {};
    if (count == 0) {
      // A dense row that depends on the others and contradicts them is left where it is.
      const VectorXd miss = solution.changes - qp.softness.cwiseProduct(solution.multipliers) - targets;
      const bool is_met = ((sides.rows.array() == 0) ||
                           miss.array().abs() <= contradicted_share * (qp.row_sizes + targets.cwiseAbs()).array() ||
                           qp.row_sizes.array() == 0)
                              .all();
      return is_met ? std::optional(SparseQp::Answer{std::move(solution), std::move(sides)}) : std::nullopt;
    }
    // The error of rough solves would keep exchanging constraints that have neither slack nor force. So a rough face
    // that gains nothing does not count, and those after it are solved accurately.
    if (count >= fewest && wanted < first) {
      starts_roughly = false;
      n_idle = 0;
      ++most_faces;
      continue;
    }
    n_idle = count <= fewer_share * fewest ? 0 : n_idle + 1;
    fewest = n_idle == 0 ? count : fewest;
  }
  return {};
}

} // namespace wsm::internal
