"""Array types, and the check of an array that a caller hands in."""

from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sizer.optimize.errors import OptimizeError

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]


def as_matrix(values: ArrayLike, columns: int, name: str) -> Floats:
    """A fresh float array of shape (points, columns). One column may come as a vector."""
    try:
        matrix = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise OptimizeError(f"{name} must be an array of numbers: {error}") from None
    if matrix.ndim == 1 and (columns == 1 or matrix.size == 0):
        return matrix.reshape(len(matrix), columns)
    if matrix.ndim != 2 or matrix.shape[1] != columns:
        raise OptimizeError(f"{name} must have shape (points, {columns}), not {matrix.shape}.")
    return matrix
