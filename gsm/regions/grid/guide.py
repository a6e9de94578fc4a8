"""A guide and an aperture as a grid holds them, in the forms that the kernel's sections take."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from gsm.bases.basis import Basis, Placed
from gsm.bases.capabilities import HasFastSums
from gsm.bases.edges import CORNER
from gsm.bases.sums.direct import DirectSum
from gsm.core.arrays import Array, Point
from gsm.core.resolution import Discretisation, Resolution
from gsm.core.symmetry import EVERY_MODE, ModeClass
from gsm.modal.guide import Guide
from gsm.modal.modes import CrossSection, ModeSet
from gsm.modal.outline import Outline
from gsm.regions.grid.modes import GridModes
from gsm.regions.grid.plane import GridPlane


class GridShape:
    """What some ``guides`` have in common on a grid, measured from the centre of the first.

    Its modes are the first guide's, the true ones up to ``limit``.
    """

    def __init__(self, plane: GridPlane, guides: tuple[Guide, ...], limit: float = 0.0) -> None:
        self.plane, self.guides, self._limit = plane, guides, limit
        self.free = np.flatnonzero(np.all([plane.free(guide) for guide in guides], axis=0))

    @cached_property
    def solved(self) -> GridModes:
        """The modes."""
        return GridModes(self.plane, self.guides[0], self._limit)

    def carried(self, modes: ModeSet) -> ModeSet:
        """Some true modes, as those of `guide`."""
        every = self.guide.spectrum(np.inf)
        return every[every.find(modes)]

    @property
    def guide(self) -> "GridGuide":
        """As a guide, with the first one's filling and metal."""
        first = self.guides[0]
        return GridGuide(
            self,
            eps_r=first.eps_r,
            loss_tangent=first.loss_tangent,
            conductivity=first.conductivity,
            roughness=first.roughness,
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
        modes = self.grid.solved.modes
        return replace(modes[modes.kc <= limit], guide=self)

    def field(self, modes: ModeSet, x: Array, y: Array) -> tuple[Array, Array]:
        solved = self.grid.solved
        return solved.field(solved.modes.find(modes), x, y)

    def wall_currents(self, modes: ModeSet) -> tuple[Array, Array]:
        """Each true mode's are scaled to its true loss, so that it meets a line with no step."""
        found, named = super().wall_currents(modes), modes.m >= 0
        if not named.any():
            return found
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
        self.shape, self.free = common.guide, common.free
        # Cells differ in size by decades, so each function is scaled by its own admittance.
        sizes = (
            np.where(x.modes.tm, top**2 / x.modes.kc, x.modes.kc) @ self._columns(x) ** 2
            for x in (first.solved, second.solved)
        )
        self.scales = 1 / np.sqrt(sum(sizes))

    def _columns(self, solved: GridModes, rows: Array | slice = slice(None)) -> Array:
        return np.asarray(solved.overlaps[rows][:, np.searchsorted(solved.free, self.free)])

    @property
    def size(self) -> int:
        return len(self.free)

    def overlaps(self, modes: ModeSet, centre: Point) -> Array:
        assert isinstance(modes.guide, GridGuide)
        solved = modes.guide.grid.solved
        return np.asarray(self._columns(solved, solved.modes.find(modes)) * self.scales)

    def _stretched(self, shape: Guide) -> Basis:
        raise NotImplementedError("a moved grid is built anew")


def wavenumbers(
    guides: Sequence[Guide], carried: Sequence[ModeSet], setting: Discretisation
) -> tuple[float, float, float]:
    """The top wavenumber in the fillings, the kc to resolve, and that of the last true mode."""
    top = setting.band[1] * max(guide.eps_r for guide in guides) ** 0.5
    fastest = max(top, *(float(each.kc.max(initial=0)) for each in carried))
    # The highest modes that are carried arrive so faint that they need not be resolved well.
    resolved = top + (8 + 3 * setting.resolution.level) / min(guide.size for guide in guides)
    return top, min(fastest, resolved), max(1.2 * top, 1.001 * fastest)
