"""What every cross-section supplies: its outline, its modes, and functions for its aperture."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Self, cast

import numpy as np
from scipy.special import jv

from gsm.core.arrays import Array, Point
from gsm.core.errors import GsmError, counting, finite, not_negative, positive
from gsm.core.symmetry import EVERY_MODE, Sector, Symmetry
from gsm.core.units import length_text, mm
from gsm.modal.modes import Mode, ModeSet, mode_name, parse_mode_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from gsm.bases.basis import Basis, Placed, Site
    from gsm.bases.spaces import Space
    from gsm.bases.sums.rule import FarSum
    from gsm.core.resolution import Resolution

TOUCHING = 1e-9  # lengths that differ by less than this share of a guide's size are equal
_CHECKS = {
    "x": finite,
    "y": finite,
    "loss_tangent": not_negative,
    "ridge_width": not_negative,
    "crossbar": not_negative,
}


@dataclass(frozen=True, kw_only=True, repr=False)
class Guide(ABC):
    """A uniform metal guide, or the shape of an aperture.

    ``x`` and ``y`` place the centre. ``eps_r`` and ``loss_tangent`` describe the filling, and
    ``conductivity`` (S/m) the walls, which are perfect by default. Those, `modes` and the plots are
    the public face; the other methods serve the kernel.
    """

    x: float = 0.0
    y: float = 0.0
    eps_r: float = 1.0
    loss_tangent: float = 0.0
    conductivity: float = field(default=math.inf)
    meshed = False  # whether its steps are solved on a grid, having no aperture functions
    keen = False  # whether its sums have known tails, so that each level is a digit finer

    def __post_init__(self) -> None:
        part, values = type(self).__name__, self.__dict__
        for name, value in values.items():
            if name == "conductivity" and (value is None or value == math.inf):
                values[name] = math.inf
            elif name == "double":
                if not isinstance(value, bool | np.bool_):
                    raise GsmError(f"{part}: double must be True or False, not {value!r}")
            else:
                values[name] = _CHECKS.get(name, positive)(part, name, value)

    def __repr__(self) -> str:
        sizes = [str(x) if isinstance(x, bool) else f"{x:.12g}" for x in self.dimensions]
        keywords = [f"{name}={value:.12g}" for name, value in self._keywords().items()]
        return f"{type(self).__name__}({', '.join(sizes + keywords)})"

    def __str__(self) -> str:
        text = self.outline_text()
        if self.x or self.y:
            text += f" at x = {length_text(self.x)}, y = {length_text(self.y)}"
        if self.eps_r != 1 or self.loss_tangent:
            text += f" (eps_r {self.eps_r:g}, loss tangent {self.loss_tangent:g})"
        return text

    def modes(self, count: int) -> list[Mode]:
        """The ``count`` lowest modes, in an order that is fixed even when they are degenerate."""
        return list(self.lowest(counting(f"modes of {self}", "count", count, least=0)))

    def plot_mode(self, name: str | None = None, ax: "Axes | None" = None) -> "Axes":
        """Plots a mode's transverse electric field; by default the fundamental's."""
        from gsm.plots.fields import plot_cross_section

        mode = self.lowest(1) if name is None else self.named(name)
        ax = plot_cross_section(*self.sampled(mode, np.ones(1)), "|e| (1/m)", ax)
        for x0, x1, y0, y1 in self.metal:
            ax.plot(
                (self.x + np.array([x0, x0, x1, x1, x0])) / mm,
                (self.y + np.array([y0, y1, y1, y0, y0])) / mm,
                color="0.75",
            )
        ax.set_title(mode.names()[0])
        return ax

    def plot_dispersion(self, count: int = 6, ax: "Axes | None" = None) -> "Axes":
        """Plots β/k₀ of the lowest modes, up to somewhat above their cut-offs."""
        from gsm.plots.fields import plot_dispersion

        modes = self.modes(counting("plot_dispersion", "count", count) + 1)
        cutoffs = np.array([mode.cutoff for mode in modes])
        frequencies = np.union1d(np.linspace(0, 1.3 * cutoffs[-1], 400), cutoffs * (1 + 1e-9))[1:]
        ratios = np.sqrt(self.eps_r * np.maximum(1 - (cutoffs[:-1] / frequencies[:, None]) ** 2, 0))
        return plot_dispersion(frequencies, [mode.name for mode in modes[:-1]], ratios, ax)

    # Outline. All positions here are in the frame that x and y are given in.

    @property
    @abstractmethod
    def dimensions(self) -> tuple[float, ...]:
        """The constructor's positional arguments."""

    @property
    @abstractmethod
    def half_extent(self) -> Point:
        """Half the width and half the height of the bounding box."""

    @property
    @abstractmethod
    def area(self) -> float:
        """Of the cross-section."""

    @abstractmethod
    def outline_text(self) -> str:
        """The shape and its size, for a message."""

    @abstractmethod
    def distances(self, point: Point) -> tuple[float, float]:
        """From a point to the nearest and the farthest point of the cross-section."""

    @abstractmethod
    def clearance(self, shape: "Guide") -> float:
        """The least distance from ``shape`` to the walls; negative if it sticks out."""

    @abstractmethod
    def separation(self, shape: "Guide") -> float:
        """The least distance to ``shape``; negative if the two overlap."""

    @abstractmethod
    def common_part(self, shape: "Guide") -> "Guide | None":
        """The overlap with a shape that crosses the walls, or None if it has no supported shape."""

    @abstractmethod
    def widened(self, margin: float) -> "Guide":
        """A guide of this shape's own kind whose walls stand ``margin`` clear of it."""

    @property
    def metal(self) -> tuple[tuple[float, float, float, float], ...]:
        """Rectangles of metal inside, from the centre: the lowest and highest x, then y."""
        return ()

    def covers(self, x: Array, y: Array) -> Array:
        """Whether points, measured from the centre, lie in the cross-section."""
        a, b = (half * (1 + TOUCHING) for half in self.half_extent)
        return np.asarray((np.abs(x) <= a) & (np.abs(y) <= b))

    def flat_walls(self, axis: int) -> tuple[float, ...]:
        """The positions of the walls normal to an axis, lowest first."""
        return ()

    def round_walls(self, centre: Point) -> tuple[float, ...]:
        """The radii of the walls that are circles about ``centre``, smallest first."""
        return ()

    @property
    def centre(self) -> Point:
        """(x, y)."""
        return self.x, self.y

    @cached_property
    def size(self) -> float:
        """The larger side of the bounding box."""
        return 2 * max(self.half_extent)

    @property
    def numbers(self) -> tuple[object, ...]:
        """What tells it from any other guide."""
        return (*self.dimensions, self.area, *self._keywords().items())

    def _keywords(self) -> dict[str, float]:
        """Those that are not at their defaults."""
        values = ((item, getattr(self, item.name)) for item in fields(Guide))
        return {item.name: value for item, value in values if value != item.default}

    @property
    def permittivity(self) -> complex:
        """The complex relative permittivity; real if the filling is lossless."""
        return self.eps_r * (1 - 1j * self.loss_tangent) if self.loss_tangent else self.eps_r

    def at(self, x: float, y: float) -> Self:
        """A copy centred on (x, y)."""
        if (x, y) == (self.x, self.y):
            return self
        # Long chains move thousands of guides, and the checks have been passed already.
        moved = object.__new__(type(self))
        moved.__dict__.update(self.__dict__, x=x, y=y)
        return moved

    def emptied(self) -> Self:
        """A copy with no filling and perfect walls."""
        return replace(self, eps_r=1.0, loss_tangent=0.0, conductivity=math.inf)

    def resized(self, half_width: float, half_height: float) -> Self:
        """A copy stretched to this half extent; a round guide follows the first."""
        sizes = fields(self)[len(fields(Guide)) :]
        ratio = half_width / self.half_extent[0]
        changes = {item.name: getattr(self, item.name) * ratio for item in sizes}
        if "height" in changes:
            changes["height"] = 2 * half_height
        return replace(self, **changes)

    def same_outline(self, other: "Guide") -> bool:
        """Whether the shapes are equal, wherever each sits."""
        slack = TOUCHING * self.size
        if type(self) is not type(other) or abs(self.size - other.size) > 2 * slack:
            return False
        return self is other or all(
            abs(a - b) <= slack for a, b in zip(self.dimensions, other.dimensions, strict=True)
        )

    def same_filling(self, other: "Guide") -> bool:
        """Whether the dielectrics are equal."""
        return abs(self.permittivity - other.permittivity) <= 1e-12 * self.eps_r

    def coincides(self, other: "Guide") -> bool:
        """Whether the shapes are equal and sit in the same place."""
        return (
            self.same_outline(other)
            and math.dist(self.centre, other.centre) <= TOUCHING * self.size
        )

    def contains(self, shape: "Guide") -> bool:
        """Whether ``shape`` lies inside; it may touch the walls."""
        return self.clearance(shape) >= -TOUCHING * self.size

    def overlaps(self, shape: "Guide") -> bool:
        """Whether the two share some area."""
        return self.separation(shape) < -TOUCHING * max(self.size, shape.size)

    def intersection(self, shape: "Guide") -> "Guide | None":
        """The shape that both cover, or None if there is none."""
        if self.meshed or shape.meshed:
            (self if self.meshed else shape).clearance(self)  # which refuses by name
        if shape.contains(self):
            return self
        if self.contains(shape):
            return shape
        if not self.overlaps(shape):
            return None
        common = self.common_part(shape)
        if common is None:
            raise GsmError(
                f"the overlap of {self} and {shape} is not a rectangle, a disc or a ring, "
                "which is not supported; make one lie inside the other"
            )
        return common

    # Modes. Positions here are measured from the guide's centre.

    @abstractmethod
    def spectrum(self, limit: float, sector: Sector = EVERY_MODE) -> ModeSet:
        """The modes of a sector with kc up to ``limit``, in any order."""

    @abstractmethod
    def select(self, tm: bool, m: int, n: int, rotated: bool) -> ModeSet | None:
        """The one mode with these indices, or None if there is none."""

    @abstractmethod
    def labels(self, m: int, n: int, rotated: bool) -> Sector:
        """Every symmetry label of a mode."""

    @abstractmethod
    def symmetry(self, shape: "Guide") -> Symmetry:
        """What is left of the guide's symmetry with an aperture of ``shape`` in its end."""

    @abstractmethod
    def field(self, modes: ModeSet, x: Array, y: Array) -> tuple[Array, Array]:
        """The transverse fields (mode, 2, point) and the potentials (mode, point)."""

    @abstractmethod
    def quadrature(self, modes: ModeSet, other: ModeSet) -> tuple[Array, Array, Array]:
        """Points x, y and weights that integrate products of these modes over this shape."""

    @abstractmethod
    def plane_waves(self, modes: ModeSet, radius: float) -> tuple[Array, Array, Array]:
        """kx, ky and a, each (mode, wave), with ψ = Σ a exp(j k·r) out to ``radius``."""

    @abstractmethod
    def wall_currents(self, modes: ModeSet) -> tuple[Array, Array]:
        """The wall currents round the guide (kc ψ of TE) and along it (the normal e).

        Each is (mode, term), in functions that are orthonormal on the walls' outline.
        """

    def sampled(self, modes: ModeSet, voltages: Array) -> tuple[Array, Array, Array]:
        """A grid x, y over the guide, and the modes' summed field on it; NaN in the metal."""
        x, y = np.meshgrid(*(np.linspace(-half, half, 121) for half in self.half_extent))
        inside, values = self.covers(x, y), np.full((2, *x.shape), np.nan, complex)
        values[:, inside] = np.tensordot(voltages, self.field(modes, x[inside], y[inside])[0], 1)
        return x + self.x, y + self.y, values

    def harmonic(self, modes: ModeSet, centre: Point, order: int) -> Array:
        """The complex h for which ψ holds J(kc ρ) Re(h exp(j order φ)) about ``centre``."""
        kx, ky, amplitude = self.plane_waves(modes, self.size)
        phase = kx * centre[0] + ky * centre[1] - order * np.arctan2(ky, kx)
        total: Array = (amplitude * np.exp(1j * phase)).sum(axis=1)
        return total * 1j**order * (2 if order else 1)

    def radial(self, modes: ModeSet, centre: Point, order: int, r: Array) -> tuple[Array, Array]:
        """That harmonic of ψ on circles about ``centre``, and its slope over kc; (mode, r)."""
        h = self.harmonic(modes, centre, order)[:, None]
        t = modes.kc[:, None] * r
        value = jv(order, t)
        return h * value, h * (order * value / t - jv(order + 1, t))

    def lowest(self, count: int, sector: Sector = EVERY_MODE) -> ModeSet:
        """The ``count`` lowest modes of a sector, or all of them if it has fewer."""
        limit = max(4 / self.size, math.sqrt(count * 2 * np.pi / self.size**2) * 1.5)
        for _ in range(60):
            modes = self.spectrum(limit, sector)
            # The last cut-off found may belong to a degenerate group that the limit splits.
            if np.count_nonzero(modes.kc < 0.99 * limit) >= count:
                break
            limit *= 1.4
        return modes.sorted()[:count]

    def named(self, name: str) -> ModeSet:
        """The one mode with this name."""
        indices = parse_mode_name(name)
        mode = self.select(*indices) if indices else None
        if indices is None or mode is None:
            known = ", ".join(self.lowest(4).names())
            written = repr(name) if indices is None else mode_name(*indices)
            raise GsmError(f"{self} has no mode {written}; its modes begin {known}")
        return mode

    # The kernel's other needs.

    @abstractmethod
    def basis(self, site: "Site", sector: Sector, resolution: "Resolution") -> "Basis":
        """Functions for an aperture of this shape, centred on the origin."""

    @abstractmethod
    def sums_fast(self, shape: "Guide") -> bool:
        """Whether `far_sum` takes an aperture of this shape."""

    @abstractmethod
    def far_sum(
        self,
        apertures: "list[Placed]",
        depths: list[float],
        sector: Sector,
        exact: float,
        resolution: "Resolution",
    ) -> "FarSum":
        """Sums over all modes; weights need be smooth only where kc is above ``exact``."""

    def polynomials(self, sector: Sector, degrees: tuple[int, int]) -> "Space":
        """Fields for a smooth taper between guides of this kind."""
        raise GsmError(f"a Flare from {self} is not supported, only rectangular and circular ones")


def checked_guide(part: str, name: str, value: object) -> Guide:
    """``value`` if it is a guide, or a refusal that names the part."""
    if Guide not in type(value).__mro__:  # many times quicker than isinstance of an abstract class
        raise GsmError(
            f"{part}: {name} must be a hollow or coaxial guide, such as Rectangular(width, height) "
            f"or standard('WR-90'), not {value!r}"
        )
    return cast(Guide, value)
