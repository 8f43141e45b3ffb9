#include "fem/time/horizon_kinks.h"

namespace wsm::internal {

HorizonKinks::HorizonKinks(const HorizonSpace &space, std::vector<std::shared_ptr<NodalKinks>> of_steps, Weigh weigh)
    : of_steps_(std::move(of_steps)), weigh_(std::move(weigh)), numbers_(of_steps_.size()) {
  std::map<std::pair<std::size_t, double>, std::size_t> of_steady;
  for (int step = 0; step < space.n_steps(); ++step)
    for (const Kink &kink : of_steps_[step]->all()) {
      const std::size_t place = space.entry(step, kink.place);
      const std::size_t number = space.is_steady(static_cast<int>(place / space.slice_size()))
                                     ? of_steady.try_emplace({place, kink.at}, kinks_.size()).first->second
                                     : kinks_.size();
      if (number == kinks_.size())
        kinks_.push_back({place, false, kink.at});
      numbers_[step].push_back(number);
    }
}

const std::shared_ptr<NodalKinks> &HorizonKinks::at(int step) {
  NodalKinks &own = *of_steps_[step];
  own.are_pieces_binding = are_pieces_binding;
  for (std::size_t k = 0; k < numbers_[step].size(); ++k)
    own.all()[k].is_passed = kinks_[numbers_[step][k]].is_passed;
  return of_steps_[step];
}

std::vector<double> HorizonKinks::jumps(const Vector &q, const Eigen::VectorXd &multipliers) {
  const std::vector<std::vector<double>> weights = weigh_(q, multipliers);
  std::vector<double> sums(kinks_.size());
  for (std::size_t step = 0; step < of_steps_.size(); ++step) {
    const std::vector<double> own = of_steps_[step]->jumps_for(weights[step]);
    for (std::size_t k = 0; k < own.size(); ++k)
      sums[numbers_[step][k]] += own[k];
  }
  return sums;
}

} // namespace wsm::internal
