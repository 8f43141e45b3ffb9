"""Derivatives by differences of second order, at points that never cross a bound."""
from collections.abc import Callable

import numpy as np

from .arrays import Array

EPSILON = float(np.finfo(float).eps)
# The relative step at which the errors of rounding and of truncation are alike.
STEP = EPSILON**(1 / 3)
# A change within so many roundings is lost, and the step grows by the factor.
LOST_ROUNDINGS, GROWTH = 1e4, 100
# A step is shortened by this factor if that changes the slope by more than so many roundings would.
SHRINKING, TELLING_ROUNDINGS = 16, 1e3


class Differences:
    """The Jacobian of one function. A variable's step follows the largest size that it has had, up to 1."""

    def __init__(self, function: Callable[[Array], Array], lower: Array, upper: Array) -> None:
        self.function, self.lower, self.upper = function, lower, upper
        self.sizes, self.largest_sizes = np.zeros(len(lower)), np.minimum(upper - lower, 1)
        # For each of the function's values, the size of the terms that it is rounded with.
        self.terms: Array | float = 0.0

    def _column(self, x: Array, value: Array, i: int, step: float) -> tuple[Array, Array]:
        """The slope of the parabola through three points, and how much the value changed."""
        down, up = x[i] - self.lower[i], self.upper[i] - x[i]
        one_sided = min(step, max(down, up) / 2) * (1 if up >= down else -1)
        offsets, changes = [], []
        for offset in (-step, step) if min(down, up) >= step else (one_sided, 2 * one_sided):
            point = x.copy()
            point[i] = min(max(x[i] + offset, self.lower[i]), self.upper[i])
            offsets.append(point[i] - x[i])
            changes.append(self.function(point) - value if offsets[-1] else 0 * value)
        (a, b), (at_a, at_b) = offsets, changes
        with np.errstate(all="ignore"):
            slope = (at_a / a * b - at_b / b * a) / (b - a) if a and a != b else at_b / (b or 1)
        return slope, np.maximum(abs(at_a), abs(at_b))

    def _step(self, x: Array, i: int) -> float:
        return float(STEP * (max(abs(x[i]), self.sizes[i]) or self.largest_sizes[i]))

    def jacobian(self, x: Array) -> Array:
        value = self.function(x)
        self.sizes = np.minimum(np.maximum(self.sizes, abs(x)), self.largest_sizes)
        self.terms = np.fmax(self.terms, abs(value))
        columns = np.zeros((len(value), len(x)))
        for i in np.flatnonzero(self.lower < self.upper):
            step, longest = self._step(x, i), STEP * max(abs(x[i]), self.largest_sizes[i])
            is_open = np.ones(len(value), bool)
            while True:
                slope, change = self._column(x, value, i, step)
                columns[is_open, i] = slope[is_open]
                is_open &= change <= LOST_ROUNDINGS * EPSILON * self.terms
                if step >= longest or not is_open.any():
                    break
                # Most often the values that are left do not depend on this variable at all.
                step = min(GROWTH * step, longest) if is_open.all() else longest
        with np.errstate(all="ignore"):
            self.terms = np.fmax(self.terms, abs(columns) @ abs(x))
        return columns

    def shorten_steps(self, x: Array) -> bool:
        """Where a variable has ended far below its earlier size, its step may be too long. Returns whether one was."""
        value, has_shortened = self.function(x), False
        for i in np.flatnonzero(self.lower < self.upper):
            step = self._step(x, i)
            while step > SHRINKING * STEP * max(abs(x[i]), EPSILON):
                long, short, shorter = (self._column(x, value, i, step / SHRINKING**k)[0] for k in range(3))
                rounding = EPSILON * abs(value) * SHRINKING / step
                # Errors of truncation fall with the step, and those of rounding rise.
                is_truncated = abs(long - short) > np.maximum(TELLING_ROUNDINGS * rounding, STEP * abs(short))
                if not (is_truncated & (abs(short - shorter) < abs(long - short))).any():
                    break
                step /= SHRINKING
                self.largest_sizes[i], has_shortened = step / STEP, True
        self.sizes = np.minimum(self.sizes, self.largest_sizes)
        return has_shortened


def directional_derivative(function: Callable[[Array], Array], x: Array, lower: Array,
                           upper: Array) -> Callable[[Array], Array]:
    """Entries of a direction that have more room backwards are differenced that way, all together."""
    value, sizes = function(x), np.maximum(abs(x), 1e-3 * abs(x).max() or 1)

    def derivative(v: Array) -> Array:
        result = np.zeros(len(value))
        if not v.any():
            return result
        step = EPSILON**0.5 / abs(v / sizes).max()
        ahead, behind = np.where(v > 0, upper - x, x - lower), np.where(v > 0, x - lower, upper - x)
        is_forward = ahead >= np.minimum(step * abs(v), behind)
        for sense, part in ((1, v * is_forward), (-1, v * ~is_forward)):
            if part.any():
                result += sense * (function(np.clip(x + sense * step * part, lower, upper)) - value) / step
        return result
    return derivative
