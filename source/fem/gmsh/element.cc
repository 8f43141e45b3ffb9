#include "fem/gmsh/element.h"

#include <map>

namespace wsm::internal::gmsh {
namespace {

std::map<int, ElementType> make_types() {
  std::map<int, ElementType> types;
  // Each list holds the type numbers of orders 1, 2, 3 and so on.
  const auto add = [&](Shape shape, const std::vector<int> &numbers, const auto &n_nodes) {
    int order = 0;
    for (const int number : numbers) {
      ++order;
      types.insert({number, {shape, n_nodes(order), order}});
    }
  };
  add(Shape::point, {15}, [](int) { return 1; });
  add(Shape::line, {1, 8, 26, 27, 28, 62, 63, 64, 65, 66}, [](int p) { return p + 1; });
  add(Shape::triangle, {2, 9, 21, 23, 25, 42, 43, 44, 45, 46}, [](int p) { return (p + 1) * (p + 2) / 2; });
  add(Shape::quadrilateral, {3, 10, 36, 37, 38, 47, 48, 49, 50, 51}, [](int p) { return (p + 1) * (p + 1); });
  add(Shape::tetrahedron, {4, 11, 29, 30, 31, 71, 72, 73, 74, 75},
      [](int p) { return (p + 1) * (p + 2) * (p + 3) / 6; });
  add(Shape::hexahedron, {5, 12, 92, 93, 94, 95, 96, 97, 98}, [](int p) { return (p + 1) * (p + 1) * (p + 1); });
  add(Shape::prism, {6, 13, 90, 91, 106, 107, 108, 109, 110}, [](int p) { return (p + 1) * (p + 1) * (p + 2) / 2; });
  add(Shape::pyramid, {7, 14, 118, 119, 120, 121, 122, 123, 124},
      [](int p) { return (p + 1) * (p + 2) * (2 * p + 3) / 6; });
  // Incomplete elements have nodes on their edges only.
  add(Shape::triangle, {2, 9, 20, 22, 24, 52, 53, 54, 55, 56}, [](int p) { return 3 * p; });
  add(Shape::quadrilateral, {3, 16, 39, 40, 41, 57, 58, 59, 60, 61}, [](int p) { return 4 * p; });
  add(Shape::tetrahedron, {4, 11, 137, 32, 33, 79, 80, 81, 82, 83}, [](int p) { return 4 + 6 * (p - 1); });
  add(Shape::hexahedron, {5, 17, 99, 100, 101, 102, 103, 104, 105}, [](int p) { return 8 + 12 * (p - 1); });
  add(Shape::prism, {6, 18, 111, 112, 113, 114, 115, 116, 117}, [](int p) { return 6 + 9 * (p - 1); });
  add(Shape::pyramid, {7, 19, 125, 126, 127, 128, 129, 130, 131}, [](int p) { return 5 + 8 * (p - 1); });
  return types;
}

struct Topology {
  int dimension;
  int n_corners;
  std::vector<std::vector<int>> faces;
};

const Topology &topology(Shape shape) {
  static const std::array<Topology, 8> by_shape = {{
      {0, 1, {}},
      {1, 2, {{0}, {1}}},
      {2, 3, {{0, 1}, {1, 2}, {2, 0}}},
      {2, 4, {{0, 1}, {1, 2}, {2, 3}, {3, 0}}},
      {3, 4, {{0, 2, 1}, {0, 1, 3}, {1, 2, 3}, {2, 0, 3}}},
      {3, 8, {{0, 3, 2, 1}, {4, 5, 6, 7}, {0, 1, 5, 4}, {1, 2, 6, 5}, {2, 3, 7, 6}, {3, 0, 4, 7}}},
      {3, 6, {{0, 2, 1}, {3, 4, 5}, {0, 1, 4, 3}, {1, 2, 5, 4}, {2, 0, 3, 5}}},
      {3, 5, {{0, 3, 2, 1}, {0, 1, 4}, {1, 2, 4}, {2, 3, 4}, {3, 0, 4}}},
  }};
  return by_shape[static_cast<std::size_t>(shape)];
}

} // namespace

std::optional<ElementType> element_type(int number) {
  static const std::map<int, ElementType> types = make_types();
  const auto found = types.find(number);
  return found == types.end() ? std::nullopt : std::optional(found->second);
}

int dimension_of(Shape shape) {
  return topology(shape).dimension;
}

int n_corners(Shape shape) {
  return topology(shape).n_corners;
}

const std::vector<std::vector<int>> &faces_of(Shape shape) {
  return topology(shape).faces;
}

} // namespace wsm::internal::gmsh
