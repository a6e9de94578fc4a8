"""The cut-offs of several `Resonance` problems, found side by side in the same arrays."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from gsm.core.arrays import Array
from gsm.core.interpolation import SmoothInFrequency
from gsm.linalg.roots import closed_modes, counted_roots, inertia, log_product, standing_wave

CLEAR = 2.5  # times the highest kc, past which a column's modes are far


@dataclass(frozen=True)
class Terms:
    """A matrix that is singular at each cut-off: a term for each near mode, and a smooth rest."""

    tm: bool
    lines: list[tuple[float, float, bool]]  # each near mode's wavenumber, depth and evenness
    near: Array  # (mode, function, function)
    far: Array  # (node, function, function)


def cutoffs(
    problems: Sequence[Callable[[SmoothInFrequency], Terms]], low: float, limit: float
) -> list[Array]:
    """Every kc of each problem up to ``limit``. A constant Hz lies below ``low``."""
    smooth = SmoothInFrequency((0.0, limit), CLEAR, 1e-13)
    terms = [problem(smooth) for problem in problems]
    modes, size = max(len(t.lines) for t in terms), max(t.far.shape[1] for t in terms)
    # Shorter problems are filled out with modes that never resonate, and a unit matrix.
    idle = [(CLEAR * limit, 1 / limit, True)]
    lines = np.array([t.lines + idle * (modes - len(t.lines)) for t in terms])
    kinds = np.array([t.tm for t in terms])
    table = np.zeros((len(terms), modes + len(smooth.nodes), size, size))
    table[:, modes:] = np.eye(size)
    for rows, each in zip(table, terms, strict=True):
        own = each.far.shape[1]
        rows[: len(each.near), :own, :own], rows[modes:, :own, :own] = each.near, each.far
    table = table.reshape(*table.shape[:2], size * size)

    def count(kc: Array, which: Array) -> tuple[Array, Array]:
        k, depth, even = lines.reshape(len(terms), 1, modes, 3)[which].transpose(3, 0, 1, 2)
        tm = kinds[which, None, None]
        square = k**2 - kc[:, :, None] ** 2
        square[square == 0] = 1e-16 * limit**2
        sine, cosine = standing_wave(square, depth, even=False)
        value, slope = np.where(even, [cosine, square * sine], [sine, cosine])
        driven, matched = np.where(tm, [value, slope], [slope, value])
        shares = smooth.shares(kc.ravel()).reshape(*kc.shape, -1)
        weights = np.concatenate([matched / driven, shares], axis=2)
        matrices = np.empty((*kc.shape, size * size))
        for problem in set(which.tolist()):
            matrices[which == problem] = weights[which == problem] @ table[problem]
        negatives, sizes = inertia(matrices.reshape(*kc.shape, size, size))
        closed = closed_modes(square, depth, np.where(even == tm, 0.5, tm))
        # The closed columns' modes are the determinant's poles, which their product takes out.
        return closed + np.where(tm[:, 0], negatives, -negatives), sizes + log_product(driven)

    return counted_roots(count, low, limit, problems=len(terms))
