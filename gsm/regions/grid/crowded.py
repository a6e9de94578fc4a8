"""Cells whose functions crowd towards the edges, so that one does the work of many layers.

In such a cell dx/dt = g(t)², where the polynomial g is small at an edge, and each Q is a polynomial
in t over g. Since g stops short of zero, every function is finite on the walls.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.polynomial import Legendre
from numpy.polynomial.legendre import leggauss, legint, legval, legvander

from gsm.core.arrays import Array
from gsm.regions.grid.axis import Cell

_POWER = 2  # of each of g's zeros
_BEYOND = 3.0  # how far out they lie, in spacings of the Gauss points there


class Crowded(Cell):
    """``edges`` tells whether there is one at its start, and at its stop.

    A larger ``slack`` crowds less.
    """

    def __init__(
        self, start: float, stop: float, order: int, edges: tuple[bool, bool], slack: float
    ) -> None:
        self.start, self.stop, self.order = start, stop, order
        count, g = sum(edges), Legendre([1.0])
        power = min(_POWER, (order - 1) // max(count, 1))  # so that a constant is among the Q
        for sign in np.compress(edges, (1, -1)):
            g *= Legendre([1 + slack * _BEYOND * (2 + count) * (power / order) ** 2, sign]) ** power
        self._g = g = g * math.sqrt((stop - start) / (g**2).integ(lbnd=-1)(1))
        self._x = (g**2).integ(lbnd=-1)
        t, weights = leggauss(size := order + 2 * g.degree() + 2)
        self.points, self.weights = start + self._x(t), weights * g(t) ** 2

        # The first Q is constant. The others are the slopes of bubbles, turned to be orthogonal.
        norms, table = np.sqrt(np.arange(size) + 0.5), legvander(t, size - 1)
        times_g = ((table.T * weights * g(t)) @ table[:, :order]) * (norms**2)[:, None]
        constant = times_g[:order, 0] / math.sqrt(stop - start)
        rest = (np.linalg.svd([constant / norms[:order]])[2][1:] * norms[:order]).T
        bubbles = legint(times_g @ rest, lbnd=-1)
        turn = np.linalg.svd(legval(t, bubbles) * np.sqrt(self.weights))[0]
        self._q = np.column_stack([constant, rest @ turn])
        self._s = bubbles @ turn / math.sqrt((stop - start) / 2)

    def at(self, points: Array) -> tuple[Array, Array]:
        x, table = (points - self.start).clip(0, self.stop - self.start), np.linspace(-1, 1, 400)
        t = np.interp(x, self._x(table), table)
        for _ in range(4):  # Newton's method
            t = (t - (self._x(t) - x) / self._g(t) ** 2).clip(-1, 1)
        share = x / (self.stop - self.start)
        s = np.vstack([1 - share, legval(t, self._s), share])
        return s.T, (legval(t, self._q) / self._g(t)).T


def crowded_cells(
    marks: Sequence[tuple[float, bool]], wavenumber: float, level: int, finest: float
) -> list[Cell]:
    """One between each pair of ``marks``, which are positions, each with whether it has an edge."""
    cells: list[Cell] = []
    for (low, left), (high, right) in pairwise(marks):
        rise = (3 + level) * (1.5 if left and right else 1)
        order = int(rise - 0.3 + 0.6 * wavenumber * (high - low))
        # No detail may be much finer than ``finest``: first by low orders, then by less crowding.
        order = min(order, int(math.sqrt((high - low) / finest)) + 1)
        tries = (Crowded(low, high, order, (left, right), 1.15**n) for n in range(60))
        fitting = (cell for cell in tries if cell.weights.min() > finest / 10)
        cells.append(next(fitting, None) or Cell(low, high, order))
    return cells
