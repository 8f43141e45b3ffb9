#include "mesh_checks.h"

#include <boost/test/unit_test.hpp>

#include <cstring>

using namespace wsm::test::mesh;

namespace {

using Lines = std::vector<std::string>;

const std::string header = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n";
const Lines square = {"1 0 0 0", "2 1 0 0", "3 1 1 0", "4 0 1 0"};
const Lines cube = {"1 0 0 0", "2 1 0 0", "3 1 1 0", "4 0 1 0", "5 0 0 1", "6 1 0 1", "7 1 1 1", "8 0 1 1"};

std::string section(const std::string &name, const Lines &lines) {
  std::string text = "$" + name + "\n" + std::to_string(lines.size()) + "\n";
  for (const std::string &line : lines)
    text += line + "\n";
  return text + "$End" + name + "\n";
}

std::string msh(const Lines &nodes, const Lines &elements) {
  return header + section("Nodes", nodes) + section("Elements", elements);
}

Lines with(Lines lines, const std::string &line) {
  lines.push_back(line);
  return lines;
}

void check_text_refused(const std::string &bytes, int dimension, const std::string &cause) {
  check_refused([&] { read_bytes(bytes, dimension); }, {"scratch.msh", cause});
}

template <class Number>
std::string swapped(std::initializer_list<Number> numbers) {
  std::string bytes;
  for (const Number number : numbers) {
    std::string raw(sizeof(Number), '\0');
    std::memcpy(raw.data(), &number, sizeof(Number));
    bytes.append(raw.rbegin(), raw.rend());
  }
  return bytes;
}

} // namespace

BOOST_AUTO_TEST_SUITE(gmsh_special_cases, *boost::unit_test::tolerance(1e-12))

BOOST_AUTO_TEST_CASE(an_untidy_file) {
  const CoarseMesh mesh = read_bytes(
      "\uFEFF$Comments\n$Nodes\n$EndComments\n" + header +
          section("PhysicalNames", {"1 7 \"low side\"", "2 7 \"area\""}) +
          section("Nodes", {"2000000000 0 0 5", "9 9 9 9", "20 +2 0 5", "3 2 1e0 5", "400 0 1 5"}) +
          section("Elements", {"1 15 2 7 1 9", "2 1 2 -7 1 20 2000000000", "3 1 2 7 1 2000000000 20", "4 1 2 8 1 9 20",
                               "5 3 2 7 1 2000000000 400 3 20", "6 3 4 8 1 1 2 400 3 20 2000000000"}) +
          "a remark\n" + section("Other", {"$Elements"}),
      2);
  BOOST_TEST(is_valid(mesh));
  BOOST_TEST(n_cells(mesh) == 1);
  BOOST_TEST(volume(mesh) == 2.0);
  BOOST_TEST(mesh.boundaries.size() == 1);
  BOOST_TEST(group_measure(mesh, "low side") == 2.0);
}

BOOST_AUTO_TEST_CASE(any_spelling_of_the_version_and_zero_as_a_group) {
  const std::string body = section("Nodes", square) +
                           section("Elements", {"1 1 2 0 1 1 2", "2 1 2 1 2 2 3", "3 1 0 3 4", "4 3 2 0 1 1 2 3 4"});
  for (const char *version : {"2", "2.000000", "2.1", "2.200000"}) {
    const CoarseMesh mesh = read_bytes(std::string("$MeshFormat\n") + version + " 0 8\n$EndMeshFormat\n" + body, 2);
    BOOST_TEST(group_measure(mesh, "0") == 1.0);
    BOOST_TEST(group_measure(mesh, "1") == 1.0);
  }
}

BOOST_AUTO_TEST_CASE(the_other_byte_order_with_short_sizes) {
  const CoarseMesh mesh =
      read_bytes("$MeshFormat\n4.1 1 4\n" + swapped({1}) + "\n$EndMeshFormat\n$Nodes\n" +
                     swapped({1, 3, 1, 3, 2, 1, 0, 3, 1, 2, 3}) + swapped<double>({0, 0, 0, 3, 0, 0, 0, 4, 0}) +
                     "\n$EndNodes\n$Elements\n" + swapped({1, 1, 1, 1, 2, 1, 2, 1, 1, 1, 2, 3}) + "\n$EndElements\n",
                 2);
  BOOST_TEST(volume(mesh) == 6.0);
  BOOST_TEST(surface(mesh) == 12.0);
}

