"""One step of block elimination, batched over frequency: by LAPACK, or compiled for large jobs."""

import os
from collections.abc import Callable
from functools import cache
from typing import TypeAlias

import numpy as np

from gsm.core.arrays import Array

# From P (f, n, n), C (f, m, n) and whether to keep the second: −C P⁻¹ Cᵀ, and P⁻¹ Cᵀ.
Step: TypeAlias = Callable[[Array, Array, bool], tuple[Array, Array]]

_WORTH_LOADING = 6000  # steps times frequencies, which repay importing Numba
_FEWEST = 6  # frequencies
_WIDEST = 160  # rows, past which LAPACK is as quick


def solve_symmetric(matrix: Array, rows: Array) -> Array:
    """matrix⁻¹ rowsᵀ. Handing LAPACK transposes spares NumPy a slow strided copy."""
    return np.asarray(np.linalg.solve(matrix.swapaxes(1, 2), rows.swapaxes(1, 2)))


def plain_step(pivot: Array, coupling: Array, keep: bool) -> tuple[Array, Array]:
    """A `Step` by LAPACK."""
    solved = solve_symmetric(pivot, coupling)
    update = coupling @ solved
    return np.negative(update, out=update), solved


@cache
def compiled_step() -> Step | None:
    """None where Numba is missing."""
    try:
        from gsm.linalg.lanes import eliminated
    except ImportError:
        return None

    def step(pivot: Array, coupling: Array, keep: bool) -> tuple[Array, Array]:
        if not 0 < coupling.shape[1] <= _WIDEST - pivot.shape[1]:
            return plain_step(pivot, coupling, keep)
        update, solved, lost = eliminated(pivot, coupling, keep)
        if lost.any():
            update[lost], again = plain_step(pivot[lost], coupling[lost], keep)
            if keep:
                solved[lost] = again
        return update, solved

    return step


def step_for(steps: int, count: int) -> Step:
    """The quicker for a job of this size. It never depends on what has been solved before."""
    worth = count >= _FEWEST and steps * (count + 16) >= _WORTH_LOADING
    return (worth and not os.environ.get("GSM_NO_NUMBA") and compiled_step()) or plain_step
