#include "fem/solvers/factorisation.h"

#include "fem/algebra/epetra.h"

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
std::unique_ptr<Epetra_CrsMatrix> held_matrix(const Matrix &matrix, const std::vector<unsigned char> &is_held) {
  const NodeLayout &layout = matrix.grid->layout;
  const SparseRows &pattern = matrix.grid->pattern;
  const int n = matrix.n_components;
  const std::vector<double> held = layout.with_ghosts(std::vector<double>(is_held.begin(), is_held.end()).data(), n);
  const auto global = [&](int entry) { return layout.global(entry / n) * n + entry % n; };
  return assemble_epetra(
      epetra_map(layout.communicator(), is_held.size()), matrix.grid->row_length() * n, [&](const auto &add) {
        for (int row = 0; row < layout.n_local() * n; ++row) {
          if (row < layout.n_owned() * n)
            add(global(row), global(row), held[row]);
          for (int k = pattern.begin(row / n) * n; k < pattern.end(row / n) * n && held[row] == 0; ++k)
            if (const int column = pattern.columns[k / n] * n + k % n; held[column] == 0)
              add(global(row), global(column),
                  matrix.values[(static_cast<std::size_t>(k / n) * n + row % n) * n + k % n]);
        }
      });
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

} // namespace

struct Factorisation::Amesos {
  explicit Amesos(std::unique_ptr<Epetra_CrsMatrix> given)
      : matrix(std::move(given)), solution(matrix->RowMap()), right_side(matrix->RowMap()),
        problem(matrix.get(), &solution, &right_side) {}

  std::unique_ptr<Epetra_CrsMatrix> matrix;
  Epetra_Vector solution, right_side;
  Epetra_LinearProblem problem;
  std::unique_ptr<Amesos_BaseSolver> solver;
};

Factorisation::Factorisation(const Matrix &matrix, const std::vector<unsigned char> &is_held)
    : communicator_(matrix.grid->layout.communicator()),
      amesos_(std::make_unique<Amesos>(held_matrix(matrix, is_held))) {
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

Factorisation::~Factorisation() = default;

std::optional<Vector> Factorisation::solve(const Covector &f, bool is_transposed) {
  const Silence silence;
  if (!is_factorised_)
    is_factorised_ = !communicator_.any(amesos_->solver->NumericFactorization() != 0);
  if (!*is_factorised_)
    return {};
  std::copy(f.begin(), f.end(), amesos_->right_side.Values());
  amesos_->solver->SetUseTranspose(is_transposed);
  if (communicator_.any(amesos_->solver->Solve() != 0))
    return {};
  return Vector(std::vector<double>(amesos_->solution.Values(), amesos_->solution.Values() + f.size()));
}

} // namespace wsm::internal
