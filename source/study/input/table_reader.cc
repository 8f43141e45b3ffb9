#include "study/input/table_reader.h"

#include <wsm/study/program.h>

#include "core/text.h"
#include "formula/vocabulary.h"
#include "study/input/cell_number.h"
#include "study/input/decode.h"
#include "study/input/table_layout.h"
#include "study/input/text.h"

#include <algorithm>
#include <fstream>

namespace wsm::internal {
namespace {

constexpr std::uintmax_t max_bytes = 256U << 20U;
constexpr std::size_t max_columns = 1000, max_cells = 50'000'000;

/// `Temperature (K)` gives `Temperature`, and `wall height` gives `wall_height`.
std::string formula_name(std::string_view heading) {
  std::string name;
  for (const unsigned char c : trimmed(heading.substr(0, heading.find_first_of("([/"))))
    if (c < 0x80 && (std::isalnum(c) != 0 || c == '_'))
      name += static_cast<char>(c);
    else if (!name.empty() && name.back() != '_')
      name += '_';
  return name;
}

bool is_summary(std::string_view label) {
  const std::string word = folded(label.substr(0, label.find(':')));
  return word == "total" || word == "totals" || word == "sum" || word == "mean" || word == "average";
}

class TableReader {
public:
  TableReader(const std::vector<std::string> &lines, const std::string &file)
      : lines_(lines), file_(file), layout_(lines, file) {}

  Table read() {
    for (std::size_t index = layout_.first_row; index < lines_.size(); ++index)
      if (const std::vector<std::string_view> cells = layout_.split(lines_[index]); !cells.empty())
        read_row(cells, index + 1);
    refuse_ambiguous_marks();
    return kept_columns();
  }

private:
  struct Cell {
    std::size_t line = 0;
    std::string_view text = {};
  };
  struct Column {
    std::vector<double> numbers = {};
    /// The first cell that is not a number.
    Cell other = {};
  };

  [[noreturn]] void fail(std::size_t line, const std::string &cause_and_remedy) const {
    throw Error(text(file_, ':', line, ": ", cause_and_remedy));
  }

  void read_row(const std::vector<std::string_view> &cells, std::size_t line) {
    if (rows_.empty())
      columns_.resize(layout_.header.empty() ? cells.size() : layout_.header.size());
    if (columns_.size() > max_columns || columns_.size() * rows_.size() >= max_cells)
      fail(line, text("a table may have ", max_columns, " columns and ", max_cells, " cells. Save a smaller one."));
    if (cells.size() > columns_.size())
      fail(line,
           text("this row has ", cells.size(), " cells, but the ", layout_.header.empty() ? "first" : "header", " has ",
                columns_.size(), ". Give every row the same columns; between commas, write decimals with a point."));
    rows_.push_back(line);
    for (std::size_t k = 0; k < columns_.size(); ++k) {
      const Cell cell{line, k < cells.size() ? cells[k] : ""};
      const std::optional<CellNumber> number = CellNumber::parse(cell.text);
      if (number)
        columns_[k].numbers.push_back(number->value);
      else if (columns_[k].other.line == 0)
        columns_[k].other = cell;
      if (!number && k == 0 && is_summary(cell.text))
        fail(line, in_quotes(cell.text) + " labels a summary of the rows, not a point. Remove the line.");
      if (number && number->mark != 0)
        if (Cell &first = (number->is_ambiguous ? ambiguous_ : certain_)[number->mark == ',']; first.line == 0)
          first = cell;
    }
  }

  // The file's other numbers must show what its decimal mark is. Only a point needs no proof, unless semicolons show a
  // country in which it may separate thousands.
  void refuse_ambiguous_marks() const {
    for (const bool is_comma : {false, true}) {
      const bool is_proved = certain_[is_comma].line > 0 || (!is_comma && layout_.separator != ';');
      if (const Cell &cell = ambiguous_[is_comma]; cell.line > 0 && (!is_proved || certain_[!is_comma].line > 0))
        fail(cell.line, text("the ", is_comma ? "comma" : "point", " in ", in_quotes(cell.text),
                             " may mark decimals or thousands. Save the table without thousands separators and, if it "
                             "marks decimals, with commas between the columns and decimal points."));
    }
  }

