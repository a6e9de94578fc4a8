"""Sums for round apertures on the axis of a round guide: one list of modes a harmonic.

The tail of a sum is measured, as `rule` describes, unless it is known. It is known for plain discs
whose rims the sum can tell from the wall and from each other. It is then an integral over the
transforms' envelopes, and the sum may stop far sooner.
"""

import math
from dataclasses import dataclass
from itertools import combinations
from typing import Protocol, cast

import numpy as np

from gsm.bases.basis import Placed
from gsm.bases.envelope import LOWEST, TailGrid
from gsm.bases.harmonics import RoundBasis
from gsm.bases.summation import (
    TAIL_NODES,
    TAPER_START,
    Pairs,
    Weight,
    probe,
    tail_weights,
    taper,
    weighted_products,
)
from gsm.core.arrays import Array
from gsm.core.resolution import Resolution
from gsm.modal.guide import TOUCHING
from gsm.modal.modes import CrossSection, ModeSet

_SILENT = 22.0  # radians that a term must turn through within the reach, for the taper to hide it


class Round(Protocol):
    """What the sums ask of a round guide."""

    @property
    def radii(self) -> tuple[float, float]: ...

    @property
    def size(self) -> float: ...

    def same_outline(self, other: CrossSection) -> bool: ...

    def family(self, order: int, rotated: bool, limit: float) -> ModeSet: ...


@dataclass(frozen=True)
class _Family:
    """The TE or the TM modes of one harmonic, and the functions of each basis that meet them."""

    harmonic: tuple[int, bool]
    tm: bool
    first: int  # the index n of the lowest
    rows: slice  # among all the wavenumbers
    overlaps: dict[int, tuple[slice, Array]]


