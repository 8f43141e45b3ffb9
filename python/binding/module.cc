// wsm.internal.core, which core.pyi describes.
#include <wsm/core/solve.h>

#include "callback_problem.h"

#include <pybind11/stl.h>

namespace wsm::internal {
namespace {

using namespace py::literals;

Method method_named(const std::string &name) {
  for (const Method method :
       {Method::automatic, Method::newton, Method::quasi_newton, Method::gradient, Method::classic})
    if (to_string(method) == name)
      return method;
  throw Error("The option method is '" + name + "'. Choose auto, newton, quasi-newton, gradient or classic.");
}

py::dict describe(const Iteration &iteration, const Vector &u) {
  return py::dict("x"_a = to_bytes(u.values()), "nit"_a = iteration.number, "fun"_a = iteration.objective,
                  "maxcv"_a = iteration.max_violation, "optimality"_a = iteration.direction_norm,
                  "feasible"_a = iteration.is_feasible);
}

py::dict solve_callbacks(const py::object &functions, const py::buffer &start, const std::string &method,
                         std::optional<double> tolerance, int max_iterations, double time_limit,
                         const py::object &observe) {
  CallbackProblem problem(functions);
  Options options{method_named(method), tolerance, max_iterations, time_limit};
  bool is_asked_to_stop = false;
  options.callback = [&](const Iteration &iteration, const Vector &u) {
    is_asked_to_stop = is_asked_to_stop || observe(describe(iteration, u)).cast<bool>();
  };
  // Python sees Ctrl-C only when it is asked.
  options.should_stop = [&] {
    if (PyErr_CheckSignals() != 0)
      throw py::error_already_set();
    return is_asked_to_stop;
  };
  const Summary summary = solve(problem, Vector(from_buffer(start)), options);
  return py::dict(
      "ending"_a = to_string(summary.status), "message"_a = summary.message, "method"_a = to_string(summary.method),
      "warnings"_a = summary.warnings, "multipliers"_a = to_bytes(summary.multipliers),
      "bound_multipliers"_a = to_bytes(summary.bound_multipliers.values()), **describe(summary.last, summary.solution));
}

// NOLINTNEXTLINE(performance-unnecessary-value-param): pybind11 sets the signature.
void translate(std::exception_ptr failure) {
  try {
    if (failure)
      std::rethrow_exception(failure);
  } catch (const Error &error) {
    PyErr_SetString(py::module_::import("wsm.internal.errors").attr("Error").ptr(), error.what());
  }
}

} // namespace
} // namespace wsm::internal

PYBIND11_MODULE(core, module) {
  pybind11::register_local_exception_translator(wsm::internal::translate);
  module.def("solve", wsm::internal::solve_callbacks);
}
