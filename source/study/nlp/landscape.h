#pragma once

#include <wsm/study/nlp_program.h>

#include "study/results/json.h"

namespace wsm::internal {

/// The objective and the constraints of a problem in two variables on a grid around a path, for pictures.
Json landscape(const NamedProblem &problem, const std::vector<Vector> &path);

} // namespace wsm::internal
