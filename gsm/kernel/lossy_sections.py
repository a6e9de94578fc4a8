"""Sections with lossy metal, which `walls` describes. To the kernel they are like any others."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gsm.bases.basis import Placed
from gsm.bases.summation import weighted_products
from gsm.core.arrays import Array
from gsm.core.resolution import Discretisation
from gsm.kernel.geometry import End
from gsm.kernel.section import GuideModel, InnerSection, PortSection
from gsm.kernel.walls import FaceMetal, Walls
from gsm.linalg.elimination import Admittances, LowRankTerms
from gsm.modal.guide import Guide
from gsm.modal.line import squares, two_port
from gsm.modal.modes import ModeSet


class Lining(NamedTuple):
    """A section's faces, the kc out to which its loss is summed, and its `Section.beyond`."""

    faces: tuple[FaceMetal, ...]
    cutoff: float
    beyond: float

    @classmethod
    def of(cls, first: End, cutoff: float) -> "Lining | None":
        """From the face ``first`` on; None if nothing there is lossy, as with no ``cutoff``."""
        if not cutoff:
            return None
        faces = tuple(FaceMetal.of(end) for end in (first, first.opposite) if not end.terminal)
        lossy = first.section.guide.conductivity < math.inf or any(x.weight for x in faces)
        return cls(faces, cutoff, first.section.beyond) if lossy else None


def inner_section(
    guide: Guide,
    length: float,
    faces: Sequence[Sequence[Placed]],
    setting: Discretisation,
    lining: Lining | None,
) -> InnerSection:
    """One of either kind."""
    if lining is None:
        return InnerSection(guide, length, faces, setting)
    return _LossyInner(guide, length, faces, setting, lining)


def port_section(
    guide: Guide,
    length: float,
    apertures: Sequence[Placed],
    carried: ModeSet,
    setting: Discretisation,
    lining: Lining | None,
) -> PortSection:
    """One of either kind."""
    if lining is None:
        return PortSection(guide, length, apertures, carried, setting)
    return _LossyPort(guide, length, apertures, carried, setting, lining)


def _spans(model: GuideModel) -> list[slice]:
    starts = np.cumsum([0, *(each.basis.size for each in model.apertures)]).tolist()
    return [slice(*pair) for pair in pairwise(starts)]


def _far_block(
    model: GuideModel,
    walls: Walls,
    pair: tuple[int, int],
    at: tuple[slice, slice],
    k: Array,
    impedance: Array,
) -> Array:
    """The far modes' admittance, with their loss."""
    lost = walls.far[:, at[0], at[1]]
    tables, shares = [lost], [-impedance * walls.smooth.shares(k)]
    if pair in model.far:
        tables.append(model.far[pair])
        shares.append(model.smooth.shares(k))
    table = np.concatenate(tables)
    block = np.hstack(shares) @ table.reshape(len(table), -1)
    return np.asarray(block.reshape(len(k), *lost.shape[1:]))


def _with_series(own: Array, mutual: Array, y: Array, first: Array, second: Array) -> list[Array]:
    """A line's admittances (1, 1), (1, 2) and (2, 2), behind an impedance at each end."""
    square = y * y
    scale = 1 / (1 + own * (first + second) + first * second * square)
    return [(own + second * square) * scale, mutual * scale, (own + first * square) * scale]


class _LossyInner(InnerSection):
    def __init__(
        self,
        guide: Guide,
        length: float,
        faces: Sequence[Sequence[Placed]],
        setting: Discretisation,
        lining: Lining,
    ) -> None:
        super().__init__(guide, length, faces, setting)
        self._walls, self._spans = Walls(self, self.near, *lining), _spans(self)
        self._mirrored = faces[0] == faces[1] and lining.faces[0] == lining.faces[1]

    def admittances(self, k: Array) -> Admittances:
        walls, impedance = self._walls, self._walls.impedance(k)
        gamma, y = walls.lines(k, impedance)
        line = *two_port(gamma, y, self.length), y
        weights = _with_series(*line, *(impedance * each for each in walls.series))
        x, rest, blocks = walls.shifted(k, impedance), None, dict[tuple[int, int], Array]()
        if walls.holes or len(walls.pairs.first):
            rest = self._rest(k, impedance, gamma, line)
        half = len(self.sides) // 2
        for i, j in self._own + self._mutual:
            if self._mirrored and i >= half:
                blocks[i, j] = blocks[i - half, j - half]
                continue
            rows, columns = at = self._spans[i], self._spans[j]
            loaded = weights[self.sides[i] + self.sides[j]][:, :, None] * x[:, :, columns]
            blocks[i, j] = block = x[:, :, rows].mT @ loaded
            block += _far_block(self, walls, (i, j), at, k, impedance)
            if rest is not None:
                block -= rest[:, rows, columns]
        return Admittances(blocks)

    def _rest(
        self, k: Array, impedance: Array, gamma: Array, line: tuple[Array, Array, Array]
    ) -> Array:
        """What degenerate pairs and holes take away, to first order.

        Their fields have the section's resonances, which a face of negative weight would undamp.
        So here each face counts as lossy.
        """
        walls, x = self._walls, self._walls.overlaps[0]
        series, second = impedance * np.abs(walls.series)[:, None], walls.signs < 0
        weights = np.stack(_with_series(*line, *series), axis=-1)
        currents = [weights[..., side + second] * x for side in (0, 1)]
        total = np.zeros((len(k), len(second), len(second)), complex)
        for side, (form, far) in walls.holes.items():
            coupled = np.tensordot(walls.smooth.shares(k), far, 1)
            total += currents[side].mT @ (form @ currents[side] + 2 * coupled)
        if len((pairs := walls.pairs).first):
            a, b = (x * (second == i) - series[i, :, :, None] * currents[i] for i in (0, 1))
            integrals = pairs.integrals(gamma, line[2], self.length) / 4
            for voltages, each in zip((a + b, a - b), integrals, strict=True):
                total += voltages[:, pairs.first].mT @ (each[..., None] * voltages[:, pairs.second])
        return np.asarray((total + total.mT) * (impedance[:, :, None] / 2))


