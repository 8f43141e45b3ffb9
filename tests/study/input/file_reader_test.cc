#include "input_fixture.h"

#include <boost/test/unit_test.hpp>

using namespace wsm::test;

BOOST_FIXTURE_TEST_SUITE(parameter_files, InputFixture)

BOOST_AUTO_TEST_CASE(case_spacing_and_comments) {
  read("# title\n\tSub Section\u00A0PROBLEM # why\nSET\tenergy  \u200BDensity=u\u00A0+\u200B1; # why\nEnd problem\n"
       "set mesh / refinements = 3#why\n");
  BOOST_TEST(energy.text() == "u +1");
  BOOST_TEST(refinements.text() == "3");
  BOOST_TEST(energy.place() == (folder / "a.prm").string() + ":3: Problem/Energy density");
  BOOST_TEST(!shape.is_set());
  BOOST_TEST(shape.place() == (folder / "a.prm").string() + ": Mesh/Shape");
}

BOOST_AUTO_TEST_CASE(continuation) {
  read("set Definitions \\\n = a = 1; \\ # first\n# b = 2; \\\n  end = 3; \\\n# d = 4\n"
       "# C:\\data\\\nset Mesh/Shape = ball");
  BOOST_TEST(definitions.text() == "a = 1; end = 3");
  BOOST_TEST(definitions.split(';')[1].place().find("a.prm:4") != std::string::npos);
  BOOST_TEST(shape.text() == "ball");
}

BOOST_AUTO_TEST_CASE(paths_keep_their_characters) {
  for (const auto &[written, meant] : {std::pair{"run#1.msh", "run#1.msh"},
                                       {"run#1.msh # fine", "run#1.msh"},
                                       {"\" a #b\\\" # \"fine\"", " a #b\\"},
                                       {"a\\b\u00A0\u2212.msh", "a\\b\u00A0\u2212.msh"},
                                       {"./sub/../b.msh", "b.msh"}}) {
    read(std::string("set Mesh/File = ") + written);
    BOOST_TEST(file.path() == folder / meant);
  }
  read("set Mesh/File = # none yet");
  BOOST_TEST(file.empty());
}

BOOST_AUTO_TEST_CASE(includes_are_relative_and_may_be_overridden) {
  save("sub/mesh#1.prm", "include deeper.prm\nset Refinements = 2");
  save("sub/deeper.prm", "set File = disk.msh\nset Refinements = 1");
  read("subsection Mesh\ninclude sub/mesh#1.prm # base\nset Refinements = 7\nend");
  BOOST_TEST(file.path() == folder / "sub/disk.msh");
  BOOST_TEST(refinements.text() == "7");
}

BOOST_AUTO_TEST_CASE(bad_includes) {
  save("b.prm", "include ./a.prm");
  check_refused([&] { read("include b.prm"); }, {"b.prm:1", "include", "cycle"});
  check_refused([&] { read("\ninclude none.prm"); }, {"a.prm:2", "include", "none.prm"});
  check_refused([&] { read("include"); }, {"names no file"});
  save("c.prm", "set Definitions = c = 1");
  check_refused([&] { read("set Definitions = c = 2\ninclude c.prm"); }, {"c.prm:1", "a.prm:1", "after the include"});

  constexpr int n_files = 20;
  for (int i = 0; i < n_files; ++i) {
    const std::string line = "include " + std::to_string(i + 1) + "\n";
    save(std::to_string(i), line + line);
  }
  save(std::to_string(n_files), "include c.prm");
  check_refused([&] { read("include 0"); }, {"include", "16 deep"});
  check_refused([&] { read("include 10"); }, {"more than 256 includes"});
}

BOOST_AUTO_TEST_CASE(mistakes_are_named) {
  const std::vector<std::pair<std::string, std::vector<std::string>>> mistakes = {
      {"subsection Mesh\nset Shape = a\n\nset SHAPE = b\nend", {"Mesh/Shape", "line 2", "line 4"}},
      {"subsection Mesh\nset Refinments = 1\nend", {"a.prm:2", "'Refinments'", "Did you mean 'Refinements'"}},
      {"subsection Mesh\nset Energy density = 1\nend", {"belongs in subsection Problem"}},
      {"subsection Mesh\nset Definitons = 1\nend", {"'Definitions'", "top level"}},
      {"subsection Mesh\nset Colour = 1\nend", {"Shape, File, Refinements"}},
      {"subsection Mseh\nend", {"a.prm:1", "Did you mean 'Mesh'"}},
      {"subsection Mesh\nsubsection Problem\nend", {"a.prm:2", "missing 'end'"}},
      {"\nsubsection Mesh\nset Shape = a", {"a.prm:2", "no 'end'"}},
      {"subsection Mesh\nend\nend", {"a.prm:3", "closes no subsection"}},
      {"subsection Mesh\nend Problem", {"a.prm:2", "'Problem'"}},
      {"Definitions = 1", {"a.prm:1", "set Key = value"}},
      {"set Definitions 1", {"no '='"}},
      {"subsection Output\nset Directory = out\\\nend", {"line 2", "backslash"}},
      {"set Definitions = a = 1; \\\n", {"backslash"}},
      {"set Mesh/File = \"a.msh", {"quotes"}},
      {"", {"a.prm", "empty"}},
      {"\uFEFF# nothing\n\n", {"a.prm", "only comments"}},
      {std::string(5 << 20, '#'), {"a.prm", "4 MiB"}}};
  for (const auto &mistake : mistakes)
    check_refused([&] { read(mistake.first); }, mistake.second);
  check_refused([&] { parameters.read(folder); }, {folder.string(), "directory"});
  check_refused([&] { parameters.read(folder / "none.prm"); }, {"none.prm", "cannot be opened"});
}

BOOST_AUTO_TEST_SUITE_END()
