"""Array types, and the numbers that can be drawn."""
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

# Beyond this, the margins and ticks of an axis may overflow.
LARGEST = 1e150


def drawable(values: Any) -> Array:
    """The values, with NaN for None and for what is infinite or nearly so."""
    array = np.asarray(values, dtype=float)
    return np.where(np.abs(array) < LARGEST, array, np.nan)


def positive(values: Any) -> Array:
    """The values, with NaN for what has no place on a logarithmic axis."""
    array = drawable(values)
    return np.where(array > 1 / LARGEST, array, np.nan)


def spread(count: int, most: int) -> list[int]:
    """At most so many evenly spread indices below count, with the last among them."""
    return sorted({round(k) for k in np.linspace(count - 1, 0, min(count, most))})
