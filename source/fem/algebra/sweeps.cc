// The smoother's inner loops.

#include "fem/algebra/smoother.h"

namespace wsm::internal {

template <int n>
struct Smoother::Half {
  explicit Half(const Smoother &smoother)
      : offsets(smoother.half_.offsets.data()), columns(smoother.half_.columns.data()),
        weights(smoother.half_.weights.data()), unit(smoother.unit_) {}

  /// The node's couplings to earlier nodes, times x. A row is read the way that the sweep goes, for the prefetcher.
  template <int way = 1>
  Column<n> gather(int node, const double *x) const {
    std::array<double, n> sum = {};
    const int first = way > 0 ? offsets[node] : offsets[node + 1] - 1;
    for (int k = first, end = way > 0 ? offsets[node + 1] : offsets[node] - 1; k != end; k += way)
      for (std::size_t a = 0; a < n; ++a)
        for (std::size_t b = 0; b < n; ++b)
          sum[a] += weights[(std::size_t{n} * k + a) * n + b] * x[std::size_t{n} * columns[k] + b];
    return unit * column_at<n>(sum.data(), 0);
  }

  /// Subtracts what the node's value contributes to the rows of earlier nodes.
  void scatter(int node, const Column<n> &value, double *rows) const {
    const Column<n> scaled = unit * value;
    for (int k = offsets[node], end = offsets[node + 1]; k < end; ++k)
      for (std::size_t b = 0; b < n; ++b) {
        double sum = 0;
        for (std::size_t a = 0; a < n; ++a)
          sum += weights[(std::size_t{n} * k + a) * n + b] * scaled[a];
        rows[std::size_t{n} * columns[k] + b] -= sum;
      }
  }

  /// Subtracts the product of the couplings among the shared nodes.
  void subtract_shared(const Smoother &smoother, const double *x, double *rows) const {
    for (const int node : smoother.matrix_->grid->layout.shared()) {
      column_at<n>(rows, node) -= gather(node, x) + block_at<n>(smoother.matrix_->row(node), 0) * column_at<n>(x, node);
      scatter(node, column_at<n>(x, node), rows);
    }
  }

  const int *offsets;
  const int *columns;
  const float *weights;
  double unit;
};

// A node's equation holds just after its update, so its residual is only what later nodes take from it.
template <int n>
void Smoother::forward(const double *b, double *x, double *residual) const {
  const NodeLayout &layout = matrix_->grid->layout;
  const Half<n> half(*this);
  const double *inverses = inverses_.data();
  const char *is_swept = is_swept_.data();

  std::fill_n(residual, inverses_.size() / n, 0.0);
  for (const int node : layout.shared())
    if (node < layout.n_owned()) {
      column_at<n>(residual, node) = column_at<n>(b, node);
      column_at<n>(x, node) = block_at<n>(inverses, node) * column_at<n>(b, node);
    }
  layout.update_ghosts(x, n);
  half.subtract_shared(*this, x, residual);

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
  const char *is_swept = is_swept_.data();

  std::fill_n(scratch, inverses_.size() / n, 0.0);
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
