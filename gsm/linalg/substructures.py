"""A sum of dense element matrices, condensed on a few unknowns by nested dissection."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from gsm.core.arrays import Array
from gsm.linalg.dissection import Dissection


class _Step(NamedTuple):
    """Sums an element, or the last two remainders, and eliminates its first ``own`` unknowns."""

    element: int | None
    own: int
    picks: list[Array]  # where each unknown stands in each term; −1, a row of zeros, if nowhere


class Substructures:
    """For elements with these ``unknowns``, of which the ``free`` ones that are not ``kept`` go."""

    def __init__(
        self, unknowns: Sequence[Array], free: Array, kept: Array, tree: Dissection
    ) -> None:
        first, last = np.full(len(free), len(unknowns)), np.zeros(len(free), int)
        for place, element in enumerate(tree.order.tolist()):
            first[unknowns[element]] = np.minimum(first[unknowns[element]], place)
            last[unknowns[element]] = place
        last[kept] = len(unknowns)
        self._steps: list[_Step] = []
        self.work = self.widest = 0
        places = np.full(len(free), -1)

        def remainder(start: int, stop: int) -> Array:
            element = int(tree.order[start]) if stop - start == 1 else None
            if element is None:
                cut = tree.cuts[start, stop]
                terms = [remainder(start, cut), remainder(cut, stop)]
            else:
                terms = [unknowns[element]]
            held = np.unique(np.concatenate(terms))
            held = held[free[held]]
            done = (first[held] >= start) & (last[held] < stop)
            held, picks = np.concatenate([held[done], held[~done]]), []
            for term in terms:
                places[term] = np.arange(len(term))
                picks.append(places[held])
                places[term] = -1
            self._steps.append(_Step(element, own := int(done.sum()), picks))
            self.work += 2 * (own + 20) * len(held) ** 2
            self.widest = max(self.widest, len(held))
            return held[own:]

        remainder(0, len(unknowns))

    def condensed(self, matrix: Callable[[int], Array]) -> Array:
        """(batch, kept, kept), in rising order, from each element's ``matrix`` (batch, n, n)."""
        stack: list[Array] = []
        for element, own, picks in self._steps:
            terms = [matrix(element)] if element is not None else [stack.pop(), stack.pop()][::-1]
            whole, *others = (x.take(at, 1).take(at, 2) for x, at in zip(terms, picks, strict=True))
            for other in others:
                whole += other
            left = whole.shape[1] - own
            stack.append(np.zeros((len(whole), left + 1, left + 1), whole.dtype))
            pivot, coupling = whole[:, :own, :own], whole[:, own:, :own]
            solved = np.linalg.solve(pivot.mT, coupling.mT)
            np.subtract(whole[:, own:, own:], coupling @ solved, out=stack[-1][:, :-1, :-1])
        return stack[0][:, :-1, :-1]
