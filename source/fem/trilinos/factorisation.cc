#include "core/algebra.h"
#include "fem/trilinos/epetra.h"
#include "fem/trilinos/functions.h"

#include <Amesos_Klu.h>
#include <Epetra_LinearProblem.h>
#include <Epetra_Vector.h>
#ifdef HAVE_AMESOS_MUMPS
#include <Amesos_Mumps.h>
#endif

#include <iostream>

namespace wsm::internal {
namespace {

/// Pivoting may need more room than the analysis foresaw. This many per cent are added at first, and four times as many
/// after each failure.
constexpr int first_allowance = 35, last_allowance = 2000;
/// Factors that leave this share of the residual, also after refinement, are those of a singular matrix.
constexpr double singular_residual = 1e-5;
constexpr int most_refinements = 2;
/// An entry without a diagonal takes its scale from its neighbours', through at most so many links.
constexpr int most_scaling_passes = 3;

/// Amesos prints its failures, but a singular matrix is for the caller to explain.
class Silence {
public:
  Silence() : out_(std::cout.rdbuf(nullptr)), errors_(std::cerr.rdbuf(nullptr)) {}
  Silence(const Silence &) = delete;
  Silence &operator=(const Silence &) = delete;
  ~Silence() {
    std::cout.rdbuf(out_);
    std::cerr.rdbuf(errors_);
  }

private:
  std::streambuf *out_, *errors_;
};

/// The rows and columns of held entries become those of the identity.
std::unique_ptr<Epetra_CrsMatrix> held_matrix(const BlockMatrix &matrix, const std::vector<unsigned char> &is_held) {
  const Level &level = matrix.rows().level();
  const std::vector<int> numbers = global_numbers(matrix.rows());
  const Epetra_Map map(-1, static_cast<int>(numbers.size()), numbers.data(), 0,
                       Epetra_MpiComm(level.communicator().handle()));
  return assemble_epetra(map, level.grid->pattern.row_length() * matrix.rows().width(), [&](const auto &add) {
    for (std::size_t i = 0; i < numbers.size(); ++i)
      add(numbers[i], numbers[i], is_held[i]);
    matrix.for_each_entry(is_held, is_held, add);
  });
}

Eigen::Map<Eigen::VectorXd> entries_of(Epetra_Vector &vector) {
  return {vector.Values(), vector.MyLength()};
}

#ifdef HAVE_AMESOS_MUMPS
/// What Amesos does not pass on. MUMPS's manual counts its arrays from 1.
class Mumps : public Amesos_Mumps {
public:
  explicit Mumps(const Epetra_LinearProblem &problem) : Amesos_Mumps(problem) {}

  Factorisation::Cost cost() const { return {1e6 * MDS.infog[16], MDS.rinfog[0]}; }

  int SetUseTranspose(bool is_transposed) override {
    MDS.icntl[8] = is_transposed ? 0 : 1;
    return 0;
  }

  int NumericFactorization() override {
    for (MDS.icntl[13] = first_allowance;; MDS.icntl[13] *= 4) {
      const int status = Amesos_Mumps::NumericFactorization();
      const bool lacks_room = MDS.infog[0] == -8 || MDS.infog[0] == -9;
      if (!lacks_room || MDS.icntl[13] > last_allowance)
        return status;
    }
  }
};
#endif

struct AmesosProblem {
  explicit AmesosProblem(std::unique_ptr<Epetra_CrsMatrix> given)
      : matrix(std::move(given)), solution(matrix->RowMap()), right_side(matrix->RowMap()),
        problem(matrix.get(), &solution, &right_side) {}

  std::unique_ptr<Epetra_CrsMatrix> matrix;
  Epetra_Vector solution, right_side;
  Epetra_LinearProblem problem;
  std::unique_ptr<Amesos_BaseSolver> solver;
};

class AmesosFactorisation : public Factorisation {
public:
  AmesosFactorisation(const BlockMatrix &matrix, const std::vector<unsigned char> &is_held);

  std::optional<Vector> solve(const Covector &f, double reduction, bool is_transposed) override;

private:
  void scale(const std::vector<unsigned char> &is_held);

