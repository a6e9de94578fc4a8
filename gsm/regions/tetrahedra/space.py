"""The unknowns of a mesh, and matrices that are kept element by element."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array

from gsm.core.arrays import Array
from gsm.regions.tetrahedra.cells import Cells
from gsm.regions.tetrahedra.functions import OWNERS, Orders, table
from gsm.regions.tetrahedra.simplex import FACES

_RUN = 2_000_000  # numbers that are worked on at once

ON_FACE = np.array([[set(owner) <= set(face) for owner in OWNERS] for face in FACES])


class Group(NamedTuple):
    """Cells with the same functions, the first ``curls`` of which have a curl."""

    sharp: int
    cells: Array
    unknowns: Array  # (cell, function)
    owners: Array  # (function,)
    curls: int


class Space:
    """Functions on the ``metal`` kinds of surface are all unknown 0, which is never free."""

    def __init__(self, cells: Cells, orders: Orders, metal: Sequence[int]) -> None:
        self.cells, self.orders = cells, orders
        edges, faces = int(cells.edges.max()) + 1, int(cells.faces.max()) + 1
        own = edges + faces + np.arange(len(cells))[:, None]
        self._entities = np.hstack([cells.edges, edges + cells.faces, own])
        counts, kinds = np.zeros(edges + faces + len(cells), int), np.unique(cells.sharpness)
        members = {sharp: np.flatnonzero(cells.sharpness == sharp) for sharp in kinds.tolist()}
        tables = {sharp: table(orders, sharp) for sharp in members}
        for sharp, mine in members.items():
            counts[self._entities[mine]] = np.bincount(tables[sharp].owners, None, len(OWNERS))
        counts[self._on(metal)] = 0
        self._counts, starts = counts, np.cumsum([1, *counts])
        self.size = int(starts[-1])
        self.groups = []
        for sharp, mine in members.items():
            _, _, curls, places, numbers = tables[sharp]
            entities = self._entities[mine][:, places]
            unknowns = np.where(counts[entities], starts[entities] + numbers, 0)
            self.groups.append(Group(sharp, mine, unknowns, places, curls.shape[2]))

    def _on(self, kinds: Sequence[int]) -> Array:
        return np.unique(self._entities[np.isin(self.cells.face_kinds, kinds) @ ON_FACE])

    def on(self, kinds: Sequence[int]) -> Array:
        """Whether each unknown has a tangential field on these kinds of surface; 0 counts."""
        marked = np.zeros(len(self._counts), bool)
        marked[self._on(kinds)] = True
        return np.concatenate([[True], np.repeat(marked, self._counts)])

    @cached_property
    def places(self) -> list[tuple[int, int]]:
        """Each cell's group, and its row there."""
        found = {
            cell: (number, row)
            for number, group in enumerate(self.groups)
            for row, cell in enumerate(group.cells.tolist())
        }
        return [found[cell] for cell in range(len(self.cells))]


def runs(count: int, each: int) -> Iterator[slice]:
    """Cuts ``count`` items of ``each`` numbers into runs of bounded size."""
    step = _RUN // max(each, 1) + 1
    return (slice(start, start + step) for start in range(0, count, step))


class Block(NamedTuple):
    """Element matrices (cell, function, function), each times a weight."""

    unknowns: Array
    values: Array
    weights: Array


@dataclass(frozen=True, eq=False)
class ElementMatrix:
    """The sum of its blocks. Products with it run as dense ones do."""

    blocks: Sequence[Block]
    shape: tuple[int, int]

    def __matmul__(self, vectors: Array) -> Array:
        total = np.zeros(vectors.shape)
        for unknowns, values, weights in self.blocks if vectors.size else ():
            for run in runs(len(values), unknowns.shape[1] * vectors.shape[1]):
                products = (values[run] @ vectors[unknowns[run]]).reshape(-1, vectors.shape[1])
                rows, places = np.unique(unknowns[run].ravel(), return_inverse=True)
                shares = np.repeat(weights[run], unknowns.shape[1])
                total[rows] += csc_array((shares, places, np.arange(len(places) + 1))) @ products
        total[0] = 0
        return total

    def diagonal(self) -> Array:
        """(unknown,)."""
        return np.asarray(
            sum(
                np.bincount(u.ravel(), (w[:, None] * v.diagonal(0, 1, 2)).ravel(), self.shape[0])
                for u, v, w in self.blocks
            )
        )
