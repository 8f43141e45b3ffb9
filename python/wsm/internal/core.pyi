from collections.abc import Callable
from typing import Any

from .arrays import Array
from .problem import Problem


def solve(problem: Problem, start: Array, method: str, tolerance: float | None, max_iterations: int, time_limit: float,
          observe: Callable[[dict[str, Any]], bool], /) -> dict[str, Any]:
    """`observe` sees each iterate, and returns whether to stop. Arrays come back as the bytes of doubles."""
