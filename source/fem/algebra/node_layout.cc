#include "fem/algebra/node_layout.h"

#include <algorithm>
#include <numeric>

namespace wsm::internal {
namespace {

void sort_uniquely(std::vector<int> &numbers) {
  std::sort(numbers.begin(), numbers.end());
  numbers.erase(std::unique(numbers.begin(), numbers.end()), numbers.end());
  numbers.shrink_to_fit();
}

} // namespace

NodeLayout::NodeLayout(const MpiCommunicator &communicator, int n_owned, std::vector<int> needed)
    : communicator_(communicator), n_owned_(n_owned), ghosts_(std::move(needed)) {
  const int n_ranks = communicator.size();
  std::vector<int> starts(n_ranks + 1);
  MPI_Allgather(&n_owned, 1, MPI_INT, &starts[1], 1, MPI_INT, communicator.handle());
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  first_ = starts[communicator.rank()];
  n_global_ = starts.back();
  ghosts_.erase(std::remove_if(ghosts_.begin(), ghosts_.end(), [&](int node) { return owns(node); }), ghosts_.end());
  sort_uniquely(ghosts_);

  std::vector<int> n_wanted(n_ranks), n_offered(n_ranks);
  for (int rank = 0, begin = 0; rank < n_ranks; begin += n_wanted[rank++]) {
    const auto end =
        static_cast<int>(std::lower_bound(ghosts_.begin(), ghosts_.end(), starts[rank + 1]) - ghosts_.begin());
    n_wanted[rank] = end - begin;
    if (end > begin)
      owners_.push_back({rank, begin, end});
  }
  MPI_Alltoall(n_wanted.data(), 1, MPI_INT, n_offered.data(), 1, MPI_INT, communicator.handle());
  int n_exported = 0;
  for (int rank = 0; rank < n_ranks; n_exported += n_offered[rank++])
    if (n_offered[rank] > 0)
      readers_.push_back({rank, n_exported, n_exported + n_offered[rank]});

  std::vector<double> wishes(ghosts_.begin(), ghosts_.end()), orders(n_exported);
  transfer(owners_, wishes.data(), readers_, orders.data(), 1);
  for (const double node : orders)
    exported_.push_back(static_cast<int>(node) - first_);
  shared_ = exported_;
  for (int node = n_owned_; node < n_local(); ++node)
    shared_.push_back(node);
  sort_uniquely(shared_);
}

int NodeLayout::ghost_index(int global) const {
  return n_owned_ + static_cast<int>(std::lower_bound(ghosts_.begin(), ghosts_.end(), global) - ghosts_.begin());
}

void NodeLayout::transfer(const std::vector<Neighbour> &to, const double *outgoing, const std::vector<Neighbour> &from,
                          double *incoming, int n) const {
  constexpr int tag = 4711;
  if (to.empty() && from.empty())
    return;
  std::vector<MPI_Request> requests(to.size() + from.size());
  MPI_Request *request = requests.data();
  for (const auto &[rank, begin, end] : from)
    MPI_Irecv(incoming + begin * n, (end - begin) * n, MPI_DOUBLE, rank, tag, communicator_.handle(), request++);
  for (const auto &[rank, begin, end] : to)
    MPI_Isend(outgoing + begin * n, (end - begin) * n, MPI_DOUBLE, rank, tag, communicator_.handle(), request++);
  MpiCommunicator::traffic().messages += to.size();
  MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
}

std::vector<double> NodeLayout::with_ghosts(const double *owned, int n) const {
  std::vector<double> field;
  field.reserve(static_cast<std::size_t>(n_local()) * n);
  field.assign(owned, owned + static_cast<std::size_t>(n_owned_) * n);
  field.resize(static_cast<std::size_t>(n_local()) * n);
  update_ghosts(field.data(), n);
  return field;
}

void NodeLayout::update_ghosts(double *field, int n) const {
  std::vector<double> outgoing(exported_.size() * n);
  for (std::size_t k = 0; k < exported_.size(); ++k)
    std::copy_n(field + static_cast<std::size_t>(exported_[k]) * n, n, &outgoing[k * n]);
  transfer(readers_, outgoing.data(), owners_, field + static_cast<std::size_t>(n_owned_) * n, n);
}

void NodeLayout::add_to_owners(double *field, int n) const {
  std::vector<double> incoming(exported_.size() * n);
  transfer(owners_, field + static_cast<std::size_t>(n_owned_) * n, readers_, incoming.data(), n);
  for (std::size_t k = 0; k < exported_.size(); ++k)
    for (int c = 0; c < n; ++c)
      field[static_cast<std::size_t>(exported_[k]) * n + c] += incoming[k * n + c];
}

// Rows are short, so each travels padded to the longest: its length, then pairs of column and weight.
void NodeLayout::append_ghost_rows(SparseRows &rows) const {
  int longest = 0;
  for (const int node : exported_)
    longest = std::max(longest, rows.end(node) - rows.begin(node));
  const int width = 1 + 2 * static_cast<int>(communicator_.max(longest));
  std::vector<double> outgoing(exported_.size() * width), incoming(ghosts_.size() * width);
  for (std::size_t k = 0; k < exported_.size(); ++k) {
    double *slot = &outgoing[k * width];
    *slot++ = rows.end(exported_[k]) - rows.begin(exported_[k]);
    for (int l = rows.begin(exported_[k]); l < rows.end(exported_[k]); ++l) {
      *slot++ = rows.columns[l];
      *slot++ = rows.weights[l];
    }
  }
  transfer(readers_, outgoing.data(), owners_, incoming.data(), width);
  for (std::size_t k = 0; k < ghosts_.size(); ++k) {
    const double *slot = &incoming[k * width];
    for (int l = 0; l < static_cast<int>(*slot); ++l)
      rows.add(static_cast<int>(slot[1 + 2 * l]), slot[2 + 2 * l]);
    rows.end_row();
  }
}

} // namespace wsm::internal
