"""Ladders of Bessel functions, which are the transforms of edge-weighted polynomials."""

import math
from functools import lru_cache
from itertools import pairwise

import numpy as np
from scipy.special import gammaln, jv

from gsm.core.arrays import Array
from gsm.core.interpolation import powers

_HANKEL_FROM = 30.0  # where twelve terms of Hankel's expansion reach rounding error
_FAR_TERMS = 32
_MANY = 100  # points, from which a longer recurrence is quicker than two calls of jv


def bessel_ladder(lowest: float, count: int, t: Array) -> Array:
    """J of orders ``lowest``, ``lowest`` + 1, ... at positive ``t``; (order, t).

    Recurrence is stable upward where t exceeds the order, and downward everywhere.
    """
    skipped = math.floor(lowest)
    base, total = lowest - skipped, max(count + skipped, 2)
    large = t > max(total, _HANKEL_FROM)
    if large.any():
        ladder = _upward(base, total, np.where(large, t, total + _HANKEL_FROM))
    else:
        ladder = np.empty((total, len(t)))
    if not large.all():
        method = _downward if np.count_nonzero(~large) < _MANY else _miller
        ladder[:, ~large] = method(base, total, t[~large])
    return ladder[skipped : skipped + count]


def hankel_ladder(lowest: float, count: int, t: Array) -> Array:
    """J + jY of those orders, less the phase exp(jt), for ``t`` above 30 and every order."""
    skipped = math.floor(lowest)
    base = lowest - skipped
    rows = _recurred(_hankel_pair(base, t), base, max(count + skipped, 2), t)
    return rows[skipped : skipped + count]


def far_from(top: float) -> float:
    """The argument from which `far_mixes` holds to 1e-13, for orders up to ``top``."""
    return max(top * top / 11, 2 * top, _HANKEL_FROM)


def far_mixes(lowest: float, mixes: Array, t: Array) -> Array:
    """``mixes`` (mix, order) of a ladder, straight from Hankel's expansion; (t, mix)."""
    series = mixes @ _hankel_series(lowest, mixes.shape[1], _FAR_TERMS)
    falling = _powers(t, _FAR_TERMS)
    # The cosine and the sine go with the powers, so that one real product does it all.
    waves = (falling * np.array([np.cos(t), -np.sin(t)])[:, None]).reshape(2 * _FAR_TERMS, len(t))
    return np.asarray(waves.T @ np.hstack([series.real, series.imag]).T)


@lru_cache(maxsize=64)
def _hankel_series(lowest: float, count: int, terms: int) -> Array:
    """The coefficients of t^(−1/2), t^(−3/2), ... in Hankel's expansion; (order, term)."""
    orders, steps = lowest + np.arange(count)[:, None], np.arange(1, terms)
    ratios = 1j * (4 * orders**2 - (2 * steps - 1) ** 2) / (8 * steps)
    first = math.sqrt(2 / np.pi) * np.exp(-1j * np.pi * (orders / 2 + 0.25))
    return np.cumprod(np.hstack([first, ratios]), axis=1)


def _powers(t: Array, terms: int) -> Array:
    step = 1 / t
    return powers(np.sqrt(step), step, terms)


def _hankel_pair(base: float, t: Array) -> Array:
    series = _hankel_series(base, 2, 13)
    real, imaginary = np.array([series.real, series.imag]) @ _powers(t, 13)
    return np.asarray(real + 1j * imaginary)


def _recurred(pair: Array, base: float, count: int, t: Array) -> Array:
    rows = np.empty((count, len(t)), pair.dtype)
    rows[:2] = pair
    rows[2:] = np.multiply.outer(base + np.arange(1, count - 1), 2 / t)
    each = list(rows)
    for before, last, row in zip(each, each[1:], each[2:], strict=False):
        row *= last
        row -= before
    return rows


def _upward(base: float, count: int, t: Array) -> Array:
    return _recurred((_hankel_pair(base, t) * np.exp(1j * t)).real, base, count, t)


def _miller(base: float, count: int, t: Array) -> Array:
    """Ratios from a continued fraction, scaled by Neumann's series for (t/2)^base."""
    top = max(count, int(t.max())) + int(7 * t.max() ** (1 / 3)) + 12
    rows = np.multiply.outer(2 * (base + np.arange(top + 1)), 1 / t)
    rows[0], rows[top] = 1.0, 0.0
    for row, above in zip(rows[-2:0:-1], rows[::-1], strict=False):
        row -= above
        row += 1e-150  # at a zero of J it would be nothing
        np.reciprocal(row, out=row)
    for below, row in pairwise(rows):
        row *= below
    n = np.arange(1, top // 2 + 1)
    series = (
        math.gamma(base + 1)
        + (base + 2 * n) * np.exp(gammaln(base + n) - gammaln(n + 1)) @ rows[2::2]
    )
    return np.asarray(rows[:count] * ((t / 2) ** base / series))


def _downward(base: float, count: int, t: Array) -> Array:
    orders = base + np.arange(count)[:, None]
    rows = list(jv(orders[:-3:-1], t))
    lost = np.abs(rows[0]) < 1e-280  # the top of the ladder has underflowed
    for factor in 2 * orders[-2:0:-1] / t:
        rows.append(factor * rows[-1] - rows[-2])
    ladder = np.array(rows[::-1])
    if lost.any():
        ladder[:, lost] = jv(orders, t[lost])
    return ladder
