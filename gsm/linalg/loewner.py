"""A matrix that is rational in frequency, from a few samples, by the Loewner framework.

Each sample tells of as many poles as the matrix has columns, where a scalar fit learns of one.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from gsm.core.arrays import Array

Function = Callable[[Array], Array]

_NOISE = 1e-12


def _evaluated(pencil: Array, left: Array, right: Array, x: Array) -> Array:
    runs = np.array_split(x, pencil[0].size * len(x) // 2**21 + 1)
    return np.concatenate(
        [
            left @ np.linalg.solve(pencil[1] - at[:, None, None] * pencil[0], right[None])
            for at in runs
        ]
    )


def interpolant(x: Array, samples: Array) -> Function:
    """Through ``samples`` (x, row, column) at rising ``x``, which are about 1 in size."""
    (a, v), (b, w) = (
        (x[::2, None, None, None], samples[::2, :, None]),
        (x[1::2, None], samples[1::2]),
    )
    w = w.swapaxes(0, 1)
    shape = v.shape[0] * v.shape[1], w.shape[1] * w.shape[2]
    pencil = np.array([(v - w) / (a - b), (a * v - b * w) / (a - b)]).reshape(2, *shape)
    rows, sizes, columns = np.linalg.svd(pencil[1] - 2j * pencil[0], full_matrices=False)
    kept = sizes > _NOISE * sizes[0]
    rows, columns = rows[:, kept].conj().T / sizes[kept, None], columns[kept].conj().T
    left, right = w.reshape(len(w), -1) @ columns, rows @ v.reshape(shape[0], -1)
    return partial(_evaluated, rows @ pencil @ columns, left, right)


def fitted(
    sample: Function, finish: Callable[[Array, Array], Array], k: Array, target: float, most: int
) -> Array:
    """``finish(k, sample(k))``, to within ``target``, from as few samples as will do.

    A fit must foretell the samples that follow it, and then agree with the next fit everywhere.
    Past ``most`` samples, all the rest are taken.
    """
    x = np.interp(k, k[[0, -1]], [-1, 1])
    order, product = [0], np.ones(len(k))  # Leja's, in which each is furthest from those before
    for _ in range(min(most, len(k)) - 1):
        product *= 2 * np.abs(x - x[order[-1]])
        order.append(int(product.argmax()))
    known = np.zeros(len(k), bool)
    known[order[:4]] = True
    first = sample(k[known])
    values = np.zeros((len(k), *first.shape[1:]), complex)
    values[known] = first
    before, worst = interpolant(x[known], first), list[int]()
    while (count := int(known.sum())) < len(order) - 1:
        waiting = [i for i in dict.fromkeys([*worst, *order]) if not known[i]]
        fresh = np.sort(waiting[: 1 if count < 6 else 2 * (count // 12 + 1)])
        values[fresh], known[fresh] = sample(k[fresh]), True
        after = interpolant(x[known], values[known])
        miss = finish(k[fresh], before(x[fresh])) - finish(k[fresh], values[fresh])
        if np.abs(miss).max() <= target and not known.all():
            values[~known] = after(x[~known])
            found = finish(k, values)
            moves = np.abs(found[~known] - finish(k[~known], before(x[~known]))).max(axis=(1, 2))
            if moves.max() <= target:
                return found
            worst = [int(np.flatnonzero(~known)[moves.argmax()])]
        before = after
    if not known.all():
        values[~known] = sample(k[~known])
    return finish(k, values)
