#include "core/algebra.h"

#include <wsm/core/error.h>

#include "core/stopping/watchdog.h"

#include <random>

namespace wsm::internal {

double diagonal_ratio(const std::vector<double> &diagonal, const BilinearForm &inner_product,
                      const Communicator &communicator) {
  const auto [own, other] = sums(communicator, view(diagonal).cwiseAbs().sum(), view(inner_product.diagonal()).sum());
  return own / other;
}

void prepare_inner_product(BilinearForm &form, const Subspace &subspace) {
  if (!form.prepare(subspace, {}))
    throw Error("The inner product is not positive definite, or its prepare() returns false.");
}

std::optional<Vector> try_definite(const BilinearForm &form, const Space &space, Covector f, double reduction) {
  constexpr int most_steps = 2000;
  // While the squared residual falls faster than this, a step of the last length gains half as much as the best one.
  constexpr double steep_fall = 0.05, guessed_step_loss = 4;
  Vector solution(f.size());
  Vector direction = form.precondition(f);
  double product = space.pairing(f, direction);
  const double goal = reduction * reduction * product;
  for (int iteration = 0; iteration < most_steps && product > goal; ++iteration) {
    if (iteration % steps_per_poll == 0)
      Watchdog::poll_current(space.communicator(), "solving a linear system");
    const Covector image = form.apply(direction);
    const double length = product / space.pairing(image, direction);
    if (!(length > 0 && std::isfinite(length)))
      return {};
    solution.add(length, direction);
    f.add(-length, image);
    const Vector correction = form.precondition(f);
    const double previous = std::exchange(product, space.pairing(f, correction));
    view(direction) = view(correction) + (product / previous) * view(direction);
    if (const double fall = product / previous;
        fall >= 0 && fall < steep_fall && guessed_step_loss * fall * product <= goal)
      return std::move(solution.add(length, direction));
  }
  if (!(product <= goal))
    return {};
  return solution;
}

Vector solve_definite(const BilinearForm &form, const Space &space, Covector f, double reduction) {
  if (space.communicator().any(!view(f).allFinite()))
    return Vector(f.size(), not_a_number);
  if (std::optional<Vector> solution = try_definite(form, space, std::move(f), reduction))
    return std::move(*solution);
  throw Error("The Riesz map does not converge. The inner product and its preconditioner must be symmetric and "
              "positive definite.");
}

std::vector<double> pseudo_random(std::size_t n, unsigned seed) {
  std::mt19937 generator(seed);
  std::vector<double> numbers(n);
  for (double &number : numbers)
    number = (static_cast<double>(generator()) + 0.5) / 2147483648.0 - 1;
  return numbers;
}

} // namespace wsm::internal
