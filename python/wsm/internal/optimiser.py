"""wsm.minimize"""
import inspect
import math
import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult, OptimizeWarning

from .arrays import Array, Matrix, as_matrix, as_numbers, canonical, require_symmetry
from .constraints import read_bounds, read_constraints
from .errors import Error
from .objective import Objective
from .problem import Problem

# In the order of the result's `status`.
ENDINGS = ("converged", "iteration-limit", "time-limit", "interrupted", "stalled", "infeasible", "unbounded",
           "evaluation-error")
# Differences have about ten digits.
TOLERANCE_WITH_DIFFERENCES = 1e-6
MOST_RESTARTS = 3
# More quasi-Newton iterations mean poor conditioning, which Newton's method bears better.
SECANT_PATIENCE = 200


def _read_start(x0: ArrayLike) -> Array:
    start = np.atleast_1d(as_numbers(x0, "x0"))
    if start.ndim != 1 or not start.size or not np.isfinite(start).all():
        raise Error(f"x0 has the shape {start.shape}, and {np.sum(~np.isfinite(start))} entries that are not finite. "
                    "It must be a vector of finite numbers.")
    return start


def _read_inner_product(given: Any, n: int) -> Matrix | None:
    if given is None:
        return None
    matrix = as_matrix(given, (n, n), "inner_product")
    if not np.isfinite(matrix.data).all():
        raise Error("inner_product has entries that are not finite. Check its assembly.")
    require_symmetry(matrix, "inner_product")
    return canonical((matrix + matrix.T) / 2)


def _read_limit(given: Any, name: str, default: float) -> float:
    value = as_numbers(default if given is None else given, f"The option {name}")
    if value.size != 1 or not value >= 0:
        raise Error(f"The option {name} is {given!r}. It must be a number, and not negative.")
    return float(value.item())


def _caller(callback: Callable[..., Any]) -> Callable[[Any], Any]:
    """SciPy tells its three kinds of callback by their parameters."""
    try:
        parameters = inspect.signature(callback).parameters
    except (TypeError, ValueError):
        return lambda state: callback(state.x)
    if set(parameters) == {"intermediate_result"}:
        return lambda state: callback(intermediate_result=state)
    n_required = sum(each.default is each.empty and each.kind <= each.POSITIONAL_OR_KEYWORD
                     for each in parameters.values())
    return lambda state: callback(state.x, state) if n_required == 2 else callback(state.x)


class _Observer:
    """Shows each iterate to the user, and counts on across restarts."""

    def __init__(self, callback: Callable[..., Any] | None, prints: bool) -> None:
        self.call, self.prints, self.n_earlier = callback and _caller(callback), prints, 0

    def describe(self, record: dict[str, Any]) -> Any:
        return OptimizeResult(record, x=np.frombuffer(record["x"]), nit=self.n_earlier + record["nit"])

    def __call__(self, record: dict[str, Any]) -> bool:
        state = self.describe(record)
        if self.prints:
            print(f"{state.nit:6}  objective {state.fun:18.11e}  residual {state.optimality:9.3e}  "
                  f"violation {state.maxcv:9.3e}")
        if self.call is None or record["nit"] == 0:
            return False
        try:
            answer = self.call(state)
        except StopIteration:
            return True
        return isinstance(answer, (bool, np.bool_)) and bool(answer)


