#include "core/algebra.h"

#include <wsm/core/error.h>

#include <random>

namespace wsm::internal {

std::optional<Vector> try_definite(const BilinearForm &form, const Space &space, Covector f, double reduction) {
  Vector solution(f.size());
  Vector direction = form.precondition(f);
  double product = space.pairing(f, direction);
  const double goal = reduction * reduction * product;
  for (int iteration = 0; iteration < 2000 && product > goal; ++iteration) {
    const Covector image = form.apply(direction);
    const double length = product / space.pairing(image, direction);
    if (!(length > 0 && std::isfinite(length)))
      return {};
    solution.add(length, direction);
    f.add(-length, image);
    const Vector correction = form.precondition(f);
    const double previous = std::exchange(product, space.pairing(f, correction));
    view(direction) = view(correction) + (product / previous) * view(direction);
  }
  if (!(product <= goal))
    return {};
  return solution;
}

Vector solve_definite(const BilinearForm &form, const Space &space, Covector f, double reduction) {
  if (space.communicator().any(!view(f).allFinite()))
    return Vector(f.size(), std::numeric_limits<double>::quiet_NaN());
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
