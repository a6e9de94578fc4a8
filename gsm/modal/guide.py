"""What every cross-section supplies: its outline, its modes, and their fields.

All else follows from those three, and a guide overrides it only to be faster or more exact.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeAlias, cast

import numpy as np

from gsm.core.arrays import Array, Point
from gsm.core.errors import GsmError, counting, finite, not_negative, positive
from gsm.core.metals import Rough, checked_conductivity
from gsm.core.symmetry import EVERY_MODE, ModeClass, Symmetry
from gsm.core.units import VACUUM_IMPEDANCE, deg, length_text, mm
from gsm.modal.modes import CrossSection, Mode, ModeSet, mode_name, parse_mode_name
from gsm.modal.outline import Outline

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TOUCHING = 1e-9  # lengths that differ by less than this share of a guide's size are equal
_CORE = 0.01  # of its size: how far from a sharp edge a mode's field follows Meixner's power

Check: TypeAlias = Callable[[str, str, Any], object]


class NoClosedForm(GsmError):
    """A shape has no functions of its own, and needs a mesh."""


@dataclass(frozen=True, kw_only=True, repr=False)
class Guide(ABC):
    """A uniform metal guide, or the shape of an aperture.

    ``x`` and ``y`` place the centre, and ``rotation`` turns the section and its modes about that,
    from x towards y. ``eps_r`` and ``loss_tangent`` describe the filling. The walls are perfect
    unless they have a ``conductivity``, in S/m or as a metal's name; an RMS ``roughness`` raises
    their loss. Those, `modes` and the plots are the public face; other methods serve the kernel.
    """

    x: float = 0.0
    y: float = 0.0
    eps_r: float = 1.0
    loss_tangent: float = 0.0
    conductivity: float = field(default=math.inf)
    rotation: float = 0.0
    roughness: float = 0.0
    degenerate: ClassVar[float] = 1e-10  # the relative gap within which cut-offs count as equal
    _checks: ClassVar[dict[str, Check]] = {  # any other argument is a size above zero
        "x": finite,
        "y": finite,
        "rotation": finite,
        "loss_tangent": not_negative,
        "conductivity": checked_conductivity,
        "roughness": not_negative,
    }

    def __post_init__(self) -> None:
        part, values, checks = type(self).__name__, self.__dict__, self._checks
        for name, value in values.items():
            values[name] = checks.get(name, positive)(part, name, value)

    def __repr__(self) -> str:
        sizes = [str(x) if isinstance(x, bool) else f"{x:.12g}" for x in self.dimensions]
        keywords = [f"{name}={value:.12g}" for name, value in self._keywords().items()]
        return f"{type(self).__name__}({', '.join(sizes + keywords)})"

    def __str__(self) -> str:
        text = self.outline_text()
        if self.x or self.y:
            text += f" at x = {length_text(self.x)}, y = {length_text(self.y)}"
        if self.rotation:
            text += f" turned by {self.rotation / deg:.9g}°"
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
        x, y, values = mode.sampled(np.ones(1), self.rotation)
        ax = plot_cross_section(x + self.x, y + self.y, values, "|e| (1/m)", ax)
        for wall in self.placed_outline.walls:
            points = wall.at(np.linspace(0, 1, 65)) / mm
            ax.plot(points.real, points.imag, color="0.75")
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

    # What a cross-section must write. Positions are measured from the guide's centre.

    @property
    @abstractmethod
    def outline(self) -> Outline:
        """The walls."""

    @abstractmethod
    def spectrum(self, limit: float, mode_class: ModeClass = EVERY_MODE) -> ModeSet:
        """The modes of a mode class with kc up to ``limit``, in any order."""

    @abstractmethod
    def field(self, modes: ModeSet, x: Array, y: Array) -> tuple[Array, Array]:
        """The transverse fields (mode, 2, point) and the potentials (mode, point)."""

    # Shape. Other shapes and points are placed in the frame that x and y are given in. Only
    # `placed_outline` and `coincides` heed the rotation; `gsm.modal.turning` takes it out.

    @property
    def placed_outline(self) -> Outline:
        """The walls, where they lie."""
        return self.outline.placed(complex(*self.centre), self.rotation)

    @property
    def dimensions(self) -> tuple[float, ...]:
        """The constructor's positional arguments."""
        return tuple(getattr(self, item.name) for item in fields(self) if not item.kw_only)

    @property
    def half_extent(self) -> Point:
        """Half the width and half the height of the box about the centre that holds it."""
        points = self.outline.samples
        return float(np.abs(points.real).max()), float(np.abs(points.imag).max())

    def bounds(self, axis: int) -> tuple[float, ...]:
        """The lowest and the highest position along an axis."""
        along = self._rim.imag if axis else self._rim.real
        return float(along.min()), float(along.max())

    @property
    def _rim(self) -> Array:
        return self.outline.samples + complex(*self.centre)

    @property
    def area(self) -> float:
        """Of the cross-section."""
        return self.outline.area

    def outline_text(self) -> str:
        """The shape and its size, for a message."""
        return f"{type(self).__name__}({', '.join(f'{x:.9g}' for x in self.dimensions)})"

    def _depth(self, points: Array) -> Array:
        return self.outline.depth(points - complex(*self.centre))

    def distances(self, point: Point) -> tuple[float, float]:
        """From a point to the nearest and the farthest point of the cross-section."""
        at = complex(*point)
        return max(-float(self._depth(np.array([at]))[0]), 0.0), float(np.abs(self._rim - at).max())

    def clearance(self, shape: "Guide") -> float:
        """The least distance from ``shape`` to the walls; negative if it sticks out."""
        if self.coincides(shape):
            return 0.0
        return float(min(self._depth(shape._rim).min(), -shape._depth(self._rim).max()))

    def separation(self, shape: "Guide") -> float:
        """The least distance to ``shape``; negative if the two overlap."""
        if self.coincides(shape):
            return -self.size
        return -float(max(self._depth(shape._rim).max(), shape._depth(self._rim).max()))

    def common_part(self, shape: "Guide") -> "Guide | None":
        """The overlap with a shape that crosses the walls, or None if it has no supported shape."""
        return None

    def covers(self, x: Array, y: Array) -> Array:
        """Whether points, measured from the centre, lie in the cross-section."""
        return np.asarray(self.outline.depth(x + 1j * y) >= -TOUCHING * self.size)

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

    @property
    def surface(self) -> float:
        """The conductivity, which carries the roughness if there is any."""
        rough = self.roughness and self.conductivity < math.inf
        return Rough(self.conductivity, self.roughness) if rough else self.conductivity

    def at(self, x: float, y: float) -> Self:
        """A copy centred on (x, y)."""
        if (x, y) == (self.x, self.y):
            return self
        # Long chains move thousands of guides, and the checks have been passed already.
        moved = object.__new__(type(self))
        moved.__dict__.update(self.__dict__, x=x, y=y)
        return moved

    def turned(self, rotation: float) -> Self:
        """A copy with this rotation."""
        if rotation == self.rotation:
            return self
        moved = object.__new__(type(self))
        moved.__dict__.update(self.__dict__, rotation=rotation)
        return moved

    def aligned(self, other: "Guide") -> bool:
        """Whether the rotations are equal."""
        return abs(math.remainder(self.rotation - other.rotation, math.tau)) <= TOUCHING

    def emptied(self) -> Self:
        """A copy with no filling and perfect walls."""
        return replace(self, eps_r=1.0, loss_tangent=0.0, conductivity=math.inf, roughness=0.0)

    def same_outline(self, other: CrossSection) -> bool:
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
            and self.aligned(other)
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
        if shape.contains(self):
            return self
        if self.contains(shape):
            return shape
        if not self.overlaps(shape):
            return None
        common = self.common_part(shape)
        if common is None:
            raise NoClosedForm(
                f"the overlap of {self} and {shape} is not a rectangle, a disc or a ring, which is "
                "not supported between two planes that touch; draw them as one Junction"
            )
        return common

    # Modes. Positions here are measured from the guide's centre.

    def select(self, tm: bool, m: int, n: int, rotated: bool) -> ModeSet | None:
        """The one mode with these indices, or None if there is none."""
        for count in (16, 64, 256, 1024):
            modes = self.lowest(count)
            mine = (modes.tm == tm) & (modes.m == m) & (modes.n == n) & (modes.rotated == rotated)
            if mine.any():
                return modes[mine]
        return None

    def same_modes(self, modes: ModeSet) -> ModeSet:
        """Those with the same names as these modes of a slightly different guide."""
        if self == modes.guide:
            return modes
        columns = (column.tolist() for column in (modes.tm, modes.m, modes.n, modes.rotated))
        found = [
            self.select(tm, m, n, bool(rotated and m))
            for tm, m, n, rotated in zip(*columns, strict=True)
        ]
        return ModeSet.join([self.lowest(0), *filter(None, found)])

    def labels(self, m: int, n: int, rotated: bool) -> ModeClass:
        """Every symmetry label of a mode."""
        return EVERY_MODE

    def symmetry(self, shape: "Guide") -> Symmetry:
        """What is left of the guide's symmetry with an aperture of ``shape`` in its end."""
        return Symmetry()

    def quadrature(self, modes: ModeSet, other: ModeSet) -> tuple[Array, Array, Array]:
        """Points x, y and weights that integrate products of these modes over this shape."""
        return self.outline.quadrature(float(modes.kc.max(initial=0) + other.kc.max(initial=0)))

    def seen_through(self, shape: "Guide", modes: ModeSet, columns: Array) -> Array:
        """∫ e·e over a shape in the guide's end, as a matrix (mode, mode), times ``columns``."""
        x, y, weights = shape.quadrature(modes, modes)
        total = np.zeros(columns.shape, columns.dtype)
        for start in range(0, len(x), 512):
            some = slice(start, start + 512)
            fields = self.field(modes, x[some] + shape.x, y[some] + shape.y)[0]
            fields = fields.reshape(len(modes), -1)
            total += fields @ (np.tile(weights[some], 2)[:, None] * (fields.T @ columns))
        return total

    def wall_currents(self, modes: ModeSet) -> tuple[Array, Array]:
        """The wall currents round the guide (kc ψ of TE) and along it (the normal e).

        Each is (mode, term), in functions that are orthonormal on the walls' outline.
        """
        skin = math.sqrt(2 * self.size / (4 * VACUUM_IMPEDANCE * self.conductivity))
        rule = self.outline.rule(2 * float(modes.kc.max(initial=0)), _CORE * self.size, skin / 3)
        points = rule.points - 3e-6 * self.size * rule.normals  # a fin has two sides
        e, psi = self.field(modes, points.real, points.imag)
        across = e[:, 0] * rule.normals.real + e[:, 1] * rule.normals.imag
        around = psi * (modes.kc * ~modes.tm)[:, None]
        return around * np.sqrt(rule.weights), across * np.sqrt(rule.singular)

    def lowest(self, count: int, mode_class: ModeClass = EVERY_MODE) -> ModeSet:
        """The ``count`` lowest modes of a mode class, or all of them if it has fewer."""
        limit = max(4 / self.size, math.sqrt(count * 2 * np.pi / self.size**2) * 1.5)
        for _ in range(60):
            modes = self.spectrum(limit, mode_class)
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


def checked_guide(part: str, name: str, value: object) -> Guide:
    """``value`` if it is a guide, or a refusal that names the part."""
    if Guide not in type(value).__mro__:  # many times quicker than isinstance of an abstract class
        raise GsmError(
            f"{part}: {name} must be a hollow or coaxial guide, such as Rectangular(width, height) "
            f"or standard('WR-90'), not {value!r}"
        )
    return cast(Guide, value)
