#include "fem/problems/matrix_form.h"

namespace wsm::internal {

std::shared_ptr<const Matrix> MatrixForm::shifted(const Shift &shift) const {
  if (shift.inner_product == 0 && shift.blocks.empty())
    return matrix();
  auto sum = std::make_shared<Matrix>(*matrix());
  if (shift.inner_product != 0)
    sum->add(shift.inner_product, *space_.matrix());
  with_components(sum->n_components, [&](auto n) {
    for (const Shift::Block &block : shift.blocks)
      block_at<n>(sum->values.data(), sum->grid->pattern.begin(static_cast<int>(block.first / n))) +=
          block_at<3>(block.values[0].data(), 0).template topLeftCorner<n, n>();
  });
  return sum;
}

bool MatrixForm::prepare(const Subspace &subspace, const Shift &shift) {
  // A hollow obstacle may be all that stops a body turning. A round one only softens it, which can be left out.
  Shift stiffening{shift.inner_product};
  std::copy_if(shift.blocks.begin(), shift.blocks.end(), std::back_inserter(stiffening.blocks),
               [](const Shift::Block &block) { return block_at<3>(block.values[0].data(), 0).trace() > 0; });
  const auto is_same = [](const Shift::Block &a, const Shift::Block &b) {
    return a.first == b.first && a.values == b.values;
  };
  if (!multigrid_ || stiffening.inner_product != shift_.inner_product ||
      !std::equal(stiffening.blocks.begin(), stiffening.blocks.end(), shift_.blocks.begin(), shift_.blocks.end(),
                  is_same)) {
    multigrid_.reset();
    shift_ = std::move(stiffening);
    multigrid_ = std::make_unique<Multigrid>(shifted(shift_));
  }

  const Level &level = space_.level();
  if (!level.has_hanging_nodes || !matrix_)
    return multigrid_->prepare(subspace);
  Subspace without_hanging = subspace;
  for (std::size_t i = 0; i < without_hanging.fixed.size(); ++i)
    without_hanging.fixed[i] |= level.is_hanging[i / matrix_->n_components];
  return multigrid_->prepare(without_hanging);
}

} // namespace wsm::internal
