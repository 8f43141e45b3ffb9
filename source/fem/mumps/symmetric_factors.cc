#include <wsm/core/error.h>

#include "core/text.h"
#include "fem/backends.h"

#include <Amesos_config.h>
#ifdef HAVE_AMESOS_MUMPS
#include <dmumps_c.h>
#endif

#include <iomanip>
#include <numeric>

namespace wsm::internal {
namespace {

#ifdef HAVE_AMESOS_MUMPS
/// Pivoting may need more room than the analysis foresaw. This many per cent are added at first, and four times as many
/// after each failure.
constexpr int first_symmetric_allowance = 35, last_symmetric_allowance = 2000;
/// The rest of the memory is for the meshes, matrices and fields.
constexpr double symmetric_factors_share = 0.8;
/// Refinement mostly mends what small pivots cost, and each pivot that is put off costs fill. So the threshold starts
/// low, and rises by the factor when need be.
constexpr double first_pivot_threshold = 1e-8, pivot_threshold_factor = 1e3, last_pivot_threshold = 1e-2;

/// The numbers are those of MUMPS's manual, which counts from 1.
class SymmetricMumps : public SymmetricFactors {
public:
  SymmetricMumps(const MpiCommunicator &communicator, int block_size, int dimension)
      : communicator_(communicator), block_size_(block_size), dimension_(dimension) {
    mumps_.sym = 2;
    mumps_.par = 1;
    mumps_.comm_fortran = MPI_Comm_c2f(communicator.handle());
    run(start);
    control(1) = control(2) = control(3) = control(4) = 0; // silence
    control(6) = 0;                                        // no matching, which would depend on the values
    control(8) = 0;                                        // the matrix is scaled
    control(12) = 1;
    control(13) = 1; // the inertia is exact only without ScaLAPACK
    control(14) = first_symmetric_allowance;
    control(18) = communicator.size() > 1 ? 3 : 0; // each rank has a share of the entries
    if (std::string_view(mumps_.version_number).substr(0, 4) == "5.5.") {
      control(58) = 2; // the quicker symbolic factorisation
      // Merges small fronts more freely, which leaves a third as many. It is not in the manual, so it is set only where
      // it was tried.
      mumps_.keep[197 - 1] = 1;
    }
    mumps_.cntl[0] = first_pivot_threshold;
  }
  SymmetricMumps(const SymmetricMumps &) = delete;
  SymmetricMumps &operator=(const SymmetricMumps &) = delete;
  ~SymmetricMumps() override { run(end); }

  std::optional<int> factorise(int size, Triplets lower, const Triplets &rows) override {
    for (std::size_t k = 0; k < rows.size(); ++k)
      for (std::size_t l = k; l < rows.size() && rows.rows[l] == rows.rows[k]; ++l) {
        const auto [column, row] = std::minmax(rows.columns[k], rows.columns[l]);
        lower.add(row, column, (l > k && row == column ? 2 : 1) * rows.values[k] * rows.values[l]);
      }
    const auto is_finite = [](double value) { return std::isfinite(value); };
    if (communicator_.any(!std::all_of(lower.values.begin(), lower.values.end(), is_finite)))
      return {};
    if (load(size, std::move(lower)))
      require_room();
    run(numeric);
    // Where some pivots are below the threshold, others are just above it, and may spoil even the inertia.
    if (info(13) > 0 && mumps_.cntl[0] == first_pivot_threshold && pivot_more_carefully())
      run(numeric);
    for (; (info(1) == -8 || info(1) == -9) && control(14) < last_symmetric_allowance; run(numeric))
      control(14) *= 4;
    return info(1) < 0 ? std::nullopt : std::optional(info(12));
  }

  bool pivot_more_carefully() override {
    double &threshold = mumps_.cntl[0];
    return std::exchange(threshold, std::min(last_pivot_threshold, pivot_threshold_factor * threshold)) <
           last_pivot_threshold;
  }

  std::pair<double, double> cost(int size, const Triplets &lower) override {
    load(size, lower);
    return {bytes(), mumps_.rinfog[0]};
  }
  double spring_factor() const override { return double_spring_factor; }

  void solve(Eigen::VectorXd &vector) override {
    mumps_.rhs = vector.data();
    run(substitution);
    MPI_Bcast(vector.data(), static_cast<int>(vector.size()), MPI_DOUBLE, 0, communicator_.handle());
  }

private:
  enum Job { end = -2, start = -1, symbolic = 1, numeric = 2, substitution = 3 };
  enum Ordering { given = 1, least_fill = 2, best_installed = 7 };

  MUMPS_INT &control(int number) { return mumps_.icntl[number - 1]; }
  int info(int number) const { return mumps_.infog[number - 1]; }
  void run(Job job) {
    mumps_.job = job;
    dmumps_c(&mumps_);
  }

  double bytes() const { return info(1) < 0 ? infinity : 1e6 * info(17); }

  /// Returns whether the pattern is new, and so has been analysed.
  bool load(int size, Triplets lower) {
    for (std::vector<int> *numbers : {&lower.rows, &lower.columns})
      for (int &number : *numbers)
        ++number;
    const bool is_new = communicator_.any(lower.rows != lower_.rows || lower.columns != lower_.columns);
    lower_ = std::move(lower);
    mumps_.n = size;
    mumps_.nnz = mumps_.nnz_loc = static_cast<MUMPS_INT8>(lower_.size());
    mumps_.irn = mumps_.irn_loc = lower_.rows.data();
    mumps_.jcn = mumps_.jcn_loc = lower_.columns.data();
    mumps_.a = mumps_.a_loc = lower_.values.data();
    if (is_new) {
      choose_order();
      run(symbolic);
    }
    return is_new;
  }

  void choose_order() {
    control(7) = !turns.empty() ? given : dimension_ == 2 ? least_fill : best_installed;
    control(15) = turns.empty() && block_size_ > 1 && has_blocks ? -block_size_ : 0;
    std::vector<int> order(turns.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [this](int a, int b) { return turns[a] < turns[b]; });
    places_.resize(order.size());
    for (std::size_t k = 0; k < order.size(); ++k)
      places_[order[k]] = static_cast<MUMPS_INT>(k + 1);
    mumps_.perm_in = places_.data();
  }

  void require_room() {
    constexpr double gib = 1 << 30;
    const double needed = bytes(), available = symmetric_factors_share * communicator_.total_memory();
    if (needed <= available)
      return;
    lower_ = {};
    throw Error(text(std::setprecision(3), "A factorisation of the optimality system would need ",
                     info(1) < 0 ? "more memory" : text("about ", std::setprecision(3), needed / gib, " GiB"), ", but ",
                     available / gib, " GiB are available for it. Use a coarser mesh or more machines."));
  }

  MpiCommunicator communicator_;
  int block_size_, dimension_;
  DMUMPS_STRUC_C mumps_ = {};
  Triplets lower_;
  /// Each variable's place in the order of elimination.
  std::vector<MUMPS_INT> places_;
};

std::shared_ptr<SymmetricFactors> mumps_factors(const MpiCommunicator &communicator, int block_size, int dimension) {
  return std::make_shared<SymmetricMumps>(communicator, block_size, dimension);
}
#else
std::shared_ptr<SymmetricFactors> mumps_factors(const MpiCommunicator &, int, int) {
  return nullptr;
}
#endif

} // namespace

const Mumps &mumps() {
  static const Mumps functions{mumps_factors};
  return functions;
}

} // namespace wsm::internal
