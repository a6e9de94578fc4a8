"""A guide and an aperture as a grid holds them, in the forms that the kernel's sections take."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from gsm.bases.basis import Basis, Placed
from gsm.bases.capabilities import HasFastSums
from gsm.bases.edges import CORNER
from gsm.bases.sums.direct import DirectSum
from gsm.core.arrays import Array, Point
from gsm.core.resolution import Resolution
from gsm.core.symmetry import EVERY_MODE, ModeClass
from gsm.modal.guide import Guide
from gsm.modal.modes import CrossSection, ModeSet
from gsm.modal.outline import Outline
from gsm.regions.grid.plane import GridPlane


class GridShape:
    """What some ``guides`` have in common on a grid, measured from the centre of the first.

    Its modes are the first guide's, the true ones up to ``limit``.
    """

    def __init__(self, plane: GridPlane, guides: tuple[Guide, ...], limit: float = 0.0) -> None:
        self.plane, self.guides, self._limit = plane, guides, limit
        self.free = np.flatnonzero(np.all([plane.free(guide) for guide in guides], axis=0))

    @cached_property
    def solved(self) -> tuple[ModeSet, Array]:
        """Every mode, and its overlaps with every function of the grid."""
        return self.plane.modes(self.guides[0], self._limit)

    @cached_property
    def coefficients(self) -> tuple[Array, Array]:
        """See `GridPlane.coefficients`."""
        return self.plane.coefficients(self.guides[0], *self.solved)

    @property
    def guide(self) -> "GridGuide":
        """As a guide, with the first one's filling and metal."""
        first = self.guides[0]
        return GridGuide(
            self,
            eps_r=first.eps_r,
            loss_tangent=first.loss_tangent,
            conductivity=first.conductivity,
        )


@dataclass(frozen=True, repr=False)
class GridGuide(Guide, HasFastSums):
    """A guide whose modes are the finitely many that a grid holds, in the grid's mode class."""

    grid: GridShape
    _checks: ClassVar = Guide._checks | {"grid": lambda part, name, value: value}

    @property
    def _true(self) -> Guide:
        return self.grid.guides[0]

    @property
    def outline(self) -> Outline:
        return self._true.outline

    @property
    def half_extent(self) -> Point:
        return self._true.half_extent

    @property
    def area(self) -> float:
        return float(self.grid.plane.quadrature(self.grid.guides)[2].sum())

    def outline_text(self) -> str:
        return self._true.outline_text()

    def covers(self, x: Array, y: Array) -> Array:
        return self._true.covers(x, y)

    def same_outline(self, other: CrossSection) -> bool:
        return isinstance(other, GridGuide) and np.array_equal(self.grid.free, other.grid.free)

    def quadrature(self, modes: ModeSet, other: ModeSet) -> tuple[Array, Array, Array]:
        x, y, weights = self.grid.plane.quadrature(self.grid.guides)
        return x - self._true.x, y - self._true.y, weights

    def spectrum(self, limit: float, mode_class: ModeClass = EVERY_MODE) -> ModeSet:
        modes = self.grid.solved[0]
        return replace(modes[modes.kc <= limit], guide=self)

    def field(self, modes: ModeSet, x: Array, y: Array) -> tuple[Array, Array]:
        rows, (e, psi) = self.grid.solved[0].find(modes), self.grid.coefficients
        return self.grid.plane.sampled(e[rows], psi[rows], x + self._true.x, y + self._true.y)

    def wall_currents(self, modes: ModeSet) -> tuple[Array, Array]:
        """Each true mode's are scaled to its true loss, so that it meets a line with no step."""
        found, named = super().wall_currents(modes), modes.m >= 0
        own = self._true.at(0.0, 0.0)
        for mine, true in zip(found, replace(modes[named], guide=own).wall_currents, strict=True):
            have, want = (np.linalg.norm(each, axis=1) for each in (mine[named], true))
            mine[named] *= (want / (have + 1e-300))[:, None]
        return found

    def sums_fast(self, shape: Guide) -> bool:
        return True

    def far_sum(
        self,
        apertures: list[Placed],
        depths: list[float],
        mode_class: ModeClass,
        exact: float,
        resolution: Resolution,
    ) -> DirectSum:
        return DirectSum(self.spectrum(np.inf), apertures)


class GridBasis(Basis):
    """The grid's functions that the metal of neither of two guides forbids."""

    decay = CORNER

    def __init__(self, first: GridShape, second: GridShape, top: float) -> None:
        common = GridShape(first.plane, first.guides + second.guides)
        self.shape, self._free = common.guide, common.free
        # Cells differ in size by decades, so each function is scaled by its own admittance.
        sides = first.solved, second.solved
        sizes = (np.where(m.tm, top**2 / m.kc, m.kc) @ x[:, self._free] ** 2 for m, x in sides)
        self._scales = 1 / np.sqrt(sum(sizes))

    @property
    def size(self) -> int:
        return len(self._free)

    def overlaps(self, modes: ModeSet, centre: Point) -> Array:
        assert isinstance(modes.guide, GridGuide)
        every, overlaps = modes.guide.grid.solved
        return np.asarray(overlaps[np.ix_(every.find(modes), self._free)] * self._scales)

    def _stretched(self, shape: Guide) -> Basis:
        raise NotImplementedError("a moved grid is built anew")
