"""Piecewise polynomials on a grid that two cross-sections share, graded towards their edges."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.polynomial.legendre import leggauss, legvander

from gsm.core.arrays import Array

_RATIO = 0.17  # between the cells next to an edge


class GridAxis:
    """Continuous functions S (hats and bubbles), and each cell's orthonormal polynomials Q.

    ``marks`` are positions, each with whether an edge lies there. Each function has the place of
    its node, or the middle of its cell.
    """

    def __init__(self, marks: Sequence[tuple[float, bool]], wavenumber: float, level: int) -> None:
        cells: list[tuple[float, float, int]] = []
        layers = 1 + (level + 1) // 2
        for (low, left), (high, right) in pairwise(marks):
            steps = [(high - low) * _RATIO**n for n in range(layers, 0, -1)]
            cuts = [
                low,
                *(low + s for s in steps if left),
                *(high - s for s in steps[::-1] if right),
                high,
            ]
            for start, stop in pairwise(cuts):
                depth = round(math.log((stop - start) / (high - low), _RATIO))
                cells.append(
                    (
                        start,
                        stop,
                        max(2 + level // 2 - depth, 1)
                        + int(0.45 * wavenumber * (stop - start) + 0.7)
                        + (level % 2) * (not depth),
                    )
                )
        count = sum(order for *_, order in cells)
        self.slope = np.zeros((count, count + 1))  # of each S, in the Q
        self.s_places, self.q_places = np.zeros(count + 1), np.zeros(count)
        points, weights, s_values, q_values, at = [], [], [], [], 0
        for start, stop, order in cells:
            (t, w), half, n = leggauss(order + 2), (stop - start) / 2, np.arange(order)
            table = legvander(t, order)
            s = np.zeros((len(t), count + 1))
            q = np.zeros((len(t), count))
            q[:, at + n] = table[:, :-1] * np.sqrt((n + 0.5) / half)
            s[:, at], s[:, at + order] = (1 - t) / 2, (1 + t) / 2
            s[:, at + n[1:]] = (table[:, 2:] - table[:, :-2]) / np.sqrt(4 * n[1:] + 2)
            self.slope[at, [at, at + order]] = np.array([-1, 1]) / math.sqrt(2 * half)
            self.slope[at + n[1:], at + n[1:]] = 1 / math.sqrt(half)
            self.q_places[at + n] = self.s_places[at + n] = start + half
            self.s_places[[at, at + order]] = start, stop
            points.append(start + half * (t + 1))
            weights.append(half * w)
            s_values.append(s)
            q_values.append(q)
            at += order
        self.points, self.weights = np.concatenate(points), np.concatenate(weights)
        self.s, self.q = np.vstack(s_values), np.vstack(q_values)
        self.mass: Array = (self.s.T * self.weights) @ self.s
