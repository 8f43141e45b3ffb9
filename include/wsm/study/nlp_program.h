#pragma once

#include <wsm/core/vector.h>
#include <wsm/formula/constraint.h>
#include <wsm/study/program.h>

#include <functional>

namespace wsm {

struct NamedProblem {
  std::vector<std::string> variables;
  Formula objective = {};
  std::vector<ConstraintFormula> constraints = {};
  Vector start = {};
};

/// Declares a program's own keys, and returns the function that reads them.
using NlpDeclaration = std::function<std::function<NamedProblem(const Definitions &)>(Parameters &)>;

/// The whole of a program for problems in a few named variables: command line, sweep, checkpoints and output.
/// Returns the exit status.
int run_nlp_program(int argc, char **argv, const ProgramName &program, const NlpDeclaration &declare);

} // namespace wsm
