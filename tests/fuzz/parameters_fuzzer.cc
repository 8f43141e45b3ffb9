// Any bytes must give an Error or values, and values must read back from what write() makes of them.

#include "study/input/decode.h"
#include "study/input/text.h"

#include <wsm/study/parameters.h>

#include <cstdint>
#include <cstdlib>
#include <fstream>
#include <sstream>

namespace {

namespace fs = std::filesystem;

class Folder {
public:
  Folder() {
    std::string name = (fs::temp_directory_path() / "wsm-fuzz-XXXXXX").string();
    if (mkdtemp(name.data()) == nullptr)
      std::abort();
    path_ = name;
    save("base.prm", "set Definitions = c = 1\n");
  }
  ~Folder() {
    std::error_code ignored;
    fs::remove_all(path_, ignored);
  }

  fs::path save(const std::string &name, const std::string &bytes) const {
    std::ofstream(path_ / name, std::ios::binary) << bytes;
    return path_ / name;
  }

private:
  fs::path path_;
};

/// A path can leave the folder only by a slash, by `..` or by an escape, which begins with `$`.
bool may_include_from_outside(const std::string &bytes) {
  std::string text;
  for (const std::string &line : wsm::internal::decode_lines(bytes, ""))
    for (const char c : wsm::internal::folded(line))
      if (c != '\\')
        text += c;
  const auto has = [&](const char *part) { return text.find(part) != std::string::npos; };
  return has("include") && (has("/") || has("..") || has("$"));
}

wsm::Parameters declared() {
  wsm::Parameters parameters;
  parameters.declare("Definitions", "", "Help.");
  parameters.declare("Mesh/Refinements", "5", "Help.");
  parameters.declare_path("Mesh/File", "", "Help.");
  parameters.declare("Problem/Energy density", "", "Help.");
  return parameters;
}

template <class Action>
void attempt(const Action &action) {
  try {
    action();
  } catch (const wsm::Error &error) {
    for (const unsigned char c : std::string_view(error.what()))
      if (c < ' ' && c != '\n')
        std::abort();
  }
}

void try_readings(const wsm::Parameter &parameter) {
  attempt([&] { parameter.integer(0, 100); });
  attempt([&] { parameter.number({{"x"}}); });
  attempt([&] { parameter.choice({"box", "l-shape"}); });
  for (const wsm::Parameter &item : parameter.split(';'))
    attempt([&] {
      for (const wsm::Parameter &component : item.labelled().second.split(','))
        component.formula({{"x"}});
    });
}

void check_round_trip(const wsm::Parameters &parameters, const Folder &folder) {
  std::ostringstream text;
  parameters.write(text);
  wsm::Parameters again = declared();
  again.read(folder.save("again.prm", text.str()));
  const std::vector<wsm::Parameter> before = parameters.all(), after = again.all();
  for (std::size_t i = 0; i < before.size(); ++i) {
    const bool is_path = before[i].key() == "Mesh/File" && !before[i].empty();
    if (after[i].is_set() != before[i].is_set() ||
        after[i].text() != (is_path ? before[i].path().string() : before[i].text()))
      std::abort();
  }
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, std::size_t size) {
  static const Folder folder;
  const std::string bytes(data, data + size);
  wsm::Parameters parameters = declared();
  attempt([&] {
    if (!may_include_from_outside(bytes))
      parameters.read(folder.save("input.prm", bytes));
  });
  attempt([&] { parameters.set(bytes); });
  for (const wsm::Parameter &parameter : parameters.all())
    try_readings(parameter);
  check_round_trip(parameters, folder);
  return 0;
}
