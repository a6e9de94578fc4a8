"""The base of the guides whose modes have no closed form."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import ClassVar, Self

import numpy as np

from gsm.core.arrays import Array, Point
from gsm.core.resolution import check_size
from gsm.core.symmetry import EVERY_MODE, ModeClass, Symmetry
from gsm.guides.meshed.boundary import Shape
from gsm.guides.meshed.spectrum import (
    DEGENERATE,
    Problem,
    cutoffs,
    elements_of,
    line_vectors,
    solved,
)
from gsm.modal.guide import TOUCHING, Guide
from gsm.modal.modes import CrossSection, ModeSet

_MOST_MODES = 1500
_shape = lru_cache(maxsize=128)(Shape)  # so that equal guides share what a shape has worked out


@dataclass(frozen=True, repr=False)
class MeshedGuide(Guide):
    """Each mode takes the name and the sign of the `namesake`'s mode of the same kind, symmetry and
    rank. The first few dozen cut-offs are good to a few parts in a million.
    """

    degenerate: ClassVar[float] = DEGENERATE

    @property
    def namesake(self) -> Guide:
        """A rectangular or a circular guide, placed from this one's centre."""
        raise NotImplementedError

    @cached_property
    def _problem(self) -> Problem:
        return Problem(_shape(self.outline), self.namesake, None, self.outline_text())

    @cached_property
    def half_extent(self) -> Point:
        return super().half_extent

    def same_outline(self, other: CrossSection) -> bool:
        if not isinstance(other, MeshedGuide) or type(self) is not type(other):
            return False
        mine, theirs = self.outline.samples, other.outline.samples
        return len(mine) == len(theirs) and bool(
            np.abs(mine - theirs).max() <= TOUCHING * self.size
        )

    def symmetry(self, shape: Guide) -> Symmetry:
        centred = np.abs(np.subtract(shape.centre, self.centre)) <= TOUCHING * self.size
        x, y = (centred & self._problem.shape.mirrors).tolist()
        return Symmetry((x, y))

    def labels(self, m: int, n: int, rotated: bool) -> ModeClass:
        problem = self._problem
        if m == 0 >= n:
            return ModeClass(problem.lines[-n])
        parity = zip(
            problem.namesake.labels(m, n, rotated).parity, problem.shape.mirrors, strict=True
        )
        x, y = (each if mirrored else None for each, mirrored in parity)
        return ModeClass((x, y))

    def spectrum(self, limit: float, mode_class: ModeClass = EVERY_MODE) -> ModeSet:
        check_size(limit**2 * self.area / (2 * np.pi), _MOST_MODES, f"the modes of {self}")
        problem = self._problem
        n = -np.flatnonzero([each in problem.parities(mode_class) for each in problem.lines])
        lines = ModeSet(self, np.zeros(len(n)), n <= 0, 0 * n, n, n > 0, np.zeros((len(n), 2)))
        modes = ModeSet.join([lines, *cutoffs(problem, limit, mode_class)])
        return modes[modes.kc <= limit]

    def select(self, tm: bool, m: int, n: int, rotated: bool) -> ModeSet | None:
        if m == 0 >= n:
            lines = self.spectrum(0.0)
            return lines[lines.n == n] or None
        if (name := self.namesake.select(tm, m, n, rotated)) is None:
            return None
        limit, mode_class = float(name.kc[0]), self.labels(m, n, bool(name.rotated[0]))
        while (place := (modes := self.spectrum(limit, mode_class)).find(name))[0] < 0:
            limit *= 1.3
        return modes[place]

    def same_modes(self, modes: ModeSet) -> ModeSet:
        old = modes.guide
        assert isinstance(old, MeshedGuide)
        if self.outline == old.outline:
            return replace(modes, guide=self)
        near, parities = self._like(old), {each.parity for each in modes.labels()}
        limit = 1.001 * float(modes.kc.max(initial=0))
        found = ModeSet.join([near.spectrum(limit, ModeClass(x)) for x in parities or [(1, 0)]])
        return found[found.find(modes)]

    def _like(self, old: "MeshedGuide") -> Self:
        """A copy that takes its meshes from a slightly different guide."""
        near = object.__new__(type(self))
        near.__dict__.update(
            self.__dict__, _problem=replace(self._problem, like=old._problem.shape)
        )
        return near

    def field(self, modes: ModeSet, x: Array, y: Array) -> tuple[Array, Array]:
        problem, groups = self._problem, defaultdict(list)
        keys = zip(
            modes.amplitude[:, 0].astype(int).tolist(),
            modes.tm.tolist(),
            modes.labels(),
            strict=True,
        )
        for row, (tier, tm, labels) in enumerate(keys):
            groups[tier].append((tm, labels.parity, row))
        flips = [(along < 0) & on for along, on in zip((x, y), problem.shape.mirrors, strict=True)]
        points = np.where(flips[0], -x, x) + 1j * np.where(flips[1], -y, y)
        slopes, potentials = np.zeros((len(modes), len(x)), complex), np.zeros((len(modes), len(x)))
        for tier, members in groups.items():
            rows = np.array([row for _, _, row in members])
            vectors = np.array(
                [self._vector(modes[[row]], tier, parity) for _, parity, row in members]
            )
            for some, values, vectors_there in elements_of(problem, tier).at(vectors.T, points):
                potentials[rows[:, None], some], slopes[rows[:, None], some] = values, vectors_there
            for axis, flipped in enumerate(flips):
                odd = np.array([parity[axis] == int(not tm) for tm, parity, _ in members])
                signs = np.where(odd[:, None] & flipped, -1, 1)
                potentials[rows] *= signs
                mirrored = slopes[rows].conj() * (2 * axis - 1)
                slopes[rows] = signs * np.where(flipped, mirrored, slopes[rows])
        slopes *= (np.where(modes.tm, 1, 1j) / np.where(modes.kc > 0, modes.kc, 1))[:, None]
        return np.stack([slopes.real, slopes.imag], axis=1), potentials

    def _vector(self, mode: ModeSet, tier: int, parity: tuple[int | None, int | None]) -> Array:
        problem = self._problem
        if not mode.kc[0]:
            return line_vectors(problem, parity)[:, problem.lines[: -mode.n[0]].count(parity)]
        found = solved(problem, bool(mode.tm[0]), parity, tier)
        return found.vectors[:, int(np.argmax(found.modes.codes == mode.codes[0]))]

    def quadrature(self, modes: ModeSet, other: ModeSet) -> tuple[Array, Array, Array]:
        problem, tier = self._problem, 0
        while 2 * problem.limit(tier) < modes.kc.max(initial=0) + other.kc.max(initial=0):
            tier += 1
        samples = elements_of(problem, tier).samples
        points = np.concatenate([each.points.ravel() for each in samples])
        weights = np.concatenate([each.weights.ravel() for each in samples])
        for way, mirrored in zip((-1, 1), problem.shape.mirrors, strict=True):
            if mirrored:
                points, weights = np.append(points, way * points.conj()), np.tile(weights, 2)
        return points.real, points.imag, weights
