#pragma once

#include <type_traits>

namespace wsm::internal {

/// Calls `work` with an element's numbers of dimensions and of nodes as compile-time constants.
template <class Work>
auto with_element(int n_nodes, const Work &work) {
  using std::integral_constant;
  switch (n_nodes) {
  case 4:
    return work(integral_constant<int, 2>(), integral_constant<int, 4>());
  case 9:
    return work(integral_constant<int, 2>(), integral_constant<int, 9>());
  case 8:
    return work(integral_constant<int, 3>(), integral_constant<int, 8>());
  default:
    return work(integral_constant<int, 3>(), integral_constant<int, 27>());
  }
}

} // namespace wsm::internal
