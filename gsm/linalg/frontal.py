"""A multifrontal solver for a real symmetric matrix that is a sum of dense element matrices.

High orders make the fronts large, so nearly all the work is LAPACK's, on all its threads. The
memory is known before any is taken, and Python has control between one front and the next.
Pivots are sought only within a front, so an answer may need refining by its residual.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.linalg import blas, lapack

from gsm.core.arrays import Array
from gsm.linalg.dissection import Dissection

_LEAF = 250  # the elements' unknowns, up to which they share one front


@dataclass
class _Front:
    """Unknowns are numbered as they are eliminated; this eliminates ``start`` to ``stop``."""

    start: int
    stop: int
    rest: Array  # those that it passes on
    elements: Sequence[int]  # that it sums; with none, it sums the last two fronts' remainders


class Fronts:
    """The plan for elements with these ``unknowns``, of which only the ``free`` are solved for."""

    def __init__(self, unknowns: Sequence[Array], free: Array, tree: Dissection) -> None:
        self._kept = [np.flatnonzero(free[each]) for each in unknowns]
        mine = [unknowns[i][self._kept[i]] for i in tree.order]
        sizes = np.cumsum([0, *map(len, mine)])
        every, places = np.concatenate(mine), np.repeat(np.arange(len(mine)), np.diff(sizes))
        first, last = np.full(len(free), len(mine)), np.zeros(len(free), int)
        np.minimum.at(first, every, places)
        np.maximum.at(last, every, places)

        def runs(start: int, stop: int) -> Iterator[tuple[int, int, bool]]:
            leaf = stop - start == 1 or sizes[stop] - sizes[start] <= _LEAF
            if not leaf:
                yield from runs(start, tree.cuts[start, stop])
                yield from runs(tree.cuts[start, stop], stop)
            yield start, stop, leaf

        self._fronts: list[_Front] = []
        gone, stack, count = [], list[Array](), 0
        for start, stop, leaf in runs(0, len(mine)):
            held = np.unique(
                np.concatenate(mine[start:stop] if leaf else [stack.pop(), stack.pop()])
            )
            done = (first[held] >= start) & (last[held] < stop)
            gone.append(held[done][np.argsort(first[held[done]], kind="stable")])
            stack.append(held[~done])
            elements = tree.order[start:stop].tolist() if leaf else []
            self._fronts.append(_Front(count, count := count + len(gone[-1]), stack[-1], elements))
        self.order = np.concatenate(gone)
        numbers = np.zeros(len(free), int)
        numbers[self.order] = np.arange(count)
        self._unknowns = [numbers[x[kept]] for x, kept in zip(unknowns, self._kept, strict=True)]
        self.work = self.entries = self.peak = 0  # operations; numbers kept; most numbers at once
        waiting: list[int] = []
        for front in self._fronts:
            front.rest = np.sort(numbers[front.rest])
            own, rest = front.stop - front.start, len(front.rest)
            self.work += _work(front)
            self.entries += own * (own + rest)
            self.peak = max(self.peak, self.entries + sum(waiting) + (own + rest) ** 2 + 2 * own**2)
            waiting[len(waiting) - 2 * (not front.elements) :] = [rest**2]

    def factorised(
        self, matrix: Callable[[int], Array], scale: Array, advance: Callable[[float], None]
    ) -> "Factors":
        """Of the sum of each element's ``matrix``, times ``scale`` on both sides."""
        stack: list[tuple[Array, Array]] = []
        steps, scale, done = [], scale[self.order], 0
        for front in self._fronts:
            own, rest = front.stop - front.start, len(front.rest)
            held = np.concatenate([np.arange(front.start, front.stop), front.rest])
            if front.elements:
                whole = np.zeros((len(held), len(held)))
                for element in front.elements:
                    at, kept = held.searchsorted(self._unknowns[element]), self._kept[element]
                    part = np.zeros((len(at), len(held)))
                    part[:, at] = matrix(element)[kept][:, kept]
                    whole[at] += part
                whole *= np.outer(scale[held], scale[held])
                panel, remainder = whole[:, :own].copy(), whole[own:, own:].copy()
            else:
                panel, remainder = np.zeros((len(held), own)), np.zeros((rest, rest))
                for _ in range(2):
                    unknowns, update = stack.pop()
                    _add(panel, remainder, held.searchsorted(unknowns), update)
            if own:
                steps.append((front, *_eliminated(panel, remainder)))
            stack.append((front.rest, remainder))
            advance((done := done + _work(front)) / self.work)
        return Factors(self.order, steps)


