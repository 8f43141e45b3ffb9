#include "fem/model/model_sparsity.h"

#include "fem/model/lagrangian.h"
#include "fem/model/multigrid_faces.h"
#include "fem/model/optimality_system.h"
#include "fem/solvers/symmetric_mumps.h"

namespace wsm::internal {
namespace {

/// The estimate of the factors must be below this share of the memory.
constexpr double estimate_share = 0.6;
/// In products with the Hessian.
constexpr double multigrid_face_cost = 8;

/// Of nested dissection, for one entry at each node: the entries of the factors, and the seconds on one core.
std::pair<double, double> dissection(const Level &level) {
  const double n = level.layout().n_global(), wider = level.degree == 2 ? 1.5 : 1;
  if (level.dimension == 2)
    return {wider * 4 * n * std::log2(n), 1.5e-9 * wider * n * std::sqrt(n)};
  return {wider * 12 * n * std::cbrt(n), 3e-10 * wider * n * n};
}

} // namespace

class ModelSparsity::Slopes : public Jacobian {
public:
  Slopes(ModelSparsity &owner, const Vector &q)
      : Jacobian(owner, q, 1), at(owner.variables_.n_parts() > 1 ? owner.equation_.linearise(q) : nullptr),
        equation_(owner.equation_) {}

  std::shared_ptr<const StateEquation::Linearisation> at;

private:
  void follow(const Vector &v, const std::function<void(int, const Parts &)> &visit) const override {
    visit(0, at ? equation_.tangent(*at, v, adjoint_reduction) : Parts{v});
  }
  Covector pull_back(const std::function<std::vector<Covector>(int)> &forces) const override {
    return at ? equation_.adjoint(*at, forces(0), adjoint_reduction).derivative : forces(0)[0];
  }

  StateEquation &equation_;
};

bool ModelSparsity::suits(const Variables &variables, const ScreenedConstraints &screened) {
  return has_symmetric_mumps() && variables.layout(0).width() > 0 &&
         (variables.n_parts() > 1 || !screened.all().empty()) &&
         variables.level().layout().n_global() < std::numeric_limits<int>::max() / 2 / optimality_width(variables);
}

ModelSparsity::ModelSparsity(const Variables &variables, StateEquation &equation, const ScreenedConstraints &screened,
                             std::size_t n_listed, bool is_quadratic, std::function<Values(const Vector &)> values_at)
    : ScreenedRows(variables, variables.space(0), screened, n_listed, is_quadratic), equation_(equation),
      values_at_(std::move(values_at)) {}

std::shared_ptr<const RowJacobian> ModelSparsity::linearise(const Vector &q) {
  return std::make_shared<Slopes>(*this, q);
}

bool ModelSparsity::suits_multigrid(const ReducedHessian &hessian) const {
  return !has_multigrid_failed_ && MultigridFaces::suits(equation_, hessian);
}

bool ModelSparsity::has_room() const {
  const Level &level = variables_.level();
  return sizeof(double) * std::pow(optimality_width(variables_), 2) * dissection(level).first <=
         estimate_share * level.communicator().total_memory();
}

void ModelSparsity::allow_product_error(BilinearForm &hessian, double error) {
  dynamic_cast<ReducedHessian &>(hessian).allow_error(error);
}

double ModelSparsity::face_cost(const BilinearForm &hessian) {
  if (suits_multigrid(dynamic_cast<const ReducedHessian &>(hessian)))
    return multigrid_face_cost;
  if (!has_room())
    return infinity;
  const Level &level = variables_.level();
  const double width = optimality_width(variables_), n_states = (width - variables_.layout(0).width()) / 2;
  const double n_entries = level.layout().n_global() * mean_neighbours(level.degree, level.dimension);
  const double product_seconds = 1e-7 * n_entries * std::max(1.0, n_states);
  return (std::pow(width, 3) * dissection(level).second + 4e-8 * width * width * n_entries) / product_seconds;
}

std::shared_ptr<FaceSystem> ModelSparsity::faces(const Model &model) {
  const auto *hessian = dynamic_cast<const ReducedHessian *>(model.hessian);
  if (model.rows || !hessian || !suits_multigrid(*hessian))
    return factorised_faces(model);
  return std::make_shared<MultigridFaces>(equation_, *hessian, [this, model] {
    has_multigrid_failed_ = true;
    return has_room() ? factorised_faces(model) : nullptr;
  });
}

std::shared_ptr<FaceSystem> ModelSparsity::factorised_faces(const Model &model) {
  const auto &[q, form, rows, weights, curvature] = model;
  const auto *hessian = dynamic_cast<const ReducedHessian *>(form);
  const auto *jacobian = dynamic_cast<const Slopes *>(rows);
  const std::shared_ptr<const StateEquation::Linearisation> at = jacobian                   ? jacobian->at
                                                                 : hessian                  ? hessian->linearisation()
                                                                 : variables_.n_parts() > 1 ? equation_.linearise(q)
                                                                                            : nullptr;
  const SystemStep step{at.get(), hessian ? &hessian->whole() : nullptr, jacobian ? jacobian->entries.data() : nullptr};
  return factorised(model, equation_, {step},
                    [hessian] { return hessian ? hessian->outer_parts() : std::vector<FaceSystem::Outer>(); });
}

} // namespace wsm::internal