class _LossyPort(PortSection):
    def __init__(
        self,
        guide: Guide,
        length: float,
        apertures: Sequence[Placed],
        carried: ModeSet,
        setting: Discretisation,
        lining: Lining,
    ) -> None:
        super().__init__(guide, length, apertures, carried, setting)
        self._exact = exact = self.near.union(carried)
        self._rows, self._spans = exact.find(self.explicit), _spans(self)
        self._walls = Walls(self, exact, *lining, self.explicit.find(exact) >= 0)

    def _lines(self, k: Array) -> tuple[Array, Array, Array, Array]:
        """ζ; then γ, y, and the share of the face's voltage that the line has."""
        impedance = self._walls.impedance(k)
        gamma, y = self._walls.lines(k, impedance)
        return impedance, gamma, y, 1 / (1 + impedance * self._walls.series[0] * y)

    def _shifted(self, k: Array, impedance: Array, y: Array) -> Array:
        walls = self._walls
        x = walls.shifted(k, impedance)
        for form, far in walls.holes.values():
            coupled = np.tensordot(walls.smooth.shares(k), far, 1)
            x -= impedance[:, :, None] * (coupled + form @ (y[:, :, None] * walls.overlaps[0]))
        return x

    def admittances(self, k: Array) -> Admittances:
        walls, exact, (impedance, gamma, y, share) = self._walls, self._exact, self._lines(k)
        y, live, plain = y * share, exact.kc < 1.1 * self.top, walls.overlaps[0]
        x = self._shifted(k, impedance, y)
        whole = x.mT @ (np.where(live, self.top, y)[:, :, None] * x)
        if len(exact) > (near := len(self.near)):  # the far sums hold these, without their loss
            medium, square = squares(exact[near:], k)
            held = np.sqrt(square) * np.where(exact.tm[near:], -medium / square, 1)
            whole -= weighted_products(plain[near:], held, plain[near:])
        for form, _ in walls.holes.values():  # the shift counts this twice
            currents = y[:, :, None] * plain
            whole += impedance[:, :, None] * (currents.mT @ (form @ currents))
        if len((pairs := walls.pairs).first):
            weights = impedance * pairs.integrals(gamma, y, math.inf)[0] / 2
            whole -= weighted_products(plain[pairs.first], weights, plain[pairs.second])
        blocks = {}
        for i, j in self._pairs:
            at = self._spans[i], self._spans[j]
            blocks[i, j] = whole[:, at[0], at[1]] + _far_block(
                self, walls, (i, j), at, k, impedance
            )
        return Admittances(blocks, LowRankTerms(self._split(x), self._rest(y)))

    def _rest(self, y: Array) -> Array:
        return np.asarray((y[:, self._rows] - self.top) * (self.explicit.kc < 1.1 * self.top))

    def strengths(self, k: Array) -> Array:
        _, _, y, share = self._lines(k)
        return self._rest(y * share)

    def _split(self, x: Array) -> list[Array]:
        explicit = x[:, self._rows].mT
        return [explicit[:, span] for span in self._spans]

    def couplings(self, k: Array) -> list[Array]:
        impedance, _, y, share = self._lines(k)
        return self._split(self._shifted(k, impedance, y * share))

    def drive(self, k: Array) -> tuple[Array, Array]:
        impedance, _, y, share = self._lines(k)
        rows, along = self._rows[: len(self.carried)], self.waves(k)[1]
        y, share = y[:, rows], share[:, rows]
        drive = np.sqrt(y / (1j * k[:, None])) * share * along
        direct = ((1 - 2 * share) * along**2)[:, :, None] * np.eye(len(rows))
        for form, _ in self._walls.holes.values():
            scaled = 2j * k[:, None] * impedance * drive
            direct += scaled[:, :, None] * form[np.ix_(rows, rows)] * drive[:, None]
        return drive, direct
