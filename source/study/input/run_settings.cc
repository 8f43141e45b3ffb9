#include "study/input/run_settings.h"

#include <algorithm>

namespace wsm::internal {
namespace {

double positive(const Parameter &parameter) {
  const double value = parameter.number();
  if (!(value > 0))
    parameter.fail("the value must be positive.");
  return value;
}

/// The plain numbers among the definitions, which a sweep's values may use.
Scope constants_of(const Parameter &definitions) {
  Scope scope;
  for (const Parameter &definition : definitions.split(';')) {
    try {
      parse_definitions(definition.text(), scope);
    } catch (const FormulaError &) {
      // It uses a variable. Mistakes are reported when the program reads the definitions.
    }
  }
  return scope;
}

} // namespace

RunSettings::RunSettings(Parameters &parameters)
    : definitions_(parameters.declare(
          "Definitions", "", "Names for formulas, as in `r = sqrt(x^2+y^2); c = 5`. Each may use earlier ones.")),
      method_(
          parameters.declare("Solver/Method", "auto",
                             "auto, newton, quasi-newton, gradient, or classic: the paper's algorithm as printed.")),
      tolerance_(
          parameters.declare("Solver/Tolerance", "",
                             "On the KKT residual relative to the forces in balance; 1e-8 if empty. For classic, "
                             "on the direction's length; 1e-4 if empty.")),
      max_iterations_(parameters.declare("Solver/Maximum iterations", "1000", "For each run.")),
      time_limit_(
          parameters.declare("Solver/Time limit", "inf",
                             "Seconds for this call of the program. Then it writes what it has, and a checkpoint.")),
      max_working_(parameters.declare("Solver/Maximum working constraints", "2500",
                                      "For methods other than newton, the most pointwise state bounds that may be "
                                      "active at once. Each costs them an adjoint solve and up to two fields.")),
      sweep_(parameters.declare("Study/Sweep", "",
                                "Repeats the study for several values of a definition, as in `c: 5, 10, 20`.")),
      directory_(
          parameters.declare_path("Output/Directory", "",
                                  "Where the results go. If empty, NAME-output in the working directory, for the "
                                  "file NAME.prm.")),
      format_(parameters.declare("Output/Format", "vtu", "vtu, or none to write no fields for pictures.")),
      interval_(parameters.declare("Output/Checkpoint interval", "600",
                                   "Seconds between checkpoints within a run. One is also written after each run.")) {}

void RunSettings::validate() const {
  options();
  writes_fields();
  checkpoint_interval();
}

Options RunSettings::options() const {
  const std::vector<Method> methods = {Method::automatic, Method::newton, Method::quasi_newton, Method::gradient,
                                       Method::classic};
  std::vector<std::string> names(methods.size());
  std::transform(methods.begin(), methods.end(), names.begin(), [](Method method) { return to_string(method); });
  Options options;
  options.method = methods[std::find(names.begin(), names.end(), method_.choice(names)) - names.begin()];
  if (!tolerance_.empty())
    options.tolerance = positive(tolerance_);
  if (options.tolerance >= 1 && options.method != Method::classic)
    tolerance_.fail("the tolerance is relative, so it must be below 1. The default is 1e-8.");
  options.max_iterations = static_cast<int>(max_iterations_.integer(0, 1000000000));
  options.time_limit = time_limit_.empty() ? infinity : time_limit_.number();
  if (options.time_limit < 0)
    time_limit_.fail("a time cannot be negative. Give seconds, or inf for no limit.");
  options.max_working_constraints = max_working_.integer(1, 20000);
  return options;
}

std::vector<SweepValue> RunSettings::sweep() const {
  if (sweep_.empty())
    return {{"", 0, {definitions_, {}}}};
  if (sweep_.split(';').size() > 1)
    sweep_.fail("a sweep runs over one definition, with commas between its values, as in 'c: 5, 10, 20'.");
  const auto [name, values] = sweep_.labelled();
  const std::string list = ' ' + values.text();
  if (values.split(',').size() == 2 && list.rfind(" 0,", 0) == 0 && std::isdigit(static_cast<unsigned char>(list[3])))
    values.fail("this could be one number with a decimal comma. Write a point, or a space after the comma.");
  const Scope constants = constants_of(definitions_);
  std::vector<SweepValue> sweep;
  for (const Parameter &entry : values.split(',')) {
    const double value = entry.number(constants);
    sweep.push_back({name.text(), value, {definitions_, {{name.text(), value}}}});
  }
  if (sweep.empty())
    sweep_.fail("the sweep has no values. Write them as in 'c: 5, 10, 20'.");
  return sweep;
}

std::filesystem::path RunSettings::directory(const std::filesystem::path &parameter_file) const {
  return directory_.empty() ? std::filesystem::absolute(parameter_file.stem().string() + "-output") : directory_.path();
}

double RunSettings::checkpoint_interval() const {
  const double seconds = interval_.number();
  if (seconds < 0)
    interval_.fail("a time cannot be negative. Give seconds, or 0 for every iteration.");
  return seconds;
}

} // namespace wsm::internal
