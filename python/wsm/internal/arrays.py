"""Checks what users' functions return, and brings it into one form."""
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from .errors import Error

Array = NDArray[np.float64]
# SciPy's compressed rows.
Matrix = Any


def as_numbers(value: Any, what: str) -> Array:
    if value is None:
        raise Error(f"{what} is None. It must be numbers.")
    try:
        array = np.asarray(value.toarray() if scipy.sparse.issparse(value) else value)
        if not np.iscomplexobj(array):
            return np.array(array, dtype=float)
    except (TypeError, ValueError):
        pass
    raise Error(f"{what} is {repr(value)[:60]}. It must be real numbers.")


def as_vector(value: Any, size: int, what: str, may_repeat: bool = False) -> Array:
    """A contiguous copy. With `may_repeat`, one number serves for all entries."""
    array = as_numbers(value, what)
    if may_repeat and array.size == 1:
        return np.full(size, array.item())
    if array.size != size:
        raise Error(f"{what} has the shape {array.shape}. It must have {size} number{'s' * (size != 1)}.")
    return array.ravel()


def as_matrix(value: Any, shape: tuple[int, int], what: str) -> Matrix:
    """A copy, as the core takes it."""
    if not scipy.sparse.issparse(value) or np.iscomplexobj(value):
        value = as_numbers(value, what)
        value = value.reshape(shape) if min(shape) == 1 and value.size == max(shape) else value
    if value.shape != shape:
        raise Error(f"{what} has the shape {value.shape}. It must have {shape}.")
    return canonical(scipy.sparse.csr_matrix(value, dtype=float, copy=True))


def canonical(matrix: Matrix) -> Matrix:
    matrix = matrix.tocsr()
    matrix.sum_duplicates()
    if matrix.nnz >= 2**31:
        raise Error(f"A matrix has {matrix.nnz} entries, too many for 32-bit indices. Give its products instead.")
    matrix.indptr, matrix.indices = (np.ascontiguousarray(each, np.int32) for each in (matrix.indptr, matrix.indices))
    return matrix


def require_symmetry(matrix: Matrix, what: str) -> None:
    # Far above the errors of second differences, and far below a missing triangle.
    if abs(matrix - matrix.T).max() > 1e-3 * abs(matrix).max():
        raise Error(f"{what} is not symmetric. Give both of its triangles.")
