#include "study/results/output_directory.h"

#include <wsm/core/error.h>

#include "core/text.h"
#include "study/input/text.h"
#include "study/results/atomic_file.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <fstream>
#include <iomanip>
#include <regex>
#include <thread>

namespace wsm::internal {
namespace fs = std::filesystem;
namespace {

/// Says that the results in a directory are ours, and carries the lock.
constexpr const char *marker_name = ".wsm";

bool is_result(const fs::path &file) {
  static const std::regex names(
      R"((summary|landscape)\.json|(history|steps)\.csv|parameters\.prm|convergence\.(csv|tex)|)"
      R"(series-\d+\.pvd|series-\d+-\d+(\.\d+)?\.p?vtu|)"
      R"(solution\.pvd|solution-\d+(\.\d+)?\.p?vtu|checkpoint-\d{6,9}\.wsm|wsm-input-.*)");
  return file.extension() != draft_suffix && std::regex_match(file.filename().string(), names);
}

bool is_our_report(const fs::path &file) {
  std::string head(256, 0);
  return fs::is_regular_file(file) && std::ifstream(file).read(head.data(), 256) &&
         head.find(R"(<meta name="generator" content="wsm-report">)") != std::string::npos;
}

long checkpoint_number(const fs::path &file) {
  return std::stol(file.stem().string().substr(std::strlen("checkpoint-")));
}

} // namespace

OutputDirectory::OutputDirectory(fs::path path) : path_(std::move(path)) {
  std::error_code error;
  fs::create_directories(path_, error);
  if (error || access(path_.c_str(), R_OK | W_OK | X_OK) != 0)
    fail("the output directory cannot be created or written: " + (error ? error.message() : std::strerror(errno)) +
         ". Choose another with --output.");
  if (const std::vector<fs::path> found = results(); !found.empty() && !fs::exists(path_ / marker_name))
    fail("the output directory holds " + in_quotes(found[0].filename().string()) +
         ", which no study wrote there and this one would overwrite. Choose another with --output, or move the file.");

  lock_ = open((path_ / marker_name).c_str(), O_CREAT | O_RDWR | O_CLOEXEC, 0666);
  if (lock_ < 0)
    fail(text("the output directory cannot be written: ", std::strerror(errno), ". Choose another with --output."));
  // The ranks of a job that was just killed take a moment to die. File systems without locks are not protected.
  for (int attempt = 0; flock(lock_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK; ++attempt) {
    if (attempt == 30) {
      close(lock_);
      fail("another run is writing to this output directory. Wait for it, or choose another with --output.");
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(100));
  }
  for (const fs::directory_entry &entry : fs::directory_iterator(path_))
    if (entry.path().extension() == draft_suffix)
      fs::remove(entry, error);
}

OutputDirectory::~OutputDirectory() {
  close(lock_);
}

void OutputDirectory::fail(const std::string &cause_and_remedy) const {
  throw Error(printable(path_.string()) + ": " + cause_and_remedy);
}

std::vector<fs::path> OutputDirectory::results() const {
  std::vector<fs::path> found;
  std::copy_if(fs::directory_iterator(path_), {}, std::back_inserter(found), is_result);
  std::sort(found.begin(), found.end());
  return found;
}

std::optional<fs::path> OutputDirectory::set_aside() const {
  std::vector<fs::path> found = results();
  if (found.empty())
    return {};
  if (is_our_report(path_ / "report.html"))
    found.push_back(path_ / "report.html");
  fs::path folder;
  for (int number = 1; folder.empty() || fs::exists(fs::symlink_status(folder)); ++number)
    folder = path_ / text("previous-", number);
  try {
    fs::create_directory(folder);
    write_file(folder / marker_name, "");
    for (const fs::path &file : found)
      fs::rename(file, folder / file.filename());
  } catch (const fs::filesystem_error &error) {
    fail("the earlier results cannot be moved aside: " + error.code().message() +
         ". Choose another directory with --output.");
  }
  return folder;
}

std::vector<fs::path> OutputDirectory::checkpoints() const {
  std::vector<fs::path> found = results();
  found.erase(
      std::remove_if(found.begin(), found.end(),
                     [](const fs::path &file) { return file.filename().string().rfind("checkpoint-", 0) != 0; }),
      found.end());
  std::sort(found.begin(), found.end(),
            [](const fs::path &a, const fs::path &b) { return checkpoint_number(a) > checkpoint_number(b); });
  return found;
}

fs::path OutputDirectory::next_checkpoint() const {
  const std::vector<fs::path> found = checkpoints();
  return path_ / text("checkpoint-", std::setfill('0'), std::setw(6),
                      found.empty() ? 1 : checkpoint_number(found[0]) + 1, ".wsm");
}

std::vector<fs::path> OutputDirectory::checkpoints_but(const fs::path &kept) const {
  std::vector<fs::path> found = checkpoints();
  found.erase(std::remove(found.begin(), found.end(), kept), found.end());
  return found;
}

} // namespace wsm::internal