  MpiCommunicator communicator_;
  std::unique_ptr<AmesosProblem> amesos_;
  Vector row_scales_;
  std::optional<bool> is_factorised_;
};

// Columns are scaled by the root of the diagonal, or as a saddle point's multipliers by their largest scaled coupling.
// Then each row is scaled to the largest entry 1.
void AmesosFactorisation::scale(const std::vector<unsigned char> &is_held) {
  Epetra_CrsMatrix &matrix = *amesos_->matrix;
  Epetra_Vector columns(matrix.RowMap()), rows(matrix.RowMap()), ghosted(matrix.ColMap());
  const auto find_row_scales = [&] {
    if (matrix.Importer())
      ghosted.Import(columns, *matrix.Importer(), Insert);
    const Epetra_Vector &of_columns = matrix.Importer() ? ghosted : columns;
    for (int row = 0, length = 0; row < rows.MyLength(); ++row) {
      double *values = nullptr, largest = 0;
      int *indices = nullptr;
      matrix.ExtractMyRowView(row, length, values, indices);
      for (int k = 0; k < length; ++k)
        largest = std::max(largest, std::abs(values[k]) * of_columns[indices[k]]);
      rows[row] = largest > 0 ? 1 / largest : 0;
    }
  };
  matrix.ExtractDiagonalCopy(columns);
  auto sizes = entries_of(columns).array();
  sizes = (sizes != 0).select(sizes.abs().rsqrt(), 0);
  for (int pass = 0; pass < most_scaling_passes && communicator_.any((sizes == 0).any()); ++pass) {
    find_row_scales();
    sizes = (sizes == 0).select(entries_of(rows), sizes);
  }
  sizes = (sizes == 0).select(1, sizes);
  find_row_scales();
  matrix.RightScale(columns);
  matrix.LeftScale(rows);
  scales_ = Vector(to_vector(entries_of(columns)));
  row_scales_ = Vector(to_vector(entries_of(rows)));
  for (std::size_t i = 0; i < is_held.size(); ++i)
    if (is_held[i])
      scales_[i] = row_scales_[i] = 0;
}

AmesosFactorisation::AmesosFactorisation(const BlockMatrix &matrix, const std::vector<unsigned char> &is_held)
    : communicator_(matrix.rows().level().communicator()),
      amesos_(std::make_unique<AmesosProblem>(held_matrix(matrix, is_held))) {
  scale(is_held);
#ifdef HAVE_AMESOS_MUMPS
  // Debian's Amesos hands MPI_COMM_WORLD to MUMPS, whatever the matrix's communicator.
  int relation = MPI_UNEQUAL;
  MPI_Comm_compare(communicator_.handle(), MPI_COMM_WORLD, &relation);
  if (relation == MPI_IDENT || relation == MPI_CONGRUENT) {
    const Silence silence;
    auto mumps = std::make_unique<Mumps>(amesos_->problem);
    if (communicator_.any(mumps->SymbolicFactorization() != 0))
      is_factorised_ = false;
    cost_ = {communicator_.max(mumps->cost().bytes), communicator_.max(mumps->cost().operations)};
    amesos_->solver = std::move(mumps);
    name_ = "MUMPS";
    return;
  }
#endif
  amesos_->solver = std::make_unique<Amesos_Klu>(amesos_->problem);
}

std::optional<Vector> AmesosFactorisation::solve(const Covector &f, double reduction, bool is_transposed) {
  const Silence silence;
  auto &[matrix, step, residual, problem, solver] = *amesos_;
  const Eigen::VectorXd scaled = view(f).cwiseProduct(view(is_transposed ? scales_ : row_scales_));
  const auto length = [&](Epetra_Vector &v) { return std::sqrt(communicator_.sum(entries_of(v).squaredNorm())); };
  Epetra_Vector solution(matrix->RowMap());
  entries_of(residual) = scaled;
  const double first = length(residual);
  for (int pass = 0; pass <= most_refinements && length(residual) > reduction * first; ++pass) {
    if (!is_factorised_)
      is_factorised_ = !communicator_.any(solver->NumericFactorization() != 0);
    solver->SetUseTranspose(is_transposed);
    if (!*is_factorised_ || communicator_.any(solver->Solve() != 0))
      return {};
    entries_of(solution) += entries_of(step);
    matrix->Multiply(is_transposed, solution, residual);
    entries_of(residual) = scaled - entries_of(residual);
  }
  if (!(length(residual) <= std::max(reduction, singular_residual) * first))
    return {};
  return Vector(to_vector(entries_of(solution).cwiseProduct(view(is_transposed ? row_scales_ : scales_))));
}

} // namespace

std::unique_ptr<Factorisation> amesos_factorisation(const BlockMatrix &matrix,
                                                    const std::vector<unsigned char> &is_held) {
  return std::make_unique<AmesosFactorisation>(matrix, is_held);
}

} // namespace wsm::internal
