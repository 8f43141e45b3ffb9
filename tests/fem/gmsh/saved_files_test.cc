#include "mesh_checks.h"

#include <boost/test/unit_test.hpp>

using namespace wsm::test::mesh;

namespace {

constexpr double pi = 3.14159265358979323846;

CoarseMesh read_valid(const std::filesystem::path &file, int dimension) {
  CoarseMesh mesh = read_gmsh(file, dimension);
  BOOST_TEST(is_valid(mesh), file);
  return mesh;
}

CoarseMesh shipped(const std::string &name, int dimension) {
  return read_valid(std::filesystem::path(WSM_SOURCE_DIR) / "meshes" / (name + ".msh"), dimension);
}

/// Of the regular polygon in a circle.
double polygon_area(int n_sides, double radius) {
  return n_sides * radius * radius * std::sin(2 * pi / n_sides) / 2;
}

double polygon_perimeter(int n_sides, double radius) {
  return 2 * n_sides * radius * std::sin(pi / n_sides);
}

} // namespace

BOOST_AUTO_TEST_SUITE(gmsh_saved_files, *boost::unit_test::tolerance(1e-9))

BOOST_AUTO_TEST_CASE(l_shapes) {
  for (const std::string name :
       {"quad_numbered_v22", "quad_numbered_v41", "quad_numbered_v41_binary", "quad_numbered_v41_crlf",
        "tri_numbered_v41", "mixed_plainrecombine_v41", "quad_negativecurve_v41", "quad_overlapgroups_v22",
        "quad_interiorcurve_v41", "quad_saveall_v41"})
    BOOST_TEST_CONTEXT(name) {
      const CoarseMesh mesh = read_valid(fixture("lshape_" + name), 2);
      BOOST_TEST(volume(mesh) == 3.0);
      BOOST_TEST(surface(mesh) == 8.0);
      BOOST_TEST(group_measure(mesh, "10") == 2.0);
      BOOST_TEST(group_measure(mesh, "20") == 6.0);
    }
  BOOST_TEST(group_measure(read_gmsh(fixture("lshape_quad_overlapgroups_v22"), 2), "40") == 8.0);
  const CoarseMesh cut = read_gmsh(fixture("lshape_quad_interiorcurve_v41"), 2);
  BOOST_TEST(group_measure(cut, "50") == 1.0);
}

BOOST_AUTO_TEST_CASE(disks) {
  for (const auto &[name, n_sides] :
       {std::pair{"disk_tri_named_v41", 16}, {"disk_quad_clockwise_v41", 32}, {"disk_quad_order2_v41", 32}}) {
    const CoarseMesh mesh = read_valid(fixture(name), 2);
    BOOST_TEST(volume(mesh) == polygon_area(n_sides, 1));
    BOOST_TEST(group_measure(mesh, "rim") == polygon_perimeter(n_sides, 1));
    BOOST_TEST(mesh.boundaries.size() == 1);
  }
}

BOOST_AUTO_TEST_CASE(cubes) {
  for (const char *name : {"cube_tet_numbered_v41", "cube_hex_numbered_v22"}) {
    const CoarseMesh mesh = read_valid(fixture(name), 3);
    BOOST_TEST(volume(mesh) == 1.0);
    BOOST_TEST(surface(mesh) == 6.0);
    BOOST_TEST(group_measure(mesh, "10") == 1.0);
    BOOST_TEST(group_measure(mesh, "20") == 5.0);
  }
}

