#pragma once

#include <wsm/core/vector.h>
#include <wsm/formula/evaluator.h>

#include <functional>
#include <unordered_map>

namespace wsm::internal {

/// A formula in many variables with its derivatives. Large ones are mostly sums of small terms that differ only in
/// their variables and numbers, so each shape of term is differentiated once, and evaluated for all its terms together.
/// Derivatives are compiled when they are first needed, where a run can still be stopped.
class TermSum {
public:
  /// The place of each variable in a point.
  using Places = std::unordered_map<std::string, std::size_t>;

  /// Throws Error if the formula has a variable without a place.
  TermSum(const Formula &formula, const Places &places);

  double value(const Vector &u) const;
  Covector derivative(const Vector &u);
  /// All n * n entries.
  std::vector<double> hessian(const Vector &u);
  /// These give the entries that may be other than zero in parts, always in the same order. Those of the Hessian are
  /// for one of its triangles or the other.
  void visit_derivative(const Vector &u, const std::function<void(std::size_t i, double value)> &add);
  void visit_hessian(const Vector &u, const std::function<void(std::size_t i, std::size_t j, double value)> &add);

private:
  /// Derivatives of a shape that are not zero, each by one or two of its variables.
  struct Partials {
    std::vector<std::pair<std::size_t, std::size_t>> variables;
    Evaluator evaluator;
  };
  /// The terms of one shape, whose inputs are its variables and then its numbers.
  struct Group {
    Formula shape;
    std::vector<std::string> inputs;
    /// For each variable its place, and for each number its value, in each term.
    std::vector<std::vector<std::size_t>> places;
    std::vector<std::vector<double>> numbers;
    std::vector<double> factors = {};
    std::optional<Partials> first = {}, second = {};
  };

  void group_terms(const Formula &formula, const Places &places);
  static Partials differentiate(const Group &group, bool is_second);
  /// Calls add(i, j, value) for each partial of each term, with the places of its variables.
  template <class Add>
  static void evaluate(const Group &group, const Partials &partials, const Vector &u, const Add &add);

  std::vector<std::string> variables_;
  std::vector<std::size_t> places_;
  Evaluator summands_;
  std::vector<Group> groups_;
};

} // namespace wsm::internal
