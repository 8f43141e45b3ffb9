#pragma once

#include "core/algebra.h"

namespace wsm::internal {

/// A space's blocks with units of their own, and the reductions between entries and blocks. Arrays with a number for
/// each block are the same on every rank.
class Blocks {
public:
  /// Throws Error, on every rank, if the space's blocks do not fit it.
  explicit Blocks(const Space &space);

  const Communicator &communicator() const { return communicator_; }
  Eigen::Index size() const { return static_cast<Eigen::Index>(blocks_.count); }
  Eigen::Index of(std::size_t entry) const {
    return size() == 1 ? 0 : static_cast<Eigen::Index>(blocks_.of_entry[entry]);
  }
  /// Whether a block has one entry, unlike a field.
  bool is_number(Eigen::Index block) const { return n_entries_[block] == 1; }
  bool are_numbers() const { return (n_entries_ <= 1).all(); }

  /// The largest magnitude in each block.
  template <class Values>
  Eigen::ArrayXd max_abs(const Values &values) const {
    Eigen::ArrayXd result = Eigen::ArrayXd::Zero(size());
    if (size() == 1 && values.size() > 0)
      result[0] = values.array().abs().maxCoeff();
    for (Eigen::Index i = 0; size() > 1 && i < values.size(); ++i)
      result[of(i)] = std::max(result[of(i)], std::abs(values[i]));
    communicator_.max_in_place(result.data(), result.size());
    return result;
  }

  /// The sum of the magnitudes in each block, which for a covector is the dual of max_abs().
  template <class Values>
  Eigen::ArrayXd sum_abs(const Values &values) const {
    return sum(values.array().abs());
  }

  template <class Values>
  Eigen::ArrayXd sum(const Values &values) const {
    Eigen::ArrayXd result = Eigen::ArrayXd::Zero(size());
    if (size() == 1)
      result[0] = values.sum();
    for (Eigen::Index i = 0; size() > 1 && i < values.size(); ++i)
      result[of(i)] += values[i];
    communicator_.sum_in_place(result.data(), result.size());
    return result;
  }

  /// Gives each owned entry its block's number.
  Eigen::VectorXd spread(const Eigen::ArrayXd &of_blocks) const;

private:
  const Communicator &communicator_;
  Space::UnitBlocks blocks_;
  Eigen::Index n_owned_;
  Eigen::ArrayXd n_entries_;
};

} // namespace wsm::internal
