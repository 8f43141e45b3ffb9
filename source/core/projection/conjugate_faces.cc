#include "core/projection/conjugate_faces.h"

#include "core/node_arrays.h"

#include <numeric>

namespace wsm::internal {
namespace {

constexpr int most_conjugate_steps = 300;
/// An entry whose added stiffness is this many times its own hardly feels its neighbours.
constexpr double isolating_stiffness = 10;

} // namespace

// A user's preconditioner may ignore the shift, but it does respect the subspace. So the stiffest entries are left out.
std::optional<int> ConjugateFaces::prepare(const Terms &terms) {
  terms_ = terms;
  terms_.stiffness.resize(terms.fixed.size());
  const std::vector<double> &own = metric_.diagonal_entries();
  Subspace subspace{terms.fixed};
  compliances_.setZero(static_cast<Eigen::Index>(own.size()));
  for (std::size_t i = 0; i < own.size(); ++i)
    if (!terms.fixed[i] && terms_.stiffness[i] > isolating_stiffness * std::abs(own[i])) {
      subspace.fixed[i] = 1;
      compliances_[static_cast<Eigen::Index>(i)] = 1 / (own[i] + terms_.stiffness[i]);
    }
  Shift shift = metric_.shift();
  shift.diagonal = to_vector((compliances_.array() > 0).select(0, view(terms_.stiffness)));
  const NodeArrays &springs = terms.springs;
  for (std::size_t k = 0; k < springs.firsts.size(); ++k) {
    const Eigen::Map<const Eigen::VectorXd> spring(&springs.values[k * springs.width],
                                                   static_cast<Eigen::Index>(springs.width));
    add_block(shift, springs.firsts[k], Eigen::MatrixXd(spring * spring.transpose()).data(), springs.width);
  }
  return terms.shift == shift.inner_product && metric_.hessian()->prepare(subspace, shift) ? std::optional(0)
                                                                                           : std::nullopt;
}

Covector ConjugateFaces::apply(const Vector &v) const {
  Covector image = metric_.apply(v);
  view(image) += view(terms_.stiffness).cwiseProduct(view(v));
  const auto &[width, firsts, values] = terms_.springs;
  for (std::size_t k = 0; k < firsts.size(); ++k) {
    const double force =
        std::inner_product(&values[k * width], values.data() + (k + 1) * width, v.data() + firsts[k], 0.0);
    for (std::size_t c = 0; c < width; ++c)
      image[firsts[k] + c] += force * values[k * width + c];
  }
  return image;
}

Vector ConjugateFaces::precondition(const Covector &f) const {
  Vector v = metric_.hessian()->precondition(f);
  view(v) += compliances_.cwiseProduct(view(f));
  return v;
}

FaceSystem::Solution ConjugateFaces::solve(const Load &load, double reduction) {
  const Covector &g = load.g;
  const auto pairing = [this](const Covector &f, const Vector &v) {
    return metric_.communicator().sum(view(f).dot(view(v)));
  };
  Solution solution{Vector(g.size()), {}, {}, g};
  for (std::size_t i = 0; i < g.size(); ++i)
    solution.step[i] = terms_.fixed[i] ? load.held[i] : 0;
  if (metric_.communicator().any(!view(solution.step).isZero(0)))
    solution.residual.add(1, apply(solution.step));
  Vector direction = precondition(solution.residual);
  double product = pairing(solution.residual, direction);
  const double enough = reduction * reduction * product;
  for (int step = 1; step <= most_conjugate_steps && product > enough; ++step, ++n_steps_) {
    if (step % metric_.hessian()->patience() == 0 && metric_.hessian()->change_solver(step))
      return prepare(Terms(terms_)) ? solve(load, reduction)
                                    : Solution{solution.step, {}, {}, solution.residual, false};
    if (step % steps_per_poll == 0)
      watchdog_.poll("solving for the direction");
    const Covector image = apply(direction);
    const double curvature = pairing(image, direction);
    if (!(curvature > 0))
      break;
    solution.step.add(-product / curvature, direction);
    solution.residual.add(-product / curvature, image);
    const Vector z = precondition(solution.residual);
    const double previous = std::exchange(product, pairing(solution.residual, z));
    view(direction) = (product / previous) * view(direction) + view(z);
  }
  solution.is_accurate = product <= enough;
  return solution;
}

} // namespace wsm::internal
