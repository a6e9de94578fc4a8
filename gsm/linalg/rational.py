"""Dense sweeps: solve a few of the frequencies, and fit the rest by a rational function.

At fixed orders the outputs are meromorphic between the ports' cut-offs, and smooth to rounding
error. A resonance is a pole, and its skirt falls only as 1/distance. So the fit is made ten
thousand times finer than the tolerance: a pole that it misses is too weak to reach the tolerance,
except within a ten-thousandth of a gap of itself. Each gap between samples is halved by a true
solve until the fit there stops changing. Where it never settles, that ends in solving every point.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from gsm.core.arrays import Array

FEWEST, FEWEST_BROAD = 200, 12  # frequencies for which a fit is tried
FINEST = 1e-5  # tolerance; past it, the fit would have to beat rounding error
_FIRST, _FIRST_BROAD = 14, 6  # samples in each part of the band
_MOST_TERMS = 70
_MIXES = 6


def fitted_sweep(
    solve: Callable[[Array], Array], k: Array, cutoffs: Array, tol: float, broad: bool = False
) -> tuple[Array, Array]:
    """The outputs at rising wavenumbers ``k``, and the fit's error at each.

    If all resonances are ``broad``, fewer samples and a looser fit will do.
    """
    target, first = (1e-2 * tol, _FIRST_BROAD) if broad else (1e-4 * tol, _FIRST)
    edges = np.unique([0, *np.searchsorted(k, cutoffs).tolist(), len(k)])
    parts = [_Part(start, stop, k, cutoffs) for start, stop in pairwise(edges.tolist())]
    batch = np.concatenate([part.first_samples(first) for part in parts])
    exact = solve(k[batch])
    values = np.full((len(k), *exact.shape[1:]), np.inf, complex)
    changes, solved = np.zeros(len(k)), np.zeros(len(k), dtype=bool)
    while True:
        before = values.copy()
        values[batch], solved[batch] = exact, True
        parts = [each for part in parts for each in part.refit(values, solved, target)]
        for part in parts:
            at = part.points
            changes[at] = np.abs(values[at] - before[at]).max(axis=(1, 2))
        fresh = [part.next_samples(solved, ~(changes <= target)) for part in parts]
        parts = [part for part, samples in zip(parts, fresh, strict=True) if len(samples)]
        if not parts:
            return values, np.where(solved, 0, changes)
        batch = np.sort(np.concatenate(fresh))
        exact = solve(k[batch])


class _Part:
    """A run of the sweep with no cut-off inside, in a variable smooth at the nearest ones."""

    def __init__(self, start: int, stop: int, k: Array, cutoffs: Array) -> None:
        self.points, self._k, self._cutoffs = np.arange(start, stop), k, cutoffs
        first, last = k[start], k[stop - 1]
        low = max([2 * first - last, *cutoffs[cutoffs <= first]])
        high = min([2 * last - first, *cutoffs[cutoffs > last]])
        self._x = np.arccos(
            np.clip((low + high - 2 * k[start:stop]) / (high - low + 1e-300), -1, 1)
        )

    def first_samples(self, count: int) -> Array:
        """An even spread, with both ends."""
        picks = np.searchsorted(self._x, np.linspace(self._x[0], self._x[-1], count))
        return np.asarray(self.points[np.unique(np.minimum(picks, len(self.points) - 1))])

    def next_samples(self, solved: Array, moving: Array) -> Array:
        """The middle of every gap in which the fit is still moving."""
        known = self.points[solved[self.points]]
        moves = np.cumsum(moving & ~solved)
        return np.asarray(((known[1:] + known[:-1]) // 2)[np.diff(moves[known]) > 0])

    def refit(self, values: Array, solved: Array, target: float) -> list["_Part"]:
        """Predicts the points not yet solved; returns itself, or its halves if it is too rich."""
        known = solved[self.points]
        if known.all():
            return []
        samples = values[self.points[known]].reshape(int(known.sum()), -1)
        support, weights, miss = _aaa(self._x[known], samples, target / 10)
        if miss > target and len(support) == _MOST_TERMS:
            middle = int(self.points[known][len(samples) // 2])
            cuts = (int(self.points[0]), middle + 1), (middle, int(self.points[-1]) + 1)
            halves = [_Part(*cut, self._k, self._cutoffs) for cut in cuts]
            return [p for half in halves for p in half.refit(values, solved, target)]
        terms = weights / (self._x[~known, None] - self._x[known][support])
        values[self.points[~known]] = (
            terms @ samples[support] / terms.sum(axis=1)[:, None]
        ).reshape(-1, *values.shape[1:])
        return [self]


def _aaa(x: Array, samples: Array, target: float) -> tuple[list[int], Array, float]:
    """The AAA algorithm with one denominator for all columns; SciPy's takes a single column."""
    mixes = (
        np.random.default_rng(0).standard_normal((samples.shape[1], _MIXES))
        / samples.shape[1] ** 0.25
    )
    mixed = samples @ mixes if samples.shape[1] > _MIXES else samples
    free, support = np.ones(len(x), dtype=bool), list[int]()
    misses, weights = np.abs(mixed - mixed.mean(axis=0)).max(axis=1), np.ones(1, complex)
    most = min(_MOST_TERMS, len(x) * mixed.shape[1] // (mixed.shape[1] + 1), len(x) - 2)
    while not support or (len(support) < most and misses.max() > target):
        support.append(int(np.flatnonzero(free)[misses.argmax()]))
        free[support[-1]] = False
        cauchy = 1 / (x[free, None] - x[support])
        loewner = (mixed[free].T[:, :, None] - mixed[support].T[:, None, :]) * cauchy
        triangle = np.linalg.qr(loewner.reshape(-1, len(support)), mode="r")
        weights = np.linalg.svd(triangle)[2][-1].conj()
        terms = cauchy * weights
        fitted = terms @ mixed[support] / terms.sum(axis=1)[:, None]
        misses = np.abs(fitted - mixed[free]).max(axis=1)
    return support, weights, float(misses.max())
