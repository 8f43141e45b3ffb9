#pragma once

#include <cstddef>
#include <functional>
#include <string>

namespace wsm {

/// The reductions that the method needs. This base class is a single process.
class Communicator {
public:
  virtual ~Communicator() = default;
  virtual void sum_in_place(double * /*values*/, std::size_t /*n*/) const {}
  virtual void max_in_place(double * /*values*/, std::size_t /*n*/) const {}
  /// The text of the lowest rank whose text is not empty.
  virtual std::string first_text(const std::string &text) const { return text; }

  /// If every rank repeats the same vectors, sums leave them alone. This is then the communicator of those ranks.
  virtual const Communicator &of_ranks() const { return *this; }

  double sum(double value) const {
    sum_in_place(&value, 1);
    return value;
  }
  double max(double value) const {
    max_in_place(&value, 1);
    return value;
  }
  bool any(bool holds) const { return max(holds ? 1 : 0) > 0; }

  /// Runs work that does not communicate. If it throws on any rank, every rank throws an Error
  /// with that message; a single process throws the exception itself.
  void together(const std::function<void()> &work) const;
};

} // namespace wsm