class RadialSum:
    """See `FarSum`. ``depths`` are the apertures' z."""

    def __init__(
        self,
        guide: Round,
        apertures: list[Placed],
        depths: list[float],
        exact: float,
        resolution: Resolution,
    ) -> None:
        given = [cast(RoundBasis, aperture.basis) for aperture in apertures]
        self._bases = [basis for i, basis in enumerate(given) if basis not in given[:i]]
        self._which = [self._bases.index(basis) for basis in given]
        self._guide, self._exact = guide, exact
        measured = max(exact / TAPER_START, *(basis.reach for basis in self._bases))
        known = max(exact / TAPER_START, _reach_to_known_tail(guide, given, depths, resolution))
        self.known = known < 2 * measured
        reach = known if self.known else measured

        self._families: list[_Family] = []
        columns = [basis.columns() for basis in self._bases]
        kc, stop = [], 0
        for harmonic in sorted({each for places in columns for each in places}):
            modes = guide.family(*harmonic, reach)
            met = {
                i: (places[harmonic].start, self._bases[i].on_axis(modes, *harmonic))
                for i, places in enumerate(columns)
                if harmonic in places
            }
            tms = int(np.count_nonzero(modes.tm))
            for tm, at, count in ((False, 0, len(modes) - tms), (True, len(modes) - tms, tms)):
                if count:
                    overlaps = {
                        i: (slice(start + runs[tm][0].start, start + runs[tm][0].stop), runs[tm][1])
                        for i, (start, runs) in met.items()
                    }
                    rows = slice(stop + at, stop + at + count)
                    self._families.append(_Family(harmonic, tm, int(modes.n[at]), rows, overlaps))
            kc.append(modes.kc)
            stop += len(modes)

        # Wavenumbers past the modes' own serve the tail.
        self._tails: dict[float, tuple[slice, TailGrid]] = {}
        steps = []
        if self.known:
            top = max(basis.top_order for basis in self._bases)
            for size in {basis.shape.size for basis in self._bases}:
                grid = TailGrid.around(reach * size / 2, max(7 * resolution.fineness**0.5, top / 6))
                t, step = grid.rule
                self._tails[size] = slice(start := sum(map(len, kc)), start + len(t)), grid
                kc.append(t * (2 / size))
                steps.append(step)
        else:
            kc.append(TAIL_NODES * reach)
        self._kc = np.concatenate(kc)
        self._shares = taper(self._kc / reach)
        if self.known:
            self._shares[stop:] = (1 - self._shares[stop:]) * np.concatenate(steps)
        else:
            self._probed = probe(self._kc / reach)

    def overlaps(self, modes: ModeSet) -> list[Array] | None:
        """See `FarSum.overlaps`."""
        if not len(modes) or modes.kc.max() > self._exact:
            return None
        found = [np.zeros((len(modes), basis.size)) for basis in self._bases]
        kinds = 4 * modes.m + 2 * modes.rotated + modes.tm
        for family in self._families:
            order, rotated = family.harmonic
            mine = (kinds == 4 * order + 2 * rotated + family.tm).nonzero()[0]
            rows = modes.n[mine] - family.first
            for i, (columns, overlaps) in family.overlaps.items():
                found[i][mine, columns] = overlaps[rows]
        return [found[i] for i in self._which]

    def blocks(self, weight: Weight, pairs: Pairs) -> list[Array]:
        """See `FarSum.blocks`."""
        plain = weight(self._kc)
        weights = plain[0] * self._shares, plain[1] * self._shares
        wanted = [(self._which[i], self._which[j]) for i, j in pairs]
        blocks = {}
        for i, j in set(wanted):
            a, b = self._bases[i], self._bases[j]
            block = blocks[i, j] = np.zeros((len(plain[0]), a.size, b.size), plain[0].dtype)
            for family in self._families:
                if i not in family.overlaps or j not in family.overlaps:
                    continue
                (rows, left), (columns, right) = family.overlaps[i], family.overlaps[j]
                mine = weights[family.tm][:, family.rows]
                if not self.known:
                    # Overlaps with TE modes fall one power faster.
                    power = a.decay + b.decay + 2 * (not family.tm)
                    tail = plain[family.tm][:, -len(TAIL_NODES) :] @ tail_weights(power)
                    mine = mine + tail[:, None] * self._probed[family.rows]
                elif a.shape.same_outline(b.shape):
                    nodes, grid = self._tails[a.shape.size]
                    flush = self._guide.same_outline(a.shape)
                    tails = [weights[family.tm][:, nodes]] * (2 - flush)
                    mine = np.concatenate([mine, *tails], axis=1)
                    key = family.harmonic[0], flush, grid
                    left = np.concatenate([left, a.envelopes(*key)[family.tm]])
                    right = (
                        left if i == j else np.concatenate([right, b.envelopes(*key)[family.tm]])
                    )
                block[:, rows, columns] += weighted_products(left, mine, right)
        return [blocks[pair] for pair in wanted]


def _reach_to_known_tail(
    guide: Round, bases: list[RoundBasis], depths: list[float], resolution: Resolution
) -> float:
    """The wavenumber at which a sum may end, if envelopes give its tail; infinite if none can."""
    inner, outer = guide.radii
    if inner:
        return math.inf
    silent = _SILENT * resolution.fineness**0.8
    radii = [basis.shape.size / 2 for basis in bases]
    reach = max(
        max(1.1 * basis.top_order, LOWEST) / TAPER_START / radius
        for basis, radius in zip(bases, radii, strict=True)
    )
    # Each distance is from a rim to another, or to an image in the wall or the axis. A distance
    # along the guide counts for more, since the terms then decay.
    gaps = [2 * radius for radius in radii]
    gaps += [2 * (outer - radius) for radius in radii if outer - radius > TOUCHING * guide.size]
    gaps += [
        math.hypot(radii[i] - radii[j], 2.5 * (depths[i] - depths[j]))
        for i, j in combinations(range(len(bases)), 2)
        if not bases[i].shape.same_outline(bases[j].shape)
    ]
    return max(reach, silent / max(min(gaps), 1e-300))
