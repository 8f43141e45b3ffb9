#pragma once

#include "core/constraints/kinks.h"
#include "fem/model/nodal_formula.h"

namespace wsm::internal {

/// The parts of a model's terms that are piecewise linear in the value of one component, such as abs(q). They are
/// integrated at the nodes, so that each kink concerns one node. Terms are known by number.
class NodalKinks : public Kinks {
public:
  explicit NodalKinks(const Variables &variables) : variables_(variables) {}

  /// Takes such parts out of a term, and returns the rest. Collective.
  Model::Term take(std::size_t term, Model::Term described);
  /// The same parts for the present step, not yet finished. Throws Error if they are not finite there.
  NodalKinks renewed() const;
  /// Whether that could differ from these.
  bool move() const;
  /// Lists the kinks, once all terms are taken. Those of states are rows, whose places are left open.
  void finish(const std::function<bool(int index, int node)> &is_prescribed);

  bool empty() const { return parts_.empty(); }
  /// The components that a term, or any, has kinks in.
  std::vector<int> indices(std::optional<std::size_t> term = {}) const;
  std::vector<Kink> &all() override { return kinks_; }
  /// The component and the node of each kink.
  const std::vector<std::pair<int, int>> &sites() const { return sites_; }

  /// This rank's share of a term's parts.
  double share(std::size_t term, const Values &values) const;
  /// Adds the derivatives that an assembly asks for, of the terms with these weights.
  void assemble(const Values &values, const std::vector<double> &weights, const Assembly &assembly) const;
  std::vector<double> jumps(const Vector &u, const Eigen::VectorXd &multipliers) override {
    return jumps_for(weigh(u, multipliers));
  }
  std::vector<double> jumps_for(const std::vector<double> &weights) const;

  /// Gives the terms' weights in the Lagrangian.
  std::function<std::vector<double>(const Vector &u, const Eigen::VectorXd &multipliers)> weigh;

private:
  struct Source {
    Formula formula;
    std::vector<Formula> switches;
    std::optional<Places::Selection> place;
    std::string name;
  };
  struct Part {
    std::size_t term;
    int index;
    Source source;
    /// At the nodes that have mass.
    NodalFormula formula;
    std::vector<double> masses;
    /// For each switch, its zero at each node.
    std::vector<std::vector<double>> zeros;
    /// For each node, its range among the kinks.
    std::vector<std::pair<std::size_t, std::size_t>> ranges = {};
    /// For each node in turn: its mass times the slopes below, between and above those.
    std::vector<double> slopes = {};
  };

  /// Nothing if a part's coefficients are not finite at a node.
  std::optional<Part> make_part(std::size_t term, int index, const Source &source) const;
  static std::vector<double> real_kinks(const Part &part, std::size_t k);

  const Variables &variables_;
  std::vector<Part> parts_;
  /// Sorted by site and position.
  std::vector<Kink> kinks_;
  std::vector<std::pair<int, int>> sites_;
};

} // namespace wsm::internal
