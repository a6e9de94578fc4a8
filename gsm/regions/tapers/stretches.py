"""A run of a taper's cells, solved at a few frequencies and interpolated between.

Its admittance is rational in k², with few poles near the band if the run is short. So Thiele's
continued fraction of matrices soon converges. One more sample shows how well.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.linalg import block_diag

from gsm.core.arrays import Array, Point
from gsm.kernel.parts import Region
from gsm.linalg.elimination import Admittances, Elimination
from gsm.regions.tapers.cell import Cell

_PHASES = {6: 0.17, 8: 0.8, 12: 3.0}  # by samples: the radians that half the band may turn a wave
_MOST_HELD = 12_000_000  # numbers
_PLACES = np.array([0, 0.95, -0.95, 0.59, -0.59, -0.8, 0.3, 0.8, -0.3, 1, -1, 0.15, -0.45, 0.7])


def plan_stretches(
    cells: Sequence[Cell], sizes: Sequence[int], spread: float, count: int
) -> tuple[int, list[int]] | None:
    """The cheapest number of samples, and the faces between stretches; None if none pays.

    ``spread`` is half the band, as a wavenumber in the filling, and ``count`` its frequencies.
    """
    work, plans = sum(cell.size**3 for cell in cells), []
    ends = np.cumsum([0.0, *(cell.length for cell in cells)])
    for nodes, phase in _PHASES.items():
        marks = np.linspace(0, ends[-1], math.ceil(ends[-1] * spread / phase) + 1)
        faces = sorted({0, len(cells), *np.abs(ends[:, None] - marks).argmin(axis=0).tolist()})
        widths = np.array([sizes[a] + sizes[b] for a, b in pairwise(faces)], float)
        cost = nodes * (work + 1.5 * (count + nodes) * (widths**3).sum())
        if cost < 0.7 * count * work and nodes * (widths**2).sum() < _MOST_HELD:
            plans.append((cost, nodes, faces))
    return min(plans)[1:] if plans else None


class Stretch(Region):
    """Its ``cells`` have faces of these ``sizes``, and its S is good to ``target``."""

    def __init__(
        self, cells: Sequence[Cell], sizes: Sequence[int], band: Point, nodes: int, target: float
    ) -> None:
        self._cells, self._cut, self._band = cells, sizes[0], band
        self._nodes, self._target = nodes, target
        links = [[i, i + 1] for i in range(len(cells))]
        self._elimination = Elimination(sizes, links, [0] * len(cells), [0, len(cells)])
        self._load = block_diag(cells[0].load(0, band[1]), cells[-1].load(1, band[1]))

    def _exact(self, k: Array) -> Array:
        return self._elimination.condense(lambda i: self._cells[i].admittances(k), len(k))

    def _sampled(self, x: Array) -> Array:
        low, high = np.square(self._band)
        return self._exact(np.sqrt((low + high + (high - low) * x) / 2))

    @cached_property
    def _terms(self) -> list[Array] | None:
        """The inverse differences; an odd number, since those convergents are far the better."""
        root, terms = np.linalg.cholesky(self._load), list[Array]()
        samples = list(self._sampled(_PLACES[: self._nodes]))
        while True:
            while (count := len(terms)) < len(samples) - 1:
                term = samples[count]
                for node, before in zip(_PLACES, terms, strict=False):
                    term = (_PLACES[count] - node) * np.linalg.inv(term - before)
                terms.append(term)
            both = np.array([_convergent(terms, _PLACES[count : count + 1])[0], samples[-1]])
            fitted, true = np.linalg.inv(both + 1j * self._load)
            if np.abs(2 * root.T @ (fitted - true) @ root).max() <= self._target:
                return terms
            if len(samples) == min(self._nodes + 4, len(_PLACES)):
                return None
            samples += list(self._sampled(_PLACES[len(samples) : len(samples) + 2]))

    def admittances(self, k: Array) -> Admittances:
        if self._terms is None:
            matrix = self._exact(k)
        else:
            low, high = np.square(self._band)
            matrix = _convergent(self._terms, (2 * k**2 - low - high) / (high - low))
        first, second = slice(self._cut), slice(self._cut, None)
        pairs = {(0, 0): (first, first), (0, 1): (first, second), (1, 1): (second, second)}
        return Admittances({pair: matrix[:, *at] for pair, at in pairs.items()})


def _convergent(terms: Sequence[Array], x: Array) -> Array:
    value = terms[-1][None]
    for node, term in zip(_PLACES[len(terms) - 2 :: -1], terms[-2::-1], strict=True):
        value = term + (x - node)[:, None, None] * np.linalg.inv(value)
    return value