BOOST_AUTO_TEST_CASE(prisms_with_hexahedra) {
  for (const std::string name : {"v1", "v22_binary_parametric", "v22_parametric", "v22_saveall", "v40_parametric",
                                 "v40_partitioned", "v41_binary_order3", "v41_parametric", "v41_partitioned"})
    BOOST_TEST_CONTEXT(name) {
      const CoarseMesh mesh = read_valid(fixture("block_" + name), 3);
      BOOST_TEST(volume(mesh) == 1.0);
      BOOST_TEST(surface(mesh) == 6.0);
      // Version 2.2 loses the groups when it saves all elements.
      BOOST_TEST(mesh.boundaries.size() == (name == "v22_saveall" ? 0 : 2));
      if (mesh.boundaries.empty())
        continue;
      BOOST_TEST(group_measure(mesh, name == "v1" ? "1" : "the floor") == 1.0);
      BOOST_TEST(group_measure(mesh, name == "v1" ? "2" : "middle") == 1.0);
      // The prisms are in two groups, which version 2.2 shows by repeating them.
      BOOST_REQUIRE(mesh.regions.size() == 2);
      BOOST_TEST(mesh.regions[0].members.size() == n_cells(mesh));
      for (const int cell : mesh.regions[1].members)
        BOOST_TEST(mesh.vertices[mesh.vertices_of(cell)[0]][0] <= 0.5);
      BOOST_TEST(mesh.regions[1].members.size() == n_cells(mesh) - 4 * 8);
    }
}

BOOST_AUTO_TEST_CASE(group_zero_and_meshios_binary_file) {
  const CoarseMesh square = read_valid(fixture("square_group_zero_v41"), 2);
  BOOST_TEST(group_measure(square, "0") == 1.0);
  BOOST_TEST(group_measure(square, "1") == 1.0);
  BOOST_TEST(volume(read_valid(fixture("triangle_v40_binary_meshio"), 2)) == 6.0);
}

BOOST_AUTO_TEST_CASE(unusable_files) {
  for (const auto &refusal : {std::pair{"lshape_quad_truncated_v41", "is truncated"},
                              {"lshape_quad_boundaryonly_v41", "no cells"},
                              {"lshape_quad_tilted_v41", "not planar"},
                              {"cube_hex_numbered_v22", "Dimension = 3"},
                              {"absent", "cannot be opened"}})
    check_refused([&] { read_gmsh(fixture(refusal.first), 2); }, {refusal.first, refusal.second});
  check_refused([] { read_gmsh(fixture("disk_tri_named_v41"), 3); }, {"Dimension = 2", "Physical Volume"});
  check_refused([] { read_gmsh(fixture("block_v41_pyramids"), 3); }, {"is a pyramid"});
  check_refused([] { read_gmsh(fixture("").parent_path(), 2); }, {"directory"});
}

BOOST_AUTO_TEST_CASE(shipped_shapes) {
  const CoarseMesh plate = shipped("plate_with_hole", 2);
  BOOST_TEST(volume(plate) == 4 - polygon_area(32, 0.4));
  BOOST_TEST(group_measure(plate, "outer") == 8.0);
  BOOST_TEST(group_measure(plate, "hole") == polygon_perimeter(32, 0.4));

  const CoarseMesh beam = shipped("i_beam", 2);
  BOOST_TEST(volume(beam) == 2 * 1.6 * 0.3 + 1.4 * 0.24 + 0.3 * 0.3 - polygon_area(24, 0.15));
  BOOST_TEST(group_measure(beam, "outline") == surface(beam));

  const CoarseMesh wrench = shipped("wrench", 2);
  BOOST_TEST(group_measure(wrench, "jaws") == 2.0);
  BOOST_TEST(group_measure(wrench, "grip") == 2.0);
  BOOST_TEST(group_measure(wrench, "free") == surface(wrench) - 4);

  const CoarseMesh disk = shipped("quarter_disk", 2);
  BOOST_TEST(volume(disk) == pi / 4, boost::test_tools::tolerance(5e-3));
  BOOST_TEST(group_measure(disk, "arc") == pi / 2, boost::test_tools::tolerance(1e-3));
  BOOST_TEST(group_measure(disk, "symmetry") == 1.0);
  BOOST_TEST(group_measure(disk, "top") == 1.0);

  const CoarseMesh bracket = shipped("bracket", 3);
  BOOST_TEST(volume(bracket) == (2 + 1.25 - pi / 16) / 4, boost::test_tools::tolerance(5e-3));
  BOOST_TEST(group_measure(bracket, "hole") == pi / 8, boost::test_tools::tolerance(2e-2));
  BOOST_TEST(group_measure(bracket, "wall") == 1.5);
  BOOST_TEST(group_measure(bracket, "tip") == 0.25);
  BOOST_TEST(group_measure(bracket, "top") == 0.25);
}

BOOST_AUTO_TEST_SUITE_END()
