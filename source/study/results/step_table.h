#pragma once

#include "study/results/json.h"

namespace wsm::internal {

/// The text of steps.csv, from each run's rows. Empty if there are none.
std::string steps_csv(const Json &of_runs);

} // namespace wsm::internal
