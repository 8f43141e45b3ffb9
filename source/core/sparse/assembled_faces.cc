#include "core/sparse/assembled_faces.h"

#include "core/algebra.h"

namespace wsm::internal {
namespace {

using Eigen::Index;
using Eigen::VectorXd;

/// A soft row may be much stiffer than a hard one's spring, since an interior-point method stiffens its neighbours too.
constexpr double least_give_share = 1e-6;
constexpr int most_passes_of_refinement = 20;
/// Equations that are not met to this share contradict each other.
constexpr double accurate_share = 1e-7;
/// Refinement with stable factors reaches this share.
constexpr double stable_share = 1e-12;
/// Springs are softened by the first factor at a time, down to the second.
constexpr double spring_softening = 1e-4, least_spring_share = 1e-18;

} // namespace

AssembledFaces::AssembledFaces(SaddleSystem system, std::shared_ptr<SymmetricFactors> factors,
                               const Communicator &communicator)
    : system_(std::move(system)), factors_(std::move(factors)), communicator_(communicator),
      row_lengths_(VectorXd::Zero(system_.n_rows)),
      source_factor_(factors_->of_sources ? source_factor(system_, communicator) : std::nullopt) {
  for (int v = 0; source_factor_ && v < size(); ++v) {
    std::vector<int> &part = system_.partners[v] >= 0 ? sources_ : others_;
    places_.push_back(static_cast<int>(part.size()));
    part.push_back(v);
  }
  const Triplets &jacobian = system_.jacobian;
  for (std::size_t k = 0; k < jacobian.size(); ++k)
    row_lengths_[jacobian.rows[k]] += std::pow(jacobian.values[k] * system_.scales[jacobian.columns[k]], 2);
  communicator_.sum_in_place(row_lengths_.data(), row_lengths_.size());
  row_lengths_ = row_lengths_.cwiseSqrt();
}

AssembledFaces::~AssembledFaces() {
  if (factors_->owner == this)
    factors_->owner = nullptr;
  if (source_factor_ && factors_->of_sources->owner == this)
    factors_->of_sources->owner = nullptr;
}

template <class Entries>
VectorXd AssembledFaces::spread(const Entries &owned) const {
  VectorXd all = VectorXd::Zero(size());
  for (std::size_t i = 0; i < owned.size(); ++i)
    all[system_.variables[i]] = owned[i];
  communicator_.sum_in_place(all.data(), all.size());
  return all;
}

std::optional<int> AssembledFaces::prepare(const Terms &terms) {
  const bool is_same = terms_ && terms.fixed == terms_->fixed && terms.softness == terms_->softness &&
                       terms.stiffness == terms_->stiffness && terms.shift == terms_->shift &&
                       terms.hardness == terms_->hardness && (terms.shift == 0 || terms.weights == terms_->weights);
  if (!communicator_.any(!is_same))
    return n_concave_;
  terms_ = terms;
  free_scales_ = (spread(terms.fixed).array() == 0).select(system_.scales, 0);
  for (Index v = 0; v < size(); ++v)
    if (system_.roles[v] == SaddleSystem::unused)
      free_scales_[v] = 0;
  stiffness_ = spread(terms.stiffness);
  shifts_ = terms.shift * (communicator_.any(!terms.weights.empty()) ? spread(terms.weights) : VectorXd::Ones(size()));
  return n_concave_ = factorise();
}

bool AssembledFaces::are_sources_free() const {
  for (int v = 0; v < size(); ++v)
    if (system_.partners[v] >= 0 && system_.roles[v] != SaddleSystem::unused &&
        (free_scales_[v] == 0 || stiffness_[v] != 0 || shifts_[v] != 0))
      return false;
  return true;
}

VectorXd AssembledFaces::substitute(VectorXd f) const {
  const auto for_each_pair = [&](const auto &visit) {
    for (int v = 0; substitution_ && v < size(); ++v)
      if (const int partner = system_.partners[v]; partner >= 0 && free_scales_[v] > 0)
        visit(v, partner, *substitution_);
  };
  for_each_pair([&](int source, int partner, double t) { f[partner] += t * f[source]; });
  f = f.cwiseProduct(free_scales_);
  if (substitution_) {
    VectorXd at_sources = f(sources_), at_others = f(others_);
    factors_->of_sources->solve(at_sources);
    factors_->solve(at_others);
    f(sources_) = at_sources;
    f(others_) = at_others;
  } else {
    factors_->solve(f);
  }
  f = f.cwiseProduct(free_scales_);
  for_each_pair([&](int source, int partner, double t) { f[source] += t * f[partner]; });
  return f;
}

std::optional<int> AssembledFaces::factorise_part(bool of_sources, Triplets lower, const Triplets &rows) const {
  const auto is_in = [&](int v) { return (system_.partners[v] >= 0) == of_sources; };
  std::size_t n_kept = 0;
  for (std::size_t k = 0; k < lower.size(); ++k)
    if (is_in(lower.rows[k]) && is_in(lower.columns[k])) {
      lower.rows[n_kept] = places_[lower.rows[k]];
      lower.columns[n_kept] = places_[lower.columns[k]];
      lower.values[n_kept++] = lower.values[k];
    }
  lower.resize(n_kept);
  const std::vector<int> &part = of_sources ? sources_ : others_;
  SymmetricFactors &factors = of_sources ? *factors_->of_sources : *factors_;
  factors.turns = system_.turns.empty() ? system_.turns : to_vector(view(system_.turns)(part));
  return factors.factorise(static_cast<int>(part.size()), std::move(lower), rows);
}

// Sources that are not definite on their own count as singular. A shift then brings them into the whole system.
std::optional<int> AssembledFaces::factorise_parts(Triplets lower, Triplets rows) {
  SymmetricFactors &own = *factors_->of_sources;
  if (std::exchange(own.owner, nullptr) != this && factorise_part(true, lower, {}) != 0)
    return {};
  own.owner = this;
  for (int &column : rows.columns)
    column = places_[column];
  return factorise_part(false, std::move(lower), rows);
}

std::optional<int> AssembledFaces::factorise() {
  const Terms &terms = terms_.value();
  const VectorXd gives = row_lengths_.cwiseAbs2() / (terms.hardness * spring_share_ * factors_->spring_factor());
  springs_ = (terms.softness.array() > 0).select(terms.softness + least_give_share * gives, gives).cwiseInverse();
  springs_ = (row_lengths_.array() > 0).select(springs_, 0);
  const VectorXd &scales = free_scales_;
  const Triplets &jacobian = system_.jacobian;
  substitution_ = source_factor_ && are_sources_free() ? source_factor_ : std::nullopt;
  factors_->spring_share = spring_share_;
  factors_->has_blocks = !substitution_;
  factors_->turns = system_.turns;
  Triplets lower = substitution_ ? without_sources(system_, *substitution_) : system_.matrix;
  for (std::size_t k = 0; k < lower.size(); ++k)
    lower.values[k] *= scales[lower.rows[k]] * scales[lower.columns[k]];
  const auto add = [&](int row, int column, double value) {
    lower.add(std::max(row, column), std::min(row, column), value * scales[row] * scales[column]);
  };
  const Triplets &inner_product = system_.inner_product;
  for (std::size_t k = 0; k < inner_product.size() && !substitution_; ++k)
    add(inner_product.rows[k], inner_product.columns[k], shifts_[inner_product.rows[k]] * inner_product.values[k]);
  Triplets rows = jacobian;
  for (std::size_t k = 0; k < rows.size(); ++k)
    rows.values[k] *= std::sqrt(springs_[rows.rows[k]]) * scales[rows.columns[k]];
  // Every rank has the diagonal, so each adds its share.
  const double n_ranks = communicator_.sum(1);
  int n_duals = 0;
  for (int v = 0; v < size(); ++v) {
    lower.add(v, v, (scales[v] > 0 ? stiffness_[v] * scales[v] * scales[v] : 1) / n_ranks);
    n_duals += system_.roles[v] == SaddleSystem::dual;
  }
  factors_->owner = this;
  const std::optional<int> n_negative = substitution_
                                            ? factorise_parts(std::move(lower), std::move(rows))
                                            : factors_->factorise(static_cast<int>(size()), std::move(lower), rows);
  return n_negative && *n_negative >= n_duals ? std::optional(*n_negative - n_duals) : std::nullopt;
}

// Springs are sized by the forces. If a row bears nearly all of those, the curvatures may be far smaller.
bool AssembledFaces::improve_factors() {
  if (factors_->hides_curvature && spring_share_ * spring_softening > least_spring_share) {
    const double before = std::exchange(spring_share_, spring_share_ * spring_softening);
    if (factorise() == n_concave_)
      return true;
    spring_share_ = before;
    factorise();
  }
  if (!factors_->pivot_more_carefully())
    return false;
  const std::optional<int> before = std::exchange(n_concave_, factorise());
  return n_concave_ == before;
}

VectorXd AssembledFaces::changes(const VectorXd &x) const {
  const Triplets &jacobian = system_.jacobian;
  VectorXd sum = VectorXd::Zero(system_.n_rows);
  for (std::size_t k = 0; k < jacobian.size(); ++k)
    sum[jacobian.rows[k]] += jacobian.values[k] * x[jacobian.columns[k]];
  communicator_.sum_in_place(sum.data(), sum.size());
  return sum;
}

VectorXd AssembledFaces::forces(const VectorXd *x, const VectorXd &multipliers) const {
  const Triplets &jacobian = system_.jacobian;
  VectorXd sum = VectorXd::Zero(size());
  for (std::size_t k = 0; k < jacobian.size(); ++k)
    sum[jacobian.columns[k]] += jacobian.values[k] * multipliers[jacobian.rows[k]];
  if (x)
    add_symmetric_product(system_.matrix, *x, nullptr, sum);
  if (x && terms_.value().shift != 0)
    add_symmetric_product(system_.inner_product, *x, &shifts_, sum);
  communicator_.sum_in_place(sum.data(), sum.size());
  return x ? VectorXd(sum + stiffness_.cwiseProduct(*x)) : sum;
}

FaceSystem::Solution AssembledFaces::solve(const Load &load, double reduction) {
  const auto &[g, held, targets, guess, is_like_last] = load;
  if (factors_->owner != this)
    factorise();
  const VectorXd all_g = spread(g);
  VectorXd x = (free_scales_.array() == 0).select(spread(held), 0), residual;
  const auto is_held = springs_.array() > 0;
  Solution solution{Vector(g.size()), is_held.select(guess, 0), {}, Covector(g.size())};
  double first = 0, previous = infinity;
  for (int pass = 0;; ++pass) {
    solution.changes = changes(x);
    residual = all_g + forces(&x, solution.multipliers);
    const VectorXd miss =
        is_held.select(solution.changes - terms_.value().softness.cwiseProduct(solution.multipliers) - targets, 0);
    // A soft row's miss counts as the force that it causes.
    const VectorXd scaled_miss =
        is_held.select(miss.array() * row_lengths_.array().inverse().min(springs_.array() * row_lengths_.array()), 0);
    const double unbalanced = residual.cwiseProduct(free_scales_).stableNorm(), missed = scaled_miss.stableNorm();
    const double norm = std::hypot(unbalanced, missed);
    first = pass == 0 ? std::max(norm, all_g.cwiseProduct(free_scales_).stableNorm()) : first;
    if ((pass > 0 && !(norm > reduction * first)) || (pass > 1 && norm > previous / 2) ||
        pass == most_passes_of_refinement) {
      solution.is_accurate = norm <= std::max(reduction, accurate_share) * first;
      // Rows that contradict each other are missed, but only poor factors leave the forces out of balance.
      if (norm > std::max(reduction, stable_share) * first && unbalanced > missed && improve_factors())
        return solve(load, reduction);
      break;
    }
    previous = norm;
    const VectorXd step = substitute(-(residual + forces(nullptr, springs_.cwiseProduct(miss))));
    x += step;
    solution.multipliers += springs_.cwiseProduct(changes(step) + miss);
  }
  for (std::size_t i = 0; i < g.size(); ++i) {
    solution.step[i] = x[system_.variables[i]];
    solution.residual[i] = residual[system_.variables[i]];
  }
  return solution;
}

} // namespace wsm::internal
