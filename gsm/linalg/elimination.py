"""Block elimination of a symmetric system on a graph, batched over frequency."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from itertools import combinations

import networkx as nx
import numpy as np

from gsm.core.arrays import Array
from gsm.linalg.schur import solve_symmetric, step_for

_LATE = 2**40


@dataclass(frozen=True)
class LowRankTerms:
    """Terms v Δ vᵀ that are held back to the end, because Δ is complex or may be huge."""

    vectors: list[Array]  # for each of the element's nodes, ([frequency,] function, term)
    strengths: Array  # Δ, (frequency, term)


@dataclass(frozen=True)
class Admittances:
    """What an element adds to the system, by its own numbering of its nodes."""

    blocks: dict[tuple[int, int], Array]  # (frequency, function, function), for i ≤ j
    low_rank: LowRankTerms | None = None

    def restricted(self, kept: Sequence[slice]) -> "Admittances":
        """The same on only some functions of each node."""
        blocks = {(i, j): x[:, kept[i], kept[j]] for (i, j), x in self.blocks.items()}
        if self.low_rank is None:
            return Admittances(blocks)
        vectors = [x[..., at, :] for x, at in zip(self.low_rank.vectors, kept, strict=True)]
        return Admittances(blocks, LowRankTerms(vectors, self.low_rank.strengths))


@dataclass(frozen=True)
class Reduced:
    """The system as its low-rank terms see it."""

    impedance: Array  # VᵀA⁻¹V, (frequency, term, term)
    strengths: Array
    terms: dict[int, slice]  # where each element's terms stand
    steps: list[tuple[int, list[tuple[int, slice]], Array]]  # kept only if asked for

    def unknowns(self, currents: Array, nodes: int) -> dict[int, Array]:
        """A⁻¹V times ``currents`` (frequency, term, column), for every node."""
        values = {nodes + element: -currents[:, terms] for element, terms in self.terms.items()}
        for node, spans, solved in reversed(self.steps):
            values[node] = np.zeros((*solved.shape[:2], currents.shape[2]), complex)
            for other, span in spans:
                values[node] -= solved[:, :, span] @ values[other]
        return values


class Elimination:
    """An order of elimination that keeps the fill low, and the work of carrying it out.

    ``elements`` lists the nodes that each element couples, and ``ranks`` the number of low-rank
    terms that it is expected to have. The ``last`` nodes go last, and their steps are always kept.
    """

    def __init__(
        self,
        sizes: Sequence[int],
        elements: Sequence[Sequence[int]],
        ranks: Sequence[int],
        last: Collection[int],
    ) -> None:
        self.nodes, self.elements, self._last = len(sizes), elements, last
        self._sizes = sizes
        graph: nx.Graph[int] = nx.Graph()
        graph.add_nodes_from(node for nodes in elements for node in nodes)
        for index, (nodes, terms) in enumerate(zip(elements, ranks, strict=True)):
            graph.add_edges_from(combinations({*nodes, *[len(sizes) + index] * bool(terms)}, 2))
        self.order, fronts = _least_fill(graph, [*sizes, *ranks], len(sizes), last)
        self.rank = {node: i for i, node in enumerate(self.order)}
        self._due = defaultdict(list)  # an element is added just before its first node goes
        for index, nodes in enumerate(elements):
            self._due[min(nodes, key=self.rank.__getitem__, default=None)].append(index)
        own = [sizes[node] for node in self.order]
        self.widest = max([*fronts, sum(ranks)])
        self.stored = sum(n * front for n, front in zip(own, fronts, strict=True))
        self.work = sum(n * front**2 for n, front in zip(own, fronts, strict=True))

    def run(
        self, systems: Sequence[Callable[[int], Admittances]], count: int, keep: bool = False
    ) -> list[Reduced]:
        """Eliminates every node of some systems on this graph, in step with each other.

        Each of ``stamps`` gives one system's blocks for an element, at ``count`` frequencies.
        """
        fronts = [_Front(self, count) for _ in systems]
        for node in (None, *self.order):
            for front, admittances in zip(fronts, systems, strict=True):
                for index in self._due[node]:
                    front.take(index, admittances(index))
                if node is not None:
                    front.eliminate(node, keep or node in self._last)
        return [front.reduced() for front in fronts]

    def condense(self, system: Callable[[int], Admittances], count: int) -> Array:
        """What is left on the ``last`` nodes, in rising order; (frequency, function, function)."""
        front = _Front(self, count)
        for node in self.order:
            for index in self._due[node]:
                front.take(index, system(index))
            if node not in self._last:
                front.symmetrise(node)
                front.eliminate(node, keep=False)
        return front.remainder({node: self._sizes[node] for node in sorted(self._last)})


class _Front:
    """What is left of one system, part of the way through an elimination."""

    def __init__(self, plan: Elimination, count: int) -> None:
        self._plan, self._count, self._step = plan, count, step_for(len(plan.order), count)
        # rows[i][j] is the block (j, i), where i is eliminated first.
        self._rows: dict[int, dict[int, Array]] = defaultdict(dict)
        self._strengths: dict[int, Array] = {}
        self._steps: list[tuple[int, list[tuple[int, slice]], Array]] = []

    def _rank(self, node: int) -> int:
        return self._plan.rank.get(node, node)

    def _add(self, i: int, j: int, block: Array) -> None:
        if self._rank(i) > self._rank(j):
            i, j = j, i
        elif i != j:
            block = block.swapaxes(1, 2)
        row = self._rows[i]
        row[j] = row[j] + block if j in row else block

    def take(self, index: int, admittances: Admittances) -> None:
        mine = self._plan.elements[index]
        for (i, j), block in admittances.blocks.items():
            looped = i != j and mine[i] == mine[j]
            self._add(mine[i], mine[j], block + block.swapaxes(1, 2) if looped else block)
        if admittances.low_rank is not None:
            self._strengths[index] = admittances.low_rank.strengths
            for node, vectors in zip(mine, admittances.low_rank.vectors, strict=True):
                block = np.broadcast_to(vectors, (self._count, *vectors.shape[-2:]))
                self._add(node, self._plan.nodes + index, block)

    def symmetrise(self, node: int) -> None:
        """Along a closed chain, each resonance multiplies a pivot's skew rounding error."""
        pivot = self._rows[node][node]
        self._rows[node][node] = (pivot + pivot.swapaxes(1, 2)) / 2

    def eliminate(self, node: int, keep: bool) -> None:
        row = self._rows.pop(node)
        pivot = row.pop(node)
        others = sorted(row, key=self._rank)
        spans = list(zip(others, _spans([row[j].shape[1] for j in others]), strict=True))
        coupling = np.concatenate([pivot[:, :0], *(row[j] for j in others)], axis=1)
        update, solved = self._step(pivot, coupling, keep)
        for at, (i, span) in enumerate(spans):
            mine = self._rows[i]
            for j, other in spans[at:]:
                block = update[:, other, span]
                mine[j] = mine[j] + block if j in mine else block
        if keep:
            self._steps.append((node, spans, solved))

    def remainder(self, sizes: dict[int, int]) -> Array:
        """The matrix of the nodes that are left, with the low-rank terms worked in."""
        cut, nodes = sum(sizes.values()), self._plan.nodes
        sizes = sizes | {nodes + i: each.shape[1] for i, each in self._strengths.items()}
        places = dict(zip(sizes, _spans(list(sizes.values())), strict=True))
        blocks = [(i, j, block) for i, row in self._rows.items() for j, block in row.items()]
        kind = np.result_type(*{block.dtype for _, _, block in blocks})
        matrix = np.zeros((self._count, *[sum(sizes.values())] * 2), kind)
        for i, j, block in blocks:
            matrix[:, places[i], places[j]] = block.swapaxes(1, 2)
            matrix[:, places[j], places[i]] = block
        if not self._strengths:
            return matrix
        terms = np.arange(cut, matrix.shape[1])
        matrix[:, terms, terms] -= 1 / np.hstack(list(self._strengths.values()))
        coupling = matrix[:, :cut, cut:]
        update = coupling @ solve_symmetric(matrix[:, cut:, cut:], coupling)
        return np.asarray(matrix[:, :cut, :cut] - update)

    def reduced(self) -> Reduced:
        nodes, held = self._plan.nodes, sorted(self._strengths)
        strengths = [self._strengths[element] for element in held]
        terms = dict(zip(held, _spans([each.shape[1] for each in strengths]), strict=True))
        every = np.concatenate([np.empty((self._count, 0)), *strengths], axis=1)
        impedance = np.zeros((self._count, every.shape[1], every.shape[1]), complex)
        for i, row in self._rows.items():
            for j, block in row.items():
                impedance[:, terms[j - nodes], terms[i - nodes]] = -block
                impedance[:, terms[i - nodes], terms[j - nodes]] = -block.swapaxes(1, 2)
        return Reduced(impedance, every, terms, self._steps)


def _spans(sizes: list[int]) -> list[slice]:
    spans, start = [], 0
    for size in sizes:
        spans.append(slice(start, start + size))
        start += size
    return spans


def _least_fill(
    graph: "nx.Graph[int]", sizes: list[int], count: int, last: Collection[int]
) -> tuple[list[int], list[int]]:
    """Nodes below ``count`` by least weighted degree, and the width of each one's front."""

    def degree(node: int) -> int:
        return sum(sizes[other] for other in graph[node]) + _LATE * (node in last)

    heap = [(degree(node), node) for node in graph if node < count]
    heapq.heapify(heap)
    order, fronts = [], []
    while heap:
        known, node = heapq.heappop(heap)
        if node not in graph or known != degree(node):
            continue
        neighbours = list(graph[node])
        graph.remove_node(node)
        graph.add_edges_from(combinations(neighbours, 2))
        order.append(node)
        fronts.append(sizes[node] + known % _LATE)
        for other in neighbours:
            if other < count:
                heapq.heappush(heap, (degree(other), other))
    return order, fronts
