#include "study/input/table_layout.h"

#include <wsm/core/error.h>

#include "study/input/cell_number.h"
#include "study/input/text.h"

#include <algorithm>

namespace wsm::internal {
namespace {

/// The layout is judged from so many lines that have a digit.
constexpr std::size_t n_sampled = 500;

using Cells = std::vector<std::string_view>;

/// What follows the mark of a comment, if the line is one.
std::optional<std::string_view> comment_of(std::string_view line) {
  line = trimmed(line);
  // A spreadsheet's marks of a failed cell begin a row.
  for (const std::string_view failure : {"#N/A", "#DIV/0", "#VALUE", "#REF!", "#NUM!", "#NAME?", "#NV", "#WERT"})
    if (line.substr(0, failure.size()) == failure)
      return {};
  for (const std::string_view mark : {"#", "%", "//", "!"})
    if (line.substr(0, mark.size()) == mark)
      return line.substr(mark.size());
  return {};
}

Cells split_at(std::string_view line, char separator) {
  const std::string_view separators = separator == ' ' ? " \t" : std::string_view(&separator, 1);
  Cells cells;
  while (!trimmed(line).empty()) {
    const std::size_t start = line.find_first_not_of(separator == '\t' ? " " : " \t");
    std::size_t close = start;
    // A doubled quote stands for one, and so only joins two quoted pieces.
    while (close < line.size() && line[close] == '"' && line.find('"', close + 1) != npos)
      close = line.find('"', close + 1) + 1;
    const std::size_t end = std::min(line.find_first_of(separators, close), line.size());
    std::string_view cell = trimmed(line.substr(0, end));
    if (cell.size() >= 2 && cell.front() == '"' && cell.back() == '"')
      cell = trimmed(cell.substr(1, cell.size() - 2));
    cells.push_back(cell);
    line.remove_prefix(std::min(end + 1, line.size()));
  }
  while (!cells.empty() && cells.back().empty())
    cells.pop_back();
  return cells;
}

bool is_number(std::string_view cell) {
  return CellNumber::parse(cell).has_value();
}

long count_numbers(const Cells &cells) {
  return std::count_if(cells.begin(), cells.end(), is_number);
}

bool names_x(const Cells &cells) {
  return std::any_of(cells.begin(), cells.end(), [](std::string_view cell) { return folded(cell) == "x"; });
}

/// The header that a line would be for rows like this one, or nothing.
Cells as_header(Cells names, const Cells &row, bool is_blank_separated) {
  if (count_numbers(names) > 0)
    return {};
  // R leaves out the name of its column of row numbers, and pandas leaves it empty.
  if (names.size() + 1 == row.size() && is_blank_separated && names_x(names) &&
      row[0].find_first_not_of("0123456789") == npos)
    names.insert(names.begin(), std::string_view());
  // Names with spaces fall apart between blanks. Otherwise a header of another length shows a fault in the rows.
  if (names.size() != row.size())
    return !is_blank_separated && names_x(names) ? names : Cells();
  for (std::size_t k = 1; k < row.size(); ++k)
    if (names[k].empty() && is_number(row[k]))
      return {};
  return names;
}

} // namespace

Cells TableLayout::split(std::string_view line) const {
  return comment_of(line) ? Cells() : split_at(line, separator);
}

TableLayout::TableLayout(const std::vector<std::string> &lines, const std::string &file) {
  std::vector<std::string_view> sample;
  for (auto line = lines.begin(); line != lines.end() && sample.size() < n_sampled; ++line)
    if (!comment_of(*line) && line->find_first_of("0123456789") != npos)
      sample.push_back(*line);

  // The right separator gives the most numbers and the fewest other cells.
  std::vector<Cells> rows;
  long best = 0;
  for (const char candidate : {'\t', ';', '|', ',', ' '}) {
    std::vector<Cells> found;
    long score = 0;
    for (const std::string_view line : sample) {
      Cells cells = split_at(line, candidate);
      if (const long n_numbers = count_numbers(cells); n_numbers >= 2) {
        score += 2 * n_numbers - static_cast<long>(cells.size());
        found.push_back(std::move(cells));
      }
    }
    if (!found.empty() && (rows.empty() || score > best)) {
      separator = candidate;
      best = score;
      rows = std::move(found);
    }
  }
  if (rows.empty())
    throw Error(file + ": no line has two or more numbers. Save the table as text, with a row for each point, and "
                       "commas, semicolons, tabs or spaces between the columns.");

  // A line with half the numbers of a usual row is a damaged row, not a title.
  const Cells &usual = rows[rows.size() / 2];
  for (;; ++first_row) {
    const Cells cells = split(lines[first_row]);
    const bool is_title = separator == ' ' && cells.size() != usual.size() && !cells.empty() && !is_number(cells[0]);
    if (!is_title && 2 * count_numbers(cells) >= count_numbers(usual))
      break;
    // Below the names there may be a line of units.
    Cells names = as_header(split_at(comment_of(lines[first_row]).value_or(lines[first_row]), separator), usual,
                            separator == ' ');
    if (!names.empty() && !names_x(header))
      header = std::move(names);
  }
}

} // namespace wsm::internal
