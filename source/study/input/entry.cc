#include "study/input/entry.h"

#include "study/input/text.h"

#include <wsm/core/error.h>

#include <algorithm>

namespace wsm::internal {
namespace {

std::string within(const std::string &section, std::string_view name) {
  return (section.empty() ? "" : section + "/") + std::string(name);
}

std::string where(const std::string &section) {
  return section.empty() ? "at the top level" : "in subsection " + section;
}

std::vector<std::string> all_sections(const ParameterEntries &entries) {
  std::vector<std::string> sections;
  for (const auto &entry : entries)
    for (std::string section = section_of(entry->key); !section.empty(); section = section_of(section))
      if (std::find(sections.begin(), sections.end(), section) == sections.end())
        sections.push_back(section);
  return sections;
}

/// Advice on a name that `section` lacks, given the full names of everything of its kind.
std::string advice(const std::string &section, const std::string &name, const std::vector<std::string> &known) {
  const std::string wanted = folded(name);
  std::vector<std::string> here, anywhere;
  for (const std::string &key : known) {
    if (folded(name_of(key)) == wanted)
      return "'" + name_of(key) + "' belongs " + where(section_of(key)) +
             "; move it there, or look for a missing 'end'.";
    anywhere.push_back(name_of(key));
    if (section_of(key) == section)
      here.push_back(name_of(key));
  }
  if (const std::string guess = closest(name, here); !guess.empty())
    return "Did you mean '" + guess + "'?";
  const std::string guess = closest(name, anywhere);
  for (const std::string &key : known)
    if (name_of(key) == guess)
      return "Did you mean '" + guess + "', which belongs " + where(section_of(key)) + "?";
  return here.empty() ? "There are none here; remove it." : "Use one of: " + joined(here) + ".";
}

} // namespace

std::string section_of(const std::string &key) {
  const std::size_t slash = key.rfind('/');
  return slash == std::string::npos ? "" : key.substr(0, slash);
}

std::string name_of(const std::string &key) {
  const std::size_t slash = key.rfind('/');
  return slash == std::string::npos ? key : key.substr(slash + 1);
}

ParameterEntry &find_entry(const ParameterEntries &entries, const std::string &section, std::string_view name,
                           const std::string &place) {
  const std::string key = within(section, name), wanted = folded(key);
  std::vector<std::string> keys;
  for (const auto &entry : entries) {
    if (folded(entry->key) == wanted)
      return *entry;
    keys.push_back(entry->key);
  }
  const std::string home = section_of(key).empty() ? "" : find_section(entries, "", section_of(key), place);
  throw Error(place + ": there is no key " + in_quotes(trimmed(name_of(key))) + " " + where(home) + ". " +
              advice(home, name_of(key), keys));
}

std::string find_section(const ParameterEntries &entries, const std::string &parent, std::string_view name,
                         const std::string &place) {
  const std::vector<std::string> sections = all_sections(entries);
  const std::string wanted = folded(within(parent, name));
  for (const std::string &section : sections)
    if (folded(section) == wanted)
      return section;
  throw Error(place + ": there is no subsection " + in_quotes(name) + " " + where(parent) + ". " +
              advice(parent, std::string(name), sections));
}

} // namespace wsm::internal
