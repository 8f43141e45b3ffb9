#include "study/results/convergence_table.h"

#include "core/text.h"

#include <charconv>
#include <cmath>
#include <iomanip>

namespace wsm::internal {
namespace {

struct Quantity {
  const char *path, *name, *heading, *latex_heading, *format;
};

constexpr std::array<Quantity, 18> quantities = {{
    {"/cycle", "cycle", "cycle", "cycle", "%.0f"},
    {"/unknowns", "unknowns", "unknowns", "unknowns", "%.0f"},
    {"/time/steps", "time_steps", "time steps", "time steps", "%.0f"},
    {"/objective", "objective", "objective", "objective", "%.11g"},
    {"/errors/l2", "error_l2", "L2 error", "$L^2$ error", "%.3e"},
    {"/orders/errors/l2", "order_l2", "order", "order", "%.2f"},
    {"/errors/h1", "error_h1", "H1 error", "$H^1$ error", "%.3e"},
    {"/orders/errors/h1", "order_h1", "order", "order", "%.2f"},
    {"/errors/max_nodal", "error_max_nodal", "nodal error", "nodal error", "%.3e"},
    {"/orders/errors/max_nodal", "order_max_nodal", "order", "order", "%.2f"},
    {"/differences/l2", "difference_l2", "L2 difference", "$L^2$ difference", "%.3e"},
    {"/orders/differences/l2", "order_difference_l2", "order", "order", "%.2f"},
    {"/differences/h1", "difference_h1", "H1 difference", "$H^1$ difference", "%.3e"},
    {"/orders/differences/h1", "order_difference_h1", "order", "order", "%.2f"},
    {"/extrapolated_objective", "extrapolated_objective", "extrapolated", "extrapolated", "%.11g"},
    {"/iterations", "iterations", "iterations", "iterations", "%.0f"},
    {"/linear_iterations", "linear_iterations", "CG steps", "CG steps", "%.0f"},
    {"/seconds/total", "seconds", "seconds", "seconds", "%.2f"},
}};

bool is_taken(const std::string &name) {
  return name == "status" || std::any_of(quantities.begin(), quantities.end(),
                                         [&](const Quantity &quantity) { return name == quantity.name; });
}

/// A resumed study may have asked for others than at first.
std::vector<std::string> names_of_values(const Json &runs) {
  Json all = Json::object();
  for (const Json &run : runs)
    all.update(run.value("values", Json::object()));
  std::vector<std::string> names;
  for (const auto &value : all.items())
    names.push_back(value.key());
  return names;
}

std::string formatted(const char *format, double value) {
  std::array<char, 400> buffer = {};
  std::snprintf(buffer.data(), buffer.size(), format, value);
  return buffer.data();
}

std::string latex_text(const std::string &plain) {
  std::string escaped;
  for (const char c : plain)
    if (std::string_view("&%$#_{}").find(c) != std::string_view::npos)
      escaped += text('\\', c);
    else if (c == '\\' || c == '^' || c == '~')
      escaped += c == '\\' ? "\\textbackslash{}" : c == '^' ? "\\textasciicircum{}" : "\\textasciitilde{}";
    else
      escaped += c;
  return escaped;
}

std::string latex_cell(const std::string &cell) {
  if (cell.empty() || std::isalpha(static_cast<unsigned char>(cell[0])))
    return cell.empty() ? "--" : latex_text(cell);
  const std::size_t e = cell.find('e');
  return e == std::string::npos ? text('$', cell, '$')
                                : text('$', cell.substr(0, e), " \\times 10^{", std::stoi(cell.substr(e + 1)), "}$");
}

} // namespace

std::string exact_text(double value) {
  std::array<char, 32> buffer = {};
  if (value == std::floor(value) && std::abs(value) < 1e15)
    return formatted("%.0f", value);
  return std::isnan(value) ? "nan" : std::string(buffer.data(), std::to_chars(buffer.begin(), buffer.end(), value).ptr);
}

std::string csv_text(const std::string &plain) {
  const std::string inert =
      !plain.empty() && std::string_view("=+-@\t\r").find(plain[0]) != std::string_view::npos ? '\'' + plain : plain;
  return inert.find_first_of(",\"\r\n") == std::string::npos ? inert : text(std::quoted(inert, '"', '"'));
}

ConvergenceTable::ConvergenceTable(const Json &runs) : n_rows_(runs.size()) {
  const auto add = [&](Column column, const std::string &path, const char *format) {
    bool has_value = false;
    for (const Json &run : runs) {
      const double value = number_at(run, path);
      has_value |= !std::isnan(value);
      column.cells.push_back(std::isnan(value) ? "" : formatted(format, value));
      column.exact_cells.push_back(std::isnan(value) ? "" : exact_text(value));
    }
    if (has_value)
      columns_.push_back(std::move(column));
  };
  const std::string sweep = !runs.empty() && runs[0].contains("sweep") ? runs[0]["sweep"]["name"] : "";
  add({is_taken(sweep) ? "sweep_" + sweep : sweep, sweep, latex_text(sweep)}, "/sweep/value", "%.6g");
  for (const Quantity &quantity : quantities) {
    if (std::string_view(quantity.name) == "iterations")
      for (const std::string &name : names_of_values(runs)) {
        const std::string own = is_taken(name) || name == sweep ? "value_" + name : name;
        add({own, name, latex_text(name)}, "/values/" + name, "%.9g");
        add({"order_of_" + own, "order", "order"}, "/orders/values/" + name, "%.2f");
        add({"extrapolated_" + own, "extrapolated", "extrapolated"}, "/extrapolated_values/" + name, "%.9g");
      }
    add({quantity.name, quantity.heading, quantity.latex_heading}, quantity.path, quantity.format);
  }
  Column &status = columns_.emplace_back(Column{"status", "status", "status"});
  for (const Json &run : runs)
    status.cells.push_back(run["status"]);
  status.exact_cells = status.cells;
}

std::string ConvergenceTable::plain() const {
  std::vector<std::string> lines(n_rows_ + 1);
  for (const Column &column : columns_) {
    std::size_t width = column.heading.size();
    for (const std::string &cell : column.cells)
      width = std::max(width, cell.size());
    for (std::size_t row = 0; row <= n_rows_; ++row)
      lines[row] += text(std::setw(static_cast<int>(width) + 2), row == 0 ? column.heading : column.cells[row - 1]);
  }
  std::string table;
  for (const std::string &line : lines)
    table += line + '\n';
  return table;
}

std::string ConvergenceTable::csv() const {
  std::string table;
  for (std::size_t row = 0; row <= n_rows_; ++row)
    for (const Column &column : columns_)
      table += text(row == 0 ? csv_text(column.name) : column.exact_cells[row - 1],
                    &column == &columns_.back() ? '\n' : ',');
  return table;
}

std::string ConvergenceTable::latex() const {
  std::string table = "\\begin{tabular}{" + std::string(columns_.size(), 'r') + "}\n\\hline\n";
  for (std::size_t row = 0; row <= n_rows_; ++row) {
    for (const Column &column : columns_)
      table += text(row == 0 ? column.latex_heading : latex_cell(column.cells[row - 1]),
                    &column == &columns_.back() ? " \\\\\n" : " & ");
    table += row == 0 || row == n_rows_ ? "\\hline\n" : "";
  }
  return table + "\\end{tabular}\n";
}

} // namespace wsm::internal
