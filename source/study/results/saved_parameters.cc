#include "study/results/saved_parameters.h"

#include "study/input/text.h"

#include <algorithm>
#include <fstream>
#include <sstream>

namespace wsm::internal {

SavedParameters::SavedParameters(const std::string &program, const Parameters &parameters,
                                 const std::filesystem::path &directory)
    : directory_(directory) {
  std::ostringstream text;
  text << "# The parameters as used by " << program << ' ' << WSM_VERSION << " (parameter format 1).\n";
  parameters.write(text, [&](const Parameter &parameter) {
    if (parameter.key() == "Output/Directory")
      return std::string(".");
    std::error_code ignored;
    return std::filesystem::is_regular_file(parameter.path(), ignored) ? copy_input(parameter)
                                                                       : parameter.path().string();
  });
  files_.emplace_back(directory / "parameters.prm") << text.str();
}

// The key makes the name unique: Mesh/File gives wsm-input-mesh-file.msh. Those of a list are counted.
std::string SavedParameters::copy_input(const Parameter &parameter) {
  const int number = ++n_copies_by_key_[parameter.key()];
  std::string name = "wsm-input-" + folded(parameter.key()) + (number > 1 ? '-' + std::to_string(number) : "") +
                     parameter.path().extension().string();
  std::replace(name.begin(), name.end(), '/', '-');
  AtomicFile &copy = files_.emplace_back(directory_ / name);
  std::ifstream in(parameter.path(), std::ios::binary);
  std::string block(1 << 16, 0);
  while (in.read(block.data(), static_cast<std::streamsize>(block.size())).gcount() > 0)
    copy << std::string_view(block.data(), in.gcount());
  if (!in.eof())
    parameter.fail("the file cannot be read, to keep a copy with the results. Check it and its permissions.");
  return name;
}

void SavedParameters::commit() {
  for (AtomicFile &file : files_)
    file.commit();
}

} // namespace wsm::internal
