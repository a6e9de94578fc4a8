"""How finely one pass of the solver resolves the fields."""

from dataclasses import dataclass, replace

from gsm.core.arrays import Point
from gsm.core.errors import GsmError, TooLargeError, counting
from gsm.core.symmetry import ModeClass

MOST_UNKNOWNS = 3000  # on one aperture, in one mode class
MOST_STORED = 40_000_000  # the sum of their squares over a whole device
MOST_PARTS = 50_000  # in a device
MOST_MODES = 400_000  # in one list
MOST_ENTRIES = 2**28  # in a result, or in any other array: 4 GiB
MOST_POINTS = 1_000_000  # in a study or a cut


@dataclass(frozen=True)
class Truncation:
    """The thesis's fixed truncation, for convergence studies (Masterman 1969, §2.2.2).

    Every guide keeps ``modes`` modes (p), and every aperture takes the first ``functions`` modes
    of a guide of its own shape as its functions (q). Both count only modes that symmetry lets
    couple. In an E-plane structure a TE and TM pair counts once, as the thesis's LSE mode does.
    """

    modes: int
    functions: int

    def __post_init__(self) -> None:
        counting("Truncation", "modes", self.modes)
        counting("Truncation", "functions", self.functions)


def checked_truncation(value: object) -> Truncation | None:
    """``value`` if it is a truncation or None."""
    if value is not None and not isinstance(value, Truncation):
        raise GsmError(f"truncation must be a Truncation(modes, functions), not {value!r}")
    return value


@dataclass(frozen=True)
class Resolution:
    """One rung of a part's ladder.

    Every approximation in the part tightens with ``level``, so the change from one level to
    the next measures all of them together.
    """

    level: int
    truncation: Truncation | None = None
    meshed: int | None = None  # the level of three-dimensional meshes, if it is another

    @property
    def fineness(self) -> float:
        """The factor by which orders grow."""
        return float(1.42**self.level)

    @property
    def neglect(self) -> float:
        """The relative size of what may be dropped or interpolated."""
        return max(10.0 ** (-4 - self.level), 1e-14)


@dataclass(frozen=True)
class Discretisation:
    """What a part's model is built for."""

    band: Point  # the lowest and highest vacuum wavenumber
    mode_class: ModeClass
    resolution: Resolution

    def at_level(self, level: int) -> "Discretisation":
        """The same at another level."""
        if level == self.resolution.level:
            return self
        return Discretisation(self.band, self.mode_class, replace(self.resolution, level=level))


def check_size(count: float, limit: int, what: str) -> None:
    """Refuses work that is too large, before it is allocated."""
    if count > limit:
        raise TooLargeError(f"{what} would number {count:,.0f}, and the limit is {limit:,}")
