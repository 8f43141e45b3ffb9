"""SciPy's forms of bounds and constraints, brought into one."""
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

from .arrays import Array, Matrix, as_matrix, as_numbers, as_vector
from .differences import Differences
from .errors import Error


@dataclass
class Rows:
    """lower <= values(x) <= upper"""

    name: str
    lower: Array
    upper: Array
    values: Callable[[Array], Array]
    jacobian: Callable[[Array], Matrix]
    is_linear: bool = False
    # Takes x and the multipliers.
    hessian: Callable[[Array, Array], Any] | None = None
    differences: Differences | None = None


def _range(lower: Any, upper: Any, size: int, what: str) -> tuple[Array, Array]:
    ends = (as_vector(lower, size, f"The lower end of {what}", may_repeat=True),
            as_vector(upper, size, f"The upper end of {what}", may_repeat=True))
    for k in np.flatnonzero(~(ends[0] <= ends[1]) | (ends[0] == np.inf) | (ends[1] == -np.inf))[:1]:
        raise Error(f"Entry {k} of {what} has the range [{ends[0][k]}, {ends[1][k]}], which holds no number. "
                    "Put the lower end first, and write -inf or inf for none.")
    return ends


def read_bounds(bounds: Any, n: int) -> tuple[Array, Array]:
    if bounds is None:
        return _range(-np.inf, np.inf, n, "bounds")
    if isinstance(bounds, Bounds):
        return _range(bounds.lb, bounds.ub, n, "bounds")
    try:
        pairs = [(-np.inf if low is None else float(low), np.inf if high is None else float(high))
                 for low, high in bounds] or [(-np.inf, np.inf)]
    except (TypeError, ValueError):
        raise Error("bounds must be a scipy.optimize.Bounds, or a pair (lower, upper) for each variable.") from None
    return _range([low for low, _ in pairs], [high for _, high in pairs], n, "bounds")


def _from_dict(given: Mapping[str, Any], name: str) -> Any:
    kind = str(given.get("type")).lower()
    if kind not in ("eq", "ineq") or not callable(given.get("fun")):
        raise Error(f"{name} needs a 'type' of 'eq' or 'ineq', and a function as 'fun'.")
    args, jac = given.get("args", ()), given.get("jac")
    return NonlinearConstraint(lambda x: given["fun"](x, *args), 0, 0 if kind == "eq" else np.inf,
                               (lambda x: jac(x, *args)) if callable(jac) else "2-point")


def _linear(given: Any, name: str, n: int) -> Rows:
    entries = given.A if scipy.sparse.issparse(given.A) else np.atleast_2d(as_numbers(given.A, f"The matrix of {name}"))
    matrix = as_matrix(entries, (entries.shape[0], n), f"The matrix of {name}")
    return Rows(name, *_range(given.lb, given.ub, matrix.shape[0], name), matrix.dot, lambda x: matrix, is_linear=True)


def _nonlinear(given: Any, name: str, start: Array, lower: Array, upper: Array) -> Rows:
    size = as_numbers(given.fun(start.copy()), f"The value of {name}").size

    def values(x: Array) -> Array:
        return as_vector(given.fun(x.copy()), size, f"The value of {name}")

    differences = None if callable(given.jac) else Differences(values, lower, upper)

    def jacobian(x: Array) -> Matrix:
        return as_matrix(differences.jacobian(x) if differences else given.jac(x.copy()), (size, len(x)),
                         f"The Jacobian of {name}")

    return Rows(name, *_range(given.lb, given.ub, size, name), values, jacobian,
                hessian=given.hess if callable(given.hess) else None, differences=differences)


def read_constraints(constraints: Any, start: Array, lower: Array, upper: Array) -> list[Rows]:
    if constraints is None:
        return []
    is_one = isinstance(constraints, Mapping) or not isinstance(constraints, Iterable)
    found = []
    for k, given in enumerate([constraints] if is_one else constraints):
        name = f"constraints[{k}]"
        if isinstance(given, Mapping):
            given = _from_dict(given, name)
        elif isinstance(given, Bounds):
            given = LinearConstraint(scipy.sparse.identity(len(start), format="csr"), given.lb, given.ub)
        if isinstance(given, LinearConstraint):
            found.append(_linear(given, name, len(start)))
        elif isinstance(given, NonlinearConstraint):
            found.append(_nonlinear(given, name, start, lower, upper))
        else:
            raise Error(f"{name} is a {type(given).__name__}. Give a LinearConstraint, a NonlinearConstraint, or a "
                        "dict with 'type' and 'fun'.")
    return found
