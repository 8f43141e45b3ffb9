#include "core/iterate.h"

#include <wsm/core/error.h>

#include "core/algebra.h"
#include "core/text.h"

namespace wsm::internal {

std::optional<Iterate> differentiated(Problem &problem, Vector u, double objective) {
  if (!std::isfinite(objective))
    return {};
  Covector derivative = problem.derivative(u);
  if (derivative.size() != u.size())
    throw Error(text("The objective's derivative has ", derivative.size(), " entries, not ", u.size(), "."));
  if (problem.space().communicator().any(!view(derivative).allFinite()))
    return {};
  return Iterate{std::move(u), objective, std::move(derivative)};
}

} // namespace wsm::internal