def minimize(fun: Callable[..., Any], x0: ArrayLike, args: Any = (), *, jac: Any = None, hess: Any = None,
             hessp: Callable[..., Any] | None = None, bounds: Any = None, constraints: Any = (),
             callback: Callable[..., Any] | None = None, tol: float | None = None, inner_product: Any = None,
             method: str = "auto", maxiter: int | None = None, time_limit: float | None = None, disp: bool = False,
             **unknown_options: Any) -> OptimizeResult:
    """Minimises by the working set method. Pass it as the `method` of `scipy.optimize.minimize`, or call it alike.

    No function is called outside the bounds. Once an iterate is feasible, all later ones are, and the objective falls.
    The arguments up to `tol` are SciPy's, and these are its `options`:

    inner_product
        A symmetric positive definite matrix, in which gradients are taken. With the H1 matrix of a finite-element
        space, the iterations do not grow with the mesh.
    method
        auto, newton, quasi-newton, gradient or classic.
    maxiter, time_limit, disp
        The most iterations (1000), the most seconds, and whether to print each iterate.

    Beside SciPy's fields, the result has the `ending`, `warnings`, an array of `multipliers` for each constraint, and
    `bound_multipliers`. They satisfy grad f + sum m grad c + bound_multipliers = 0. Bad input raises `wsm.Error`, and
    an exception in one of your functions comes back as it is.
    """
    try:
        from .core import solve
    except ModuleNotFoundError:
        raise Error("wsm.minimize has not been built for this Python. Run scripts/build, or install WSM with "
                    "this Python's pip.") from None
    if unknown_options:
        warnings.warn(f"Unknown solver options: {', '.join(unknown_options)}", OptimizeWarning, stacklevel=2)
    start = _read_start(x0)
    lower, upper = read_bounds(bounds, len(start))
    start = np.clip(start, lower, upper)
    objective = Objective(fun, args if isinstance(args, tuple) else (args,), jac, hess, hessp, lower, upper)
    rows = read_constraints(constraints, start, lower, upper)
    if method == "newton" and not objective.has_hessian and objective.differences:
        raise Error("The method newton needs hess, hessp or jac as a function. Give one, or leave the method at auto.")
    # Differences of differences are slow, and too rough for Newton's method.
    has_curvatures = all(each.hessian or not each.differences for each in rows)
    has_curvatures &= objective.has_hessian or not objective.differences
    problem = Problem(objective, rows, lower, upper, _read_inner_product(inner_product, len(start)), start,
                      method == "newton" or method == "auto" and has_curvatures and objective.has_hessian)
    tolerance = None if tol is None and not problem.differences else _read_limit(tol, "tol", TOLERANCE_WITH_DIFFERENCES)
    most_iterations = int(min(_read_limit(maxiter, "maxiter", 1000), 2**31 - 1))
    deadline = time.monotonic() + _read_limit(time_limit, "time_limit", math.inf)

    observer = _Observer(callback, disp)

    def go_on(point: Array, last_iteration: int) -> Any:
        ended = observer.describe(solve(problem, point, str(method), tolerance, last_iteration - observer.n_earlier,
                                        max(deadline - time.monotonic(), 0), observer))
        observer.n_earlier = ended.nit
        return ended

    may_turn_to_newton = method == "auto" and has_curvatures and not problem.has_hessian
    for _ in range(1 + MOST_RESTARTS):
        result = go_on(start, min(most_iterations, SECANT_PATIENCE) if may_turn_to_newton else most_iterations)
        if result.ending == "iteration-limit" and result.nit < most_iterations:
            problem.has_hessian, may_turn_to_newton = True, False
            result = go_on(result.x, most_iterations)
        start = result.x
        if result.ending not in ("converged", "stalled") or not sum(each.shorten_steps(start)
                                                                    for each in problem.differences):
            break
    else:
        result.ending, result.message = "stalled", ("The differences depend on their step here. Give the derivatives, "
                                                    "or smooth the functions.")
    if result.ending == "iteration-limit":
        result.message = f"The limit of {most_iterations} iterations was reached."
    result.update(success=result.ending == "converged", status=ENDINGS.index(result.ending),
                  jac=objective.gradient(start) if result.feasible else np.full(len(start), np.nan),
                  multipliers=problem.split(np.frombuffer(result.multipliers)),
                  bound_multipliers=np.frombuffer(result.bound_multipliers),
                  nfev=objective.nfev, njev=objective.njev, nhev=objective.nhev)
    if disp:
        print(f"{result.ending}: {result.message}", *result.warnings, sep="\n")
    return result
