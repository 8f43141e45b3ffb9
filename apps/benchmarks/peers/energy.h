// Discrete energies on a structured grid, with their derivatives.
#pragma once

#include "grid.h"

namespace peers {

/// Each function works on the nodes that a rank owns, and reads `u` one node beyond them.
class Energy {
public:
  explicit Energy(const Grid &grid) : grid(grid) {}
  virtual ~Energy() = default;

  virtual bool is_quadratic() const = 0;

  /// The energy of the cells whose lower left node is owned.
  virtual double value(Field<const double> u, const Patch &owned) const = 0;

  /// Fills `result` on its patch, with zero at boundary nodes.
  virtual void gradient(Field<const double> u, Field<double> result) const = 0;

  /// Computes what `hessian_row` returns.
  virtual void update_hessian(Field<const double> u, const Patch &owned) = 0;
  virtual const Stencil &hessian_row(int i, int j) const = 0;

protected:
  Grid grid;
};

/// The integral of |grad u|^2 / 2 - load * u, by a constant stencil.
class MembraneEnergy final : public Energy {
public:
  enum class Scheme { q1, five_point };

  MembraneEnergy(const Grid &grid, double load, Scheme scheme);

  bool is_quadratic() const override { return true; }
  double value(Field<const double> u, const Patch &owned) const override;
  void gradient(Field<const double> u, Field<double> result) const override;
  void update_hessian(Field<const double>, const Patch &) override {}
  const Stencil &hessian_row(int, int) const override { return stencil; }

private:
  double nodal_load;
  Scheme scheme;
  Stencil stencil;
};

/// The area of the graph of a Q1 function, by the 2x2 Gauss rule.
class AreaEnergy final : public Energy {
public:
  using Energy::Energy;

  bool is_quadratic() const override { return false; }
  double value(Field<const double> u, const Patch &owned) const override;
  void gradient(Field<const double> u, Field<double> result) const override;
  void update_hessian(Field<const double> u, const Patch &owned) override;
  const Stencil &hessian_row(int i, int j) const override { return rows[row_patch.index(i, j)]; }

private:
  Patch row_patch{};
  std::vector<Stencil> rows;
};

} // namespace peers
