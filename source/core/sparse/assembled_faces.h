#pragma once

#include "core/sparse/saddle_system.h"
#include "core/sparse/structure.h"

namespace wsm::internal {

/// In double precision, each pass of refinement then gains half the digits.
inline constexpr double double_spring_factor = 1e8;

/// The factors L D L^T of a symmetric matrix. The analysis of a pattern is kept for as long as it stays.
class SymmetricFactors {
public:
  virtual ~SymmetricFactors() = default;

  /// The matrix is A + R^T R, given the lower triangle of A and the rows R, in which the entries of one row follow each
  /// other. Returns the number of negative eigenvalues, or nothing if it is singular or cannot be factorised.
  virtual std::optional<int> factorise(int size, Triplets lower, const Triplets &rows) = 0;
  /// Makes later factors more accurate, and dearer. Returns false if it cannot.
  virtual bool pivot_more_carefully() { return false; }
  /// The bytes and the operations that the factors of such a pattern will take, if that is known.
  virtual std::pair<double, double> cost(int /*size*/, const Triplets & /*lower*/) { return {0, 0}; }
  /// How much larger than A the term R^T R may be, for solutions that still have several digits.
  virtual double spring_factor() const = 0;
  /// In place, with the whole vector on every rank.
  virtual void solve(Eigen::VectorXd &vector) = 0;

  /// Whether the variables of one node are coupled alike, and so are best ordered together.
  bool has_blocks = true;
  /// The springs have this share of their usual stiffness, and so may the pivots that stand in for small ones.
  double spring_share = 1;
  /// Whether such a pivot has replaced a positive one.
  bool hides_curvature = false;
  /// As those of a SaddleSystem. They count when the pattern is new.
  std::vector<double> turns;
  /// A second set, if sources may be eliminated. Their own block is the same on every face.
  std::shared_ptr<SymmetricFactors> of_sources;
  /// Several systems may share the factors. This is the one that they are for.
  const void *owner = nullptr;
};

/// Solves faces by a sparse factorisation. The rows are eliminated as stiff springs, which keeps the pattern the same
/// on every face and makes dependent rows harmless. Iterative refinement then takes the springs' give out again.
class AssembledFaces : public FaceSystem {
public:
  AssembledFaces(SaddleSystem system, std::shared_ptr<SymmetricFactors> factors, const Communicator &communicator);
  ~AssembledFaces() override;

  std::optional<int> prepare(const Terms &terms) override;
  Solution solve(const Load &load, double reduction) override;

private:
  Eigen::Index size() const { return system_.scales.size(); }
  /// Owned entries as a vector of all variables.
  template <class Entries>
  Eigen::VectorXd spread(const Entries &owned) const;
  bool are_sources_free() const;
  std::optional<int> factorise();
  /// After refinement has failed. Returns whether there are new factors, with the same inertia.
  bool improve_factors();
  /// Takes the entries among the sources, or those among the rest, and numbers them within that part.
  std::optional<int> factorise_part(bool of_sources, Triplets lower, const Triplets &rows) const;
  std::optional<int> factorise_parts(Triplets lower, Triplets rows);
  /// Returns x with the springs' matrix times x = f.
  Eigen::VectorXd substitute(Eigen::VectorXd f) const;
  /// The rows' changes J x, and then the matrix times x plus J^T m.
  Eigen::VectorXd changes(const Eigen::VectorXd &x) const;
  Eigen::VectorXd forces(const Eigen::VectorXd *x, const Eigen::VectorXd &multipliers) const;

  SaddleSystem system_;
  std::shared_ptr<SymmetricFactors> factors_;
  const Communicator &communicator_;
  /// The length of each row's derivative in the scaled variables.
  Eigen::VectorXd row_lengths_;
  /// From source_factor(), and the same if the present factors use it.
  std::optional<double> source_factor_, substitution_;
  /// With a source factor: the variables that are sources, the rest, and each one's place in its list.
  std::vector<int> sources_, others_, places_;
  std::optional<Terms> terms_;
  std::optional<int> n_concave_;
  double spring_share_ = 1;
  /// For each variable: its scale, or 0 if it is fixed; the added diagonal; the factor of the inner product.
  Eigen::VectorXd free_scales_, stiffness_, shifts_;
  /// For each row, one over its softness with the spring's.
  Eigen::VectorXd springs_;
};

} // namespace wsm::internal
