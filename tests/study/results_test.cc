#include <wsm/core/error.h>

#include "study/input/input_fixture.h"
#include "study/results/checkpoint_file.h"
#include "study/results/convergence_table.h"
#include "study/results/orders.h"
#include "system/memory.h"

#include <boost/test/unit_test.hpp>

#include <fstream>
#include <unistd.h>

using namespace wsm::internal;
using boost::test_tools::tolerance;

struct ScratchFile {
  ~ScratchFile() { std::filesystem::remove(path); }
  bool is_whole() const {
    return read_checkpoint(
        path, [](const std::string &) { return true; }, [](const std::string &, const std::string &) {});
  }
  std::filesystem::path path = std::filesystem::temp_directory_path() / ("wsm-test-" + std::to_string(getpid()));
};

BOOST_AUTO_TEST_SUITE(results)

BOOST_FIXTURE_TEST_CASE(a_checkpoint_shows_every_cut_and_flipped_bit, ScratchFile) {
  CheckpointWriter writer(path);
  writer.add("state", "{}");
  writer.add("solution", std::string("\0\n\1 binary", 10));
  writer.commit(false);
  BOOST_TEST(is_whole());
  std::ifstream in(path, std::ios::binary);
  const std::string bytes(std::istreambuf_iterator<char>(in), {});
  for (std::size_t place = 0; place < bytes.size(); ++place) {
    write_file(path, bytes.substr(0, place));
    BOOST_TEST(!is_whole(), "cut at " << place);
    std::string flipped = bytes;
    flipped[place] ^= 0x41;
    write_file(path, flipped);
    BOOST_TEST(!is_whole(), "flipped at " << place);
  }
}

BOOST_FIXTURE_TEST_CASE(a_later_format_is_named_rather_than_called_damaged, ScratchFile) {
  write_file(path, "WSM checkpoint 3 " + std::to_string(checksum("WSM checkpoint 3")) + "\n");
  BOOST_CHECK_THROW(is_whole(), wsm::Error);
}

BOOST_AUTO_TEST_CASE(orders_and_extrapolation_of_a_known_sequence) {
  Json runs = Json::array();
  for (int cycle = 0; cycle < 3; ++cycle) {
    const double h = std::ldexp(1, -cycle);
    runs.push_back({{"cycle", cycle},
                    {"unknowns", 100 / (h * h)},
                    {"objective", 7 + std::pow(h, 1.5)},
                    {"differences", {{"l2", h * h}}}});
    add_orders(runs, {});
  }
  BOOST_TEST(number_at(runs[2], "/orders/differences/l2") == 2, tolerance(1e-12));
  BOOST_TEST(number_at(runs[2], "/extrapolated_objective") == 7, tolerance(1e-12));
}

BOOST_AUTO_TEST_CASE(users_text_stays_text) {
  const ConvergenceTable table(
      Json::array({{{"status", "converged"}, {"sweep", {{"name", "=a_b,\"%\\"}, {"value", 1e-7}}}}}));
  BOOST_TEST(table.csv() == "\"'=a_b,\"\"%\\\",status\n1e-07,converged\n");
  BOOST_TEST(table.latex().find(R"(=a\_b,"\%\textbackslash{} & status)") != std::string::npos);
  BOOST_TEST(table.latex().find(R"($1 \times 10^{-7}$)") != std::string::npos);
}

BOOST_FIXTURE_TEST_CASE(memory_limits_of_both_versions_of_control_groups, wsm::test::InputFixture) {
  save("job/memory.max", "3000\n");
  save("job/step/memory.max", "max\n");
  save("memory/memory.limit_in_bytes", "9223372036854771712\n");
  save("memory/slurm/job_7/memory.limit_in_bytes", "2000\n");
  save("cpu,memory/memory.limit_in_bytes", "1000\n");
  const auto limit = [&](const std::string &list) { return control_group_limit(save("list", list), folder); };
  BOOST_TEST(limit("0::/job/step\n") == 3000);
  BOOST_TEST(limit("5:cpuset:/job\n4:memory:/slurm/job_7/step_0\n0::/\n") == 2000);
  // A container sees its own group as the root.
  BOOST_TEST(limit("4:cpu,memory:/docker/1f3\n") == 1000);
  BOOST_TEST(std::isinf(limit("1:name=systemd:/job\n")));
}

BOOST_AUTO_TEST_SUITE_END()
