#pragma once

#include <wsm/study/parameters.h>

#include "core/text.h"

namespace wsm::internal {

/// Each listed constraint keeps a derivative and a gradient as long as the field.
inline void require_few_constraints(const Parameter &key, std::size_t count) {
  constexpr std::size_t most = 1000;
  if (count > most)
    key.fail(text("there are ", count, " constraints, above the limit of ", most,
                  ". State conditions on many points as a bound instead."));
}

} // namespace wsm::internal
