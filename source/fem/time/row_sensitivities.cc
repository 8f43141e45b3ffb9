#include "fem/time/row_sensitivities.h"

#include "core/algebra.h"
#include "fem/model/lagrangian.h"

namespace wsm::internal {
namespace {

constexpr double slopes_memory_share = 0.1;

} // namespace

RowSensitivities::RowSensitivities(const Variables &variables, const HorizonSpace &space, Sweeps &sweeps,
                                   const ScreenedConstraints &screened)
    : variables_(variables), space_(space), sweeps_(sweeps), screened_(screened) {
  const MpiCommunicator &communicator = variables.level().communicator();
  double bytes = 0;
  for (const NodalConstraint &constraint : screened.all())
    bytes += static_cast<double>(sizeof(double) * constraint.lower.size() * space.n_owned());
  is_possible_ = variables.layout(0).repeats_numbers() &&
                 communicator.sum(bytes) <= slopes_memory_share * communicator.total_memory();
}

// Nobody knows how many more will be asked for. Changing once the adjoints have cost half as much is never far worse
// than the better choice, and the last point tells what to expect.
std::optional<Covector> RowSensitivities::derivative(const Vector &q, std::int64_t id) {
  if (!is_possible_)
    return {};
  if (q.values() != asked_at_.values()) {
    asked_at_ = q;
    n_asked_before_ = std::exchange(n_asked_, 0);
    slopes_.clear();
  }
  if (2 * std::max(++n_asked_, n_asked_before_ / 2) < q.size())
    return {};
  if (slopes_.empty())
    compute(q);
  Covector row(q.size());
  if (const std::optional<ScreenedConstraints::Local> local = screened_.find(id))
    view(row) = slopes_[local->constraint].row(static_cast<Eigen::Index>(local->k));
  variables_.level().communicator().sum_in_place(row.data(), row.size());
  return row;
}

void RowSensitivities::compute(const Vector &q) {
  const std::shared_ptr<const Sweeps::Linearisation> at = sweeps_.linearise(q);
  const std::shared_ptr<const Sweeps::Path> path = sweeps_.solve(q);
  const std::vector<NodalConstraint> &all = screened_.all();
  std::vector<std::vector<NodalEntry>> partials(all.size());
  std::vector<Eigen::MatrixXd> slopes;
  screened_.for_each([&](int step) { return sweeps_.enter(*path, step); },
                     [&](std::size_t j, const Values &values) {
                       const NodalFormula &formula = all[j].formula;
                       slopes.emplace_back().setZero(static_cast<Eigen::Index>(formula.nodes().size()),
                                                     static_cast<Eigen::Index>(q.size()));
                       for (std::size_t k = 0; k < formula.nodes().size(); ++k)
                         formula.add_slopes(k, values, static_cast<int>(k), partials[j]);
                     });
  for (std::size_t i = 0; i < q.size(); ++i) {
    Vector unit(q.size());
    unit[i] = 1;
    const auto slice = static_cast<int>(i / space_.slice_size());
    const Sweeps::Path changes = sweeps_.tangent(*at, unit, adjoint_reduction, space_.is_steady(slice) ? 0 : slice);
    screened_.for_each([&](int step) { return Values(variables_, sweeps_.with_previous(changes, step)); },
                       [&](std::size_t j, const Values &change) {
                         for (const auto &[node, row, column, value] : partials[j])
                           slopes[j](row, static_cast<Eigen::Index>(i)) += value * change.at(column, node);
                       });
  }
  slopes_ = std::move(slopes);
}

} // namespace wsm::internal
