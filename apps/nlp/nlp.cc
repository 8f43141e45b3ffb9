#include <wsm/study/nlp_program.h>

#include <algorithm>
#include <cmath>

namespace {

/// Hessians and the Gram matrix are dense.
constexpr std::size_t most_variables = 1000;
constexpr std::size_t most_constraints = 5000;

class Nlp {
public:
  explicit Nlp(wsm::Parameters &parameters)
      : variables_(parameters.declare("Problem/Variables", "", "Their names, as in `x1, x2`. Required.")),
        objective_(parameters.declare("Problem/Objective", "", "The formula to minimise. Required.")),
        constraints_(parameters.declare("Problem/Constraints", "", "As in `x1^2 + x2^2 <= 2; 0 <= x1 <= 1`.")),
        initial_guess_(parameters.declare("Problem/Initial guess", "",
                                          "A number or constant formula for each variable; 0 if empty.")) {}

  wsm::NamedProblem operator()(const wsm::Definitions &definitions) const {
    wsm::NamedProblem problem{read_variables()};
    const wsm::Scope scope = definitions.read(problem.variables);
    problem.objective = objective_.formula(scope);
    problem.constraints = constraints_.parse([&](const std::string &text) { return parse_constraints(text, scope); });
    if (problem.constraints.size() > most_constraints)
      constraints_.fail("there are more constraints than the limit of " + std::to_string(most_constraints) + ".");

    problem.start = wsm::Vector(problem.variables.size());
    if (initial_guess_.empty())
      return problem;
    const std::vector<wsm::Parameter> entries =
        split_exactly(initial_guess_, problem.start.size(), "one for each variable");
    for (std::size_t i = 0; i < entries.size(); ++i)
      if (!std::isfinite(problem.start[i] = entries[i].number(narrow(scope))))
        entries[i].fail("a start must be finite.");
    return problem;
  }

private:
  std::vector<std::string> read_variables() const {
    const std::vector<wsm::Parameter> entries = variables_.split(',');
    if (entries.empty() || entries.size() > most_variables)
      variables_.fail("list between 1 and " + std::to_string(most_variables) + " variables, as in 'x1, x2'.");
    std::vector<std::string> names;
    for (const wsm::Parameter &entry : entries) {
      if (!wsm::is_free_name(entry.text()))
        entry.fail("a variable needs a name of letters, digits and underscores that begins with a letter and is not "
                   "that of a function or constant. Separate the names with commas.");
      if (std::find(names.begin(), names.end(), entry.text()) != names.end())
        entry.fail("the variable '" + entry.text() + "' is listed twice. Remove or rename one.");
      names.push_back(entry.text());
    }
    return names;
  }

  wsm::Parameter variables_, objective_, constraints_, initial_guess_;
};

} // namespace

int main(int argc, char **argv) {
  return wsm::run_nlp_program(argc, argv,
                              {"wsm-nlp", "Minimises a formula in a few named variables, subject to constraints."},
                              [](wsm::Parameters &parameters) { return Nlp(parameters); });
}
