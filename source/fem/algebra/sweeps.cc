// The smoother's inner loops.

#include "fem/algebra/smoother.h"

namespace wsm::internal {

template <int n>
struct Smoother::Half {
  explicit Half(const Smoother &smoother)
      : row_of(smoother.row_of_node_.data()), offsets(smoother.half_.offsets.data()),
        columns(smoother.half_.columns.data()), weights(smoother.half_.weights.data()), unit(smoother.unit_) {}

  int begin(int node) const { return offsets[row_of[node]]; }
  int end(int node) const { return offsets[row_of[node] + 1]; }

  /// The node's couplings to earlier nodes, times x. A row is read the way that the sweep goes, for the prefetcher.
  template <int way = 1>
  Column<n> gather(int node, const double *x) const {
    std::array<double, n> sum = {};
    const int first = way > 0 ? begin(node) : end(node) - 1;
    for (int k = first, last = way > 0 ? end(node) : begin(node) - 1; k != last; k += way)
      for (std::size_t a = 0; a < n; ++a)
        for (std::size_t b = 0; b < n; ++b)
          sum[a] += weights[(std::size_t{n} * k + a) * n + b] * x[std::size_t{n} * (node + columns[k]) + b];
    return unit * column_at<n>(sum.data(), 0);
  }

  /// Subtracts what the node's value contributes to the rows of earlier nodes.
  void scatter(int node, const Column<n> &value, double *rows) const {
    const Column<n> scaled = unit * value;
    for (int k = begin(node), last = end(node); k < last; ++k)
      for (std::size_t b = 0; b < n; ++b) {
        double sum = 0;
        for (std::size_t a = 0; a < n; ++a)
          sum += weights[(std::size_t{n} * k + a) * n + b] * scaled[a];
        rows[std::size_t{n} * (node + columns[k]) + b] -= sum;
      }
  }

  /// Subtracts the product of the couplings among the shared nodes.
  void subtract_shared(const Smoother &smoother, const double *x, double *rows) const {
    for (const int node : smoother.matrix_->grid->layout.shared()) {
      column_at<n>(rows, node) -= gather(node, x) + block_at<n>(smoother.matrix_->row(node), 0) * column_at<n>(x, node);
      scatter(node, column_at<n>(x, node), rows);
    }
  }

  const int *row_of;
  const int *offsets;
  const int *columns;
  const float *weights;
  double unit;
};

namespace {

/// The couplings of one scalar row, whose length is a constant where `length` is not 0. Fields start at its node.
template <int length>
struct ScalarRow {
  const int *columns;
  const float *weights;
  int count;

