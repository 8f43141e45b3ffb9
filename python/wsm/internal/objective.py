"""SciPy's forms of an objective and its derivatives, brought into one."""
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator

from .arrays import Array, as_vector
from .differences import Differences, directional_derivative
from .errors import Error


class Objective:
    """Counts the calls. Users' functions get copies, which they may keep or change."""

    def __init__(self, fun: Callable[..., Any], args: tuple[Any, ...], jac: Any, hess: Any, hessp: Any, lower: Array,
                 upper: Array) -> None:
        self.fun, self.args, self.jac, self.hess, self.hessp = fun, args, jac, hess, hessp
        self.lower, self.upper = lower, upper
        self.has_hessian = callable(hess) or callable(hessp)
        self.differences = None if callable(jac) or jac is True else Differences(self._values, lower, upper)
        self.nfev = self.njev = self.nhev = 0
        self._last: tuple[bytes, Array, Any] | None = None

    def _evaluate(self, x: Array) -> tuple[Array, Any]:
        """The value, and the gradient if `fun` returns that too."""
        key = x.tobytes()
        if self._last is None or self._last[0] != key:
            self.nfev += 1
            returned = self.fun(x.copy(), *self.args)
            if self.jac is True and not (isinstance(returned, (tuple, list)) and len(returned) == 2):
                raise Error("With jac=True, fun must return its value and its gradient.")
            value, gradient = returned if self.jac is True else (returned, None)
            self._last = key, as_vector(value, 1, "The value of fun"), gradient
        return self._last[1:]

    def _values(self, x: Array) -> Array:
        return self._evaluate(x)[0]

    def value(self, x: Array) -> float:
        return float(self._values(x)[0])

    def gradient(self, x: Array) -> Array:
        self.njev += 1
        if self.differences:
            return self.differences.jacobian(x).ravel()
        returned = self._evaluate(x)[1] if self.jac is True else self.jac(x.copy(), *self.args)
        return as_vector(returned, len(x), "The gradient")

    def hessian(self, x: Array) -> Any:
        if callable(self.hess):
            self.nhev += 1
            return self.hess(x.copy(), *self.args)
        if not callable(self.hessp):
            return LinearOperator((len(x), len(x)), directional_derivative(self.gradient, x, self.lower, self.upper),
                                  dtype=np.float64)

        def product(v: Array) -> Array:
            self.nhev += 1
            return as_vector(self.hessp(x.copy(), v.copy(), *self.args), len(x), "The value of hessp")
        return LinearOperator((len(x), len(x)), product, dtype=np.float64)
