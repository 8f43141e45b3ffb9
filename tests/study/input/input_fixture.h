#pragma once

#include <wsm/study/parameters.h>

#include <boost/test/unit_test.hpp>

#include <cstdlib>
#include <fstream>

namespace wsm::test {

/// A few declared parameters and a scratch folder.
struct InputFixture {
  InputFixture() {
    std::string name = (std::filesystem::temp_directory_path() / "wsm-input-XXXXXX").string();
    BOOST_REQUIRE(mkdtemp(name.data()) != nullptr);
    folder = std::filesystem::canonical(name);
  }
  InputFixture(const InputFixture &) = delete;
  InputFixture &operator=(const InputFixture &) = delete;
  ~InputFixture() {
    std::error_code ignored;
    std::filesystem::remove_all(folder, ignored);
  }

  std::filesystem::path save(const std::string &name, const std::string &bytes) const {
    std::filesystem::create_directories((folder / name).parent_path());
    std::ofstream(folder / name, std::ios::binary) << bytes;
    return folder / name;
  }
  void read(const std::string &bytes) { parameters.read(save("a.prm", bytes)); }

  std::filesystem::path folder;
  Parameters parameters;
  Parameter definitions = parameters.declare("Definitions", "", "Named formulas.");
  Parameter shape = parameters.declare("Mesh/Shape", "box", "box | l-shape");
  Parameter file = parameters.declare_path("Mesh/File", "", "A mesh file.");
  Parameter energy = parameters.declare("Problem/Energy density", "", "The integrand.\nIt may use u.");
  Parameter refinements = parameters.declare("Mesh/Refinements", "5", "How often to halve the cells.");
  Parameter directory = parameters.declare_path("Output/Directory", "output", "Where results go.");
};

/// Checks that the action throws an Error with all the words, and returns its message.
template <class Action>
std::string check_refused(const Action &action, const std::vector<std::string> &words) {
  try {
    action();
  } catch (const Error &error) {
    std::string message = error.what();
    for (const std::string &word : words)
      BOOST_CHECK_MESSAGE(message.find(word) != std::string::npos, "'" << word << "' is not in: " << message);
    return message;
  }
  BOOST_ERROR("no error with '" << words.front() << "'");
  return "";
}

} // namespace wsm::test
