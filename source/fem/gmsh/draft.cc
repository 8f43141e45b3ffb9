#include "fem/gmsh/draft.h"

#include <wsm/core/error.h>

#include <sstream>

namespace wsm::internal::gmsh {

void Draft::fail(const std::string &cause_and_remedy) const {
  throw Error(name + ": " + cause_and_remedy);
}

std::string Draft::describe(const Element &element) const {
  std::ostringstream text;
  text << "element " << element.tag << " near (";
  for (int d = 0; d < dimension; ++d)
    text << (d > 0 ? ", " : "") << nodes[element.corners[0]][d];
  return text.str() + ")";
}

} // namespace wsm::internal::gmsh
