#include <wsm/core/derivative_check.h>
#include <wsm/formula/formula_problem.h>

#include "core/text.h"
#include "study/nlp/landscape.h"
#include "study/results/study_files.h"

#include <iostream>

namespace wsm {
namespace {

using namespace internal;

/// The runs of a sweep, each starting from the solution before it.
class NlpStudy {
public:
  NlpStudy(StudyFiles &files, bool writes_landscape) : files_(files), writes_landscape_(writes_landscape) {}

  void run(const std::vector<SweepValue> &sweep, const std::vector<NamedProblem> &problems) {
    std::vector<std::string> columns = problems[0].variables;
    columns.emplace_back("active");
    files_.journal().add_columns(columns);
    if (const std::optional<Json> position = files_.resume()) {
      const bool is_finished = position->at("is_finished");
      index_ = position->at("sweep").get<std::size_t>() + (is_finished ? 1 : 0);
      start_ = Vector(position->at("point").get<std::vector<double>>());
      if (!is_finished)
        files_.journal().reopen_run(false);
    }
    for (; index_ < sweep.size(); ++index_)
      if (const Status status = run_one(sweep[index_], problems[index_]);
          status == Status::interrupted || status == Status::time_limit)
        return;
  }

private:
  Status run_one(const SweepValue &sweep, const NamedProblem &named) {
    Stopwatch watch;
    FormulaProblem problem(named.variables, named.objective, named.constraints);
    const double setup_seconds = watch.lap();
    Journal &journal = files_.journal();
    Options options = files_.options();
    options.max_iterations -=
        journal.begin_run(text(named.variables.size(), " variables, ", named.constraints.size(), " constraints",
                               sweep.name.empty() ? "" : text(", ", sweep.name, " = ", sweep.value)));
    std::vector<Vector> path;
    options.callback = [&](const Iteration &iteration, const Vector &u) {
      std::vector<std::string> cells;
      std::transform(u.begin(), u.end(), std::back_inserter(cells), exact_text);
      std::string &active = cells.emplace_back();
      for (const std::size_t j : problem.active(iteration, u, options.method == Method::classic ? 1e-5 : 0))
        active += text(active.empty() ? "" : " ", j + 1);
      journal.add_iteration(iteration, cells);
      if (u.size() == 2)
        path.push_back(u);
      if (files_.is_checkpoint_due())
        save(u, false);
    };
    const Summary summary = solve(problem, start_.empty() ? named.start : start_, options);

    Json &run = journal.end_run(summary, named.variables.size(), sweep);
    run["multipliers"] = problem.multipliers(summary);
    run["variables"] = named.variables;
    run["solution"] = summary.solution.values();
    run["seconds"] = {{"setup", setup_seconds}, {"solve", watch.seconds()}, {"total", setup_seconds + watch.seconds()}};
    for (std::size_t i = 0; i < std::min<std::size_t>(summary.solution.size(), 30); ++i)
      files_.log() << "  " << named.variables[i] << " = " << exact_text(summary.solution[i]) << '\n';
    save(summary.solution, summary.status == Status::converged);
    if (writes_landscape_ && !path.empty())
      write_file(files_.directory() / "landscape.json", dumped(landscape(named, path)));
    files_.write_results();
    start_ = summary.status == Status::converged ? summary.solution : Vector();
    return summary.status;
  }

  void save(const Vector &u, bool is_finished) {
    files_.save({{"sweep", index_}, {"is_finished", is_finished}, {"point", u.values()}});
  }

  StudyFiles &files_;
  bool writes_landscape_;
  std::size_t index_ = 0;
  Vector start_;
};

/// Only Newton's method uses sparsity. The others keep each constraint's gradient, and the Gram matrix.
void require_room(const NamedProblem &named, Method method) {
  constexpr std::size_t most_dense_variables = 1000, most_dense_constraints = 5000;
  if (method != Method::automatic && method != Method::newton &&
      (named.variables.size() > most_dense_variables || named.constraints.size() > most_dense_constraints))
    throw Error(text("Solver/Method: only newton takes more than ", most_dense_variables, " variables or ",
                     most_dense_constraints, " constraints. Choose that, or leave the key out."));
}

int check(const NamedProblem &named) {
  FormulaProblem problem(named.variables, named.objective, named.constraints);
  const DerivativeReport report = check_derivatives(problem, named.start);
  std::cout << "The file is valid.\n" << report.to_string();
  return report.passed() ? 0 : 1;
}

/// The program does not link MPI. Under mpirun the first rank does the work.
bool is_spare_rank() {
  const auto is_later = [](const char *name) { return std::getenv(name) && std::string(std::getenv(name)) != "0"; };
  return is_later("OMPI_COMM_WORLD_RANK") || is_later("PMI_RANK");
}

} // namespace

int run_nlp_program(int argc, char **argv, const ProgramName &program, const NlpDeclaration &declare) {
  catch_stop_signals();
  if (is_spare_rank())
    return 0;
  try {
    Parameters parameters;
    const auto read_problem = declare(parameters);
    const RunSettings settings(parameters);
    const std::optional<Invocation> invocation = read_command_line(argc, argv, program, parameters, std::cout);
    if (!invocation)
      return 0;
    settings.validate();
    const std::vector<SweepValue> sweep = settings.sweep();
    std::vector<NamedProblem> problems;
    problems.reserve(sweep.size());
    for (const SweepValue &value : sweep)
      problems.push_back(read_problem(value.definitions));
    require_room(problems[0], settings.options().method);
    if (invocation->checks)
      return check(problems[0]);

    const Communicator single_process;
    StudyFiles files({program, parameters, settings, *invocation, single_process, true, std::cout});
    NlpStudy(files, settings.writes_fields()).run(sweep, problems);
    return files.finish();
  } catch (const std::exception &error) {
    std::cerr << program.name << ": " << describe_failure(error) << '\n';
    return 2;
  }
}

} // namespace wsm