  /// Labels, remarks and the numbers that a program gave the rows are left out.
  bool is_kept(std::size_t k) const {
    const auto &[numbers, other] = columns_[k];
    const bool has_units =
        !other.text.empty() && std::string_view("+-.0123456789").find(other.text[0]) != std::string::npos;
    if (other.line > 0 && (!numbers.empty() || has_units))
      fail(other.line, text("column ", k + 1, other.text.empty() ? " is empty" : " has " + in_quotes(other.text),
                            ", where a finite number is needed. Give a plain number, or remove the row; start a line "
                            "of remarks with #."));
    return !numbers.empty() && (k > 0 || layout_.header.empty() || !layout_.header[0].empty());
  }

  Table kept_columns() {
    Table table{file_, {}, {}, rows_};
    std::vector<const Column *> kept;
    for (std::size_t k = 0; k < columns_.size(); ++k)
      if (is_kept(k)) {
        kept.push_back(&columns_[k]);
        table.names.push_back(k < layout_.header.size() ? formula_name(layout_.header[k]) : "");
      }
    if (kept.size() < 2)
      fail(rows_[0], "the table has fewer than two columns of numbers. Give the coordinates, and then the values.");
    // A name that two columns share stands for neither.
    for (const std::string &name : std::vector(table.names))
      if (std::count(table.names.begin(), table.names.end(), name) > 1)
        std::replace(table.names.begin(), table.names.end(), name, std::string());
    table.cells.reserve(rows_.size() * kept.size());
    for (std::size_t row = 0; row < rows_.size(); ++row)
      for (const Column *column : kept)
        table.cells.push_back(column->numbers[row]);
    return table;
  }

  const std::vector<std::string> &lines_;
  const std::string &file_;
  TableLayout layout_;
  std::vector<Column> columns_;
  std::vector<std::size_t> rows_;
  /// The first number with a point, and with a comma, that is surely a decimal mark, and that may not be.
  std::array<Cell, 2> certain_, ambiguous_;
};

std::string load(const Parameter &parameter) {
  const std::filesystem::path path = parameter.path();
  std::error_code error;
  const bool is_file = std::filesystem::is_regular_file(path, error);
  if (!is_file)
    parameter.fail(text(path.string(), " cannot be opened: ", error ? error.message() : "it is not a file",
                        ". Check the path, which starts from the parameter file's folder."));
  const std::uintmax_t size = std::filesystem::file_size(path, error);
  if (!error && size > max_bytes)
    parameter.fail(path.string() + " is larger than the limit of 256 MiB. Save a coarser table.");
  std::string bytes(error ? 0 : size, '\0');
  if (error || !std::ifstream(path, std::ios::binary).read(bytes.data(), static_cast<std::streamsize>(size)))
    parameter.fail(path.string() + " cannot be read. Check its permissions.");
  return bytes;
}

} // namespace

Table read_table(std::string_view bytes, const std::string &file) {
  return TableReader(decode_lines(bytes, file, "Save the table as text, such as CSV in UTF-8."), file).read();
}

void read_tables(const Parameter &list, Scope &scope) {
  for (const auto &[name, path] : list.assignments()) {
    auto &tables = Vocabulary::edit(scope).tables;
    if (!is_free_name(name.text()) || tables.count(name.text()) > 0)
      name.fail(in_quotes(name.text()) + " cannot name a table: it is taken, or is not letters, digits and '_'. Choose "
                                         "another name.");
    const std::string bytes = load(path);
    try {
      tables[name.text()] = std::make_shared<Table>(read_table(bytes, printable(path.path().string())));
    } catch (const Error &error) {
      path.fail(error.what());
    }
  }
}

} // namespace wsm::internal
