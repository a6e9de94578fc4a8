"""Aperture unknowns, the regions that couple them, and the S-matrix at their feeds.

The system is (A + V Δ Vᵀ) u = V b. A is block-sparse, and real if nothing is lossy. V, of shape
(function, term), holds the overlaps of the few modes that may propagate in a feed or are near a
pole, and Δ, of shape (frequency, term), the rest of their admittances.
"""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from gsm.core.arrays import Array
from gsm.core.resolution import MOST_UNKNOWNS, check_size
from gsm.kernel.parts import Region
from gsm.kernel.section import PortSection
from gsm.linalg.elimination import Admittances, Elimination, LowRankTerms, Reduced


@dataclass(frozen=True)
class Solution:
    """The answer to a unit wave in each carried mode, which is the last axis."""

    s: Array  # (frequency, out, in)
    unknowns: dict[int, Array]  # each aperture's coefficients, if they were asked for


class _Probe(Region):
    """Low-rank terms that load nothing, one for each function of some apertures."""

    def __init__(self, sizes: Sequence[int]) -> None:
        self._vectors = np.split(np.eye(sum(sizes)), np.cumsum(sizes)[:-1])

    def admittances(self, k: Array) -> Admittances:
        return Admittances(
            {}, LowRankTerms(self._vectors, np.zeros((len(k), self._vectors[0].shape[1])))
        )


class Equations:
    """S = 2 √Y X A⁻¹ Xᵀ √Y − I, over the carried modes of ``feeds``, feed by feed.

    Each feed or other region comes with the apertures that it touches. The fields of the ``last``
    apertures are always reported; they are eliminated last, so a complex region there costs little.
    If they are ``probed``, the unknowns have one more column for a unit source in each function.
    """

    def __init__(
        self,
        sizes: Sequence[int],
        feeds: Sequence[tuple[PortSection, Sequence[int]]],
        regions: Sequence[tuple[Region, Sequence[int]]],
        last: Sequence[int] = (),
        probed: bool = False,
    ) -> None:
        self._sizes, self._nodes = sizes, len(sizes)
        self._kept: Sequence[slice] | None = None
        self.feeds = [feed for feed, _ in feeds]
        self._probes = sum(sizes[node] for node in last) * probed
        if probed:
            regions = [*regions, (_Probe([sizes[node] for node in last]), last)]
        self._regions: list[Region] = [*self.feeds, *(region for region, _ in regions)]
        self.elimination = Elimination(
            sizes,
            [nodes for _, nodes in (*feeds, *regions)],
            [len(feed.explicit) for feed in self.feeds]
            + [0] * (len(regions) - probed)
            + [self._probes] * probed,
            last,
        )
        check_size(self.elimination.widest, 4 * MOST_UNKNOWNS, "the unknowns coupled at once")

    def restricted(self, kept: Sequence[slice]) -> "Equations":
        """The same with only the ``kept`` functions of each aperture; the others come out as 0."""
        other = copy(self)
        other._kept = kept
        return other

    @property
    def whole(self) -> bool:
        """Whether it is not `restricted`."""
        return self._kept is None

    def solve(self, k: Array, keep: bool = False) -> Solution:
        """The S-matrix at these vacuum wavenumbers and, with ``keep``, the aperture fields."""
        return self._solve(k, [self._kept], keep)[0]

    def reduced(self, k: Array, keep: bool) -> Reduced:
        """The system as its low-rank terms see it, before they are loaded."""
        return self.elimination.run([self._admittances(k)], len(k), keep)[0]

    def solve_pair(self, k: Array, kept: Sequence[slice]) -> list[Solution]:
        """`solve` when `restricted`, and when not, from one set of admittances."""
        return self._solve(k, [kept, None], keep=False)

    def _solve(
        self, k: Array, choices: Sequence[Sequence[slice] | None], keep: bool
    ) -> list[Solution]:
        whole, elements = self._admittances(k), self.elimination.elements

        def part(kept: Sequence[slice], index: int) -> Admittances:
            return whole(index).restricted([kept[node] for node in elements[index]])

        systems = [whole if kept is None else partial(part, kept) for kept in choices]
        solutions = [self._loaded(k, each) for each in self.elimination.run(systems, len(k), keep)]
        for kept, solution in zip(choices, solutions, strict=True):
            for node, some in solution.unknowns.items():
                if kept is not None and node < self._nodes:
                    solution.unknowns[node] = np.zeros(
                        (len(k), self._sizes[node], some.shape[2]), complex
                    )
                    solution.unknowns[node][:, kept[node]] = some
        return solutions

    def _admittances(self, k: Array) -> Callable[[int], Admittances]:
        # Equal regions are one object, and the last few stamps are kept for their twins.
        admittances = lru_cache(maxsize=4)(lambda region: region.admittances(k))
        return lambda index: admittances(self._regions[index])

    def _loaded(self, k: Array, reduced: Reduced) -> Solution:
        s, currents = loaded(self.feeds, k, reduced, self._probes)
        return Solution(s, reduced.unknowns(currents(), self._nodes) if reduced.steps else {})


def loaded(
    feeds: Sequence[PortSection], k: Array, reduced: Reduced, probes: int = 0
) -> tuple[Array, Callable[[], Array]]:
    """S (f, out, in), and a way to the current in each low-rank term (f, term, in).

    With Z = VᵀA⁻¹V and the terms' strengths Δ, their voltages v solve (1 + ZΔ) v = Z b, where
    b = 2jk √Y for a unit wave. The feeds' terms come first, and the last ``probes`` are driven too.
    """
    wanted = np.concatenate(
        [reduced.terms[i].start + np.arange(len(x.carried)) for i, x in enumerate(feeds)]
    )
    drives, directs = zip(*(feed.drive(k) for feed in feeds), strict=True)
    leaving = np.hstack(drives)
    drive = (2j * k[:, None] * leaving)[:, None, :]

    impedance, strengths = reduced.impedance, reduced.strengths
    matrix = impedance * strengths[:, None, :] + np.eye(strengths.shape[1])
    sources = np.concatenate([wanted, np.arange(-probes, 0)])
    drive = np.concatenate([drive, np.ones((len(k), 1, probes))], axis=2)
    voltages = np.linalg.solve(matrix, impedance[:, :, sources]) * drive
    s, start = leaving[:, :, None] * voltages[:, wanted, : len(wanted)], 0
    for direct in directs:
        mine = slice(start, start := start + direct.shape[1])
        s[:, mine, mine] += direct

    def currents() -> Array:
        found: Array = -strengths[:, :, None] * voltages
        found[:, sources, np.arange(len(sources))] += drive[:, 0]
        return found

    return s, currents
