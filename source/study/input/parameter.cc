#include <wsm/study/parameters.h>

#include "study/input/entry.h"
#include "study/input/text.h"

#include <algorithm>

namespace wsm {

using namespace internal;

namespace {

std::string place_of(const ParameterEntry &entry, std::size_t line) {
  if (entry.origin == ParameterEntry::Origin::command_line)
    return "--set " + entry.key;
  return entry.file.empty() ? entry.key : entry.file + (line > 0 ? ":" + std::to_string(line) : "") + ": " + entry.key;
}

/// The segment that holds a byte of the value, and where that segment ends.
std::pair<Value::Segment, std::size_t> segment_at(const Value &value, std::size_t offset) {
  Value::Segment found{0, value.line};
  for (const Value::Segment &segment : value.segments) {
    if (segment.offset > offset)
      return {found, segment.offset};
    found = segment;
  }
  return {found, value.text.size()};
}

} // namespace

Parameter::Parameter(std::shared_ptr<ParameterEntry> entry) : entry_(std::move(entry)) {}

const std::string &Parameter::key() const {
  return entry_->key;
}

std::string_view Parameter::view() const {
  const std::string_view whole = entry_->value.text;
  return whole.substr(std::min(begin_, whole.size()), length_);
}

Parameter Parameter::piece(std::size_t begin, std::size_t end) const {
  const std::string_view part = trimmed(view().substr(begin, end - begin));
  Parameter result(entry_);
  result.begin_ = part.data() - entry_->value.text.data();
  result.length_ = part.size();
  return result;
}

std::string Parameter::text() const {
  return std::string(view());
}

bool Parameter::empty() const {
  return view().empty();
}

bool Parameter::is_set() const {
  return entry_->origin != ParameterEntry::Origin::default_value;
}

std::string Parameter::place() const {
  return place_of(*entry_, length_ == npos ? entry_->value.line : segment_at(entry_->value, begin_).first.line);
}

void Parameter::fail(const std::string &cause_and_remedy) const {
  // Callers quote the user's text in their messages.
  std::string message = place() + ": ";
  std::string_view rest = cause_and_remedy;
  for (std::size_t end = 0; (end = rest.find('\n')) != npos; rest.remove_prefix(end + 1))
    message += printable(rest.substr(0, end)) + "\n";
  throw Error(message + printable(rest));
}

void Parameter::fail_at(std::size_t offset, const std::string &cause_and_remedy) const {
  const std::string_view whole = entry_->value.text;
  offset = std::min(begin_ + std::min(offset, view().size()), whole.size());
  const auto [segment, end] = segment_at(entry_->value, offset);
  throw Error(place_of(*entry_, segment.line) + ": " + printable(cause_and_remedy) + "\n" +
              excerpt(whole.substr(segment.offset, end - segment.offset), offset - segment.offset));
}

} // namespace wsm
