#include "study/input/table_reader.h"

#include <boost/test/unit_test.hpp>

using namespace wsm;
using namespace wsm::internal;
using namespace std::string_literals;

namespace {

void check_refused(const std::string &bytes, const std::string &words) {
  try {
    read_table(bytes, "t.csv");
    BOOST_ERROR("accepted: " << bytes);
  } catch (const Error &error) {
    BOOST_TEST((std::string(error.what()).find(words) != std::string::npos), words << " is not in: " << error.what());
  }
}

std::string utf16(const std::string &ascii) {
  std::string bytes = "\xFF\xFE";
  for (const char c : ascii)
    bytes += std::string{c, 0};
  return bytes;
}

} // namespace

BOOST_AUTO_TEST_SUITE(tables)

BOOST_AUTO_TEST_CASE(as_people_save_them) {
  const std::vector<double> expected = {0, 0.5, -1250.5, 1, 0.25, 0.003};
  const std::string plain = "x,y,height\n0,0.5,-1250.5\n1,0.25,0.003\n";
  for (const std::string &bytes : {
           plain,
           utf16(plain),
           "\xEF\xBB\xBFSurvey of 2024;;\r\n;;\r\nX;Y;Height\r\n0;0,5;-1.250,5\r\n1;0,25;0,003\r\n;;\r\n"s,
           "sep=;\nx;y;height\nm;m;mm\n0;0,5;\u22121\u202F250,5\n1;,25;3E-3"s,
           "x\ty\theight (\xB5m)\r0\t0.5\t-1,250.5\r1\t0.25\t3.0D-03\r"s,
           "Run 7 of 9 with more words\n# x y height\n  0   0,5  -1250,5\n# a remark\n\n  1 0,25\t0,003\n"s,
           "\"x\",\"y\",\"height [mm]\"\n\"0\",\"0,5\",\"-1250,5\"\n\"1\",\"0,25\",\"0,003\"\n"s,
           ",x,y,height\n0,0,0.5,-1250.5\n1,1,0.25,0.003\n"s,
           "\"x\" \"y\" \"height\"\n\"1\" 0 0.5 -1250.5\n\"2\" 1 0.25 0.003\n"s,
           "name, x, y, height, remark\n\"A, \"\"left\"\"\", 0, 0.5, -1250.5,\nB, +1, 0.25, 0.003, loose\n"s,
           "x|y|height|\n0|0.5|-1'250.5|\n1|0.25|0.003|\n"s,
       })
    BOOST_TEST_CONTEXT(bytes) {
      const Table table = read_table(bytes, "t.csv");
      BOOST_TEST(table.cells == expected, boost::test_tools::per_element());
      BOOST_TEST(table.find("height").value_or(9) == 2);
    }
  const Table bare = read_table("\n0 0.5 -1250.5\n\n1 0.25 0.003", "t.csv");
  BOOST_TEST(bare.cells == expected, boost::test_tools::per_element());
  BOOST_TEST(bare.find("column3").value_or(9) == 2);
  BOOST_TEST(bare.place_of(1) == "t.csv:4");
}

BOOST_AUTO_TEST_CASE(a_mark_that_may_separate_thousands_needs_proof) {
  BOOST_TEST(read_table("0,1.250\n1,2\n", "t.csv").at(0, 1) == 1.25);
  BOOST_TEST(read_table("0;1,250\n1;2,5\n", "t.csv").at(0, 1) == 1.25);
  check_refused("0;1,250\n1;2\n", "t.csv:1: the comma in '1,250' may mark decimals or thousands");
  check_refused("0;1\n1;1.250\n", "t.csv:2: the point");
  check_refused("0\t1,250\n1\t2.5\n", "t.csv:1: the comma");
}

BOOST_AUTO_TEST_CASE(no_row_is_dropped_in_silence) {
  check_refused("x,y,h\n0,0,oops\n0,1,2\n1,0,3\n", "t.csv:2: column 3 has 'oops'");
  check_refused("0,0,1\n0,1,\n1,0,3\n", "t.csv:2: column 3 is empty");
  check_refused("0,0,1\n0,1,nan\n1,0,3\n", "t.csv:2: column 3 has 'nan'");
  check_refused("0,0,1\n0,1,2\n1,0,3\nTotal,,6\n", "t.csv:4: 'Total' labels a summary");
  check_refused("A,0,0,1\nB,0,1,2\nMean:,0,0.5,1.5\n", "t.csv:3: 'Mean:' labels a summary");
  check_refused("0,0,1\n#N/A,1,2\n1,0,3\n", "t.csv:2: column 1 has '#N/A'");
  check_refused("0,0,1\n0,1,2,5\n1,0,3\n", "t.csv:2: this row has 4 cells");
  check_refused("x,y,h\n0,0,1,5\n0,1,2,5\n", "t.csv:2: this row has 4 cells");
  check_refused("0 mm;0;1\n1 mm;1;2\n", "t.csv:1: column 1 has '0 mm'");
  check_refused("", "no line has two or more numbers");
  check_refused("PK\x03\x04", "binary");
}

BOOST_AUTO_TEST_SUITE_END()
