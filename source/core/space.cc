#include <wsm/core/error.h>

#include "core/algebra.h"
#include "core/node_arrays.h"

#include <numeric>

namespace wsm {

void Communicator::together(const std::function<void()> &work) const {
  std::exception_ptr failure;
  std::string message;
  try {
    work();
  } catch (const std::exception &error) {
    failure = std::current_exception();
    message = error.what();
  } catch (...) {
    failure = std::current_exception();
  }
  if (!any(failure != nullptr))
    return;
  message = first_text(failure && message.empty() ? "A callback threw an exception without a message." : message);
  // Ranks must throw the same type, or they would part ways at the next catch.
  if (of_ranks().sum(1) == 1)
    std::rethrow_exception(failure);
  throw Error(message);
}

void Subspace::project(double *entries) const {
  const unsigned char *is_fixed = fixed.data();
  for (std::size_t i = 0, n = fixed.size(); i < n; ++i)
    entries[i] = is_fixed[i] ? 0 : entries[i];
  internal::for_each_normal(*this, [&](std::size_t first, const double *direction, std::size_t n) {
    const double along = std::inner_product(direction, direction + n, entries + first, 0.0);
    for (std::size_t c = 0; c < n; ++c)
      entries[first + c] -= along * direction[c];
  });
}

const Communicator &Space::communicator() const {
  static const Communicator single_process;
  return single_process;
}

Space::UnitBlocks Space::UnitBlocks::one_each(std::size_t n) {
  UnitBlocks blocks{n, std::vector<std::size_t>(n)};
  std::iota(blocks.of_entry.begin(), blocks.of_entry.end(), 0);
  return blocks;
}

Space::UnitBlocks Space::unit_blocks() const {
  return is_small() ? UnitBlocks::one_each(n_owned()) : UnitBlocks();
}

double Space::norm(const Vector &v) const {
  return std::sqrt(std::abs(pairing(inner_product()->apply(v), v)));
}

double Space::dual_norm(const Covector &f) const {
  return std::sqrt(std::abs(pairing(f, riesz_map(f))));
}

double Space::pairing(const Covector &f, const Vector &v) const {
  return communicator().sum(internal::view(f).dot(internal::view(v)));
}

Vector Space::riesz_map(const Covector &f) const {
  const auto form = inner_product();
  internal::prepare_inner_product(*form, {std::vector<unsigned char>(n_owned())});
  return internal::solve_definite(*form, *this, f, internal::riesz_reduction);
}

} // namespace wsm