  double gather(const double *x) const {
    double sum = 0;
    for (int k = 0; k < (length > 0 ? length : count); ++k)
      sum += weights[k] * x[columns[k]];
    return sum;
  }
  void scatter(double value, double *rows) const {
    for (int k = 0; k < (length > 0 ? length : count); ++k)
      rows[columns[k]] -= weights[k] * value;
  }
};

/// Most rows of bilinear elements have three entries here.
template <class Half, class Work>
void with_scalar_row(const Half &half, int node, const Work &work) {
  const int first = half.begin(node), count = half.end(node) - first;
  if (count == 3)
    work(ScalarRow<3>{half.columns + first, half.weights + first, count});
  else
    work(ScalarRow<0>{half.columns + first, half.weights + first, count});
}

} // namespace

void Smoother::forward_scalars(const double *b, double *x, double *residual) const {
  const Half<1> half(*this);
  const double *inverses = inverses_.data();
  const float *to_previous = to_previous_.data();
  const char *is_swept = is_swept_.data();
  double last = 0;
  for (int node = 0, end = matrix_->grid->layout.n_owned(); node < end; ++node) {
    if (!is_swept[node]) {
      last = x[node];
      continue;
    }
    with_scalar_row(half, node, [&](const auto row) {
      const double coupling = half.unit * to_previous[node], inverse = inverses[node];
      x[node] = last = inverse * (b[node] - half.unit * row.gather(x + node)) - inverse * coupling * last;
      residual[std::max(node - 1, 0)] -= coupling * last;
      row.scatter(half.unit * last, residual + node);
    });
  }
}

void Smoother::backward_scalars(const double *b, double *x, double *scratch) const {
  const Half<1> half(*this);
  const double *inverses = inverses_.data();
  const float *to_previous = to_previous_.data();
  const char *is_swept = is_swept_.data();
  double last = 0, to_last = 0;
  for (int node = matrix_->grid->layout.n_owned() - 1; node >= 0; --node) {
    if (!is_swept[node]) {
      scratch[node] -= std::exchange(to_last, 0) * last;
      continue;
    }
    with_scalar_row(half, node, [&](const auto row) {
      const double coupling = half.unit * to_previous[node], inverse = inverses[node];
      const double known =
          b[node] + scratch[node] - half.unit * row.gather(x + node) - coupling * x[std::max(node - 1, 0)];
      x[node] = last = inverse * known - inverse * std::exchange(to_last, coupling) * last;
      row.scatter(half.unit * last, scratch + node);
    });
  }
}

// A node's equation holds just after its update, so its residual is only what later nodes take from it.
template <int n>
void Smoother::forward(const double *b, double *x, double *residual) const {
  const NodeLayout &layout = matrix_->grid->layout;
  const Half<n> half(*this);
  const double *inverses = inverses_.data();
  [[maybe_unused]] const char *is_swept = is_swept_.data();

  std::fill_n(residual, inverses_.size() / n, 0.0);
  for (const int node : layout.shared())
    if (node < layout.n_owned()) {
      column_at<n>(residual, node) = column_at<n>(b, node);
      column_at<n>(x, node) = block_at<n>(inverses, node) * column_at<n>(b, node);
    }
  layout.update_ghosts(x, n);
  half.subtract_shared(*this, x, residual);

  if constexpr (n == 1)
    forward_scalars(b, x, residual);
  else
    for (int node = 0, end = layout.n_owned(); node < end; ++node)
      if (is_swept[node]) {
        const Column<n> value = block_at<n>(inverses, node) * (column_at<n>(b, node) - half.gather(node, x));
        column_at<n>(x, node) = value;
        half.scatter(node, value, residual);
      }
  for (const int node : projectors_->held)
    column_at<n>(residual, node) = projectors_->project<n>(node, column_at<n>(residual, node));
}

template <int n>
void Smoother::backward(const double *b, double *x, double *scratch) const {
  const NodeLayout &layout = matrix_->grid->layout;
  const Half<n> half(*this);
  const double *inverses = inverses_.data();
  [[maybe_unused]] const char *is_swept = is_swept_.data();

  std::fill_n(scratch, inverses_.size() / n, 0.0);
  if constexpr (n == 1)
    backward_scalars(b, x, scratch);
  else
    for (int node = layout.n_owned() - 1; node >= 0; --node)
      if (is_swept[node]) {
        const Column<n> known = column_at<n>(b, node) - half.template gather<-1>(node, x);
        const Column<n> value = block_at<n>(inverses, node) * (known + column_at<n>(scratch, node));
        column_at<n>(x, node) = value;
        half.scatter(node, value, scratch);
      }

  half.subtract_shared(*this, x, scratch);
  layout.add_to_owners(scratch, n);
  for (const int node : layout.shared())
    if (node < layout.n_owned())
      column_at<n>(x, node) += block_at<n>(inverses, node) * (column_at<n>(b, node) + column_at<n>(scratch, node));
  layout.update_ghosts(x, n);
}

void Smoother::sweep_forward(const double *b, double *x, double *residual) const {
  with_components(matrix_->n_components, [&](auto n) { forward<n>(b, x, residual); });
}

void Smoother::sweep_backward(const double *b, double *x, double *scratch) const {
  with_components(matrix_->n_components, [&](auto n) { backward<n>(b, x, scratch); });
}

} // namespace wsm::internal
