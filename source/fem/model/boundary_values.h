#pragma once

#include "fem/model/nodal_formula.h"

namespace wsm::internal {

/// The prescribed entries of one part of a model's variables. A state's values u = g(q) may depend on the unknowns.
class BoundaryValues {
public:
  /// Takes those of the model's values that belong to the part. Throws Error, on every rank, if one is not valid.
  BoundaryValues(const Variables &variables, int part, const Model &model);

  /// They hold the values that depend on no unknown, and idle entries at 0, and nothing else.
  const Bounds &bounds() const { return bounds_; }
  Bounds take_bounds() && { return std::move(bounds_); }
  /// Marks all prescribed entries.
  std::vector<unsigned char> held() const;
  /// These are the same on every rank.
  bool depend_on_unknowns() const { return !dependent_.empty(); }
  bool are_linear() const;
  /// Whether they are those of one step only.
  bool move() const { return move_; }

  /// Sets the prescribed entries, for the unknowns among the values.
  void impose(const Values &values, Vector &state) const;
  /// Appends g'.
  void add_slopes(const Values &values, std::vector<NodalEntry> &entries) const;
  /// Appends g'' times the forces that hold the entries.
  void add_curvature(const Values &values, const Covector &reactions, std::vector<NodalEntry> &entries) const;
  /// For each of the part's boundary values in the model's order, the owned nodes at which it is the one that holds.
  const std::vector<std::vector<int>> &held_nodes() const { return held_nodes_; }

private:
  struct Dependent {
    int slot;
    NodalFormula formula;
  };

  void add(const Variables &variables, const Model::BoundaryValue &given, int slot,
           std::vector<unsigned char> &is_held);

  const Layout &layout_;
  bool move_ = false;
  Bounds bounds_;
  std::vector<std::vector<int>> held_nodes_;
  std::vector<Dependent> dependent_;
};

/// Functions by component, for the entries of one part that are not `skipped`. The rest is taken from `otherwise`.
/// `kind` names them in messages. Collective.
Vector sample_values(const Variables &variables, int part, const std::map<std::string, SpatialFunction> &functions,
                     const std::string &kind, const std::vector<unsigned char> &skipped, Vector otherwise);

/// The model's initial guess for one part, with the values that the bounds prescribe. Components without one are taken
/// from `otherwise`. Collective.
Vector sample_guess(const Variables &variables, int part, const Model &model, const Bounds &bounds, Vector otherwise);

} // namespace wsm::internal
