#include "core/stopping/second_order_test.h"

namespace wsm::internal {

using Eigen::Index;
using Eigen::VectorXd;
using Eigen::VectorXi;

namespace {

/// Probes aim at this many times the least real change of J, so that its size can be compared too.
constexpr double probe_factor = 16;
/// Relative to the sizes, a probe is at least this long, since the point's own error may be nearly as large.
constexpr double shortest_probe = 1e-6;
/// J's rise and the Hessian's prediction agree if they are within this factor.
constexpr double agreement = 2;
/// A multiplier counts as zero if it does no more work than the curvature over this many tolerances.
constexpr double weak_tolerances = 100;
/// A bound's multiplier counts as zero if a relative change of its entry by this much would cause it.
constexpr double weak_nodal_share = 1e-12;
/// A unit direction runs along a row if it changes it by less than this share of what the sizes could.
constexpr double tangent_share = 1e-8;
/// Whether a form is positive on a cone is NP-hard to decide, so only this many faces are searched.
constexpr int most_faces = 32;
constexpr unsigned n_mixtures = 8;

} // namespace

SecondOrderTest::SecondOrderTest(const Problem &problem, const FeasibleSet &set, const Sizes &sizes,
                                 const Descent &descent, const BilinearForm &hessian, const KktTest &kkt,
                                 const Iterate &iterate)
    : set_(set), sizes_(sizes), descent_(descent), hessian_(hessian), kkt_(kkt), iterate_(iterate),
      is_quadratic_(problem.traits().is_quadratic), lagrangian_derivative_(kkt.lagrangian_derivative(iterate)),
      resolution_(descent.search().resolution(iterate)) {}

WorkingSet SecondOrderTest::pressed_constraints() const {
  const ConstraintRows &rows = set_.rows;
  const VectorXd least_forces =
      weak_nodal_share * view(descent_.metric().diagonal_entries()).cwiseAbs().cwiseProduct(sizes_.of_entries());
  WorkingSet working{set_.nodal.pressed_face(lagrangian_derivative_, least_forces), VectorXi::Zero(rows.size())};
  const Eigen::ArrayXd &sizes = sizes_.of_blocks();
  for (Index j = 0; j < kkt_.multipliers().size(); ++j) {
    const double m = kkt_.multipliers()[j];
    double least_work = 0,
           span = rows.block_slopes().col(j).nonZeros() > 0 || !rows.has_implicit() ? 0 : rows.scales()[j];
    for (Eigen::SparseMatrix<double>::InnerIterator slope(rows.block_slopes(), j); slope; ++slope) {
      const Index b = slope.row();
      span += slope.value() * sizes[b];
      if (set_.blocks.is_number(b))
        least_work += weak_tolerances * kkt_.tolerance() * sizes_.curvatures()[b] * sizes[b] * sizes[b];
    }
    if (rows.is_equality(j) || std::abs(m) * span > std::max(least_work, resolution_))
      working.sides[j] = m < 0 ? -1 : 1;
  }
  return working;
}

std::optional<Step> SecondOrderTest::find_descent() {
  return search_face(pressed_constraints());
}

SecondOrderTest::Finding SecondOrderTest::probe(Direction direction) const {
  const auto along = [&](const Covector &f, const Vector &v) {
    return set_.blocks.communicator().sum(view(f).dot(view(v)));
  };
  const double curvature = along(hessian_.apply(direction.step), direction.step);
  const double telling_length = std::sqrt(2 * probe_factor * resolution_ / std::abs(curvature));
  Finding finding{{}, curvature > 0 && telling_length < infinity, curvature};

  // A size may be too small, so a long probe counts too, if it does show the curvature.
  bool is_shown = telling_length <= 1;
  for (int sense = 0; sense < 2 && finding.is_regular; ++sense, direction.step *= -1) {
    Trial trial = descent_.search().try_length(iterate_, direction, std::max(telling_length, shortest_probe));
    if (std::isnan(trial.objective))
      continue;
    // Against the Lagrangian, whose Hessian it is, and for the move that the correction has left.
    const Vector move = Vector(trial.u).add(-1, iterate_.u);
    const VectorXd changes = (set_.rows.evaluate(trial.u) - set_.rows.values()).head(kkt_.multipliers().size());
    const double rise =
        trial.objective - iterate_.objective + kkt_.multipliers().dot(changes) - along(lagrangian_derivative_, move);
    const double predicted = along(hessian_.apply(move), move) / 2;
    is_shown |= predicted > agreement * resolution_;
    finding.is_regular = trial.objective >= iterate_.objective - resolution_ &&
                         rise <= agreement * predicted + resolution_ && predicted <= agreement * rise + resolution_;
  }
  finding.is_regular &= is_shown;

  const double longest = curvature < 0 && telling_length < infinity ? std::max(1.0, telling_length) : 1;
  for (int sense = 0; sense < 2 && !finding.is_regular && !finding.step; ++sense, direction.step *= -1)
    finding.step = descent_.search().scan(iterate_, direction, longest);
  return finding;
}

VectorXi SecondOrderTest::crossed_rows(const WorkingSet &working, const Vector &direction) const {
  const ConstraintRows &rows = set_.rows;
  const Room cone = kkt_.cone();
  const VectorXd speeds = rows.pair(direction), spans = rows.block_slopes().transpose() * sizes_.of_blocks().matrix();
  VectorXi crossed = VectorXi::Zero(rows.size());
  for (Index j = 0; j < rows.size(); ++j)
    if (working.side(j) == 0 &&
        cone.excess(j, speeds[j]) > tangent_share * (spans[j] > 0 ? spans[j] : rows.scales()[j]))
      crossed[j] = speeds[j] > 0 ? 1 : -1;
  return crossed;
}

// J may be flat along each mode and fall between them, as -x y z does at 0. The first mixture leaves the active rows.
std::optional<Step> SecondOrderTest::scan_mixtures(std::vector<Vector> modes, const WorkingSet &working) const {
  for (Vector &mode : modes)
    if (const Index n_ahead = crossed_rows(working, mode).count(); crossed_rows(working, mode *= -1).count() > n_ahead)
      mode *= -1;
  for (unsigned seed = 0; seed < n_mixtures && modes.size() > 1; ++seed) {
    const std::vector<double> shares = pseudo_random(modes.size(), seed);
    Direction mixture{Vector(iterate_.u.size()), working};
    for (std::size_t k = 0; k < modes.size(); ++k)
      mixture.step.add(seed == 0 ? 1 + shares[k] / 2 : shares[k], modes[k]);
    mixture.step *= 1 / sizes_.relative_length(mixture.step);
    for (int sense = 0; sense < 2; ++sense, mixture.step *= -1)
      if (std::optional<Step> step = descent_.search().scan(iterate_, mixture, 1))
        return step;
  }
  return {};
}

// H is concave along the mode. So if it is negative anywhere in the cone, it is where a line in that direction leaves
// the cone: on one of these faces. Nodal and implicit ones are too many to be added one at a time, so that proves
// nothing.
std::vector<WorkingSet> SecondOrderTest::narrower_faces(const WorkingSet &working, const Vector &mode) {
  std::vector<WorkingSet> faces;
  for (const double sense : {1, -1}) {
    const Vector direction = Vector(mode) *= sense;
    const VectorXi crossed = crossed_rows(working, direction);
    const std::size_t n_before = faces.size();
    WorkingSet held = working;
    std::size_t n_nodal = set_.nodal.add_crossed(held.face, direction);
    for (Index j = 0; j < working.sides.size(); ++j)
      if (crossed[j] != 0 && j < set_.rows.size() - set_.rows.n_implicit()) {
        faces.emplace_back(working).sides[j] = crossed[j];
      } else if (crossed[j] != 0) {
        held.sides[j] = crossed[j];
        ++n_nodal;
      }
    if (n_nodal > 0)
      faces.push_back(std::move(held));
    is_conclusive_ &= n_nodal <= 1 && faces.size() > n_before;
  }
  return faces;
}

std::optional<Step> SecondOrderTest::search_face(const WorkingSet &working) {
  if (++n_faces_ > most_faces) {
    is_conclusive_ = false;
    return {};
  }
  // On a quadratic, the steps so far have searched the same Hessian.
  const bool is_suspect = !is_quadratic_ || !kkt_.has_stepped() || n_faces_ > 1;
  std::vector<Vector> flat_modes;
  std::optional<Vector> concave_mode;
  for (Vector &mode : descent_.projection().modes(hessian_, working, is_suspect)) {
    mode *= 1 / sizes_.relative_length(mode);
    Finding finding = probe({mode, working});
    if (finding.step)
      return std::move(finding.step);
    if (finding.curvature < -2 * probe_factor * resolution_ && !concave_mode)
      concave_mode = std::move(mode);
    else if (!finding.is_regular)
      flat_modes.push_back(std::move(mode));
  }
  if (concave_mode) {
    for (const WorkingSet &narrower : narrower_faces(working, *concave_mode))
      if (std::optional<Step> step = search_face(narrower))
        return step;
    return {};
  }
  // A quadratic has no higher terms, so it stays level along a flat mode.
  is_conclusive_ &= flat_modes.empty() || is_quadratic_;
  return scan_mixtures(std::move(flat_modes), working);
}

} // namespace wsm::internal
