#pragma once

#include "fem/algebra/mpi_communicator.h"
#include "fem/algebra/sparse_rows.h"

namespace wsm::internal {

/// A rank's local nodes: a contiguous range that it owns, then ghosts that other ranks own.
/// A local field has n consecutive entries for each local node.
class NodeLayout {
public:
  /// Collective. `needed` holds global numbers in any order, with repeats and owned ones allowed.
  NodeLayout(const MpiCommunicator &communicator, int n_owned, std::vector<int> needed);

  const MpiCommunicator &communicator() const { return communicator_; }
  int n_owned() const { return n_owned_; }
  int n_local() const { return n_owned_ + static_cast<int>(ghosts_.size()); }
  int n_global() const { return n_global_; }
  int global(int local) const { return local < n_owned_ ? first_ + local : ghosts_[local - n_owned_]; }
  bool owns(int global) const { return global >= first_ && global < first_ + n_owned_; }
  int local(int global) const { return owns(global) ? global - first_ : ghost_index(global); }
  /// The local nodes that another rank has too, in ascending order.
  const std::vector<int> &shared() const { return shared_; }

  /// A local field from its owned part.
  std::vector<double> with_ghosts(const double *owned, int n) const;
  void update_ghosts(double *field, int n) const;
  /// Adds the ghosts' entries to their owners'.
  void add_to_owners(double *field, int n) const;
  /// Appends the owners' rows for the ghosts to rows for the owned nodes. Columns are passed as they are.
  void append_ghost_rows(SparseRows &rows) const;

private:
  struct Neighbour {
    int rank;
    int begin;
    int end;
  };
  int ghost_index(int global) const;
  void transfer(const std::vector<Neighbour> &to, const double *outgoing, const std::vector<Neighbour> &from,
                double *incoming, int n) const;

  MpiCommunicator communicator_;
  int n_owned_;
  int first_ = 0;
  int n_global_ = 0;
  std::vector<int> ghosts_;
  /// Ranges of ghosts_, and of exported_.
  std::vector<Neighbour> owners_, readers_;
  std::vector<int> exported_;
  std::vector<int> shared_;
};

} // namespace wsm::internal
