#include <wsm/study/parameters.h>

#include "study/input/entry.h"
#include "study/input/text.h"
#include "study/input/value_syntax.h"

#include <algorithm>
#include <charconv>
#include <cmath>

namespace wsm {

using namespace internal;

namespace {

bool is_between_digits(std::string_view text, std::size_t i) {
  const auto is_digit = [](char c) { return c >= '0' && c <= '9'; };
  return i > 0 && i + 1 < text.size() && is_digit(text[i - 1]) && is_digit(text[i + 1]);
}

/// The places of a character outside brackets and double quotes.
std::vector<std::size_t> find_outside(std::string_view text, char wanted) {
  std::vector<std::size_t> places;
  std::size_t depth = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] == wanted && depth == 0)
      places.push_back(i);
    else if (text[i] == '(' || text[i] == '[')
      ++depth;
    else if ((text[i] == ')' || text[i] == ']') && depth > 0)
      --depth;
    else if (const std::size_t close = text[i] == '"' ? text.find('"', i + 1) : npos; close != npos)
      i = close;
  }
  return places;
}

/// Whether the text is like `60.000`, which is sixty thousand in much of Europe.
bool has_thousands_point(std::string_view text) {
  const std::size_t point = text.find('.');
  return point <= 3 && text.size() == point + 4 && text[0] != '0' && text.find_first_not_of("0123456789.") == npos;
}

} // namespace

void Parameter::refuse_decimal_comma() const {
  for (const std::size_t i : find_outside(view(), ','))
    if (is_between_digits(view(), i))
      fail_at(i, "a number has a comma in it. Write a decimal point, as in 0.5, and no thousands separator.");
}

long long Parameter::integer(long long least, long long most) const {
  const std::string_view digits = view();
  const std::string remedy = "Give a whole number from " + std::to_string(least) + " to " + std::to_string(most) + ".";
  if (digits.empty())
    fail("a value is missing. " + remedy);
  refuse_decimal_comma();
  if (has_thousands_point(digits))
    fail("the point in " + in_quotes(digits) + " may mark decimals or thousands. Write the number without it.");

  long long value = 0;
  const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), value);
  if (error != std::errc() || end != digits.data() + digits.size()) {
    double real = NAN;
    try {
      real = Formula::parse(digits, {}).constant().value_or(NAN);
    } catch (const FormulaError &) {
      fail(in_quotes(digits) + " is not a whole number. " + remedy);
    }
    if (real != std::floor(real))
      fail(in_quotes(digits) + " is not a whole number. " + remedy);
    if (std::abs(real) >= 0x1p63)
      fail(in_quotes(digits) + " is out of range. " + remedy);
    value = static_cast<long long>(real);
  }
  if (value < least || value > most)
    fail(in_quotes(digits) + " is out of range. " + remedy);
  return value;
}

double Parameter::number(const Scope &scope) const {
  if (empty())
    fail("a value is missing. Give a number.");
  const Formula parsed = formula(scope);
  if (const std::vector<std::string> variables = parsed.variables(); !variables.empty())
    fail(in_quotes(view()) + " depends on " + joined(variables) + ". Give a constant.");
  const double value = parsed.constant().value_or(NAN);
  if (std::isnan(value))
    fail(in_quotes(view()) + " is not a number. Look for 0/0, or a root or logarithm of a negative number.");
  return value;
}

Formula Parameter::formula(const Scope &scope) const {
  if (empty())
    fail("a value is missing. Give a formula.");
  refuse_decimal_comma();
  return parse([&](const std::string &text) { return Formula::parse(text, scope); });
}

std::string Parameter::choice(const std::vector<std::string> &choices) const {
  const std::string given = folded(view());
  for (const std::string &choice : choices)
    if (const std::string name = folded(choice); given == name || given == '"' + name + '"')
      return choice;
  const std::string guess = closest(view(), choices);
  fail((empty() ? "a value is missing. " : in_quotes(view()) + " is not a choice. ") +
       (guess.empty() || empty() ? "" : "Did you mean '" + guess + "'? ") + "Use one of: " + joined(choices) + ".");
}

std::filesystem::path Parameter::path() const {
  if (empty())
    fail("a value is missing. Give a path.");
  return resolved(entry_->directory, entry_->lists_paths ? with_home(view()) : text());
}

std::vector<Parameter> Parameter::split(char separator) const {
  const std::string_view whole = view();
  const std::vector<std::size_t> places = find_outside(whole, separator);
  const auto is_tight = [&](std::size_t i) { return is_between_digits(whole, i); };
  const auto is_spaced = [&](std::size_t i) { return whole.substr(i + 1, 1) == " "; };
  // `1,2,3` and `1, 2, 3` are lists, but `0,5, 1,5` is most likely two numbers.
  if (const auto tight = std::find_if(places.begin(), places.end(), is_tight);
      separator == ',' && tight != places.end() && std::any_of(places.begin(), places.end(), is_spaced))
    fail_at(*tight, "this may be a decimal comma. Write a decimal point, or a space after every comma of the list.");

  std::vector<Parameter> pieces;
  pieces.reserve(places.size() + 1);
  std::size_t begin = 0;
  for (const std::size_t end : places)
    pieces.push_back(piece(std::exchange(begin, end + 1), end));
  if (const Parameter last = piece(begin, whole.size()); !last.empty() || (separator != ';' && !pieces.empty()))
    pieces.push_back(last);
  return pieces;
}

Parameter Parameter::unquoted() const {
  const std::string_view text = view();
  return text.size() >= 2 && text.front() == '"' && text.back() == '"' ? piece(1, text.size() - 1) : *this;
}

std::vector<std::pair<Parameter, Parameter>> Parameter::assignments() const {
  std::vector<std::pair<Parameter, Parameter>> items;
  for (const Parameter &item : split(';')) {
    const std::size_t equals = item.view().find('=');
    if (equals == npos || equals == 0)
      item.fail(in_quotes(item.view()) + " has no name. Write 'name = value', and separate several with ';'.");
    items.emplace_back(item.piece(0, equals), item.piece(equals + 1, item.view().size()).unquoted());
  }
  return items;
}

std::pair<Parameter, Parameter> Parameter::labelled() const {
  const std::vector<std::size_t> colons = find_outside(view(), ':');
  if (colons.empty())
    fail(in_quotes(view()) + " has no colon. Write 'name: value'.");
  const Parameter name = piece(0, colons[0]).unquoted();
  if (name.empty())
    fail(in_quotes(view()) + " has no name before its colon. Write 'name: value'.");
  return {name, piece(colons[0] + 1, view().size())};
}

} // namespace wsm
