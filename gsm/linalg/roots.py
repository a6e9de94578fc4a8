"""Roots found by counting, so that none is missed and no pole is taken for one."""

from collections.abc import Callable

import numpy as np
from scipy.special import expit

from gsm.core.arrays import Array

# The odd figures keep trial values off the poles of round dimensions.
_EVEN = np.array([0.5013])
_CLOSE = np.array([-0.12, 0.0, 0.12])


def counted_roots(
    count: Callable[[Array, Array], tuple[Array, Array]],
    low: float,
    high: float,
    most: int | None = None,
    problems: int = 1,
) -> list[Array]:
    """Where each problem's count steps up from ``low`` to ``high``; a step of two is listed twice.

    ``count`` takes values (row, trial) and each row's problem. It gives the number of roots below
    each value (Wittrick and Williams's method), and the logarithm of a size that falls to nothing
    at a root. The count alone decides where a root is; the size only tells where to try next.
    """
    trials = low + (high - low) * np.linspace(0, 1, 16) ** 0.987
    counts, sizes = count(np.tile(trials, (problems, 1)), np.arange(problems))
    each = [np.arange(row[0], row[-1])[:most] for row in counts]
    ranks, which = np.concatenate(each)[:, None], np.repeat(range(problems), [*map(len, each)])
    at = np.clip((counts[which] <= ranks).sum(axis=1), 1, len(trials) - 1)[:, None] + [-1, 0]
    ends, size = trials[at], sizes[which[:, None], at]  # (root, 2)
    while True:
        width = ends[:, 1:] - ends[:, :1]
        wide = np.flatnonzero(width > 1e-12 * np.maximum(ends[:, 1:], 1e-3 * high))
        if not len(wide):
            return [ends[which == problem].mean(axis=1) for problem in range(problems)]
        # The secant's error falls as the square of the bracket.
        guess = expit(size[wide, :1] - size[wide, 1:])
        doubt = np.maximum(width[wide] / (high - low) * 4, 4e-12 * ends[wide, 1:] / width[wide])
        shares = np.hstack([np.clip(guess + doubt * _CLOSE, 1e-7, 1 - 1e-7), 0 * guess + _EVEN])
        inner = ends[wide, :1] + width[wide] * np.sort(shares)
        counts, sizes = count(inner, which[wide])
        at = (counts <= ranks[wide]).sum(axis=1)[:, None] + [0, 1]
        rows = np.arange(len(wide))[:, None]
        for known, fresh in ((ends, inner), (size, sizes)):
            known[wide] = np.hstack([known[wide, :1], fresh, known[wide, 1:]])[rows, at]


def inertia(matrices: Array) -> tuple[Array, Array]:
    """The number of negative eigenvalues of each symmetric matrix, and its ln |determinant|."""
    values = np.linalg.eigvalsh(matrices)
    return (values < 0).sum(axis=-1), log_product(values)


def log_product(factors: Array) -> Array:
    """ln |product| over the last axis, which is finite even at a root."""
    return np.asarray(np.log(np.abs(factors) + 1e-300).sum(axis=-1))


def standing_wave(
    square: Array, depth: Array | float, even: bool, s: Array | float = 0.0
) -> tuple[Array, Array]:
    """cosh γ(d − s) or sinh γ(d − s)/γ, and minus its slope, where γ² is ``square``.

    They are divided by cosh γd where γ is real, so nothing overflows and neither has a pole.
    """
    size = np.sqrt(np.abs(square)) + 1e-150
    run = size * (depth - s)
    less = np.expm1(-2 * run)
    scale = 1 / (2 + less)
    if np.any(s):
        scale = np.exp(-np.minimum(size * s, 600)) / (2 + np.expm1(-2 * size * depth))
    cosine = np.where(square > 0, scale * (2 + less), np.cos(run))
    sine = np.where(square > 0, -scale * less, np.sin(run)) / size
    return (cosine, square * sine) if even else (sine, cosine)


def closed_modes(square: Array, depth: Array | float, first: Array | float) -> Array:
    """How many of first, first + 1, ... half-waves fit in ``depth``, summed over the last axis."""
    fit = np.sqrt(np.maximum(-square, 0)) * depth / np.pi
    return np.asarray(np.where(square < 0, np.floor(fit - first) + 1, 0).sum(axis=-1), dtype=int)