BOOST_AUTO_TEST_CASE(flat_and_reentrant_corners_are_split) {
  for (const auto &[corner, area] : {std::pair{"3 0.5 0.5 0", 0.5}, {"3 0.25 0.25 0", 0.25}}) {
    const CoarseMesh mesh = read_bytes(msh({square[0], square[1], corner, square[3]}, {"1 3 0 4 3 2 1"}), 2);
    BOOST_TEST(is_valid(mesh));
    BOOST_TEST(volume(mesh) == area);
  }
}

BOOST_AUTO_TEST_CASE(units_and_mirror_images_do_not_matter) {
  const CoarseMesh small = read_bytes(msh({"1 0 0 0", "2 1e-9 0 0", "3 0 1e-12 0"}, {"1 2 0 1 3 2"}), 2);
  BOOST_TEST(volume(small) == 0.5e-21);
  BOOST_TEST(volume(read_bytes(msh(cube, {"1 5 0 5 6 7 8 1 2 3 4"}), 3)) == 1.0);
  BOOST_TEST(volume(read_bytes(msh(cube, {"1 4 0 1 4 2 5"}), 3)) == 1.0 / 6);
}

BOOST_AUTO_TEST_CASE(bad_cells) {
  check_text_refused(msh(square, {"17 3 0 1 3 2 4"}), 2, "element 17");
  check_text_refused(msh(square, {"1 3 0 1 2 2 4"}), 2, "degenerate");
  check_text_refused(msh(with(square, "5 2 0 0"), {"1 2 0 1 2 5"}), 2, "degenerate");
  check_text_refused(msh(square, {"1 4 0 1 2 3 4"}), 3, "degenerate");
  check_text_refused(msh(square, {"1 2 0 1 2 3", "2 2 0 1 2 4"}), 2, "overlap");
  check_text_refused(msh(with(cube, "9 0.4 0.4 0.4"), {"1 5 0 1 2 3 4 5 6 9 8"}), 3, "not convex");
  check_text_refused(msh(with(cube, "9 0 0 2"), {"1 5 0 1 2 3 4 5 6 7 8", "2 4 0 5 6 7 9"}), 3, "not conforming");
}

BOOST_AUTO_TEST_CASE(bad_text) {
  check_text_refused("", 2, "empty");
  check_text_refused("Printf(\"ran\") > \"ran\";\n", 2, "not a Gmsh mesh");
  check_text_refused("$MeshFormat\n3 0 8\n$EndMeshFormat\n", 2, "version 3 ");
  check_text_refused("$MeshFormat\n2.2x 0 8\n$EndMeshFormat\n", 2, "version 2.2x ");
  check_text_refused("$NOD\n", 2, "truncated");
  check_text_refused("$NOD\n1\n1 0 0 0\n$ENDNOD\n$ELM\n1\n7 3 1 1 3 1 1 1\n$ENDELM\n", 2, "element 7 has 3 nodes");
  check_text_refused("(1 \"meshio 5.0.0\")\n(2 2)\n", 2, "ANSYS");
  check_text_refused(header + section("Nodes", square), 2, "no cells");
  check_text_refused(header + "$Nodes\n9000000000000000000\n$EndNodes\n", 2, "cannot hold");
  check_text_refused(header + "$Nodes\n-1\n$EndNodes\n", 2, "cannot hold");
  check_text_refused(msh(with(square, "5 0,5 0 0"), {}), 2, "scratch.msh:10: ");
  check_text_refused(msh(with(square, "5 nan 0 0"), {}), 2, "not a number");
  check_text_refused(msh(with(square, "4 2 2 0"), {}), 2, "two different nodes");
  check_text_refused(msh(square, {"1 3 0 1 2 3 5"}), 2, "node 5");
  check_text_refused(msh(square, {"1 999 0 1 2 3 4"}), 2, "type 999");
  check_text_refused(msh(square, {}) + header, 2, "second mesh");
}

BOOST_AUTO_TEST_SUITE_END()
