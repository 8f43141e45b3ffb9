#include <wsm/study/field_program.h>

#include "core/text.h"
#include "fem/spaces/nodal_data.h"
#include "formula/vocabulary.h"
#include "study/field/constraint_limit.h"
#include "study/input/text.h"

namespace wsm {
namespace {

/// The coordinates of a label `at (0.5, 0)`. None if it is a boundary's name.
std::vector<double> read_point(const Parameter &parameter, const std::string &label, const Scope &scope,
                               int dimension) {
  const std::size_t open = label.find_first_not_of(" \t", 2);
  if (internal::folded(label.substr(0, 2)) != "at" || open == std::string::npos || label[open] != '(' ||
      label.back() != ')')
    return {};
  Scope constants = narrow(scope);
  std::vector<double> point;
  try {
    if (label.find(',') == std::string::npos)
      throw FormulaError("Separate its coordinates with commas.", 0);
    parse_definitions("point_of_support = [" + label.substr(open + 1, label.size() - open - 2) + ']', constants);
    for (const auto &entry : internal::Vocabulary::of(constants).tensors.at("point_of_support").entries)
      point.push_back(Formula(entry).constant().value_or(infinity));
  } catch (const FormulaError &error) {
    parameter.fail("'" + label + "' is not a point. " + error.what());
  }
  if (static_cast<int>(point.size()) != dimension ||
      !std::all_of(point.begin(), point.end(), [](double c) { return std::isfinite(c); }))
    parameter.fail(internal::text("'", label, "' needs ", dimension, " constant coordinates."));
  return point;
}

} // namespace

StateSolverParameter::StateSolverParameter(Parameters &parameters)
    : key_(parameters.declare("Solver/State solver", "auto",
                              "auto, multigrid or direct. auto factorises where multigrid fails or is slow.")) {}

StateSolver StateSolverParameter::read() const {
  const std::string choice = key_.choice({"auto", "multigrid", "direct"});
  return choice == "auto" ? StateSolver::automatic : choice == "direct" ? StateSolver::direct : StateSolver::multigrid;
}

FieldDataParameters::FieldDataParameters(Parameters &parameters, std::vector<std::string> fields)
    : fields_(std::move(fields)),
      constraints_(parameters.declare(
          "Problem/Constraints", "",
          "Conditions on integrals and point values, as in `integral(u) = pi/3; u(0.5, 0.5) <= 0.2`.")),
      inner_product_(
          parameters.declare("Problem/Inner product", "h1", "h1 or l2: the space in which gradients are taken.")),
      initial_guess_(
          parameters.declare("Problem/Initial guess", "",
                             "A formula for " + fields_.back() + "; 0 if empty. It is moved inside the bounds.")),
      exact_solution_(parameters.declare("Problem/Exact solution", "",
                                         "A formula for " + fields_.back() + ", from which errors are computed.")) {}

void FieldDataParameters::read(const Scope &scope, int dimension, FieldData &data) const {
  data.constraints = constraints_.parse(
      [&](const std::string &text) { return parse_field_constraints(text, scope, fields_, dimension); });
  internal::require_few_constraints(constraints_, data.constraints.size());
  data.constraints_origin = constraints_.place();
  data.inner_product = inner_product_.choice({"h1", "l2"}) == "h1" ? InnerProduct::h1() : InnerProduct::l2();
  if (!initial_guess_.empty())
    data.initial_guess = read_function(initial_guess_, scope, dimension);
  if (!exact_solution_.empty()) {
    data.exact_solution = exact_solution_.formula(narrow(scope, coordinate_names(dimension)));
    data.exact_solution_origin = exact_solution_.place();
  }
}

SpatialFunction read_function(const Parameter &parameter, const Scope &scope, int dimension) {
  return {parameter.formula(narrow(scope, coordinate_names(dimension))), parameter.place()};
}

SpatialFunction read_bound(const Parameter &parameter, const Scope &scope, int dimension, double none) {
  return parameter.empty() ? SpatialFunction(none) : read_function(parameter, scope, dimension);
}

void require_between(const Parameter &parameter, const Formula &formula, double least, double most, const Mesh &mesh) {
  using namespace internal;
  const Level &level = *mesh.level();
  const std::vector<std::string> data = local_data_of(formula);
  for (const std::string &name : formula.variables())
    if (name != "x" && name != "y" && name != "z" && std::find(data.begin(), data.end(), name) == data.end())
      return;
  // A node between regions must suit each of them on its own.
  for (const auto &[region, own] : split_by_region(level, formula, parameter.place())) {
    const Vector values = sample(level, own);
    const std::vector<bool> is_in = data.empty() ? std::vector<bool>(values.size(), true) : level.nodes_on(region);
    mesh.communicator().together([&, &own = own] {
      for (int node = 0; node < level.n_owned(); ++node)
        if (is_in[node] && !(values[node] > least && values[node] < most))
          parameter.fail(text(
              "the value is ", values[node], formula.constant() ? "" : " at " + level.describe(level.position(node)),
              ", but must be above ", least, most < infinity ? text(" and below ", most) : " and finite", ". ",
              explain_undefined_at(own, level.position(node), "Correct the formula.")));
    });
  }
}

DensityPointer read_density(const Parameter &parameter, const Scope &scope, int dimension,
                            const std::vector<std::string> &fields) {
  return formula_density(parameter.formula(narrow(scope, variable_names(dimension, fields))), dimension, fields,
                         parameter.place());
}

std::vector<std::pair<BoundaryName, Parameter>> read_by_boundary(const Parameter &parameter) {
  std::vector<std::pair<BoundaryName, Parameter>> entries;
  if (internal::folded(parameter.text()) == "none")
    return entries;
  for (const Parameter &entry : parameter.split(';')) {
    const auto [name, value] = entry.labelled();
    entries.emplace_back(BoundaryName(name.text(), name.place()), value);
  }
  return entries;
}

std::vector<BoundaryValue> read_boundary_values(const Parameter &parameter, const Scope &scope, int dimension,
                                                int n_components) {
  std::vector<BoundaryValue> values;
  for (const auto &[boundary, list] : read_by_boundary(parameter)) {
    const std::vector<Parameter> entries =
        n_components == 1 ? std::vector{list} : split_exactly(list, n_components, "one for each axis");
    const std::vector<double> point = read_point(parameter, boundary.text, scope, dimension);
    for (int c = 0; c < n_components; ++c)
      if (n_components == 1 || internal::folded(entries[c].text()) != "free")
        values.push_back({boundary, read_function(entries[c], scope, dimension), c, point});
  }
  return values;
}

} // namespace wsm
