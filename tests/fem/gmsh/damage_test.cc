#include "mesh_checks.h"

#include <boost/test/unit_test.hpp>

#include <random>

using namespace wsm::test::mesh;

namespace {

const std::vector<std::pair<std::string, int>> samples = {{"lshape_quad_numbered_v22", 2},
                                                          {"lshape_quad_numbered_v41_binary", 2},
                                                          {"lshape_mixed_plainrecombine_v41", 2},
                                                          {"cube_hex_numbered_v22", 3},
                                                          {"cube_tet_numbered_v41", 3},
                                                          {"block_v22_binary_parametric", 3},
                                                          {"block_v41_partitioned", 3},
                                                          {"block_v40_parametric", 3},
                                                          {"block_v1", 3}};

void damage(std::string &bytes, std::mt19937 &random) {
  const std::size_t place = random() % bytes.size();
  switch (random() % 5) {
  case 0:
    bytes[place] = static_cast<char>(random());
    break;
  case 1:
    bytes[place] = "0123456789- \n"[random() % 13];
    break;
  case 2:
    bytes.erase(place, 1 + random() % 16);
    break;
  case 3:
    bytes.insert(place, std::string(1 + random() % 18, '9'));
    break;
  default:
    bytes.replace(place, 4, "\xFF\xFF\xFF\x7F");
  }
}

} // namespace

BOOST_AUTO_TEST_SUITE(gmsh_damage)

BOOST_AUTO_TEST_CASE(a_truncated_file_is_refused) {
  std::mt19937 random(1);
  for (const auto &sample : samples) {
    const std::string bytes = bytes_of(fixture(sample.first));
    const std::size_t first = std::string("$MeshFormat").size(),
                      last = std::min(bytes.find("$EndElements"), bytes.size() - 13) + 11;
    for (int trial = 0; trial < 100; ++trial) {
      const std::size_t size = trial == 0 ? last : first + random() % (last - first);
      check_refused([&] { read_bytes(bytes.substr(0, size), sample.second); }, {"scratch.msh", "truncated"});
    }
  }
}

BOOST_AUTO_TEST_CASE(a_corrupt_file_is_refused_or_valid) {
  std::mt19937 random(2);
  for (const auto &[name, dimension] : samples) {
    const std::string original = bytes_of(fixture(name));
    for (int trial = 0; trial < 300; ++trial) {
      std::string bytes = original;
      damage(bytes, random);
      try {
        BOOST_CHECK_MESSAGE(is_valid(read_bytes(bytes, dimension)), name << ", trial " << trial);
      } catch (const wsm::Error &error) {
        const std::string message = error.what();
        BOOST_CHECK(message.find("scratch.msh") != std::string::npos);
        BOOST_CHECK(std::none_of(message.begin(), message.end(), [](unsigned char c) { return c < ' '; }));
      }
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()
