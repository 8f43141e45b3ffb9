#pragma once

#include <wsm/core/communicator.h>

#include <mpi.h>

#include <memory>
#include <vector>

namespace wsm::internal {

class MpiCommunicator : public Communicator {
public:
  /// What this process has sent so far, on all communicators.
  struct Traffic {
    std::size_t reductions = 0;
    std::size_t messages = 0;
  };
  static Traffic &traffic();

  /// Uses the handle itself, so it suits only collective calls on a communicator that outlives it.
  explicit MpiCommunicator(MPI_Comm handle);
  /// Collective. A communicator of our own, whose messages cannot meet the caller's. It goes with its last copy.
  static MpiCommunicator duplicate(MPI_Comm handle);

  MPI_Comm handle() const { return handle_; }
  int rank() const { return rank_; }
  int size() const { return size_; }

  void sum_in_place(double *values, std::size_t n) const override { reduce(values, n, MPI_SUM); }
  void max_in_place(double *values, std::size_t n) const override { reduce(values, n, MPI_MAX); }
  std::string first_text(const std::string &text) const override;
  /// Every rank's values, in the order of the ranks.
  std::vector<double> gather(const std::vector<double> &values) const;
  /// The memory of all the machines, or of all the processes if that is less, in bytes.
  double total_memory() const;

private:
  void reduce(double *values, std::size_t n, MPI_Op operation) const;

  MPI_Comm handle_;
  std::shared_ptr<MPI_Comm> owned_;
  int rank_ = 0;
  int size_ = 1;
};

} // namespace wsm::internal
