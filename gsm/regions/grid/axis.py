"""Piecewise polynomials on a grid that two cross-sections share, graded towards their edges."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.polynomial.legendre import leggauss, legvander

from gsm.core.arrays import Array

_RATIO = 0.17  # between the cells next to an edge


def graded_cells(
    marks: Sequence[tuple[float, bool]], wavenumber: float, level: int, finest: float
) -> list[tuple[float, float, int]]:
    """Cells between ``marks``, which are positions, each with whether an edge lies there."""
    cells = []
    layers = 1 + (level + 1) // 2
    for (low, left), (high, right) in pairwise(marks):
        steps = [(high - low) * _RATIO**n for n in range(layers, 0, -1)]
        steps = [step for step in steps if step > finest]
        inner = [*(low + s for s in steps if left), *(high - s for s in steps[::-1] if right)]
        for start, stop in pairwise([low, *inner, high]):
            depth = round(math.log((stop - start) / (high - low), _RATIO))
            order = max(2 + level // 2 - depth, 1) + int(0.45 * wavenumber * (stop - start) + 0.7)
            cells.append((start, stop, order + (level % 2) * (not depth)))
    return cells


class GridAxis:
    """Continuous functions S (hats and bubbles), and each cell's orthonormal polynomials Q.

    ``cells`` are where each starts and stops, and its order. Each function has the place of its
    node, or the middle of its cell.
    """

    def __init__(self, cells: Sequence[tuple[float, float, int]]) -> None:
        self.cuts = np.array([cells[0][0], *(stop for _, stop, _ in cells)])
        self._orders = [order for *_, order in cells]
        self._starts = np.cumsum([0, *self._orders])
        count = int(self._starts[-1])
        self.slope = np.zeros((count, count + 1))  # of each S, in the Q
        self.s_places, self.q_places = np.zeros(count + 1), np.zeros(count)
        rules = []
        for (start, stop, order), at in zip(cells, self._starts, strict=False):
            (t, w), half, n = leggauss(order + 2), (stop - start) / 2, np.arange(order)
            self.slope[at, [at, at + order]] = np.array([-1, 1]) / math.sqrt(2 * half)
            self.slope[at + n[1:], at + n[1:]] = 1 / math.sqrt(half)
            self.q_places[at + n] = self.s_places[at + n] = start + half
            self.s_places[[at, at + order]] = start, stop
            rules.append([start + half * (t + 1), half * w])
        self.points, self.weights = np.hstack(rules)
        self.middles = np.repeat(self.q_places[self._starts[:-1]], np.add(self._orders, 2))
        self.s, self.q = self.at(self.points)
        self.mass: Array = (self.s.T * self.weights) @ self.s

    def at(self, points: Array) -> tuple[Array, Array]:
        """S and Q at some points; each (point, function)."""
        s, q = (np.zeros((len(points), len(self.slope) + extra)) for extra in (1, 0))
        cells = (np.searchsorted(self.cuts, points) - 1).clip(0, len(self._orders) - 1)
        for cell in np.unique(cells).tolist():
            rows, (start, stop) = np.flatnonzero(cells == cell), self.cuts[cell : cell + 2]
            order, at, half = self._orders[cell], self._starts[cell], (stop - start) / 2
            t, n = ((points[rows] - start) / half - 1).clip(-1, 1), np.arange(order)
            table = legvander(t, order)
            q[rows, at : at + order] = table[:, :-1] * np.sqrt((n + 0.5) / half)
            s[rows, at], s[rows, at + order] = (1 - t) / 2, (1 + t) / 2
            s[rows, at + 1 : at + order] = (table[:, 2:] - table[:, :-2]) / np.sqrt(4 * n[1:] + 2)
        return s, q
