#include "input_fixture.h"

#include <boost/test/unit_test.hpp>

#include <random>
#include <sstream>

using namespace wsm::test;

namespace {

std::string written(const wsm::Parameters &parameters) {
  std::ostringstream out;
  parameters.write(out);
  return out.str();
}

} // namespace

BOOST_FIXTURE_TEST_SUITE(parameter_sets, InputFixture)

BOOST_AUTO_TEST_CASE(the_command_line_overrides) {
  read("set Definitions = a = 1\nset Mesh/File = a.msh");
  parameters.set("definitions=a = 2 # kept");
  parameters.set("Mesh/File=b#.msh");
  BOOST_TEST(definitions.text() == "a = 2 # kept");
  BOOST_TEST(file.path() == std::filesystem::current_path() / "b#.msh");
  check_refused([&] { parameters.set("Mesh/Shape"); }, {"--set", "'='"});
  check_refused([&] { parameters.set("Mesh/Shap=1"); }, {"--set", "'Shape'"});
  check_refused([&] { parameters.set("Msh/Shape=1"); }, {"--set", "'Mesh'"});
  check_refused([&] { parameters.set("Shape=1"); }, {"--set", "subsection Mesh"});
}

BOOST_AUTO_TEST_CASE(a_key_is_declared_once) {
  check_refused([&] { parameters.declare("mesh/shape", "", ""); }, {"already declared"});
}

BOOST_AUTO_TEST_CASE(defaults_stay_unset) {
  std::string text = written(parameters);
  read(text);
  for (const wsm::Parameter &parameter : parameters.all())
    BOOST_TEST(!parameter.is_set(), parameter.key());
  BOOST_TEST(text.find("# set File =\n") != std::string::npos);
  BOOST_TEST(text.find((std::filesystem::current_path() / "output").string()) != std::string::npos);

  read(text.replace(text.find("= 5"), 3, "= 6"));
  BOOST_TEST(refinements.is_set());
  BOOST_TEST(refinements.text() == "6");
}

BOOST_AUTO_TEST_CASE(any_value_reads_back) {
  const std::vector<std::string> parts = {"a",      " ",      "#",      "\\",  "\"",   "'",    "$'",
                                          ";",      "=",      "\n",     "\r",  "\x01", "\xE4", "\\x41",
                                          "\u00A0", "\u200B", "\u2212", "end", "/",    "\t"};
  std::mt19937 random(1);
  for (int trial = 0; trial < 1000; ++trial) {
    std::string value;
    for (auto n = random() % 6; n > 0; --n)
      value += parts[random() % parts.size()];
    parameters.set("Definitions=" + value);
    parameters.set("Mesh/File=" + value);
    InputFixture again;
    again.read(written(parameters));
    BOOST_TEST(again.definitions.is_set());
    BOOST_TEST(again.definitions.text() == definitions.text());
    BOOST_TEST(again.file.text() == (file.empty() ? "" : file.path().string()));
  }
}

BOOST_AUTO_TEST_CASE(the_reference_is_a_table) {
  std::ostringstream out;
  parameters.write_reference(out);
  BOOST_TEST(out.str().find("| `Mesh/Shape` | `box` | box \\| l-shape |\n") != std::string::npos);
  BOOST_TEST(out.str().find("The integrand. It may use u.") != std::string::npos);
}

BOOST_AUTO_TEST_SUITE_END()
