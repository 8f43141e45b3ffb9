#include "study/input/command_line.h"

#include "study/input/text.h"

#include <CLI/CLI.hpp>

namespace wsm::internal {

std::optional<Invocation> read_command_line(int argc, char **argv, const ProgramName &program, Parameters &parameters,
                                            std::ostream &out) {
  Invocation invocation;
  std::string file, directory;
  std::vector<std::string> assignments;
  bool prints_parameters = false, prints_reference = false;

  CLI::App app(program.purpose, program.name);
  app.add_option("file", file, "The parameter file")->type_name("FILE.prm");
  app.add_option("--output", directory, "Write the results here")->type_name("DIR");
  app.add_option("--set", assignments, "Override a parameter, as in 'Solver/Tolerance=1e-6'; may be repeated")
      ->type_name("KEY=VALUE")
      ->allow_extra_args(false);
  app.add_flag("--resume", invocation.resumes, "Continue from the output directory's checkpoint, if it has one");
  app.add_flag("--check", invocation.checks, "Validate the file and test the derivatives; solve nothing");
  app.add_flag("--print-parameters", prints_parameters, "Print every parameter with its help, as a file to edit");
  app.add_flag("--print-reference", prints_reference, "Print the parameters as a Markdown table");
  app.set_version_flag("--version", program.name + " " + WSM_VERSION);
  app.footer("Exit status: 0 if every run converged, 1 if one ended otherwise, 2 for bad input or a failed write.");
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success &success) {
    app.exit(success, out, out);
    return {};
  } catch (const CLI::ParseError &error) {
    throw Error(printable(error.what()) + ". See '" + program.name + " --help'.");
  }

  if (!file.empty())
    parameters.read(invocation.file = file);
  else if (!prints_parameters && !prints_reference)
    throw Error("no parameter file was given. Run '" + program.name + " FILE.prm', or see '" + program.name +
                " --help'.");
  for (const std::string &assignment : assignments)
    parameters.set(assignment);
  if (!directory.empty())
    parameters.set("Output/Directory=\"" + directory + '"');

  if (prints_parameters)
    parameters.write(out);
  if (prints_reference)
    parameters.write_reference(out);
  if (prints_parameters || prints_reference)
    return {};
  return invocation;
}

} // namespace wsm::internal