def _work(front: _Front) -> int:
    own, rest = front.stop - front.start, len(front.rest)
    return own * (own + rest) ** 2 + 100 * (own + rest) ** 2 + 1


def _add(panel: Array, remainder: Array, at: Array, update: Array) -> None:
    """Adds a lower triangle, by runs of columns that stay together."""
    own = panel.shape[1]
    breaks = np.flatnonzero((np.diff(at) != 1) | (at[1:] == own)) + 1
    later = at - own
    for a, b in pairwise([0, *breaks.tolist(), len(at)] if len(at) else []):
        target, rows = (panel, at) if at[a] < own else (remainder, later)
        target[rows[a:], rows[a] : rows[a] + b - a] += update[a:, a:b]


def _eliminated(panel: Array, remainder: Array) -> tuple[Array, Array, int]:
    """G and W = G A₁₂, where A₁₁⁻¹ = GᵀJG; J is 1 for the first few rows, and −1 after.

    Takes WᵀJW from the remainder. Lower triangles here are upper ones to LAPACK.
    """
    own = panel.shape[1]
    factor, pivots, _ = lapack.dsytrf(panel[:own].T, lwork=64 * own, overwrite_a=True)
    factor, beside, _ = lapack.dsyconv(factor, pivots, overwrite_a=True)
    values, order, swaps = factor.diagonal().copy(), list(range(own)), pivots.tolist()
    pairs, i = [], own - 1
    while i >= 0:
        if swaps[i] < 0:
            pairs.append(i := i - 1)
        j = abs(swaps[i]) - 1
        order[i], order[j], i = order[j], order[i], i - 1
    inverse = np.triu(lapack.dtrtri(factor, unitdiag=True, overwrite_c=True)[0], 1)
    np.fill_diagonal(inverse, 1.0)
    if pairs:
        both = np.array(pairs)[:, None] + [0, 1]
        blocks = values[both, None] * np.eye(2) + beside[both[:, 1:], None] * (1 - np.eye(2))
        values[both], turns = np.linalg.eigh(blocks)
        inverse[both] = turns.mT @ inverse[both]
    ranks, positive = np.argsort(values < 0, kind="stable"), int((values >= 0).sum())
    inverse /= np.sqrt(np.maximum(np.abs(values), 1e-20))[:, None]
    inverse = inverse[ranks].take(np.argsort(order), axis=1)
    if not len(remainder):
        return inverse, np.zeros((own, 0)), positive
    coupling = blas.dgemm(1.0, panel[own:].T, inverse.T, trans_a=True)
    for sign, columns in ((-1.0, coupling[:, :positive]), (1.0, coupling[:, positive:])):
        if columns.size:
            blas.dsyrk(sign, columns, 1.0, remainder.T, overwrite_c=True)
    return inverse, coupling.T, positive


@dataclass(frozen=True, eq=False)
class Factors:
    """What `Fronts.factorised` gives."""

    _order: Array
    _steps: Sequence[tuple[_Front, Array, Array, int]]

    def solve(self, sources: Array) -> Array:
        """For columns (unknown, column); an unknown that is not free is 0."""
        x = sources[self._order]
        for front, inverse, coupling, positive in self._steps:
            y = inverse @ x[front.start : front.stop]
            x[front.start : front.stop] = y
            y[positive:] *= -1
            x[front.rest] -= coupling.T @ y
        for front, inverse, coupling, positive in self._steps[::-1]:
            y = x[front.start : front.stop] - coupling @ x[front.rest]
            y[positive:] *= -1
            x[front.start : front.stop] = inverse.T @ y
        answer = np.zeros(sources.shape)
        answer[self._order] = x
        return answer
