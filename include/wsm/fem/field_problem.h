#pragma once

#include <wsm/core/solve.h>
#include <wsm/fem/density.h>
#include <wsm/formula/constraint.h>

namespace wsm {

/// Where two boundary values meet, the later one holds.
struct BoundaryValue {
  BoundaryName boundary;
  SpatialFunction value = 0.0;
  int component = 0;
  /// If given, the value holds at the node with these coordinates instead.
  std::vector<double> point = {};
};

/// The inner product of the optimised field's space.
struct InnerProduct {
  /// The integral of grad u . grad v + u v / L^2, where L is the longest side of the domain's bounding box.
  static InnerProduct h1() { return {}; }
  static InnerProduct l2() { return {nullptr, false}; }
  /// The Hessian of the integral of a positive definite quadratic density in one field.
  static InnerProduct from(DensityPointer half_square) { return {std::move(half_square)}; }

  DensityPointer density = nullptr;
  bool has_gradient = true;
};

/// What every problem on a mesh may have.
struct FieldData {
  /// From parse_field_constraints().
  std::vector<ConstraintFormula> constraints = {};
  /// Where the constraints were written, for messages.
  std::string constraints_origin = {};
  InnerProduct inner_product = {};
  /// Without one, the start is 0, moved inside the bounds.
  std::optional<SpatialFunction> initial_guess = {};
  /// A formula in the coordinates, from which errors are computed.
  std::optional<Formula> exact_solution = {};
  std::string exact_solution_origin = "The exact solution";
};

/// Values at the owned nodes, for output.
struct NodalField {
  std::string name;
  int n_components = 1;
  std::vector<double> values = {};
};

/// What a solution hands on to the next mesh.
struct WarmStart {
  int n_components = 1;
  Vector values = {};
  /// -1 where the lower bound is active, 1 at the upper. Empty if that is not known.
  Vector contact = {};
  std::vector<double> multipliers = {};
  /// Those of a model that has plain numbers, on every rank.
  std::vector<double> numbers = {};
  /// Like `contact`, for so many pointwise constraints at each node that are not bounds on the unknowns.
  int n_touching = 0;
  Vector touching = {};

  /// Follows the last refinement of the mesh.
  void interpolate(const Mesh &mesh);
};

/// The results of one step in time.
struct Moment {
  /// From 1.
  int step = 0;
  double time = 0;
  /// The step's own, without the factor dt.
  double objective = 0;
  std::vector<NodalField> fields = {};
  /// The model's plain numbers.
  std::vector<double> numbers = {};
};

/// A problem for a field on one mesh. All calls are collective.
class FieldProblem : public Problem {
public:
  virtual int n_components() const = 0;
  virtual bool has_initial_guess() const = 0;
  /// The initial guess. It need not respect the bounds.
  virtual Vector initial_guess() = 0;
  /// A start inside the bounds, from a solution that was interpolated to this mesh.
  virtual Vector start_from(const WarmStart &coarser) = 0;
  virtual WarmStart hand_on(const Summary &summary) const = 0;
  /// u as values at the nodes and numbers, which is how it is stored, and the way back.
  virtual WarmStart unpack(const Vector &u) const { return {n_components(), u}; }
  virtual Vector pack(const WarmStart &stored) { return stored.values; }
  /// Whether one of those components is a function on the whole domain.
  virtual bool fills_domain(int /*component*/) const { return true; }
  /// Throws an Error that names the formula and the point at which u cannot be evaluated, if there is one.
  virtual void explain_failure(const Vector &u) = 0;

  /// The solution, its obstacles, the multiplier as a density, and the active set.
  virtual std::vector<NodalField> output_fields(const Summary &summary) = 0;
  /// For a whole horizon, of which those are the last step's: the results of each step in turn.
  virtual void visit_steps(const Summary & /*summary*/, const std::function<void(const Moment &)> & /*visit*/) {}
  /// Named numbers, such as `contact_force`. The errors are `errors/l2`, `errors/h1` and `errors/max_nodal`.
  virtual std::map<std::string, double> figures(const Summary &summary) = 0;
  /// How the state equation has been solved, in a few words, if there is one.
  virtual std::string state_solver() const { return {}; }
  /// An estimate of the squared error on each of this rank's cells.
  virtual std::vector<double> error_indicators(const Vector &u) = 0;
};

using ProblemFactory = std::function<std::unique_ptr<FieldProblem>(const Mesh &)>;

} // namespace wsm
