"""The functions along one coordinate of a grid: polynomials graded towards edges, or waves."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.polynomial.legendre import leggauss, legvander

from gsm.core.arrays import Array

_RATIO = 0.17  # between the cells next to an edge


class Cell:
    """It holds ``order`` orthonormal polynomials, and its rule has ``extra`` points more."""

    def __init__(self, start: float, stop: float, order: int, extra: int = 2) -> None:
        self.start, self.stop, self.order = start, stop, order
        (t, weights), half = leggauss(order + extra), (stop - start) / 2
        self.points, self.weights = start + half * (t + 1), half * weights

    def at(self, points: Array) -> tuple[Array, Array]:
        """S, as two hats with the bubbles between them, and Q; each (point, function)."""
        half, n = (self.stop - self.start) / 2, np.arange(self.order)
        t = ((points - self.start) / half - 1).clip(-1, 1)
        table = legvander(t, self.order)
        bubbles = (table[:, 2:] - table[:, :-2]) / np.sqrt(4 * n[1:] + 2)
        s = np.column_stack([(1 - t) / 2, bubbles, (1 + t) / 2])
        return s, table[:, :-1] * np.sqrt((n + 0.5) / half)


def graded_cells(
    marks: Sequence[tuple[float, bool]],
    wavenumber: float,
    level: int,
    finest: float,
    extra: int = 2,
) -> list[Cell]:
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
            cells.append(Cell(start, stop, order + (level % 2) * (not depth), extra))
    return cells


class Axis(ABC):
    """Continuous functions S of one coordinate, and functions Q that hold their slopes."""

    points: Array  # of a rule that integrates products of the functions
    weights: Array
    slope: Array  # of each S, in the Q; (Q, S)
    places: dict[str, Array]  # where each "s", each "q" and each "point" belongs

    @abstractmethod
    def at(self, points: Array) -> tuple[Array, Array]:
        """S and Q at some points; each (point, function)."""


class GridAxis(Axis):
    """The functions of some cells in a row.

    Each function has the place of its node, or the middle of its cell. With a ``parity``, the cells
    are mirrored about their start.
    """

    def __init__(self, cells: Sequence[Cell], parity: int | None = None) -> None:
        self.cuts = np.array([cells[0].start, *(cell.stop for cell in cells)])
        self._cells, self._parity = cells, parity
        self._starts = np.cumsum([0, *(cell.order for cell in cells)])
        count = int(self._starts[-1])
        self.slope = np.zeros((count, count + 1))
        s_places, q_places, rules = np.zeros(count + 1), np.zeros(count), []
        for cell, at in zip(cells, self._starts, strict=False):
            half, own = (cell.stop - cell.start) / 2, at + np.arange(cell.order)
            self.slope[at, [at, at + cell.order]] = np.array([-1, 1]) / math.sqrt(2 * half)
            self.slope[own[1:], own[1:]] = 1 / math.sqrt(half)
            q_places[own] = s_places[own] = cell.start + half
            s_places[[at, at + cell.order]] = cell.start, cell.stop
            rules.append([cell.points, cell.weights, 0 * cell.points + cell.start + half])
        self.points, weights, middles = np.hstack(rules)
        self.places = {"s": s_places, "q": q_places, "point": middles}
        self.weights = weights * (1 if parity is None else 2)

    def at(self, points: Array) -> tuple[Array, Array]:
        s, q = (np.zeros((len(points), len(self.slope) + extra)) for extra in (1, 0))
        mirrored = (points < self.cuts[0]) & (self._parity is not None)
        points = np.where(mirrored, 2 * self.cuts[0] - points, points)
        cells = (np.searchsorted(self.cuts, points) - 1).clip(0, len(self._cells) - 1)
        for cell in np.unique(cells).tolist():
            rows, (first, last) = np.flatnonzero(cells == cell), self._starts[cell : cell + 2]
            s[rows, first : last + 1], q[rows, first:last] = self._cells[cell].at(points[rows])
        (q if self._parity else s)[mirrored] *= -1
        return s, q


class WaveAxis(Axis):
    """S = Re(c exp(jκt)) for each of the ``waves`` (κ, c), and Q a quarter-wave ahead of it.

    A function that would be zero is left out, and each has the place that it is given.
    """

    def __init__(self, waves: Sequence[tuple[float, complex]], places: Array, rule: Array) -> None:
        self._rates, self._phasors = map(np.array, zip(*waves, strict=True))
        self._s, self._q = (
            (self._rates > 0) | (np.abs(part) > 0.5)
            for part in (self._phasors.real, self._phasors.imag)
        )
        self.points, self.weights = rule
        self.slope = np.diag(self._rates)[self._q][:, self._s]
        self.places = {"s": places[self._s], "q": places[self._q], "point": self.points}

    def at(self, points: Array) -> tuple[Array, Array]:
        values = self._phasors * np.exp(1j * np.outer(points, self._rates))
        return values.real[:, self._s], -values.imag[:, self._q]
