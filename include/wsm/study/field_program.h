#pragma once

#include <wsm/fem/model.h>
#include <wsm/study/program.h>

namespace wsm {

/// What a program makes of its keys.
struct FieldModel {
  /// One of the problem's output fields, under the name that Output/Values knows it by.
  struct Field {
    std::string name;
    /// If empty, the first of them.
    std::string output = {};
    int n_components = 1;
    /// Where it lives, unless that is everywhere.
    std::optional<BoundaryName> place = {};
  };

  /// For a model with time. `make` then gives the problem of the first cycle or, step by step, of its first step.
  struct Time {
    /// The model with so many steps.
    std::function<Model(int steps)> model;
    /// Of the first cycle. Each later one has `refinement` times as many.
    int steps = 1;
    int refinement = 1;
    /// Fields are written after so many steps. Without it, about 20 times.
    std::optional<int> every = {};
  };

  /// The definitions as the program read them. The mesh's keys may use the constant ones.
  Scope scope;
  ProblemFactory make;
  int n_components = 1;
  std::vector<Field> fields = {{"u", {}, n_components}};
  /// The names of the numbers that the problem's unpack() gives. They are reported among the values.
  std::vector<std::string> numbers = {};
  std::optional<Time> time = {};
};

/// Declares a program's own keys, and returns the function that reads them for a dimension.
using FieldDeclaration = std::function<std::function<FieldModel(const Definitions &, int dimension)>(Parameters &)>;

/// The whole of a finite-element program: MPI, command line, mesh study, checkpoints and output.
/// Returns the exit status.
int run_field_program(int argc, char **argv, const ProgramName &program, const FieldDeclaration &declare);

/// Declares the keys of a Model that is written as text, and returns the function that reads them.
std::function<FieldModel(const Definitions &, int dimension)> declare_model(Parameters &parameters);

/// The key Solver/State solver.
class StateSolverParameter {
public:
  explicit StateSolverParameter(Parameters &parameters);

  StateSolver read() const;

private:
  Parameter key_;
};

/// The keys of FieldData: Constraints, Inner product, Initial guess and Exact solution.
class FieldDataParameters {
public:
  /// `fields` may appear in constraints; the last is the optimised one.
  FieldDataParameters(Parameters &parameters, std::vector<std::string> fields);
  void read(const Scope &scope, int dimension, FieldData &data) const;

private:
  std::vector<std::string> fields_;
  Parameter constraints_, inner_product_, initial_guess_, exact_solution_;
};

/// A formula in the coordinates that carries its place in the file.
SpatialFunction read_function(const Parameter &parameter, const Scope &scope, int dimension);
/// The same, or `none` if the parameter is empty.
SpatialFunction read_bound(const Parameter &parameter, const Scope &scope, int dimension, double none);
/// Refuses, on every rank, a coefficient that is not strictly between two numbers at the mesh's nodes.
/// One that depends on a field is let through.
void require_between(const Parameter &parameter, const Formula &formula, double least, double most, const Mesh &mesh);
/// A formula in the coordinates and the fields that carries its place in the file.
DensityPointer read_density(const Parameter &parameter, const Scope &scope, int dimension,
                            const std::vector<std::string> &fields);
/// The entries of `top: ...; 10: ...`. The word `none` has none.
std::vector<std::pair<BoundaryName, Parameter>> read_by_boundary(const Parameter &parameter);
/// `left: 0; top: x` or, with several components, `bottom: 0, 0; at (0, 1): 0, free`.
std::vector<BoundaryValue> read_boundary_values(const Parameter &parameter, const Scope &scope, int dimension,
                                                int n_components);

} // namespace wsm
