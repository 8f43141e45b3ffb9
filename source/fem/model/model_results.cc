#include "fem/model/model_results.h"

#include "core/algebra.h"
#include "fem/model/indicators.h"
#include "fem/spaces/nodal_data.h"

namespace wsm::internal {
namespace {

/// A field whose estimated error is below this share of its size has none but rounding.
constexpr double exact_field_share = 1e-10;

} // namespace

bool has_adjoints(const Model &model) {
  return !model.states.empty() &&
         (!model.objective.terms.empty() || (model.time && !model.time->final_objective.terms.empty()));
}

void set_adjoints(const Variables &variables, const Parts &multipliers, Values &values) {
  for (int part = 1; part < variables.n_parts(); ++part)
    values.set_test(part, multipliers[part].data());
}

std::vector<NodalField> fields_of(const Variables &variables, const Model &model, const Values &values,
                                  bool knows_states, bool knows_adjoints) {
  const int n_nodes = variables.level().n_owned();
  std::vector<NodalField> fields;
  const auto add = [&](const std::vector<Model::Field> &declared, const std::string &prefix, int offset) {
    for (const Model::Field &field : declared) {
      if (field.is_number)
        continue;
      const int first = variables.find(field.components()[0]) + offset;
      std::vector<double> &own = fields.emplace_back(NodalField{prefix + field.name, field.n_components}).values;
      own.reserve(static_cast<std::size_t>(n_nodes) * field.n_components);
      for (int node = 0; node < n_nodes; ++node)
        for (int c = 0; c < field.n_components; ++c)
          own.push_back(values.at(first + c, node));
    }
  };
  add(model.unknowns, "", 0);
  if (knows_states)
    add(model.states, "", 0);
  if (knows_adjoints)
    add(model.states, "adjoint_", variables.size());
  return fields;
}

// Fields and adjoints have different units, so where there are several each counts by its share of its own total.
std::vector<double> estimate_errors(const Variables &variables, const PointwiseSet &pointwise, const Vector &q,
                                    const Values &values, bool knows_adjoints) {
  const Level &level = variables.level();
  const bool is_alone = variables.n_parts() == 1 && variables.layout(0).fields().size() == 1;
  Eigen::VectorXd sum = Eigen::VectorXd::Zero(level.n_cells());
  for (int part = 0; part < variables.n_parts(); ++part)
    for (const Layout::Field &field : variables.layout(part).fields())
      for (int copy = 0; field.support && !field.support->is_on_faces() && copy <= (part > 0 && knows_adjoints);
           ++copy) {
        const auto first = values.fields().begin() + field.index + copy * variables.size();
        std::vector<double> own =
            recovery_indicators(level, {first, first + field.n_components}, field.support->place());
        if (variables.n_parts() == 1 && field.n_components == 1)
          account_for_contact(variables, values, field.index, contact_of(q, pointwise.bounds()),
                              pointwise.field_bounds(), own);
        double largest = 0;
        for (int k = 0; k < level.n_owned() * field.n_components; ++k)
          largest = std::max(largest,
                             std::abs(first->values[k / field.n_components * first->stride + k % field.n_components]));
        const double total = level.communicator().sum(view(own).sum());
        if (is_alone || total > std::pow(exact_field_share * level.communicator().max(largest), 2))
          sum += view(own) / (is_alone ? 1 : total);
      }
  return to_vector(sum);
}

} // namespace wsm::internal
