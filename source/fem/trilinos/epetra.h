#pragma once

#include "fem/algebra/node_layout.h"

#include <Epetra_FECrsMatrix.h>
#include <Epetra_Map.h>
#include <Epetra_MpiComm.h>

#include <memory>

namespace wsm::internal {

inline Epetra_Map epetra_map(const MpiCommunicator &communicator, std::size_t n_owned) {
  return {-1, static_cast<int>(n_owned), 0, Epetra_MpiComm(communicator.handle())};
}

/// A Trilinos matrix from entries in any rank's rows, which are summed. `for_each_entry(add)` calls
/// add(row, column, value) in global numbers.
template <class Entries>
std::unique_ptr<Epetra_CrsMatrix> assemble_epetra(const Epetra_Map &rows, int row_length,
                                                  const Entries &for_each_entry) {
  auto assembled = std::make_unique<Epetra_FECrsMatrix>(Copy, rows, row_length);
  // Epetra enlarges a row for each call, so entries that follow each other in one row go in together.
  int current = -1;
  std::vector<int> columns;
  std::vector<double> values;
  const auto flush = [&] {
    if (!columns.empty())
      assembled->InsertGlobalValues(current, static_cast<int>(columns.size()), values.data(), columns.data());
    columns.clear();
    values.clear();
  };
  for_each_entry([&](int row, int column, double value) {
    if (value == 0 && row != column)
      return;
    if (row != current)
      flush();
    current = row;
    columns.push_back(column);
    values.push_back(value);
  });
  flush();
  assembled->GlobalAssemble();
  assembled->OptimizeStorage();
  return assembled;
}

} // namespace wsm::internal
