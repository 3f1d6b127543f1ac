"""Array types and the few array routines that several packages share."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]


def apportion(total: int, weights: Floats | Ints) -> Ints:
    """Whole shares of `total` in proportion to `weights`, each within one of its exact share.

    Rounding the running sum spreads the remainders evenly; largest-remainder rounding would give
    a thin population to the biggest buildings only.
    """
    running = np.cumsum(weights, dtype=float)
    if total == 0:
        return np.zeros(len(running), dtype=np.int64)
    rounded: Ints = np.floor(running / running[-1] * total + 0.5).astype(np.int64)
    return np.diff(rounded, prepend=0)


def grid_cells(xy: Floats, size: float) -> Ints:
    """For each point, the number (from 0, without gaps) of the square of side `size` that holds it."""
    cell = np.floor((xy - xy.min(axis=0)) / size).astype(np.int64)
    return np.unique(cell[:, 0] * (cell[:, 1].max() + 1) + cell[:, 1], return_inverse=True)[1]
