#pragma once

#include <wsm/core/space.h>

#include <deque>

namespace wsm::internal {

/// The limited-memory BFGS terms on top of a multiple of the inner product. Each pair of a step s and the change y
/// of the derivative adds y y^T / y(s) - (B s)(B s)^T / B(s, s) to the form B before it.
class SecantUpdates {
public:
  SecantUpdates(const Space &space, std::size_t memory) : space_(space), memory_(memory) {}

  /// Records that the step s changed the derivative by y, from the next rebase() on. `base` is the inner product
  /// applied to s.
  void remember(Vector s, const Covector &base, Covector y);
  void clear() { pairs_.clear(); }
  /// Must be followed by rebase().
  void change_inner_product(const BilinearForm &inner_product);
  /// Rebuilds the terms on top of `factor` times the inner product.
  void rebase(double factor);
  void add_product(const Vector &v, Covector &result) const;

private:
  struct Pair {
    Vector s;
    Covector base;
    Covector y;
    /// The form before this update, applied to s.
    Covector image;
    double s_y = 0;
    double s_image = 0;
  };
  void add_product(std::size_t n_pairs, const Vector &v, Covector &result) const;

  const Space &space_;
  std::size_t memory_;
  std::deque<Pair> pairs_;
};

} // namespace wsm::internal
