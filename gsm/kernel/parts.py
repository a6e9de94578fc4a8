"""The two kinds of part that are not uniform guide, and what the kernel asks of each."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Protocol, TypeAlias

from gsm.bases.basis import Placed
from gsm.core.arrays import Array
from gsm.core.resolution import Discretisation
from gsm.core.symmetry import Symmetry
from gsm.kernel.mouth import Mouth
from gsm.linalg.elimination import Admittances
from gsm.modal.guide import Guide
from gsm.modal.modes import ModeSet

# Maps vacuum wavenumbers to S[f, out, in], port by port. It may have the attributes ``work`` and
# ``entries``, the operations and the memory that one frequency takes, and ``radiated``: for each
# mouth that it feeds, the mouth and the codes of its channels, whose amplitudes follow as further
# rows.
Solver: TypeAlias = Callable[[Array], Array]


class Scatterer(ABC):
    """A part that brings its own generalized S-matrix."""

    approximate = False  # whether the matrix depends on the resolution
    analytic = False  # whether it is known to be meromorphic between its ports' cut-offs

    @property
    def symmetry(self) -> Symmetry:
        """What the part conserves."""
        return Symmetry()

    @property
    def length(self) -> float | None:
        """From its first port to its second, if it is a straight piece of metal."""
        return None

    def known(self, port: int) -> ModeSet | None:
        """The modes that a port (from 0) scatters, or None for all. It absorbs the others."""
        return None

    def uncertainty(self, k: Array) -> Array | float:
        """An error in the matrix that no resolution removes, at these vacuum wavenumbers."""
        return 0.0

    def description(self, k: float) -> object:
        """Plain values that tell it from other parts of its kind, at a vacuum wavenumber."""
        return None

    def differs(self, other: "Scatterer") -> bool:
        """Whether its matrix may not be that of ``other``."""
        return True

    def fused(
        self, port: int, guide: Guide, gap: float, other: "Scatterer", entry: int
    ) -> "Scatterer | None":
        """One two-port for this, a ``gap`` of guide and ``other``, if that solves better."""
        return None

    @abstractmethod
    def prepare(
        self, modes: Sequence[ModeSet], setting: Discretisation, like: object = None
    ) -> Solver:
        """The solver for these modes; with the orders of ``like``, if that is an earlier one."""


class Region(Protocol):
    """What couples the apertures on a boundary.

    It may have the attribute ``sum_converged``: true if its own error is far below its functions'.
    """

    def __hash__(self) -> int: ...

    def admittances(self, k: Array) -> Admittances:
        """The admittances at these vacuum wavenumbers."""


class Volume(ABC):
    """A space whose admittance on any apertures in its faces is known."""

    @property
    def mouth(self) -> "Mouth | None":
        """Where it radiates, if it does."""
        return None

    @abstractmethod
    def description(self, k: float) -> object:
        """Plain values that tell it from other volumes, at a vacuum wavenumber."""

    @abstractmethod
    def region(self, faces: Sequence[Sequence[Placed]], setting: Discretisation) -> Region:
        """Its model, with the apertures numbered face by face."""
