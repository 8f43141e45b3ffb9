#include "fem/algebra/line_smoother.h"

#include "core/algebra.h"

#include <utility>

namespace wsm::internal {
namespace {

/// A coupling is strong above this share of the diagonal. With Laplace's operator on squares it is 1/8, and it tends to
/// 1/2 as they are stretched.
constexpr double strong_coupling = 0.3, very_strong_coupling = 0.42;
/// Neighbours whose couplings differ by this factor have a jump between them.
constexpr double jump_factor = 100;
/// Every so many rows are looked at, and these shares of them must have very strong couplings, or jumps.
constexpr int sampling_stride = 37;
constexpr double least_line_share = 0.75, least_jump_share = 1e-3;
/// A line ends where its pivot falls below this share of the diagonal.
constexpr double least_line_pivot = 1e-8;

/// The largest pull of a neighbour.
double strongest_coupling(const Matrix &matrix, int node) {
  const double *row = matrix.row(node);
  return -std::min(0.0,
                   *std::min_element(row, row + matrix.grid->pattern.end(node) - matrix.grid->pattern.begin(node)));
}

double sum_of_couplings(const Matrix &matrix, int node) {
  const int length = matrix.grid->pattern.end(node) - matrix.grid->pattern.begin(node);
  return Eigen::Map<const Eigen::VectorXd>(matrix.row(node) + 1, length - 1).lpNorm<1>();
}

} // namespace

LineSmoother::Needs LineSmoother::needs_of(const Matrix &matrix) {
  const SparseRows &pattern = matrix.grid->pattern;
  const std::vector<float> &weights = matrix.grid->prolongation.weights;
  std::array<double, 4> counts = {};
  auto &[n_rows, n_in_lines, n_at_jumps, n_of_degree_2] = counts;
  // Only their interpolation has negative weights. Their couplings are strong on any mesh.
  for (std::size_t k = 0; k < weights.size(); k += sampling_stride)
    n_of_degree_2 += weights[k] < 0;
  const std::vector<int> &shared = matrix.grid->layout.shared();
  for (int node = sampling_stride / 2; node < pattern.n_rows(); node += sampling_stride) {
    // A rank has only a part of a shared node's row.
    if (std::binary_search(shared.begin(), shared.end(), node))
      continue;
    ++n_rows;
    n_in_lines += strongest_coupling(matrix, node) > very_strong_coupling * matrix.row(node)[0];
    const double own = sum_of_couplings(matrix, node);
    n_at_jumps +=
        own > 0 && std::any_of(&pattern.columns[pattern.begin(node)], pattern.columns.data() + pattern.end(node),
                               [&](int other) { return sum_of_couplings(matrix, other) > jump_factor * own; });
  }
  matrix.grid->layout.communicator().sum_in_place(counts.data(), counts.size());
  if (n_of_degree_2 > 0)
    return {};
  return {n_in_lines > least_line_share * n_rows, n_at_jumps > least_jump_share * n_rows};
}

bool LineSmoother::prepare(bool may_have_empty_rows) {
  const NodeLayout &layout = matrix_->grid->layout;
  const SparseRows &pattern = matrix_->grid->pattern;
  std::vector<char> is_shared(layout.n_local()), is_left(layout.n_local());
  for (const int node : layout.shared())
    is_shared[node] = 1;
  // Half the couplings among shared nodes, added to the diagonal, make the Jacobi step convergent.
  std::vector<double> diagonal(layout.n_local());
  for (int node = 0; node < layout.n_local(); ++node)
    diagonal[node] = matrix_->row(node)[0];
  for (const int node : layout.shared())
    for (int k = pattern.begin(node) + 1; k < pattern.end(node); ++k)
      diagonal[node] += is_shared[pattern.columns[k]] ? std::abs(matrix_->row(node)[k - pattern.begin(node)]) / 2 : 0;
  layout.add_to_owners(diagonal.data(), 1);

  bool is_definite = true;
  shared_.clear();
  for (int node = 0; node < layout.n_owned(); ++node) {
    const bool is_free = projectors_->kind(node) == Projectors::free, is_regular = diagonal[node] > 1e-290;
    is_definite &= !is_free || is_regular || (may_have_empty_rows && diagonal[node] >= 0);
    is_left[node] = is_free && is_regular && !is_shared[node];
    if (is_free && is_regular && is_shared[node])
      shared_.push_back({node, 0, 1 / diagonal[node]});
  }

  // The places in its row of a node's first two strong neighbours, or 0.
  std::vector<std::array<int, 2>> partners(layout.n_owned());
  for (int node = 0; node < layout.n_owned(); ++node) {
    const double *row = matrix_->row(node);
    const int *columns = &pattern.columns[pattern.begin(node)];
    for (int k = 1, count = 0, end = is_left[node] ? pattern.end(node) - pattern.begin(node) : 0; k < end && count < 2;
         ++k)
      if (-row[k] > strong_coupling * row[0] && is_left[columns[k]] && -row[k] > strong_coupling * diagonal[columns[k]])
        partners[node][count++] = k;
  }
  links_.clear();
  starts_.assign(1, 0);
  // A line is entered at one of its ends, unless it is a ring.
  for (const bool takes_any : {false, true})
    for (int node = 0; node < layout.n_owned(); ++node)
      if (is_left[node] && (takes_any || partners[node][1] == 0))
        add_line(node, partners, is_left);
  changes_.resize(links_.size());
  return is_definite;
}

// A node joins only if it has no neighbour in the line but the last. The line's matrix is then tridiagonal, so the
// sweep is Gauss-Seidel by blocks, which converges for any definite matrix.
void LineSmoother::add_line(int first, const std::vector<std::array<int, 2>> &partners, std::vector<char> &is_left) {
  constexpr char done = 0, left = 1, in_line = 2;
  const SparseRows &pattern = matrix_->grid->pattern;
  const auto may_join = [&](int node) {
    return is_left[node] == left &&
           std::count_if(&pattern.columns[pattern.begin(node)], pattern.columns.data() + pattern.end(node),
                         [&](int other) { return is_left[other] == in_line; }) == 1;
  };
  for (Link link{first, 0, 1 / matrix_->row(first)[0]}; link.node >= 0;) {
    const int node = links_.emplace_back(link).node;
    is_left[node] = in_line;
    link.node = -1;
    for (const int k : partners[node])
      if (const int next = pattern.columns[pattern.begin(node) + k]; link.node < 0 && may_join(next)) {
        const double coupling = matrix_->row(node)[k], own = matrix_->row(next)[0];
        if (const double pivot = own - coupling * coupling * link.inverse; pivot > least_line_pivot * own)
          link = {next, coupling * link.inverse, 1 / pivot};
      }
  }
  for (std::size_t k = starts_.back(); k < links_.size(); ++k)
    is_left[links_[k].node] = done;
  starts_.push_back(static_cast<int>(links_.size()));
}

inline double LineSmoother::row_times(int node, const double *x) const {
  const SparseRows &pattern = matrix_->grid->pattern;
  const double *row = matrix_->row(node);
  const int *columns = &pattern.columns[pattern.begin(node)];
  const int length = pattern.end(node) - pattern.begin(node);
  double sum = 0;
  int k = 0;
  for (; k + 2 < length; k += 3)
    sum += row[k] * x[columns[k]] + row[k + 1] * x[columns[k + 1]] + row[k + 2] * x[columns[k + 2]];
  for (; k < length; ++k)
    sum += row[k] * x[columns[k]];
  return sum;
}

inline void LineSmoother::relax(std::size_t line, const double *b, double *x) const {
  const Link *links = &links_[starts_[line]];
  const int length = starts_[line + 1] - starts_[line];
  double *changes = changes_.data(), carried = 0;
  for (int k = 0; k < length; ++k)
    changes[k] = carried = b[links[k].node] - row_times(links[k].node, x) - links[k].factor * carried;
  carried = 0;
  for (int k = length - 1; k >= 0; --k) {
    const double change = links[k].inverse * changes[k] - carried;
    x[links[k].node] += change;
    carried = links[k].factor * change;
  }
}

// The same exchange by signs, with the line's tridiagonal matrix T, for the change d: T d + g = 0 at the free nodes.
void LineSmoother::minimise_along(std::size_t line, const StepProblem &problem, double *x) const {
  const Link *links = &links_[starts_[line]];
  const int length = starts_[line + 1] - starts_[line];
  struct Entry {
    double before, diagonal, slope, low, high;
    int side;
    double pivot = 0, change = 0;
  };
  std::vector<Entry> entries(length + 2, {0, 1, 0, 0, 0, 1});
  for (int k = 0; k < length; ++k) {
    const int node = links[k].node;
    const double low = problem.lower[node] - x[node], high = problem.upper[node] - x[node];
    entries[k + 1] = {k == 0 ? 0 : links[k].factor / links[k - 1].inverse,
                      matrix_->row(node)[0],
                      problem.gradient[node] + row_times(node, x),
                      low,
                      high,
                      low == 0 ? -1 : high == 0};
  }
  entries[0].pivot = 1;
  for (int pass = 0, n_changed = 1; pass <= length && n_changed > 0; ++pass) {
    for (int k = 1; k <= length; ++k) {
      Entry &own = entries[k];
      const Entry &last = entries[k - 1];
      own.pivot = own.side != 0 ? 1 : own.diagonal - (last.side != 0 ? 0 : own.before * own.before / last.pivot);
      own.change =
          own.side != 0 ? (own.side < 0 ? own.low : own.high) : (-own.slope - own.before * last.change) / own.pivot;
    }
    for (int k = length; k > 0; --k)
      if (Entry &own = entries[k]; own.side == 0)
        own.change -= entries[k + 1].before * entries[k + 1].change / own.pivot;
    n_changed = 0;
    for (int k = 1; k <= length; ++k) {
      Entry &own = entries[k];
      const double force = own.slope + own.before * entries[k - 1].change + own.diagonal * own.change +
                           entries[k + 1].before * entries[k + 1].change;
      const int side = own.side == 0 ? (own.change < own.low ? -1 : own.change > own.high)
                       : own.side * force > 0 && own.low != own.high ? 0
                                                                     : own.side;
      n_changed += side != std::exchange(own.side, side);
    }
  }
  for (int k = 0; k < length; ++k) {
    const int node = links[k].node, side = entries[k + 1].side;
    x[node] = side == 0 ? x[node] + entries[k + 1].change : side < 0 ? problem.lower[node] : problem.upper[node];
  }
}

Vector LineSmoother::relax_within_bounds(const StepProblem &problem, Vector step) const {
  view(step) = view(step).cwiseMax(view(problem.lower)).cwiseMin(view(problem.upper));
  std::vector<double> x = matrix_->grid->layout.with_ghosts(step.data(), 1);
  const std::size_t n_lines = starts_.size() - 1;
  for (std::size_t turn = 0; turn < 2 * n_lines; ++turn)
    minimise_along(turn < n_lines ? turn : 2 * n_lines - 1 - turn, problem, x.data());
  x.resize(step.size());
  return Vector(std::move(x));
}

void LineSmoother::sweep_forward(const double *b, double *x, double *residual) const {
  const NodeLayout &layout = matrix_->grid->layout;
  for (const Link &link : shared_)
    x[link.node] = link.inverse * b[link.node];
  layout.update_ghosts(x, 1);
  for (std::size_t line = 0; line + 1 < starts_.size(); ++line)
    relax(line, b, x);
  for (int node = 0, end = layout.n_local(); node < end; ++node)
    residual[node] =
        projectors_->kind(node) != Projectors::free ? 0 : (node < layout.n_owned() ? b[node] : 0) - row_times(node, x);
}

void LineSmoother::sweep_backward(const double *b, double *x, double *scratch) const {
  const NodeLayout &layout = matrix_->grid->layout;
  for (std::size_t line = starts_.size() - 1; line-- > 0;)
    relax(line, b, x);
  for (const int node : layout.shared())
    scratch[node] = row_times(node, x);
  layout.add_to_owners(scratch, 1);
  for (const Link &link : shared_)
    x[link.node] += link.inverse * (b[link.node] - scratch[link.node]);
  layout.update_ghosts(x, 1);
}

} // namespace wsm::internal
