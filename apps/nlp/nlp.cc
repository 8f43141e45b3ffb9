#include <wsm/study/nlp_program.h>

#include <cmath>
#include <set>

namespace {

constexpr std::size_t most_variables = 100000;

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
    std::set<std::string> seen;
    for (const wsm::Parameter &entry : entries) {
      if (!wsm::is_free_name(entry.text()))
        entry.fail("a variable needs a name of letters, digits and underscores that begins with a letter and is not "
                   "that of a function or constant. Separate the names with commas.");
      if (!seen.insert(entry.text()).second)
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
                              {"wsm-nlp", "Minimises a formula in named variables, subject to constraints."},
                              [](wsm::Parameters &parameters) { return Nlp(parameters); });
}
