#include "core/blocks.h"

#include <wsm/core/error.h>

#include "core/text.h"

#include <algorithm>

namespace wsm::internal {

Blocks::Blocks(const Space &space)
    : communicator_(space.communicator()), blocks_(space.unit_blocks()),
      n_owned_(static_cast<Eigen::Index>(space.n_owned())) {
  const auto exists = [&](std::size_t block) { return block < blocks_.count; };
  const bool fits = blocks_.count == 1 || (blocks_.count > 1 && blocks_.of_entry.size() == space.n_owned() &&
                                           std::all_of(blocks_.of_entry.begin(), blocks_.of_entry.end(), exists));
  if (communicator_.any(!fits))
    throw Error(text("unit_blocks() must give each owned entry a block below its count, which is ", size(), "."));
  n_entries_ = sum(Eigen::ArrayXd::Ones(n_owned_));
}

Eigen::VectorXd Blocks::spread(const Eigen::ArrayXd &of_blocks) const {
  return Eigen::VectorXd::NullaryExpr(n_owned_, [&](Eigen::Index i) { return of_blocks[of(i)]; });
}

} // namespace wsm::internal
