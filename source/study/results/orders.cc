#include "study/results/orders.h"

#include <cmath>

namespace wsm::internal {

namespace {

/// Changes below this share of a value are the solver's error, and show no order.
constexpr double noise_share = 1e-12;

/// The last run of a study, beside those of the cycles before.
class Cycles {
public:
  Cycles(const Json &runs, const MeshSequence &sequence)
      : runs_(runs), sequence_(sequence), cycle_(runs.back()["cycle"]) {}

  double at(int n_back, const std::string &path) const { return number_at(runs_[runs_.size() - 1 - n_back], path); }

  /// How far back the run before the one `n_back` is, or 0 if there is none. One adaptive cycle may add so few unknowns
  /// that an order would be noise.
  int before(int n_back) const {
    int earlier = n_back + 1;
    while (sequence_.is_adaptive && earlier <= cycle_ && at(n_back, "/unknowns") < 1.5 * at(earlier, "/unknowns"))
      ++earlier;
    return earlier <= cycle_ ? earlier : 0;
  }

  /// By what factor the cells have shrunk between two runs. An adaptive mesh has no one width, so that of a uniform
  /// mesh with as many unknowns stands in.
  double shrinkage(int n_back, int earlier) const {
    return sequence_.is_adaptive
               ? std::pow(at(n_back, "/unknowns") / at(earlier, "/unknowns"), 1.0 / sequence_.dimension)
               : 2;
  }

  /// The order at which the last two changes of a number fall. NaN unless they have one sign.
  double observed_order(const std::string &path) const {
    const int middle = before(0), first = before(middle);
    const double change = at(0, path) - at(middle, path), earlier_change = at(middle, path) - at(first, path);
    if (first == 0 || !(std::abs(change) > noise_share * std::abs(at(0, path))))
      return NAN;
    return std::log(earlier_change / change) / std::log(std::sqrt(shrinkage(0, middle) * shrinkage(middle, first)));
  }

  /// Richardson's extrapolation, with the observed rate if it is plausible, and else that of a smooth solution.
  double extrapolated(const std::string &path) const {
    const double smooth = std::pow(shrinkage(0, before(0)), 2 * sequence_.degree);
    const double observed = sequence_.is_adaptive ? NAN : std::pow(2, observed_order(path));
    const double rate = observed > 1.4 && observed < 1.5 * smooth ? observed : sequence_.refines_time ? NAN : smooth;
    return at(0, path) + (at(0, path) - at(before(0), path)) / (rate - 1);
  }

private:
  const Json &runs_;
  const MeshSequence &sequence_;
  int cycle_;
};

} // namespace

void add_orders(Json &runs, const MeshSequence &sequence) {
  const Cycles cycles(runs, sequence);
  const int span = cycles.before(0);
  if (span == 0)
    return;
  Json &run = runs.back();
  const auto put = [&](const std::string &path, double value) {
    if (std::isfinite(value))
      run[Json::json_pointer(path)] = value;
  };
  std::vector<std::string> paths = {"/errors/l2", "/errors/h1", "/errors/max_nodal"};
  if (!sequence.is_adaptive)
    paths.insert(paths.end(), {"/differences/l2", "/differences/h1"});
  for (const std::string &path : paths)
    put("/orders" + path, std::log(cycles.at(span, path) / cycles.at(0, path)) / std::log(cycles.shrinkage(0, span)));
  if (!run.contains("errors"))
    put("/extrapolated_objective", cycles.extrapolated("/objective"));

  const Json values = run.value("values", Json::object());
  for (const auto &value : values.items()) {
    put("/orders/values/" + value.key(), cycles.observed_order("/values/" + value.key()));
    put("/extrapolated_values/" + value.key(), cycles.extrapolated("/values/" + value.key()));
  }
}

} // namespace wsm::internal
