#pragma once

#include <array>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace wsm::internal {

class TableGrid;

/// Rows of numbers from a user's file.
struct Table {
  /// As shown in messages.
  std::string file;
  /// One for each column, in a form that a formula can use; empty where the file gives none.
  std::vector<std::string> names;
  /// Row by row.
  std::vector<double> cells;
  /// The line of the file that holds each row.
  std::vector<std::size_t> lines;
  /// The table as a function, by the columns of its arguments. Each is made at its first use.
  mutable std::map<std::vector<std::size_t>, std::shared_ptr<const TableGrid>> grids = {};

  std::size_t n_columns() const { return names.size(); }
  std::size_t n_rows() const { return lines.size(); }
  double at(std::size_t row, std::size_t column) const { return cells[row * n_columns() + column]; }
  /// `roof.csv:7`
  std::string place_of(std::size_t row) const { return file + ':' + std::to_string(lines[row]); }
  /// The column of that name, in the same letter case or else in any, or the one that `column3` counts to.
  std::optional<std::size_t> find(std::string_view name) const;
  /// The columns that some arguments stand for, given the names of those that are plain variables. They are the first
  /// ones, unless the header has all those names. Throws Error if it has x or y elsewhere, but not all.
  std::vector<std::size_t> columns_for(const std::vector<std::string> &arguments) const;
  /// The same for the coordinates of a domain.
  std::vector<std::size_t> point_columns(std::size_t dimension) const;
};

/// One column of a table on a rectangular grid as a multilinear function, or a derivative of that.
struct Lookup {
  const TableGrid *grid;
  /// Counted among those that are no axes.
  std::size_t column;
  /// A bit for each argument by which it is differentiated.
  unsigned derived;

  /// NaN outside the grid. Arguments beyond the grid's are ignored.
  double operator()(const std::array<double, 3> &point) const;
};

/// A table of which some columns form a rectangular grid, with its rows in any order.
class TableGrid : public std::enable_shared_from_this<TableGrid> {
public:
  /// Throws an Error, with the file and a line, if a point of the grid is missing or has two values.
  TableGrid(const Table &table, const std::vector<std::size_t> &axes);
  TableGrid(const TableGrid &) = delete;
  TableGrid &operator=(const TableGrid &) = delete;

  std::size_t n_axes() const { return axes_.size(); }
  /// The same arguments give the same object, which keeps the grid alive.
  std::shared_ptr<const Lookup> lookup(std::size_t column, unsigned derived = 0) const;
  /// A sentence on why there is no value at the point, or nothing if there is one.
  std::string explain_miss(const std::array<double, 3> &point) const;

private:
  friend struct Lookup;
  struct Axis {
    std::string name;
    std::vector<double> points = {};
    /// The first line that has each of them.
    std::vector<std::size_t> lines = {};

    bool covers(double x) const;
  };

  std::vector<std::size_t> add_axis(const Table &table, std::size_t column);
  [[noreturn]] void refuse_hole(const std::vector<std::vector<std::size_t>> &indices) const;

  std::string file_;
  std::vector<Axis> axes_;
  std::size_t n_values_;
  /// n_values_ for each point, with the first axis running fastest.
  std::vector<double> values_;
  std::vector<Lookup> lookups_;
};

} // namespace wsm::internal
