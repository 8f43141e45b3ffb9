#include "study/results/orders.h"

#include <cmath>

namespace wsm::internal {

void add_orders(Json &runs, const MeshSequence &sequence) {
  Json &run = runs.back();
  const int cycle = run["cycle"];
  const auto earlier = [&](int n_cycles) -> const Json & { return runs[runs.size() - 1 - n_cycles]; };
  const auto growth = [&](int n_cycles) {
    return number_at(run, "/unknowns") / number_at(earlier(n_cycles), "/unknowns");
  };

  // One adaptive cycle may add so few unknowns that the order would be noise.
  int span = 1;
  while (sequence.is_adaptive && span <= cycle && growth(span) < 1.5)
    ++span;
  if (span > cycle)
    return;
  // An adaptive mesh has no one width, so that of a uniform mesh with as many unknowns stands in.
  const double shrinkage = sequence.is_adaptive ? std::pow(growth(span), 1.0 / sequence.dimension) : 2;
  std::vector<std::string> paths = {"/errors/l2", "/errors/h1", "/errors/max_nodal"};
  if (!sequence.is_adaptive)
    paths.insert(paths.end(), {"/differences/l2", "/differences/h1"});
  for (const std::string &path : paths)
    if (const double order = std::log(number_at(earlier(span), path) / number_at(run, path)) / std::log(shrinkage);
        std::isfinite(order))
      run[Json::json_pointer("/orders" + path)] = order;
  if (run.contains("errors"))
    return;

  // Richardson's extrapolation, with the observed rate if it is plausible, and else that of a smooth solution.
  const double change = number_at(run, "/objective") - number_at(earlier(span), "/objective");
  double rate = std::pow(shrinkage, 2 * sequence.degree);
  if (cycle > 1 && !sequence.is_adaptive) {
    const double observed = (number_at(earlier(1), "/objective") - number_at(earlier(2), "/objective")) / change;
    rate = observed > 1.4 && observed < 1.5 * rate ? observed : rate;
  }
  run["extrapolated_objective"] = number_at(run, "/objective") + change / (rate - 1);
}

} // namespace wsm::internal
