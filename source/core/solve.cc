#include "core/text.h"
#include "core/working_set_method.h"

namespace wsm {

Summary solve(Problem &problem, Vector start, const Options &options) {
  using internal::text;
  const Space &space = problem.space();
  const bool has_hessian = problem.traits().has_hessian;
  space.communicator().together([&] {
    if (start.size() != space.n_owned())
      throw Error(text("The start has ", start.size(), " entries, but the space has ", space.n_owned(), "."));
    if (space.is_small() && start.empty())
      throw Error("The problem has no variables.");
    if (!internal::view(start).allFinite())
      throw Error("The start has an entry that is not a finite number.");
    if (options.tolerance && !(*options.tolerance > 0))
      throw Error(text("The tolerance is ", *options.tolerance, ", but must be positive."));
    if (options.method == Method::newton && !has_hessian)
      throw Error("The newton method needs second derivatives. Supply them, or choose quasi-newton.");
  });
  const Method best = has_hessian ? Method::newton : Method::quasi_newton;
  const Method method = options.method == Method::automatic ? best : options.method;
  return internal::WorkingSetMethod(problem, options, method, std::move(start)).run();
}

} // namespace wsm
