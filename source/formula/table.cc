#include "formula/table.h"

#include <wsm/core/error.h>

#include "core/text.h"

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <limits>
#include <numeric>

namespace wsm::internal {
namespace {

/// Coordinates that differ by this share of an axis's length are one, as 0.3 and 0.30000000000000004 are.
constexpr double same_share = 1e-10;
/// A point this far outside is on the edge: tables are often saved with six digits.
constexpr double edge_share = 1e-5;
/// The sets of up to three arguments by which a function can be differentiated.
constexpr unsigned n_derivatives = 8;

bool is_same_name(std::string_view a, std::string_view b) {
  return std::equal(a.begin(), a.end(), b.begin(), b.end(),
                    [](unsigned char c, unsigned char d) { return std::tolower(c) == std::tolower(d); });
}

} // namespace

std::optional<std::size_t> Table::find(std::string_view name) const {
  auto found = std::find(names.begin(), names.end(), name);
  if (found == names.end())
    found = std::find_if(names.begin(), names.end(), [&](const std::string &own) { return is_same_name(own, name); });
  if (found != names.end())
    return found - names.begin();
  for (std::size_t column = 0; column < n_columns() && name.substr(0, 6) == "column"; ++column)
    if (name.substr(6) == std::to_string(column + 1))
      return column;
  return {};
}

std::vector<std::size_t> Table::columns_for(const std::vector<std::string> &arguments) const {
  std::vector<std::size_t> columns;
  for (const std::string &name : arguments)
    if (const std::optional<std::size_t> named = name.empty() ? std::nullopt : find(name))
      if (std::find(columns.begin(), columns.end(), *named) == columns.end())
        columns.push_back(*named);
  // A curve's one argument is always its first column: a file's "x, y" need not be the domain's.
  if (columns.size() == arguments.size() && arguments.size() > 1)
    return columns;
  for (std::size_t k = 0; k < std::min<std::size_t>(2, arguments.size()) && arguments.size() > 1; ++k)
    if (const std::optional<std::size_t> named = find(k == 0 ? "x" : "y"); named && *named != k)
      throw Error(text(file, ": the header has '", names[*named], "' in column ", *named + 1, ", so it is not clear ",
                       "which column each argument stands for. Put the coordinates first, in the order of their use."));
  columns.resize(arguments.size());
  std::iota(columns.begin(), columns.end(), 0);
  return columns;
}

std::vector<std::size_t> Table::point_columns(std::size_t dimension) const {
  if (n_columns() < dimension)
    throw Error(text(file, ": a point needs ", dimension, " columns of coordinates, but there are only ", n_columns(),
                     ". Add the missing one."));
  std::vector<std::string> axes = {"x", "y", "z"};
  axes.resize(dimension);
  return columns_for(axes);
}

bool TableGrid::Axis::covers(double x) const {
  const double margin = edge_share * (points.back() - points.front());
  return x >= points.front() - margin && x <= points.back() + margin;
}

/// Returns each row's index along the new axis.
std::vector<std::size_t> TableGrid::add_axis(const Table &table, std::size_t column) {
  Axis &axis =
      axes_.emplace_back(Axis{table.names[column].empty() ? text("column ", column + 1) : table.names[column]});
  std::vector<std::pair<double, std::size_t>> sorted(table.n_rows());
  for (std::size_t row = 0; row < sorted.size(); ++row)
    sorted[row] = {table.at(row, column), row};
  std::sort(sorted.begin(), sorted.end());
  const double length = sorted.back().first - sorted.front().first;
  if (!(length > 0 && std::isfinite(length)))
    throw Error(text(table.place_of(0), ": ", axis.name, " spans no finite range, so the rows form no grid. Call the ",
                     "table with one argument for each column of coordinates."));

  std::vector<std::size_t> indices(sorted.size());
  for (const auto &[x, row] : sorted) {
    if (axis.points.empty() || x - axis.points.back() > same_share * length) {
      axis.points.push_back(x);
      axis.lines.push_back(table.lines[row]);
    }
    indices[row] = axis.points.size() - 1;
  }
  return indices;
}

// The first point of the grid that the sorted rows skip.
void TableGrid::refuse_hole(const std::vector<std::vector<std::size_t>> &indices) const {
  std::vector<std::array<std::size_t, 3>> present(indices[0].size());
  for (std::size_t d = 0; d < n_axes(); ++d)
    for (std::size_t row = 0; row < present.size(); ++row)
      present[row][d] = indices[d][row];
  std::sort(present.begin(), present.end());
  present.erase(std::unique(present.begin(), present.end()), present.end());
  std::array<std::size_t, 3> missing = {};
  for (std::size_t row = 0; row < present.size() && present[row] == missing; ++row)
    for (std::size_t d = n_axes(); d-- > 0 && ++missing[d] == axes_[d].points.size();)
      missing[d] = 0;

  std::string point;
  for (std::size_t d = 0; d < n_axes(); ++d)
    point += text(std::setprecision(15), d > 0 ? ", " : "", axes_[d].name, " = ", axes_[d].points[missing[d]],
                  " (as on line ", axes_[d].lines[missing[d]], ")");
  throw Error(text(file_, ':', axes_[0].lines[missing[0]], ": the grid has a hole: no row has ", point,
                   ". A table that is called as a function needs a row for every combination of its coordinates. Add "
                   "the missing rows or, for scattered points, use sum(...)."));
}

TableGrid::TableGrid(const Table &table, const std::vector<std::size_t> &axes)
    : file_(table.file), n_values_(table.n_columns() - axes.size()) {
  std::vector<std::vector<std::size_t>> indices;
  double n_points = 1;
  for (const std::size_t column : axes) {
    indices.push_back(add_axis(table, column));
    n_points *= static_cast<double>(axes_.back().points.size());
  }
  if (n_points > static_cast<double>(table.n_rows()))
    refuse_hole(indices);

  constexpr std::size_t none = std::numeric_limits<std::size_t>::max();
  std::vector<std::size_t> row_at(static_cast<std::size_t>(n_points), none);
  values_.resize(row_at.size() * n_values_);
  std::vector<double> given;
  for (std::size_t row = 0; row < table.n_rows(); ++row) {
    std::size_t point = 0;
    for (std::size_t d = axes.size(); d-- > 0;)
      point = point * axes_[d].points.size() + indices[d][row];
    given.clear();
    for (std::size_t column = 0; column < table.n_columns(); ++column)
      if (std::find(axes.begin(), axes.end(), column) == axes.end())
        given.push_back(table.at(row, column));
    if (row_at[point] != none && !std::equal(given.begin(), given.end(), &values_[point * n_values_]))
      throw Error(text(table.place_of(row), ": line ", table.lines[row_at[point]], " gives another value at the same ",
                       "point. Keep one of them, or call the table with one argument for each column of coordinates."));
    row_at[point] = row;
    std::copy(given.begin(), given.end(), &values_[point * n_values_]);
  }
  if (std::find(row_at.begin(), row_at.end(), none) != row_at.end())
    refuse_hole(indices);
  for (std::size_t k = 0; k < n_values_ * n_derivatives; ++k)
    lookups_.push_back({this, k / n_derivatives, static_cast<unsigned>(k % n_derivatives)});
}

std::shared_ptr<const Lookup> TableGrid::lookup(std::size_t column, unsigned derived) const {
  return {shared_from_this(), &lookups_[column * n_derivatives + derived]};
}

std::string TableGrid::explain_miss(const std::array<double, 3> &point) const {
  for (std::size_t d = 0; d < n_axes(); ++d)
    if (const Axis &axis = axes_[d]; !axis.covers(point[d]) && !std::isnan(point[d])) {
      const bool is_below = point[d] < axis.points.front();
      return text(std::setprecision(10), file_, ':', is_below ? axis.lines.front() : axis.lines.back(), ": the table ",
                  is_below ? "begins" : "ends", " at ", axis.name, " = ",
                  is_below ? axis.points.front() : axis.points.back(), ", but is asked for ", point[d],
                  ". Check its units, extend it, or limit the argument with min(...) and max(...).");
    }
  return {};
}

double Lookup::operator()(const std::array<double, 3> &point) const {
  const std::size_t n_axes = grid->n_axes();
  // Along each axis, the weights of the two ends of the interval that holds the point.
  std::array<std::array<double, 2>, 3> weights = {};
  std::array<std::size_t, 3> strides = {};
  std::size_t first = column;
  for (std::size_t d = 0, stride = grid->n_values_; d < n_axes; stride *= grid->axes_[d++].points.size()) {
    const std::vector<double> &points = grid->axes_[d].points;
    if (!grid->axes_[d].covers(point[d]))
      return std::numeric_limits<double>::quiet_NaN();
    const auto right = std::upper_bound(points.begin() + 1, points.end() - 1, point[d]);
    const double width = right[0] - right[-1], t = std::clamp((point[d] - right[-1]) / width, 0.0, 1.0);
    weights[d] = (derived >> d & 1) != 0 ? std::array{-1 / width, 1 / width} : std::array{1 - t, t};
    first += (right - points.begin() - 1) * (strides[d] = stride);
  }
  // Summing differences keeps a flat part of the table exactly flat.
  const double base = grid->values_[first];
  double sum = 0;
  for (unsigned corner = 1; corner < 1U << n_axes; ++corner) {
    double weight = 1;
    std::size_t place = first;
    for (std::size_t d = 0; d < n_axes; ++d) {
      weight *= weights[d][corner >> d & 1];
      place += (corner >> d & 1) * strides[d];
    }
    sum += weight * (grid->values_[place] - base);
  }
  return derived == 0 ? base + sum : sum;
}

} // namespace wsm::internal
