#pragma once

#include <wsm/formula/formula.h>

namespace wsm {

/// Several formulas compiled together, sharing their common parts. One object serves one thread.
class Evaluator {
public:
  /// Throws Error if a formula uses a variable that is not among the inputs.
  Evaluator(const std::vector<Formula> &outputs, const std::vector<std::string> &inputs);
  Evaluator(Evaluator &&) noexcept;
  Evaluator &operator=(Evaluator &&) noexcept;
  ~Evaluator();

  /// Reads inputs[i][p] and writes outputs[o][p] for every point p < n_points. Inputs that no formula uses may be null.
  /// An output array must not overlap an input or another output. Allocates nothing.
  void evaluate(std::size_t n_points, const double *const *inputs, double *const *outputs) const;
  /// All outputs at one point.
  std::vector<double> operator()(const std::vector<double> &point) const;

private:
  struct Program;
  std::unique_ptr<Program> program_;
};

} // namespace wsm
