#include "study/results/study_files.h"

#include "core/text.h"
#include "study/input/text.h"
#include "study/results/saved_parameters.h"

#include <fstream>

namespace wsm::internal {
namespace {

/// A crash of the machine may lose the first checkpoints of a study, if they are younger than this.
constexpr double seconds_at_risk = 10;

bool may_change_on_resuming(const std::string &key) {
  return key.rfind("Solver/", 0) == 0 || key.rfind("Output/", 0) == 0 || key == "Study/Cycles" ||
         key == "Study/Maximum unknowns";
}

/// A file is known by its contents, since clusters move files about.
std::string file_digest(const std::filesystem::path &path) {
  std::ifstream in(path, std::ios::binary);
  std::string block(1 << 16, 0);
  std::uint32_t sum = 0;
  while (std::filesystem::is_regular_file(path) &&
         in.read(block.data(), static_cast<std::streamsize>(block.size())).gcount() > 0)
    sum = checksum({block.data(), static_cast<std::size_t>(in.gcount())}, sum);
  return text("a file with the checksum ", sum);
}

std::string fingerprint(const Parameter &parameter) {
  if (parameter.key() == "Mesh/File" && !parameter.empty())
    return file_digest(parameter.path());
  if (parameter.key() != "Data")
    return parameter.text();
  std::string names;
  for (const auto &table : parameter.assignments())
    names += text(names.empty() ? "" : "; ", table.first.text());
  return names;
}

std::string without_blanks(std::string words) {
  words.erase(std::remove(words.begin(), words.end(), ' '), words.end());
  return words;
}

} // namespace

StudyFiles::StudyFiles(const Setup &setup)
    : setup_(setup), path_(setup.settings.directory(setup.invocation.file)), journal_(setup.program.name, setup.log),
      options_(setup.settings.options()), interval_(setup.settings.checkpoint_interval()) {
  on_root([&] {
    directory_.emplace(path_);
    problem_ = Json::parse(dumped(problem_keys()));
  });
}

void StudyFiles::on_root(const std::function<void()> &work) const {
  setup_.communicator.together([&] {
    if (setup_.is_root)
      work();
  });
}

Json StudyFiles::problem_keys() const {
  Json keys = {{"the program", setup_.program.name}};
  for (const Parameter &parameter : setup_.parameters.all()) {
    if (!may_change_on_resuming(parameter.key()))
      keys[parameter.key()] = fingerprint(parameter);
    if (parameter.key() == "Data")
      for (const auto &[name, path] : parameter.assignments())
        keys["the table " + name.text()] = file_digest(path.path());
  }
  return keys;
}

std::string StudyFiles::newest_whole_state() {
  const std::vector<std::filesystem::path> files = directory_->checkpoints();
  for (const std::filesystem::path &file : files) {
    std::string state;
    const auto keep_state = [&](const std::string &name, const std::string &bytes) {
      if (name == "state")
        state = bytes;
    };
    resumed_format_ = read_checkpoint(
        file, [](const std::string &) { return true; }, keep_state);
    if (resumed_format_ > 0 && !state.empty()) {
      latest_checkpoint_ = file;
      return state;
    }
    log() << file.string() << " is damaged; trying the checkpoint before it.\n";
  }
  if (!files.empty())
    throw Error(printable(path_.string()) + ": every checkpoint here is damaged. Run without --resume to start again.");
  log() << "There is no checkpoint in " << path_.string() << ", so the study starts from its beginning.\n";
  return {};
}

std::optional<Json> StudyFiles::resume() {
  if (!setup_.invocation.resumes)
    return {};
  std::string saved;
  on_root([&] {
    if ((saved = newest_whole_state()).empty())
      return;
    Json problem = Json::parse(saved).at("problem");
    // A key that the checkpoint lacks came with a later release, and cannot have been set.
    for (const Parameter &parameter : setup_.parameters.all())
      if (parameter.is_set() && !may_change_on_resuming(parameter.key()))
        problem.emplace(parameter.key(), "");
    for (const auto &[key, before] : problem.items())
      if (const std::string now = problem_.value(key, ""); without_blanks(now) != without_blanks(before))
        throw Error(text(printable(latest_checkpoint_.string()), ": cannot resume, because ", key, " has changed from ",
                         in_quotes(before.get<std::string>()), " to ", in_quotes(now),
                         ". Change it back, or run without --resume."));
    log() << "Resuming from " << latest_checkpoint_.string() << ".\n";
  });
  if ((saved = setup_.communicator.first_text(saved)).empty())
    return {};
  resumed_format_ = static_cast<int>(setup_.communicator.max(resumed_format_));
  const Json state = Json::parse(saved);
  journal_.restore(state.at("journal"));
  is_resumed_ = true;
  return state.at("position");
}

void StudyFiles::start_afresh() {
  journal_.restore(Journal(setup_.program.name, setup_.log).state());
  is_resumed_ = false;
}

void StudyFiles::claim() {
  if (std::exchange(is_claimed_, true))
    return;
  on_root([&] {
    // An input may be an earlier study's copy in this very directory, so it is read before that is set aside.
    SavedParameters saved(setup_.program.name, setup_.parameters, path_);
    if (!is_resumed_)
      if (const auto folder = directory_->set_aside())
        log() << "  The earlier results in the output directory were moved to " << folder->string() << ".\n";
    saved.commit();
  });
}

bool StudyFiles::is_checkpoint_due() const {
  return setup_.communicator.any(since_checkpoint_.seconds() >= interval_);
}

void StudyFiles::save(const Json &position, const std::function<void(CheckpointWriter *)> &add_blocks) {
  claim();
  std::filesystem::path file;
  std::optional<CheckpointWriter> writer;
  on_root([&] {
    writer.emplace(file = directory_->next_checkpoint());
    writer->add("state", dumped({{"problem", problem_}, {"journal", journal_.state()}, {"position", position}}));
  });
  if (add_blocks)
    add_blocks(writer ? &*writer : nullptr);
  on_root([&] {
    // Only a crash of the machine needs the wait for the disk, which would dominate short runs. But an old checkpoint
    // goes only once the new one would survive that.
    const std::vector<std::filesystem::path> outdated = directory_->checkpoints_but(latest_checkpoint_);
    const bool synchronises = !outdated.empty() || since_synchronised_.seconds() > seconds_at_risk;
    writer->commit(synchronises);
    latest_checkpoint_ = file;
    if (synchronises)
      since_synchronised_.lap();
    std::error_code ignored;
    for (const std::filesystem::path &old : outdated)
      std::filesystem::remove(old, ignored);
  });
  since_checkpoint_.lap();
}

void StudyFiles::write_results() {
  claim();
  on_root([&] { journal_.write(path_, false); });
}

int StudyFiles::finish() {
  claim();
  on_root([&] { journal_.write(path_, true); });
  const std::string status = journal_.status();
  log() << '\n' << ConvergenceTable(journal_.runs()).plain() << '\n';
  journal_.recall_warnings();
  log() << "Status: " << status << ". The results are in " << path_.string() << '\n';
  if (status == "interrupted" || status == "time-limit")
    log() << "Run the same command with --resume to go on.\n";
  return status == "converged" ? 0 : 1;
}

Options StudyFiles::options() const {
  Options options = options_;
  options.time_limit -= since_start_.seconds();
  options.should_stop = is_stop_asked;
  options.progress = [this](const Progress &progress) { journal_.note_progress(progress); };
  return options;
}

} // namespace wsm::internal
