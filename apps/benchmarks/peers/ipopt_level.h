// What the problems handed to Ipopt share: the start and the result.
#pragma once

#include "control_problem.h"

#include <IpOptionsList.hpp>
#include <IpTNLP.hpp>

#include <algorithm>
#include <string>

namespace peers {

/// Nodal fields of variables and multipliers. Empty before the first solve.
struct PrimalDual {
  std::vector<double> x, lower_multipliers, upper_multipliers, multipliers;
  double objective = 0;
};

class IpoptLevel : public Ipopt::TNLP {
public:
  using Index = Ipopt::Index;

  explicit IpoptLevel(const Grid &grid) : grid(grid) {}

  bool is_warm() const { return !point.x.empty(); }

  /// Sets the options that depend on the problem: scaling, tolerance and barrier strategy.
  virtual void configure(Ipopt::OptionsList &options) const = 0;

  bool get_starting_point(Index n, bool, double *x, bool, double *lower_multipliers, double *upper_multipliers, Index,
                          bool, double *multipliers) override {
    if (!is_warm()) {
      std::fill_n(x, n, 0.0);
      return true;
    }
    const auto put = [](const std::vector<double> &from, double *to) {
      if (to)
        std::copy(from.begin(), from.end(), to);
    };
    put(point.x, x);
    put(point.lower_multipliers, lower_multipliers);
    put(point.upper_multipliers, upper_multipliers);
    put(point.multipliers, multipliers);
    return true;
  }

  void finalize_solution(Ipopt::SolverReturn, Index n, const double *x, const double *lower_multipliers,
                         const double *upper_multipliers, Index m, const double *, const double *multipliers,
                         double objective, const Ipopt::IpoptData *, Ipopt::IpoptCalculatedQuantities *) override {
    point = {{x, x + n},
             {lower_multipliers, lower_multipliers + n},
             {upper_multipliers, upper_multipliers + n},
             {multipliers, multipliers + m},
             objective};
  }

  Grid grid;
  PrimalDual point; ///< the start, and after a solve the solution
};

/// Takes the entries of a sparse matrix. Ipopt asks either for their positions or for their values.
struct Triplets {
  void add(int row, int column, double value) {
    if (values)
      values[count] = value;
    else if (rows) {
      rows[count] = row;
      columns[count] = column;
    }
    ++count;
  }

  Ipopt::Index *rows = nullptr, *columns = nullptr;
  double *values = nullptr;
  Ipopt::Index count = 0;
};

Ipopt::SmartPtr<IpoptLevel> make_ipopt_obstacle(const std::string &name, int refinements);

/// In the full space: the state, then the control, with the state equation as constraints. A sparse control has its two
/// parts as further variables.
Ipopt::SmartPtr<IpoptLevel> make_ipopt_control(const ControlData &data, int refinements);

} // namespace peers
