#include "fem/spaces/product_space.h"

#include "core/algebra.h"
#include "core/text.h"
#include "fem/spaces/block_form.h"

#include <numeric>

namespace wsm::internal {
namespace {

DensityPointer half_square(const Level &level, int n_components, const InnerProduct &kind) {
  if (kind.density && (kind.density->n_fields() != n_components))
    throw Error(text("The inner product's density must have ", n_components, " field(s), as the optimised field has."));
  if (kind.density)
    return kind.density;
  std::vector<std::string> fields;
  Formula sum;
  for (int c = 0; c < n_components; ++c) {
    fields.push_back(text('v', c));
    const Formula value = Formula::variable(fields.back());
    sum = sum + value * value * (kind.has_gradient ? 0.5 / (level.extent * level.extent) : 0.5);
    for (const std::string &axis : coordinate_names(level.dimension))
      if (const Formula slope = Formula::variable(fields.back() + axis); kind.has_gradient)
        sum = sum + 0.5 * slope * slope;
  }
  return formula_density(sum, level.dimension, fields);
}

} // namespace

ProductSpace::ProductSpace(Layout layout) : layout_(std::move(layout)), repeated_(level().communicator()) {
  for (const Layout::Field &field : layout_.fields()) {
    if (!field.support)
      continue;
    std::vector<DensityField> sources(field.n_components);
    for (int c = 0; c < field.n_components; ++c)
      sources[c] = {field.index + c, field.support->is_on_faces()};
    half_squares_.emplace_back(level(), half_square(level(), field.n_components, field.inner_product),
                               field.support->place());
    half_squares_.back().bind(std::move(sources));
  }
}

const Communicator &ProductSpace::communicator() const {
  return layout_.repeats_numbers() ? static_cast<const Communicator &>(repeated_) : level().communicator();
}

Space::UnitBlocks ProductSpace::unit_blocks() const {
  UnitBlocks blocks{layout_.fields().size()};
  for (std::size_t i = 0; i < n_owned() && blocks.count > 1; ++i)
    blocks.of_entry.push_back(layout_.field_number(layout_.slot_at(i)));
  return blocks;
}

Fields ProductSpace::fields_of(const LocalValues &local) const {
  Fields fields;
  for (int slot = 0; slot < layout_.width(); ++slot) {
    fields.resize(std::max<std::size_t>(fields.size(), layout_.index(slot) + 1));
    fields[layout_.index(slot)] = {local.nodal.data() + slot, layout_.width()};
  }
  return fields;
}

const std::shared_ptr<const BlockMatrix> &ProductSpace::matrix() const {
  if (matrix_)
    return matrix_;
  const auto matrix = std::make_shared<BlockMatrix>(layout_, layout_, [this](int row, int column) {
    return std::any_of(half_squares_.begin(), half_squares_.end(),
                       [&](const Integral &integral) { return integral.couples(row, column); });
  });
  Assembly assembly;
  matrix->request(assembly);
  const LocalValues zeros = layout_.zeros();
  for (const Integral &integral : half_squares_)
    integral.assemble(fields_of(zeros), assembly);
  matrix->finish();
  matrix->add_identity_on_numbers();
  return matrix_ = matrix;
}

std::unique_ptr<BilinearForm> ProductSpace::inner_product() const {
  return std::make_unique<BlockForm>(*this, nullptr);
}

double ProductSpace::norm(const Vector &v) const {
  const LocalValues local = layout_.expand(v.data());
  double half = 0;
  for (const Integral &integral : half_squares_)
    integral.assemble(fields_of(local), {1, &half});
  return std::hypot(std::sqrt(2 * std::abs(communicator().sum(half))), view(local.numbers).stableNorm());
}

double ProductSpace::dual_norm(const Covector &f) const {
  const std::vector<Layout::Field> &fields = layout_.fields();
  if (std::any_of(fields.begin(), fields.end(), [](const auto &field) { return field.inner_product.density; }))
    return Space::dual_norm(f);
  double square = view(f).tail(layout_.owns_numbers() ? layout_.n_numbers() : 0).squaredNorm();
  for (std::size_t k = 0; k < half_squares_.size(); ++k) {
    if (dual_norms_.size() == k)
      dual_norms_.emplace_back(level(), *fields[k].support, fields[k].inner_product.has_gradient);
    std::vector<int> slots(fields[k].n_components);
    std::iota(slots.begin(), slots.end(), layout_.slot_of(fields[k].index));
    square += dual_norms_[k].square(fields.size() == 1 ? f.values() : layout_.gather(f.data(), slots).values(),
                                    fields[k].n_components);
  }
  return std::sqrt(communicator().sum(square));
}

} // namespace wsm::internal
