#include "input_fixture.h"

#include <boost/test/unit_test.hpp>

using namespace wsm::test;

BOOST_FIXTURE_TEST_SUITE(parameter_readings, InputFixture)

BOOST_AUTO_TEST_CASE(integers) {
  const auto integer = [&](const std::string &text) {
    parameters.set("Mesh/Refinements=" + text);
    return refinements.integer(-10, 100000);
  };
  for (const char *text : {"60000", "6e4", "6d4", "+60000", "60000.0", "6*10^4", "060000;"})
    BOOST_TEST(integer(text) == 60000);
  BOOST_TEST(integer("\u22125") == -5);
  for (const char *text : {"-11", "100001", "1e30", "inf", "99999999999999999999"})
    check_refused([&] { integer(text); }, {"--set Mesh/Refinements", "range", "-10 to 100000"});
  for (const char *text : {"", "2.5", "five", "5 6", "0/0"})
    check_refused([&] { integer(text); }, {"whole number"});
  check_refused([&] { integer("60,000"); }, {"comma"});
  check_refused([&] { integer("60.000"); }, {"thousands"});
}

BOOST_AUTO_TEST_CASE(numbers) {
  const auto number = [&](const std::string &text) {
    parameters.set("Definitions=" + text);
    return definitions.number({{"x"}, {{"c", 3.0}}});
  };
  BOOST_TEST(number("max(1,2) + c/4") == 2.75);
  check_refused([&] { number("0,5"); }, {"comma"});
  check_refused([&] { number("2*x"); }, {"depends on x"});
  check_refused([&] { number("sqrt(-1)"); }, {"Definitions"});
}

BOOST_AUTO_TEST_CASE(choices) {
  for (const std::string text : {"L shape", "l_SHAPE", "LShape", "\"l\u2011shape\""}) {
    parameters.set("mesh/shape = " + text);
    BOOST_TEST(shape.choice({"box", "l-shape"}) == "l-shape");
  }
  parameters.set("Mesh/Shape=bax");
  check_refused([&] { shape.choice({"box", "l-shape"}); }, {"Did you mean 'box'", "box, l-shape"});
}

BOOST_AUTO_TEST_CASE(lists) {
  BOOST_TEST(definitions.split(';').empty());
  parameters.set("Definitions=top: max(1, 2), free; \"a;b: (c\" : 0,1 ;");
  const std::vector<wsm::Parameter> items = definitions.split(';');
  BOOST_REQUIRE(items.size() == 2);
  BOOST_TEST(items[0].labelled().second.split(',').at(0).text() == "max(1, 2)");
  BOOST_TEST(items[1].labelled().first.text() == "a;b: (c");
  BOOST_TEST(items[1].labelled().second.split(',').size() == 2);
  check_refused([&] { shape.labelled(); }, {"name: value"});
  parameters.set("Definitions=0,5, 1,5");
  check_refused([&] { definitions.split(','); }, {"decimal comma"});
}

BOOST_AUTO_TEST_CASE(a_caret_marks_the_place_on_a_continued_line) {
  read("set Definitions = a: 1; \\\n  \u00E4: 2 + foo \\\n + 3");
  const wsm::Parameter value = definitions.split(';').at(1).labelled().second;
  check_refused([&] { value.formula({}); }, {"a.prm:2: Definitions", "\n    \u00E4: 2 + foo \n           ^"});
}

BOOST_AUTO_TEST_CASE(long_lines_reach_the_parser_and_are_clipped) {
  read("set Definitions = " + std::string(100000, '(') + "1" + std::string(100000, ')'));
  BOOST_TEST(definitions.text().size() == 200001);
  BOOST_TEST(check_refused([&] { definitions.formula({}); }, {"nest", "...", "^"}).size() < 600);
}

BOOST_AUTO_TEST_CASE(control_characters_are_not_echoed) {
  parameters.set("Definitions=1 + \x1B[2J");
  BOOST_TEST(check_refused([&] { definitions.formula({}); }, {"\\x1B"}).find('\x1B') == std::string::npos);
  check_refused([&] { definitions.fail(definitions.text()); }, {"\\x1B"});
  check_refused([&] { parameters.set("\x07=1"); }, {"\\x07"});
}

BOOST_AUTO_TEST_SUITE_END()
