"""What the core calls. binding/callback_problem.h is the other side."""
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import LinearOperator

from .arrays import Array, Matrix, as_matrix, as_vector, canonical, require_symmetry
from .constraints import Rows
from .differences import directional_derivative
from .objective import Objective

Product = Callable[[Array], Array]
# Up to this size, a Hessian's matrix is made from its products.
MOST_DENSE_VARIABLES = 200


class Problem:
    def __init__(self, objective: Objective, constraints: list[Rows], lower: Array, upper: Array,
                 inner_product: Matrix | None, start: Array, has_hessian: bool) -> None:
        self.cost, self.constraints = objective, constraints
        self.lower, self.upper, self.inner_product = lower, upper, inner_product
        self.differences = list(filter(None, [objective.differences, *(rows.differences for rows in constraints)]))
        self.has_hessian = has_hessian
        self._start = start

    @property
    def has_matrices(self) -> bool:
        """Whether every part of the Hessian comes with its entries, as it does at the start."""
        ones = np.ones(sum(len(rows.lower) for rows in self.constraints))
        return self.has_hessian and not any(map(callable, self._hessian_parts(self._start, ones)))

    def rows(self) -> list[tuple[float, float, bool, str]]:
        return [(low, high, rows.is_linear, f"entry {k} of {rows.name}" if len(rows.lower) > 1 else rows.name)
                for rows in self.constraints for k, (low, high) in enumerate(zip(rows.lower, rows.upper))]

    def split(self, of_all_rows: Array) -> list[Array]:
        return np.split(of_all_rows, np.cumsum([len(rows.lower) for rows in self.constraints], dtype=int))[:-1]

    def _point(self, x: bytearray) -> Array:
        # Rounding may leave a probing point just outside.
        return np.clip(np.frombuffer(x), self.lower, self.upper)

    def objective(self, x: bytearray) -> float:
        return self.cost.value(self._point(x))

    def gradient(self, x: bytearray) -> Array:
        return self.cost.gradient(self._point(x))

    def values(self, x: bytearray) -> Array:
        point = self._point(x)
        return np.concatenate([np.empty(0), *(rows.values(point) for rows in self.constraints)])

    def jacobian(self, x: bytearray) -> Matrix:
        point = self._point(x)
        parts = [rows.jacobian(point) for rows in self.constraints] or [scipy.sparse.csr_matrix((0, len(point)))]
        return canonical(parts[0] if len(parts) == 1 else scipy.sparse.vstack(parts, format="csr"))

    def _part(self, returned: Any, what: str) -> Matrix | Product:
        n = len(self.lower)
        if isinstance(returned, LinearOperator):
            return lambda v: as_vector(returned.matvec(v), n, f"A product with {what}")
        matrix = as_matrix(returned, (n, n), f"The value of {what}")
        # An infinite curvature, as of x^1.5 at 0, says nothing about a step of finite length.
        matrix.data[~np.isfinite(matrix.data)] = 0
        require_symmetry(matrix, f"The value of {what}")
        return matrix

    def _differenced_part(self, rows: Rows, x: Array, multipliers: Array) -> Product:
        return directional_derivative(lambda y: np.asarray(rows.jacobian(y).T @ multipliers), x, self.lower, self.upper)

    def _hessian_parts(self, x: Array, multipliers: Array) -> list[Matrix | Product]:
        parts = [self._part(self.cost.hessian(x), "hess")]
        for rows, own in zip(self.constraints, self.split(multipliers)):
            if not rows.is_linear and own.any():
                parts.append(self._part(rows.hessian(x.copy(), own.copy()), f"the hess of {rows.name}") if rows.hessian
                             else self._differenced_part(rows, x, own))
        return parts

    def hessian(self, x: bytearray, multipliers: bytearray) -> Matrix | Callable[[bytearray], Array]:
        """Of the Lagrangian."""
        n = len(self.lower)
        parts = self._hessian_parts(self._point(x), np.frombuffer(multipliers))
        products = [part for part in parts if callable(part)]
        matrix = sum((part for part in parts if not callable(part)), scipy.sparse.csr_matrix((n, n)))
        if products and n > MOST_DENSE_VARIABLES:
            return lambda v: sum((product(np.frombuffer(v)) for product in products), matrix @ np.frombuffer(v))
        for product in products:
            columns = np.array([product(unit) for unit in np.eye(n)])
            matrix = matrix + scipy.sparse.csr_matrix(np.where(np.isfinite(columns), columns, 0))
        return canonical((matrix + matrix.T) / 2)
