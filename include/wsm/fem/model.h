#pragma once

#include <wsm/fem/field_problem.h>
#include <wsm/fem/state_solver.h>

namespace wsm {

/// A problem on a mesh: minimise the objective over the unknowns, where the states solve the equation.
///
/// Parts of a model refer to *components* by name: `u` for a scalar field or a number, `v[0]` for a component of a
/// vector, and `test(u)` or `test(v)[0]` for a state's test function. With `time`, there are also `previous(u)` or
/// `previous(v)[0]`, and the number `t`.
struct Model {
  struct Field {
    static Field number(std::string name) { return {std::move(name), 1, {}, {}, {}, true}; }

    std::string name;
    int n_components = 1;
    /// A boundary, an interior surface or a region. Elsewhere the field is 0, and on a surface its gradient is the
    /// tangential one.
    std::optional<BoundaryName> place = {};
    /// The mesh's, or 1.
    std::optional<int> degree = {};
    /// Of an unknown, on its own place.
    InnerProduct inner_product = {};
    bool is_number = false;
    /// Where it was declared, for messages.
    std::string origin = {};
    /// Whether an unknown has one value for the whole horizon, rather than one for each step.
    bool is_steady = false;

    /// The names of its components, of those of its test function, and of those a step earlier.
    std::vector<std::string> components() const;
    std::vector<std::string> test_components() const;
    std::vector<std::string> previous_components() const;
  };

  /// The integral of a density over the domain or a place, or its value at a point.
  struct Term {
    DensityPointer density;
    /// The component that each of the density's fields stands for.
    std::vector<std::string> components;
    std::optional<BoundaryName> place = {};
    std::vector<double> point = {};
    /// What a Quantity's function calls it.
    std::string name = {};
    /// @cond
    /// For a sum over a table's rows.
    std::shared_ptr<const internal::Table> table = nullptr;
    /// For a density of numbers alone, which is just evaluated.
    bool is_plain = false;
    /// Whether the place is a boundary even if a region has the same number.
    bool is_on_faces = false;
    /// Whether it is taken over the domain by the mean of each cell's nodes.
    bool is_at_nodes = false;
    /// @endcond
  };

  /// One number that the fields give.
  struct Quantity {
    std::vector<Term> terms = {};
    /// In the names of the terms and of the model's numbers. Without one, it is the sum of the terms.
    std::optional<Formula> function = {};
  };

  /// lower <= quantity <= upper
  struct Constraint {
    Quantity quantity;
    double lower = -infinity;
    double upper = infinity;
    /// For messages.
    std::string name = {};
    /// Whether it holds only at the end of a whole horizon.
    bool is_final = false;
  };

  /// lower <= function <= upper at every node that the function's fields share, or at those on a place.
  struct Pointwise {
    /// In the coordinates and the components.
    Formula function;
    SpatialFunction lower = -infinity;
    SpatialFunction upper = infinity;
    std::optional<BoundaryName> place = {};
    /// For messages.
    std::string name = {};
    /// The output field of its multiplier. By default `multiplier_k` for the k-th, from 1.
    std::string multiplier = {};
    bool is_final = false;
  };

  /// Where two meet, the later one holds.
  struct BoundaryValue {
    std::string component;
    BoundaryName boundary;
    /// A state's may be a formula in the unknowns too.
    SpatialFunction value = 0.0;
    /// If given, the value holds at the node with these coordinates instead.
    std::vector<double> point = {};
    /// @cond
    /// Whether it holds at the nodes with x = 0 instead.
    bool is_on_axis = false;
    /// @endcond
  };

  /// Equal steps from 0. Everything else in the model describes one step, and `t` is that step's end.
  struct Time {
    enum class Horizon {
      step, ///< each step is a minimisation of its own: see Evolution
      whole ///< the sum over the steps of dt times the objective is minimised, plus the final objective
    };

    double end = 1;
    int steps = 1;
    Horizon horizon = Horizon::step;
    /// By component: `previous` for the first step. Without one it is 0.
    std::map<std::string, SpatialFunction> initial_values = {};
    Quantity final_objective = {};
    /// Where the steps were set, for messages.
    std::string origin = {};

    double step_size() const { return end / steps; }
    /// Steps count from 1.
    double after(int step) const { return step == steps ? end : end * step / steps; }
  };

  std::vector<Field> unknowns = {};
  std::vector<Field> states = {};
  /// Terms that are linear in the test functions, and whose sum vanishes for all of them.
  std::vector<Term> equation = {};
  Quantity objective = {};
  std::vector<Constraint> constraints = {};
  std::vector<Pointwise> pointwise = {};
  std::vector<BoundaryValue> boundary_values = {};
  /// By component. An unknown starts at 0 without one, and a state's Newton method at its boundary values, extended.
  std::map<std::string, SpatialFunction> initial_guess = {};
  /// By component: formulas from which errors are computed.
  std::map<std::string, SpatialFunction> exact_solution = {};
  StateSolver state_solver = StateSolver::automatic;
  /// Whether a state that the equation determines only up to a constant is given the mean zero. Otherwise it fails.
  bool centres_floating_states = true;
  std::optional<Time> time = {};
};

/// The problem in the unknowns alone. Its vectors hold their components node by node, and then the numbers: on the
/// first rank or, if all unknowns are numbers, on each. Throws Error, on every rank, if the model does not suit the
/// mesh or contradicts itself.
///
/// For a model that goes step by step, it is the first step. Over a whole horizon, a vector has such a slice for each
/// step and then one for the steady unknowns; visit_steps() reads it.
std::unique_ptr<FieldProblem> make_problem(const Mesh &mesh, const Model &model);

} // namespace wsm
