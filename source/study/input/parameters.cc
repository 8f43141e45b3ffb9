#include <wsm/study/parameters.h>

#include "study/input/file_reader.h"
#include "study/input/text.h"
#include "study/input/value_syntax.h"

#include <algorithm>
#include <ostream>
#include <sstream>

namespace wsm {

using namespace internal;

namespace {

void write_comment(std::ostream &out, const std::string &help, const std::string &indent) {
  constexpr std::size_t width = 100;
  std::istringstream words(help);
  std::string line;
  for (std::string word; words >> word; line += " " + word)
    if (!line.empty() && indent.size() + line.size() + word.size() + 2 > width)
      out << indent << '#' << std::exchange(line, "") << '\n';
  if (!line.empty())
    out << indent << '#' << line << '\n';
}

void write_entry(std::ostream &out, const ParameterEntry &entry, const std::string &indent) {
  const bool is_set = entry.origin != ParameterEntry::Origin::default_value;
  const std::string &text = entry.value.text;
  write_comment(out, entry.help, indent);
  out << indent << (is_set || !text.empty() ? "" : "# ") << "set " << name_of(entry.key) << " =";
  if (!text.empty())
    out << ' ' << spelt(text, entry.is_path);
  if (!is_set && !text.empty())
    out << "  " << default_remark;
  out << '\n';
}

void write_section(std::ostream &out, const ParameterEntries &entries, const std::string &section,
                   const std::string &indent) {
  const std::string prefix = section.empty() ? "" : section + "/";
  std::vector<std::string> subsections;
  const char *gap = "";
  for (const auto &entry : entries) {
    if (entry->key.compare(0, prefix.size(), prefix) != 0)
      continue;
    const std::string child = entry->key.substr(0, entry->key.find('/', prefix.size()));
    if (child == entry->key)
      write_entry(out << std::exchange(gap, "\n"), *entry, indent);
    else if (std::find(subsections.begin(), subsections.end(), child) == subsections.end())
      subsections.push_back(child);
  }
  for (const std::string &subsection : subsections) {
    out << std::exchange(gap, "\n") << indent << "subsection " << name_of(subsection) << '\n';
    write_section(out, entries, subsection, indent + "  ");
    out << indent << "end\n";
  }
}

std::string table_cell(const std::string &text) {
  std::string cell;
  for (const char c : text)
    cell += c == '|' ? "\\|" : std::string(1, c == '\n' ? ' ' : c);
  return cell;
}

} // namespace

Parameter Parameters::declare(const std::string &key, const std::string &default_value, const std::string &help) {
  for (const auto &other : entries_)
    if (folded(other->key) == folded(key))
      throw Error("The parameter " + key + " is already declared as " + other->key + ". Choose another name.");
  if (folded(name_of(key)).empty() || key.find_first_of("=#\\\n") != std::string::npos)
    throw Error(in_quotes(key) + " cannot be written in a parameter file. Declare 'Key' or 'Section/Key' in words.");
  const auto entry = std::make_shared<ParameterEntry>();
  entry->key = key;
  entry->default_value = entry->value.text = trimmed(default_value);
  entry->help = help;
  entry->file = file_;
  entries_.push_back(entry);
  return Parameter(entry);
}

Parameter Parameters::declare_path(const std::string &key, const std::string &default_value, const std::string &help) {
  Parameter parameter = declare(key, default_value, help);
  parameter.entry_->is_path = true;
  return parameter;
}

Parameter Parameters::declare_paths(const std::string &key, const std::string &help) {
  Parameter parameter = declare(key, "", help);
  parameter.entry_->lists_paths = true;
  return parameter;
}

void Parameters::read(const std::filesystem::path &file) {
  file_ = printable(file.string());
  for (const auto &entry : entries_)
    if (entry->origin == ParameterEntry::Origin::default_value)
      entry->file = file_;
  read_parameter_file(file, entries_);
}

void Parameters::set(const std::string &assignment) {
  const std::size_t equals = assignment.find('=');
  if (equals == std::string::npos)
    throw Error("--set: there is no '=' in " + in_quotes(assignment) + ". Write --set 'Section/Key=value'.");
  const std::string_view whole = assignment, value = trimmed(whole.substr(equals + 1));
  ParameterEntry &entry = find_entry(entries_, "", trimmed(whole.substr(0, equals)), "--set");
  if (!entry.is_path)
    entry.value = {tidied(value)};
  else if (value.size() >= 2 && value.front() == '"' && value.back() == '"')
    entry.value = {std::string(value.substr(1, value.size() - 2))};
  else
    entry.value = {with_home(value)};
  entry.origin = ParameterEntry::Origin::command_line;
  entry.directory = resolved({}, ".");
}

std::vector<Parameter> Parameters::all() const {
  std::vector<Parameter> parameters;
  parameters.reserve(entries_.size());
  for (const auto &entry : entries_)
    parameters.push_back(Parameter(entry));
  return parameters;
}

void Parameters::write(std::ostream &out) const {
  write(out, [](const Parameter &parameter) { return parameter.path().string(); });
}

void Parameters::write(std::ostream &out, const std::function<std::string(const Parameter &)> &spell_path) const {
  ParameterEntries written = entries_;
  for (auto &entry : written)
    if ((entry->is_path || entry->lists_paths) && !entry->value.text.empty()) {
      std::string text = entry->is_path ? spell_path(Parameter(entry)) : "";
      if (entry->lists_paths)
        for (const auto &[name, path] : Parameter(entry).assignments())
          text += (text.empty() ? "" : "; ") + name.text() + " = \"" + spell_path(path) + '"';
      entry = std::make_shared<ParameterEntry>(*entry);
      entry->value.text = text;
    }
  write_section(out, written, "", "");
}

void Parameters::write_reference(std::ostream &out) const {
  out << "| Key | Default | Meaning |\n| --- | --- | --- |\n";
  for (const auto &entry : entries_)
    out << "| `" << table_cell(entry->key) << "` | "
        << (entry->default_value.empty() ? "" : "`" + table_cell(entry->default_value) + "`") << " | "
        << table_cell(entry->help) << " |\n";
}

} // namespace wsm
