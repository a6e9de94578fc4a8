"""One step of elimination, compiled by Numba, with frequency as the vector lane.

Lanes cannot pivot apart, so this is LDLᵀ with no pivoting. It marks the frequencies at which that
lost digits. Importing this module imports Numba; `schur` does so only for a large job.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np
from llvmlite import ir  # type: ignore[import-untyped]
from numba.core import cgutils
from numba.extending import intrinsic

from gsm.core.arrays import Array

F = TypeVar("F", bound=Callable[..., Any])

_utilities: Any = cgutils
_LANES = 16
_GROWTH = 1e5  # of a pivot's update over the entry itself


def _compiled(function: F) -> Any:
    options: Any = {"nogil": True, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # there is no folder in which to keep it
        return numba.njit(**options)(function)


def _summing(adding: bool) -> Any:
    """out[at] = Σ a[i + k] b[j + k] over k < count, or -=; for arrays (row, lane).

    Written as a loop, the sum would not stay in registers.
    """

    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector, starts = ir.VectorType(ir.DoubleType(), _LANES), []
        for place in (0, 2, 4):
            data = context.make_array(signature.args[place])(context, builder, values[place]).data
            rows = builder.bitcast(data, vector.as_pointer())
            starts.append(builder.gep(rows, [values[place + 1]]))
        first = vector([0.0] * _LANES) if adding else builder.load(starts[0], align=8)
        total, step = (
            _utilities.alloca_once_value(builder, first),
            (builder.fsub, builder.fadd)[adding],
        )
        with _utilities.for_range(builder, values[6]) as loop:
            a, b = (builder.load(builder.gep(x, [loop.index]), align=8) for x in starts[1:])
            term = builder.fmul(a, b, flags=["contract"])
            builder.store(step(builder.load(total), term, flags=["contract"]), total)
        builder.store(builder.load(total), starts[0], align=8)
        return context.get_dummy_value()

    def typed(context: Any, out: Any, at: Any, a: Any, i: Any, b: Any, j: Any, count: Any) -> Any:
        return numba.void(out, numba.intp, a, numba.intp, b, numba.intp, numba.intp), code

    return intrinsic(typed)


_dot, _less_dot = _summing(True), _summing(False)

# A complex number takes two rows, so it has 2 ``parts``. As a factor it takes two sets of them,
# (re, −im) for the real part of a product and (im, re) for the imaginary one. ``inverse`` has four
# sets for each pivot, which turn an entry into that entry over the pivot, as a factor.
_SETS = np.array([[1, 0, 0, -1], [0, -1, -1, 0], [0, 1, 1, 0], [1, 0, 0, -1]], float)


@_compiled
def _factor(
    front: Array, inverse: Array, rest: Array, n: int, m: int, parts: int, lost: Array
) -> None:
    """Leaves LD in the ``front`` (row and column and part, lane), and the update in ``rest``."""
    wide, sets = n * parts, parts * parts
    row, sizes = np.empty((2 * wide, _LANES)), np.empty(_LANES)
    for j in range(n + m):
        for q in range(sets):
            for k in range(min(j, n)):
                to, at = q // parts * wide + k * parts + q % parts, j * wide + k * parts
                _dot(row, to, front, at, inverse, 8 * k + 2 * q, parts)
        if j >= n:
            for p in range(parts):
                for i in range(j, n + m):
                    at = ((i - n) * m + j - n) * parts + p
                    _dot(rest, at, front, i * wide, row, p * wide, wide)
            continue
        own = j * wide + j * parts
        for lane in range(_LANES):
            sizes[lane] = abs(front[own, lane]) + abs(front[own + parts - 1, lane])
        for p in range(parts):
            for i in range(j, n + m):
                _less_dot(
                    front, i * wide + j * parts + p, front, i * wide, row, p * wide, j * parts
                )
        for lane in range(_LANES):
            a, b = front[own, lane], front[own + 1, lane] if parts == 2 else 0.0
            square = a * a + b * b
            lost[lane] |= not 0 < square < (_GROWTH * sizes[lane]) ** 2
            a, b = a / square, -b / square
            for q in range(sets):
                inverse[8 * j + 2 * q, lane] = _SETS[q, 0] * a + _SETS[q, 1] * b
                inverse[8 * j + 2 * q + 1, lane] = _SETS[q, 2] * a + _SETS[q, 3] * b


@_compiled
def _substitute(front: Array, inverse: Array, n: int, m: int, parts: int) -> None:
    """Turns the coupling's rows into those of the coupling over the pivot."""
    wide = n * parts
    row = np.empty((2 * wide, _LANES))
    for j in range(n - 1, -1, -1):
        own = j * parts
        for q in range(parts * parts):
            for k in range(j + 1, n):
                to = q // parts * wide + k * parts + q % parts
                _dot(row, to, front, k * wide + own, inverse, 8 * j + 2 * q, parts)
        for i in range(n, n + m):
            at, later = i * wide + own, own + parts
            for p in range(parts):
                _dot(row, own + p, front, at, inverse, 8 * j + 4 * p, parts)
                _less_dot(row, own + p, front, at + parts, row, p * wide + later, wide - later)
            for p in range(parts):
                for lane in range(_LANES):
                    front[at + p, lane] = row[own + p, lane]


