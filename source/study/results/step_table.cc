#include "study/results/step_table.h"

#include "study/results/convergence_table.h"

namespace wsm::internal {

// A resumed study may have asked for other values than at first, so a row may lack some.
std::string steps_csv(const Json &of_runs) {
  Json own = Json::object(), values = Json::object();
  for (const Json &rows : of_runs)
    for (const Json &row : rows) {
      own.update(row);
      values.update(row.at("values"));
    }
  if (own.erase("values") == 0)
    return {};
  std::string table = "run";
  for (const auto &column : own.items())
    table += ',' + column.key();
  for (const auto &column : values.items())
    table +=
        ',' + csv_text(column.key() == "run" || own.contains(column.key()) ? "value_" + column.key() : column.key());
  const auto add_cells = [&](const Json &columns, const Json &cells) {
    for (const auto &column : columns.items()) {
      const Json cell = cells.value(column.key(), Json());
      table += ',' + (cell.is_number() && std::isfinite(cell.get<double>()) ? exact_text(cell) : "");
    }
  };
  for (std::size_t run = 0; run < of_runs.size(); ++run)
    for (const Json &row : of_runs[run]) {
      table += '\n' + std::to_string(run);
      add_cells(own, row);
      add_cells(values, row.at("values"));
    }
  return table + '\n';
}

} // namespace wsm::internal
