#pragma once

#include <wsm/study/program.h>

namespace wsm::internal {

struct Invocation {
  std::filesystem::path file;
  bool resumes = false;
  bool checks = false;
};

/// Reads the command line and the parameter file that it names. Returns nothing if all that was asked for is help or
/// the like, which has then been written to `out`. Throws Error.
std::optional<Invocation> read_command_line(int argc, char **argv, const ProgramName &program, Parameters &parameters,
                                            std::ostream &out);

} // namespace wsm::internal
