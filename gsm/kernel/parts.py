"""What the kernel asks of anything in a layout.

A `Part` is geometry. Refinement, gradients, fields and fingerprints each walk `Layout.parts`, and
ask a part only what stands here. Sections, openings and volumes are solved together, in an
aperture system; a scatterer prepares a `Solver` of its own.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple

from gsm.bases.basis import Placed
from gsm.core.arrays import Array, Point
from gsm.core.resolution import MOST_UNKNOWNS, Discretisation
from gsm.core.symmetry import Symmetry
from gsm.kernel.mouth import Mouth
from gsm.kernel.space import Interior, Solid
from gsm.linalg.elimination import Admittances
from gsm.modal.guide import Guide
from gsm.modal.modes import ModeSet


class Part(ABC):
    """A section, an opening, a volume or a scatterer."""

    approximate = False  # whether it has a ladder of discretisations

    @property
    def symmetry(self) -> Symmetry:
        """What the part conserves."""
        return Symmetry()

    @property
    @abstractmethod
    def solid(self) -> Solid | None:
        """The space that it takes; None if it has no shape, and so no fields."""

    @abstractmethod
    def description(self, k: float) -> Sequence[object] | None:
        """Plain values that tell it from other parts of its kind, at a vacuum wavenumber."""

    def differs(self, other: "Part") -> bool:
        """Whether its response may not be that of ``other``. Gradients skip only what does not."""
        return True

    def alike(self, other: "Part") -> bool:
        """Whether ``other``, which differs by a hair, can be solved in the same way."""
        return self.symmetry == other.symmetry

    def distance(self, other: "Part") -> float:
        """The relative size of the move to a part that is `alike`; 0 if it cannot tell."""
        return 0.0


class Inside(NamedTuple):
    """The field in a scatterer, and that of the modes which fade unseen beyond each port."""

    field: Interior
    beyond: Sequence[Interior]  # each in its port's frame


class Solver(ABC):
    """The response of some parts, in one mode class and at one level of their ladder."""

    work = 0  # operations at one frequency
    entries = 0  # numbers held for one frequency
    broad = False  # whether radiation damps all its resonances
    radiated: Sequence[tuple[Mouth, Array]] = ()  # each mouth that it feeds, and channel codes

    @abstractmethod
    def __call__(self, k: Array) -> Array:
        """S (frequency, out, in), port by port; and below it, the radiated channels' amplitudes."""

    def fit(self, count: int) -> Callable[[Array, float], Array] | None:
        """A quicker way through ``count`` frequencies, if any, which takes the error it may add."""
        return None

    def inside(self, k: float, incident: Array) -> Inside | None:
        """The fields for these waves (in,), if its part has a `Part.solid`."""
        return None


class Scatterer(Part):
    """A part that brings its own generalized S-matrix."""

    analytic = False  # whether it is known to be meromorphic between its ports' cut-offs
    sharp = False  # whether an edge on a port's plane sends many modes to a close neighbour
    meshed = False  # whether it is meshed in three dimensions, and so climbs a ladder of its own
    most_modes = MOST_UNKNOWNS  # at one port, in one mode class

    @property
    def settled(self) -> bool:
        """Whether it calls nothing of the user's, which might change after `Component.solve`."""
        return False

    @property
    def detail(self) -> float:
        """kc times the guide's size, of the last mode that goes to a close neighbour at level 0."""
        return 8.0

    def known(self, port: int) -> ModeSet | None:
        """The modes that a port (from 0) scatters, or None for all. It absorbs the others."""
        return None

    def clearance(self, port: int) -> tuple[float, float]:
        """The length of plain guide that it holds at a port, and of nearly plain guide behind it.

        Modes fade along these as they do along the section outside.
        """
        return 0.0, 0.0

    def uncertainty(self, k: Array) -> Array | float:
        """An error in the matrix that no resolution removes, at these vacuum wavenumbers."""
        return 0.0

    def fused(
        self, port: int, guide: Guide, gap: float, other: "Scatterer", entry: int
    ) -> "Scatterer | None":
        """One two-port for this, a ``gap`` of guide and ``other``, if that solves better."""
        return None

    def extended(self, port: int, gap: float, opening: Guide, beyond: Guide) -> "Scatterer | None":
        """This, a ``gap`` of a port's guide and a plane, if that solves better as one part.

        The plane's ``opening`` and the guide ``beyond`` it are placed from that port's centre.
        """
        return None

    @abstractmethod
    def prepare(
        self, modes: Sequence[ModeSet], setting: Discretisation, like: Solver | None = None
    ) -> Solver:
        """The solver for these modes; with the orders of ``like``, if that is given."""


class Region(ABC):
    """What couples the apertures on a boundary: A(i, j) = ∮ fᵢ·(jk H(fⱼ) × n) dS."""

    sum_converged = False  # whether its own error is far below that of the functions

    @abstractmethod
    def admittances(self, k: Array) -> Admittances:
        """The blocks of A at these vacuum wavenumbers."""


class VolumeModel(Region):
    """A volume's region. ``fields`` are its apertures' coefficients, each (f, function, in)."""

    conductivity = math.inf  # of its walls
    decay = 1.0  # the exponent of its sharpest edge

    def wall_integrals(self, k: Array, fields: Sequence[Array], cutoff: float) -> Array:
        """∮ Bₐ·B_b over lossy walls, less what the admittances hold; (2, f, in, in).

        The first sums modes up to ``cutoff``, and the second up to half of it.
        """
        raise NotImplementedError

    def interior(self, k: float, fields: Sequence[Array], cutoff: float) -> Interior | None:
        """The field for one frequency and input, if its volume has a `Part.solid`."""
        return None


class Volume(Part):
    """A space whose admittance on any apertures in its faces is known."""

    approximate = True

    @property
    def mouth(self) -> Mouth | None:
        """Where it radiates, if it does."""
        return None

    def vertices(self, face: int) -> Sequence[Point]:
        """The points of a face at which the field is more singular than along an edge."""
        return ()

    @abstractmethod
    def region(self, faces: Sequence[Sequence[Placed]], setting: Discretisation) -> VolumeModel:
        """Its model, with the apertures numbered face by face."""
