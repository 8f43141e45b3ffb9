#include "fem/algebra/mpi_communicator.h"

#include "system/memory.h"

#include <wsm/core/error.h>

#include <numeric>

namespace wsm::internal {

MpiCommunicator::Traffic &MpiCommunicator::traffic() {
  static Traffic traffic;
  return traffic;
}

MpiCommunicator::MpiCommunicator(MPI_Comm handle) : handle_(handle) {
  int is_running = 0;
  MPI_Initialized(&is_running);
  if (!is_running)
    throw Error("MPI has not been started. Make a wsm::MpiSession at the top of main().");
  MPI_Comm_rank(handle, &rank_);
  MPI_Comm_size(handle, &size_);
}

MpiCommunicator MpiCommunicator::duplicate(MPI_Comm handle) {
  MpiCommunicator copy(handle);
  MPI_Comm_dup(handle, &copy.handle_);
  copy.owned_.reset(new MPI_Comm(copy.handle_), [](MPI_Comm *owned) {
    int has_ended = 0;
    MPI_Finalized(&has_ended);
    if (!has_ended)
      MPI_Comm_free(owned);
    delete owned;
  });
  return copy;
}

void MpiCommunicator::reduce(double *values, std::size_t n, MPI_Op operation) const {
  if (n == 0)
    return;
  ++traffic().reductions;
  if (size_ > 1)
    MPI_Allreduce(MPI_IN_PLACE, values, static_cast<int>(n), MPI_DOUBLE, operation, handle_);
}

std::string MpiCommunicator::first_text(const std::string &text) const {
  const int sender = static_cast<int>(-max(text.empty() ? -size_ : -rank_));
  if (sender == size_)
    return {};
  std::string result = text;
  result.resize(static_cast<std::size_t>(sum(rank_ == sender ? static_cast<double>(text.size()) : 0)));
  MPI_Bcast(result.data(), static_cast<int>(result.size()), MPI_CHAR, sender, handle_);
  return result;
}

double MpiCommunicator::total_memory() const {
  MPI_Comm machine = MPI_COMM_NULL;
  int n_on_machine = 1;
  MPI_Comm_split_type(handle_, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  MPI_Comm_size(machine, &n_on_machine);
  MPI_Comm_free(&machine);
  return sum(std::min(machine_memory() / n_on_machine, process_memory_limit()));
}

std::vector<double> MpiCommunicator::gather(const std::vector<double> &values) const {
  traffic().reductions += 2;
  const int count = static_cast<int>(values.size());
  std::vector<int> counts(size_), offsets(size_ + 1);
  MPI_Allgather(&count, 1, MPI_INT, counts.data(), 1, MPI_INT, handle_);
  std::partial_sum(counts.begin(), counts.end(), offsets.begin() + 1);
  std::vector<double> all(offsets.back());
  MPI_Allgatherv(values.data(), count, MPI_DOUBLE, all.data(), counts.data(), offsets.data(), MPI_DOUBLE, handle_);
  return all;
}

} // namespace wsm::internal
