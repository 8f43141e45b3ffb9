#include <wsm/core/derivative_check.h>
#include <wsm/fem/mpi_session.h>
#include <wsm/study/field_program.h>

#include "study/field/field_study.h"
#include "study/input/table_reader.h"

#include <iostream>
#include <thread>

namespace wsm {
namespace {

using namespace internal;

/// Tests the derivatives on a small mesh, and the data on the first mesh of the study.
int check(const std::vector<Variant> &variants, const MeshSettings &settings, int n_components, std::ostream &log) {
  bool has_passed = true;
  for (const auto &[sweep, plan, make, values, time, own_step_size] : variants) {
    Mesh mesh = settings.coarsest_mesh(plan, n_components);
    while (mesh.refinements() < plan.refinements && mesh.n_nodes() < 250)
      mesh.refine();
    const std::unique_ptr<FieldProblem> small = make(mesh);
    while (mesh.refinements() < plan.refinements)
      mesh.refine();
    const std::unique_ptr<FieldProblem> first = make(mesh);
    const OutputValues::OnLevel wanted(values, *mesh.level());
    first->explain_failure(first->start_from(first->unpack(first->initial_guess())));

    const DerivativeReport report = check_derivatives(*small, small->initial_guess());
    log << "The file is valid" << (sweep.name.empty() ? "" : " for " + sweep.name + " = " + exact_text(sweep.value))
        << ".\n"
        << report.to_string();
    has_passed &= report.passed();
  }
  return has_passed ? 0 : 1;
}

int run(int argc, char **argv, const ProgramName &program, const FieldDeclaration &declare) {
  const MpiCommunicator world(MPI_COMM_WORLD);
  std::ostream nowhere(nullptr);
  std::ostream &log = world.rank() == 0 ? std::cout : nowhere;

  Parameters parameters;
  const MeshSettings mesh_settings(parameters);
  const auto read_problem = declare(parameters);
  const RunSettings settings(parameters);
  const Parameter data = parameters.declare_paths(
      "Data", "Tables of numbers, as in `roof = roof.csv`. One is a function, `roof(x, y)`, or the rows of a `sum`.");
  const Parameter values = parameters.declare(
      "Output/Values", "", "Numbers to report for each run, as in `tip = u(1, 0.5); heat = integral(u, top)`.");
  std::optional<Invocation> invocation;
  std::vector<Variant> variants;
  int n_components = 1;
  world.together([&] {
    if (!(invocation = read_command_line(argc, argv, program, parameters, log)))
      return;
    settings.validate();
    const int dimension = mesh_settings.dimension();
    Scope surroundings;
    Vocabulary::edit(surroundings).dimension = dimension;
    read_tables(data, surroundings);
    for (const SweepValue &sweep : settings.sweep()) {
      const FieldModel model = read_problem(sweep.definitions.within(surroundings), dimension);
      const auto own_dt = model.scope.definitions.find("dt");
      variants.push_back({sweep,
                          mesh_settings.plan(narrow(model.scope)),
                          model.make,
                          {values, model, dimension},
                          model.time,
                          own_dt == model.scope.definitions.end() ? std::nullopt : own_dt->second.constant()});
      n_components = model.n_components;
    }
  });
  if (!invocation)
    return 0;
  if (invocation->checks)
    return check(variants, mesh_settings, n_components, log);

  StudyFiles files({program, parameters, settings, *invocation, world, world.rank() == 0, log});
  FieldStudy(files, mesh_settings, std::move(variants), n_components, settings.writes_fields()).run();
  return files.finish();
}

// Our own errors reach every rank. Anything else, such as a failed allocation, may strike one rank while the others
// wait for it. So a rank that is not joined soon ends the job; lower ranks do so first, which leaves one message.
int fail(const std::string &message, MPI_Comm failures) {
  int rank = 0, size = 1, has_company = 0;
  MPI_Comm_rank(failures, &rank);
  MPI_Comm_size(failures, &size);
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Ibarrier(failures, &request);
  for (const Stopwatch watch; !has_company && watch.seconds() < 5 + 3 * std::log2(rank + 1);) {
    MPI_Test(&request, &has_company, MPI_STATUS_IGNORE);
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  if (rank == 0 || !has_company)
    std::cerr << message << std::endl;
  if (!has_company)
    MPI_Abort(MPI_COMM_WORLD, 2);
  return 2;
}

} // namespace

int run_field_program(int argc, char **argv, const ProgramName &program, const FieldDeclaration &declare) {
  hold_stop_signals();
  keep_freed_memory();
  const MpiSession session(argc, argv);
  catch_stop_signals();
  MPI_Comm failures = MPI_COMM_NULL;
  MPI_Comm_dup(MPI_COMM_WORLD, &failures);
  int status = 0;
  try {
    status = run(argc, argv, program, declare);
  } catch (const std::exception &error) {
    status = fail(program.name + ": " + describe_failure(error), failures);
  }
  std::cout.flush();
  MPI_Comm_free(&failures);
  return status;
}

} // namespace wsm
