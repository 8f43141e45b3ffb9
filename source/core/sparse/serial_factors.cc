#include "core/sparse/serial_factors.h"

#include <Eigen/Cholesky>
#include <Eigen/SparseCholesky>

namespace wsm::internal {
namespace {

/// A triangle with this share of all places is treated as dense.
constexpr double dense_share = 0.05;
/// A longer row would fill the matrix, and gets a variable of its own.
constexpr std::size_t longest_eliminated_row = 50;
/// Its variables are eliminated before it, so they need a stiffness of their own. Refinement takes that out again.
constexpr double least_own_pivot = 1e-4;
/// A pivot below this many rounding errors of its diagonal entry is zero.
constexpr double pivot_roundings = 10;

/// Calls visit(begin, end) for the entries of each row.
template <class Visit>
void for_each_row(const Triplets &rows, const Visit &visit) {
  for (std::size_t begin = 0, end = 0; begin < rows.size(); begin = end) {
    while (end < rows.size() && rows.rows[end] == rows.rows[begin])
      ++end;
    visit(begin, end);
  }
}

class DenseFactors : public SymmetricFactors {
public:
  std::optional<int> factorise(int size, Triplets lower, const Triplets &rows) override {
    Eigen::MatrixXd matrix = Eigen::MatrixXd::Zero(size, size);
    for (std::size_t k = 0; k < lower.size(); ++k)
      matrix(lower.rows[k], lower.columns[k]) += lower.values[k];
    for_each_row(rows, [&](std::size_t begin, std::size_t end) {
      for (std::size_t k = begin; k < end; ++k)
        for (std::size_t l = begin; l < end && rows.values[k] != 0; ++l)
          matrix(rows.columns[l], rows.columns[k]) += rows.values[k] * rows.values[l];
    });
    const bool is_definite = factors_.compute(matrix).info() == Eigen::Success &&
                             (factors_.matrixLLT().diagonal().array().square() >
                              pivot_roundings * std::numeric_limits<double>::epsilon() * matrix.diagonal().array())
                                 .all();
    return is_definite ? std::optional(0) : std::nullopt;
  }
  double spring_factor() const override { return double_spring_factor; }
  void solve(Eigen::VectorXd &vector) override { vector = factors_.solve(vector).eval(); }

private:
  Eigen::LLT<Eigen::MatrixXd> factors_;
};

/// Chains of constraints are ill conditioned, and springs square that. Extended precision makes up for it.
class SparseFactors : public SymmetricFactors {
public:
  std::optional<int> factorise(int size, Triplets lower, const Triplets &rows) override {
    std::vector<Eigen::Triplet<Wide>> entries;
    entries.reserve(lower.size());
    for (std::size_t k = 0; k < lower.size(); ++k)
      entries.emplace_back(lower.rows[k], lower.columns[k], lower.values[k]);
    int n_variables = size;
    for_each_row(rows, [&](std::size_t begin, std::size_t end) {
      const bool is_long = end - begin > longest_eliminated_row;
      for (std::size_t k = begin; k < end; ++k)
        for (std::size_t l = begin; l < end && !is_long; ++l)
          if (rows.columns[k] >= rows.columns[l])
            entries.emplace_back(rows.columns[k], rows.columns[l], Wide{rows.values[k]} * rows.values[l]);
      for (std::size_t k = begin; k < end && is_long; ++k)
        entries.emplace_back(n_variables, rows.columns[k], rows.values[k]);
      if (is_long) {
        entries.emplace_back(n_variables, n_variables, -1);
        ++n_variables;
      }
    });
    Eigen::SparseMatrix<Wide> matrix(n_variables, n_variables);
    matrix.setFromTriplets(entries.begin(), entries.end());
    hides_curvature = false;
    for (const Eigen::Triplet<Wide> &entry : entries)
      if (entry.row() >= size && entry.col() < size && entry.value() != 0)
        if (Wide &own = matrix.coeffRef(entry.col(), entry.col()); std::abs(own) < spring_share * least_own_pivot) {
          hides_curvature |= own > 0;
          own = spring_share * least_own_pivot;
        }
    std::vector<int> pattern(matrix.outerIndexPtr(), matrix.outerIndexPtr() + n_variables + 1);
    pattern.insert(pattern.end(), matrix.innerIndexPtr(), matrix.innerIndexPtr() + matrix.nonZeros());
    if (std::exchange(pattern_, pattern) != pattern)
      factors_.analyzePattern(matrix);
    factors_.factorize(matrix);
    if (factors_.info() != Eigen::Success)
      return {};
    const Eigen::VectorX<Wide> pivots = factors_.vectorD(),
                               diagonal = factors_.permutationP() * Eigen::VectorX<Wide>(matrix.diagonal());
    if (!(pivots.array().abs() > pivot_roundings * std::numeric_limits<Wide>::epsilon() * diagonal.array().abs()).all())
      return {};
    return static_cast<int>((pivots.array() < 0).count()) - (n_variables - size);
  }

  double spring_factor() const override {
    // More would drown the forces, which are summed in double precision.
    constexpr double wide_spring_factor = 1e12;
    return std::numeric_limits<Wide>::digits > std::numeric_limits<double>::digits ? wide_spring_factor
                                                                                   : double_spring_factor;
  }

  void solve(Eigen::VectorXd &vector) override {
    Eigen::VectorX<Wide> padded = Eigen::VectorX<Wide>::Zero(factors_.rows());
    padded.head(vector.size()) = vector.cast<Wide>();
    vector = factors_.solve(padded).eval().head(vector.size()).cast<double>();
  }

private:
  using Wide = long double;

  Eigen::SimplicialLDLT<Eigen::SparseMatrix<Wide>> factors_;
  std::vector<int> pattern_;
};

} // namespace

std::shared_ptr<SymmetricFactors> serial_factors(std::size_t size, std::size_t n_entries) {
  if (static_cast<double>(n_entries) > dense_share * static_cast<double>(size * size))
    return std::make_shared<DenseFactors>();
  return std::make_shared<SparseFactors>();
}

} // namespace wsm::internal
