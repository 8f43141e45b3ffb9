#include <wsm/core/error.h>
#include <wsm/fem/assembled_problem.h>

#include "core/algebra.h"
#include "fem/algebra/mpi_communicator.h"
#include "fem/trilinos/algebraic_multigrid.h"

#include <Epetra_CrsMatrix.h>
#include <Epetra_Import.h>
#include <Epetra_MpiComm.h>
#include <Epetra_Vector.h>

namespace wsm {
namespace {

using namespace internal;

MPI_Comm communicator_of(const Epetra_CrsMatrix &matrix) {
  if (!matrix.Filled() || !matrix.RowMap().SameAs(matrix.DomainMap()))
    throw Error("A Trilinos matrix given to WSM must be square and fully assembled. Call compress() on it first.");
  const auto *parallel = dynamic_cast<const Epetra_MpiComm *>(&matrix.Comm());
  return parallel ? parallel->Comm() : MPI_COMM_SELF;
}

class TrilinosForm : public BilinearForm {
public:
  explicit TrilinosForm(const Epetra_CrsMatrix &matrix) : matrix_(matrix), communicator_(communicator_of(matrix)) {}

  Covector apply(const Vector &v) const override {
    Epetra_Vector argument(matrix_.RowMap()), product(matrix_.RowMap());
    std::copy(v.begin(), v.end(), argument.Values());
    matrix_.Multiply(false, argument, product);
    return Covector(std::vector<double>(product.Values(), product.Values() + v.size()));
  }

  std::vector<double> diagonal() const override {
    Epetra_Vector entries(matrix_.RowMap());
    matrix_.ExtractDiagonalCopy(entries);
    return {entries.Values(), entries.Values() + entries.MyLength()};
  }

  // Only the diagonal of the shift is taken. The method adds the rest to the products, and falls back on the Riesz map
  // if this fails.
  bool prepare(const Subspace &subspace, const Shift &shift) override {
    subspace_ = subspace;
    const std::vector<double> entries =
        shift.diagonal.empty() ? diagonal() : to_vector(view(diagonal()) + view(shift.diagonal));
    Epetra_Vector is_free(matrix_.RowMap()), new_diagonal(matrix_.RowMap());
    bool is_definite = true;
    for (int i = 0; i < is_free.MyLength(); ++i) {
      is_free[i] = subspace.fixed[i] ? 0 : 1;
      new_diagonal[i] = entries[i] > 0 ? entries[i] : 1;
      is_definite &= subspace.fixed[i] || entries[i] > 0;
    }
    if (communicator_.any(!is_definite))
      return false;
    auto masked = std::make_unique<Epetra_CrsMatrix>(matrix_);
    masked->LeftScale(is_free);
    masked->RightScale(is_free);
    masked->ReplaceDiagonalValues(new_diagonal);
    cycle_.reset();
    cycle_ = std::make_unique<AlgebraicMultigrid>(std::move(masked), 1, std::vector<double>(), 0);
    return true;
  }

  Vector precondition(const Covector &f) const override {
    Covector projected = f;
    Vector v(f.size());
    subspace_.project(projected.data());
    cycle_->apply(projected.data(), v.data());
    subspace_.project(v.data());
    return v;
  }

private:
  const Epetra_CrsMatrix &matrix_;
  MpiCommunicator communicator_;
  Subspace subspace_;
  std::unique_ptr<AlgebraicMultigrid> cycle_;
};

class TrilinosSpace : public Space {
public:
  explicit TrilinosSpace(const Epetra_CrsMatrix &matrix)
      : matrix_(matrix), communicator_(MpiCommunicator::duplicate(communicator_of(matrix))), form_(matrix) {
    if (!form_.prepare({std::vector<unsigned char>(matrix.NumMyRows())}, {}))
      throw Error("The inner product's matrix has a diagonal entry that is not positive.");
  }

  std::size_t n_owned() const override { return matrix_.NumMyRows(); }
  const Communicator &communicator() const override { return communicator_; }
  std::unique_ptr<BilinearForm> inner_product() const override { return trilinos_form(matrix_); }
  double dual_norm(const Covector &f) const override { return std::sqrt(std::abs(pairing(f, form_.precondition(f)))); }

private:
  const Epetra_CrsMatrix &matrix_;
  MpiCommunicator communicator_;
  TrilinosForm form_;
};

} // namespace

std::unique_ptr<BilinearForm> trilinos_form(const Epetra_CrsMatrix &matrix) {
  return std::make_unique<TrilinosForm>(matrix);
}

std::unique_ptr<Space> trilinos_space(const Epetra_CrsMatrix &inner_product) {
  return std::make_unique<TrilinosSpace>(inner_product);
}

AssembledProblem::AssembledProblem(const Epetra_CrsMatrix &matrix, Covector right_side, Bounds bounds)
    : space_(trilinos_space(matrix)), right_side_(std::move(right_side)), bounds_(std::move(bounds)) {
  if (space_->communicator().any(right_side_.size() != space_->n_owned()))
    throw Error("The right side must have one entry for each locally owned row of the matrix.");
}

double AssembledProblem::objective(const Vector &u) {
  return space_->pairing(derivative(u).add(-1, right_side_), u) / 2;
}

Covector AssembledProblem::derivative(const Vector &u) {
  return space_->inner_product()->apply(u).add(-1, right_side_);
}

std::unique_ptr<BilinearForm> AssembledProblem::hessian(const Vector &, const std::vector<Constraint> &,
                                                        const std::vector<double> &) {
  return space_->inner_product();
}

} // namespace wsm
