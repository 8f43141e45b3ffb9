// A libFuzzer harness for the reader of tables. doc/data.md shows how to run it.
#include "study/input/table_reader.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdlib>

namespace {

using wsm::internal::Table;
using wsm::internal::TableGrid;

void require(bool holds) {
  if (!holds)
    std::abort();
}

/// A grid covers every row of its table.
void exercise(const Table &table, std::size_t n_axes) {
  std::vector<std::size_t> axes = {0, 1, 2};
  axes.resize(n_axes);
  const auto grid = std::make_shared<TableGrid>(table, axes);
  for (std::size_t row = 0; row < table.n_rows(); ++row) {
    std::array<double, 3> point = {};
    std::copy_n(&table.cells[row * table.n_columns()], n_axes, point.begin());
    require(grid->explain_miss(point).empty());
    for (unsigned derived = 0; derived < 1U << n_axes; ++derived)
      (*grid->lookup(0, derived))(point);
  }
}

template <class Work>
void accept_refusal(const Work &work) {
  try {
    work();
  } catch (const wsm::Error &error) {
    // A refusal names the file, on one line that is safe on a terminal.
    const std::string_view message = error.what();
    require(message.rfind("fuzz.csv", 0) == 0);
    require(std::none_of(message.begin(), message.end(), [](unsigned char c) { return c < ' '; }));
  }
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, std::size_t size) {
  accept_refusal([&] {
    const Table table = wsm::internal::read_table({reinterpret_cast<const char *>(data), size}, "fuzz.csv");
    require(table.n_rows() > 0 && table.n_columns() >= 2 && table.cells.size() == table.n_rows() * table.n_columns());
    require(std::all_of(table.cells.begin(), table.cells.end(), [](double cell) { return std::isfinite(cell); }));
    for (std::size_t n_axes = 1; n_axes < std::min<std::size_t>(4, table.n_columns()); ++n_axes)
      accept_refusal([&] { exercise(table, n_axes); });
  });
  return 0;
}
