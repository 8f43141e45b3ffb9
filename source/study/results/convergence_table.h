#pragma once

#include "study/results/json.h"

namespace wsm::internal {

/// The runs of a study as a table. Columns without a value are left out.
class ConvergenceTable {
public:
  explicit ConvergenceTable(const Json &runs);

  std::string plain() const;
  std::string csv() const;
  std::string latex() const;

private:
  struct Column {
    std::string name;
    std::string heading;
    std::string latex_heading;
    /// Rounded for reading, and in full.
    std::vector<std::string> cells = {}, exact_cells = {};
  };
  std::vector<Column> columns_;
  std::size_t n_rows_;
};

/// The shortest text that reads back to the same number.
std::string exact_text(double value);
/// A cell of a CSV file that spreadsheets show as it is.
std::string csv_text(const std::string &text);

} // namespace wsm::internal
