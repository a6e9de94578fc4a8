"""What a set of aperture functions supplies, and what it may know of its surroundings."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING

from gsm.core.arrays import Array, Point
from gsm.modal.guide import Guide
from gsm.modal.modes import ModeSet


@dataclass(frozen=True)
class Neighbour:
    """An aperture in a near plane."""

    shape: Guide
    distance: float
    beyond: Guide  # what it opens into


@dataclass(frozen=True)
class Surroundings:
    """The surroundings of an aperture, in a frame centred on it."""

    sides: tuple[Guide, ...]  # the guides that it joins
    depths: tuple[float, ...]  # how far each runs before the next plane
    siblings: tuple[Guide, ...]  # other apertures in the same plane
    neighbours: tuple[Neighbour, ...]
    wavenumber: float  # the fastest variation that arrives from afar
    vertices: tuple[Point, ...] = ()  # on its rim, where the field is more singular


class Basis(ABC):
    """Real functions on an aperture centred on the origin. Equal bases compare and hash equal."""

    shape: Guide

    if TYPE_CHECKING:

        @property
        def decay(self) -> float:
            """The exponent of the sharpest edge."""

    @property
    @abstractmethod
    def size(self) -> int:
        """The number of functions."""

    @abstractmethod
    def overlaps(self, modes: ModeSet, centre: Point) -> Array:
        """∫ e·f dS, (mode, function), with the aperture at ``centre`` in the modes' guide."""

    @property
    def coarser(self) -> slice | None:
        """Those of its functions that make the basis of the level below, if it holds them."""
        return None

    def fitted(self, shape: Guide) -> "Basis":
        """The same functions, stretched over a slightly different shape."""
        return self if shape == self.shape else self._stretched(shape)

    @abstractmethod
    def _stretched(self, shape: Guide) -> "Basis": ...


@dataclass(frozen=True)
class Placed:
    """A basis at a position in the end of a guide, measured from the guide's centre."""

    basis: Basis
    centre: Point
    overlay: bool = False  # whether it lies within another's opening

    @property
    def shape(self) -> Guide:
        """The aperture where it sits."""
        return self.basis.shape.at(*self.centre)

    def overlaps(self, modes: ModeSet) -> Array:
        """(mode, function)."""
        return self.basis.overlaps(modes, self.centre)
