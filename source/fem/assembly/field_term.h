#pragma once

#include <wsm/formula/constraint.h>

#include "fem/assembly/integral.h"

namespace wsm::internal {

/// A formula's integral, point value or sum on a level. `fields` names the fields that will be given to it. Collective.
/// Throws an Error that begins with `name` if its place does not exist or a point is outside the mesh.
std::unique_ptr<Integral> make_term(const Level &level, const FieldTerm &term, const std::vector<std::string> &fields,
                                    const std::string &name);

} // namespace wsm::internal