@_compiled
def _run(
    pivot: Array, coupling: Array, update: Array, solved: Array, n: int, m: int, parts: int
) -> Array:
    """Each is (frequency, row and column and part)."""
    count, cut = pivot.shape
    front, inverse = np.zeros((cut + coupling.shape[1] + 1, _LANES)), np.empty((8 * n, _LANES))
    rest, lost = np.empty((m * m * parts, _LANES)), np.zeros(count + _LANES, np.bool_)
    rows, mirror = front[cut:], np.empty(len(rest), np.uintp)
    for i in range(m):
        for j in range(m):
            for p in range(parts):
                mirror[(i * m + j) * parts + p] = (max(i, j) * m + min(i, j)) * parts + p
    for start in range(0, count, _LANES):
        lanes = min(_LANES, count - start)
        a, b = pivot[start:], coupling[start:]
        for i in range(n):
            for at in range(np.uintp(i * n * parts), np.uintp((i * n + i + 1) * parts)):
                for lane in range(lanes):
                    front[at, lane] = a[lane, at]
        for at in range(b.shape[1]):
            for lane in range(lanes):
                rows[at, lane] = b[lane, at]
        for at in range(len(front) * (lanes < _LANES)):
            for lane in range(lanes, _LANES):
                front[at, lane] = 0.0
        _factor(front, inverse, rest, n, m, parts, lost[start:])
        a, b = update[start:], solved[start:]
        for at in range(len(rest)):
            for lane in range(lanes):
                a[lane, at] = -rest[mirror[at], lane]
        if len(solved):
            _substitute(front, inverse, n, m, parts)
            for at in range(b.shape[1]):
                for lane in range(lanes):
                    b[lane, at] = rows[at, lane]
    return lost[:count]


def eliminated(pivot: Array, coupling: Array, keep: bool) -> tuple[Array, Array, Array]:
    """−C P⁻¹ Cᵀ; P⁻¹ Cᵀ if it is to be kept; and whether each frequency has lost digits."""
    kind, (count, m, n) = np.result_type(pivot, coupling), coupling.shape
    update, solved = np.empty((count, m, m), kind), np.empty((count * keep, m, n), kind)
    given = (np.require(each, kind, ["C", "W"]) for each in (pivot, coupling))
    flat = (
        x.reshape(len(x), x.shape[1] * x.shape[2]).view(float) for x in (*given, update, solved)
    )
    lost = _run(*flat, n, m, kind.itemsize // 8)
    return update, solved.mT, lost
