#include "fem/time/horizon_memory.h"

#include "core/text.h"

#include <iomanip>

namespace wsm::internal {
namespace {

/// At each step. An unknown is in the optimiser's vectors and a state in two paths and their change.
constexpr double bytes_per_unknown = 200, bytes_per_state = 24, bytes_per_row = 150;
/// For each entry of a matrix: without and with its multigrid.
constexpr double bytes_per_entry = 8, bytes_with_multigrid = 20;

double count_components(const std::vector<Model::Field> &fields, bool with_steady) {
  double count = 0;
  for (const Model::Field &field : fields)
    count += field.is_number || (field.is_steady && !with_steady) ? 0 : field.n_components;
  return count;
}

void require_bytes(double needed, const Model::Time &time, const std::string &what,
                   const MpiCommunicator &communicator) {
  constexpr double gib = 1 << 30;
  if (const double available = communicator.total_memory(); needed > available)
    throw Error(text(time.origin, time.origin.empty() ? "" : ": ", "a whole horizon keeps ", what, " all its ",
                     time.steps, " steps, which would need about ", std::setprecision(3), needed / gib, " GiB, but ",
                     available / gib, " GiB are available. Use fewer steps, a coarser mesh or more machines."));
}

} // namespace

void require_horizon_to_fit(const Model &model, const HorizonSize &size, const MpiCommunicator &communicator) {
  const double n_steps = model.time.value().steps;
  const double n_unknowns = count_components(model.unknowns, false), n_states = count_components(model.states, true);
  double n_dense_rows = 0;
  for (const Model::Constraint &constraint : model.constraints)
    n_dense_rows += constraint.is_final || constraint.quantity.terms.empty() ? 0 : n_steps;
  double per_node = n_unknowns * (bytes_per_unknown + 8 * n_dense_rows) + n_states * bytes_per_state;
  for (const Model::Pointwise &constraint : model.pointwise)
    for (const Model::Field &state : model.states)
      per_node += !constraint.is_final && !constraint.place && constraint.function.depends_on(state.components()[0])
                      ? bytes_per_row
                      : 0;
  const double of_equations = size.has_own_equations ? n_states * n_states * bytes_with_multigrid : 0;
  const double of_hessians = size.has_own_hessians ? (n_unknowns + n_states) * bytes_per_entry : 0;
  per_node += size.n_neighbours * (n_unknowns * (bytes_with_multigrid - bytes_per_entry) + of_equations + of_hessians);
  require_bytes(per_node * size.n_nodes * n_steps, model.time.value(), "the fields of", communicator);
}

void require_room_for_factors(const Variables &variables, const StateEquation &equation) {
  double bytes = 0;
  for (const Stage &stage : equation.stages())
    bytes += stage.has_constant_solver() ? 0 : stage.record().factor_bytes;
  if (bytes > 0)
    require_bytes(bytes * variables.time()->steps, *variables.time(), "the state equation's factors for",
                  variables.level().communicator());
}

} // namespace wsm::internal
