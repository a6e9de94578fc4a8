"""The rectangular guide."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from scipy.special import roots_legendre

from gsm.bases.basis import Basis, Placed, Surroundings
from gsm.bases.capabilities import HasEdgeFunctions
from gsm.bases.spaces import HasTaperSpace, Space, SquareSpace
from gsm.bases.summation import FarSum
from gsm.bases.sums.axis import axis_indices
from gsm.bases.sums.separable import SeparableSum
from gsm.bases.window import Window
from gsm.core.arrays import Array, Point
from gsm.core.errors import GsmError, not_negative
from gsm.core.resolution import MOST_MODES, Resolution, check_size
from gsm.core.symmetry import EVERY_MODE, ModeClass, Symmetry
from gsm.core.units import length_text, mm
from gsm.guides.meshed.guide import MeshedGuide
from gsm.modal.booleans import rounded
from gsm.modal.guide import TOUCHING, Check, Guide
from gsm.modal.modes import ModeSet
from gsm.modal.outline import Outline

_FINEST = 1e-3  # of the shorter side: the least radius of a corner


@dataclass(frozen=True, repr=False)
class Rectangular(Guide, HasEdgeFunctions, HasTaperSpace):
    """A rectangular guide, ``width`` along x by ``height`` along y.

    With x and y from the corner of lowest x and y, kx = mπ/width and ky = nπ/height, the fields
    are positive multiples of these (Masterman 1969, equations 6.42 and 6.43):

    - TE: (−ky cos kx·x sin ky·y, kx sin kx·x cos ky·y)
    - TM: (kx cos kx·x sin ky·y, ky sin kx·x cos ky·y)

    With a ``corner_radius`` it has no closed forms, and is of another class. Its modes keep these
    names and signs.
    """

    width: float
    height: float
    corner_radius: float = field(default=0.0, kw_only=True)

    _checks: ClassVar[dict[str, Check]] = Guide._checks | {"corner_radius": not_negative}

    def __new__(cls, *sizes: Any, **keywords: Any) -> Any:
        if not_negative("Rectangular", "corner_radius", keywords.get("corner_radius", 0.0)):
            return RoundedRectangular(*sizes, **keywords)
        return super().__new__(cls)

    @property
    def dimensions(self) -> tuple[float, ...]:
        return self.width, self.height

    @property
    def half_extent(self) -> Point:
        return self.width / 2, self.height / 2

    @property
    def area(self) -> float:
        return self.width * self.height

    def outline_text(self) -> str:
        return f"rectangular {self.width / mm:.9g} × {length_text(self.height)}"

    @property
    def outline(self) -> Outline:
        a, b = self.half_extent
        return Outline.through([(-a, -b), (a, -b), (a, b), (-a, b)])

    def covers(self, x: Array, y: Array) -> Array:
        a, b = (half * (1 + TOUCHING) for half in self.half_extent)
        return np.asarray((np.abs(x) <= a) & (np.abs(y) <= b))

    def resized(self, half_width: float, half_height: float) -> Guide:
        return replace(self, width=2 * half_width, height=2 * half_height)

    def bounds(self, axis: int) -> tuple[float, ...]:
        return self.flat_walls(axis)

    def flat_walls(self, axis: int) -> tuple[float, ...]:
        centre, half = self.centre[axis], self.half_extent[axis]
        return centre - half, centre + half

    def distances(self, point: Point) -> tuple[float, float]:
        dx, dy = abs(point[0] - self.x), abs(point[1] - self.y)
        hx, hy = self.half_extent
        return math.hypot(max(dx - hx, 0), max(dy - hy, 0)), math.hypot(dx + hx, dy + hy)

    def clearance(self, shape: Guide) -> float:
        spans = [(*self.bounds(axis), *shape.bounds(axis)) for axis in (0, 1)]
        return min(min(start - low, high - stop) for low, high, start, stop in spans)

    def separation(self, shape: Guide) -> float:
        if not isinstance(shape, Rectangular):
            return shape.separation(self)
        return max(
            abs(shape.centre[i] - self.centre[i]) - self.half_extent[i] - shape.half_extent[i]
            for i in (0, 1)
        )

    def common_part(self, shape: Guide) -> Guide | None:
        if not isinstance(shape, Rectangular):
            return None
        (x0, x1), (y0, y1) = (sorted(self.flat_walls(i) + shape.flat_walls(i))[1:3] for i in (0, 1))
        return Rectangular(x1 - x0, y1 - y0, x=(x0 + x1) / 2, y=(y0 + y1) / 2)

    def widened(self, margin: float) -> Guide:
        return Rectangular(self.width + 2 * margin, self.height + 2 * margin, x=self.x, y=self.y)

    def spectrum(self, limit: float, mode_class: ModeClass = EVERY_MODE) -> ModeSet:
        across = axis_indices(self.width, limit, mode_class, 0)
        up = axis_indices(self.height, limit, mode_class, 1)
        check_size(len(across) * len(up), MOST_MODES, f"the modes of {self}")
        m, n = np.repeat(across, len(up)), np.tile(up, len(across))
        inside = np.hypot(m / self.width, n / self.height) * np.pi <= limit
        te, tm = inside & (m + n > 0), inside & (m * n > 0)
        kinds = np.repeat([False, True], [te.sum(), tm.sum()])
        return self._modes(kinds, np.concatenate([m[te], m[tm]]), np.concatenate([n[te], n[tm]]))

    def select(self, tm: bool, m: int, n: int, rotated: bool) -> ModeSet | None:
        if rotated or (tm and not m * n):
            return None
        return self._modes(np.array([tm]), np.array([m]), np.array([n]))

    def same_modes(self, modes: ModeSet) -> ModeSet:
        return self._modes(modes.tm, modes.m, modes.n)

    def _modes(self, tm: Array, m: Array, n: Array) -> ModeSet:
        kc = np.pi * np.hypot(m / self.width, n / self.height)
        # ψ = amplitude[0] cos cos + amplitude[1] sin sin
        norm = np.sqrt((1.0 + (m > 0)) * (1.0 + (n > 0)) / (self.width * self.height))
        amplitude = np.stack([-norm * ~tm, norm * tm], axis=1)
        return ModeSet(self, kc, tm, m, n, np.zeros(len(m), dtype=bool), amplitude)

    def labels(self, m: int, n: int, rotated: bool) -> ModeClass:
        return ModeClass((m % 2, n % 2), (m, n))

    def symmetry(self, shape: Guide) -> Symmetry:
        slack = TOUCHING * self.size
        mirror = abs(shape.x - self.x) <= slack, abs(shape.y - self.y) <= slack
        spans = [
            mirror[i]
            and bool(shape.flat_walls(i))
            and abs(shape.half_extent[i] - self.half_extent[i]) <= slack
            for i in (0, 1)
        ]
        return Symmetry(mirror, (spans[0], spans[1]))

    def _wavenumbers(self, modes: ModeSet) -> tuple[Array, Array]:
        return modes.m[:, None] * (np.pi / self.width), modes.n[:, None] * (np.pi / self.height)

    def field(self, modes: ModeSet, x: Array, y: Array) -> tuple[Array, Array]:
        kx, ky = self._wavenumbers(modes)
        u, v = kx * (x + self.width / 2), ky * (y + self.height / 2)
        cu, su, cv, sv = np.cos(u), np.sin(u), np.cos(v), np.sin(v)
        ex, ey, psi = self.factors(modes)[:, :, None]
        e = np.stack([ex * cu * sv, ey * su * cv], 1)
        return e, psi * np.where(modes.tm[:, None], su * sv, cu * cv)

    def factors(self, modes: ModeSet) -> Array:
        """What multiplies the sines and cosines in eₓ, in e_y and in ψ; (3, mode)."""
        (kx, ky), (te, tm) = (k[:, 0] for k in self._wavenumbers(modes)), modes.amplitude.T
        return np.array([(te * ky + tm * kx) / modes.kc, (tm * ky - te * kx) / modes.kc, te + tm])

    def quadrature(self, modes: ModeSet, other: ModeSet) -> tuple[Array, Array, Array]:
        rules = []
        for axis, half in enumerate(self.half_extent):
            top = sum(_highest_wavenumber(each, axis) for each in (modes, other))
            nodes, weights = roots_legendre(int(0.6 * top * half) + 12 if top else 1)
            rules.append((nodes * half, weights * half))
        (x, wx), (y, wy) = rules
        return np.repeat(x, len(y)), np.tile(y, len(x)), np.outer(wx, wy).ravel()

    def seen_through(self, shape: Guide, modes: ModeSet, columns: Array) -> Array:
        if not isinstance(shape, Rectangular):
            return super().seen_through(shape, modes, columns)
        places, grams = [], []  # along each axis; of the cosines, and of the sines
        for axis, indices in enumerate((modes.m, modes.n)):
            distinct, place = np.unique(indices, return_inverse=True)
            half, own = self.half_extent[axis], shape.half_extent[axis]
            mixed = np.array([distinct[:, None] - distinct, distinct[:, None] + distinct])
            phases = np.cos(mixed * (np.pi * (shape.centre[axis] + half) / (2 * half)))
            less, more = own * np.sinc(mixed * (own / (2 * half))) * phases
            places.append(place)
            grams.append((less + more, less - more))
        total = np.zeros(columns.shape, columns.dtype)
        for along_y, factor in enumerate(self.factors(modes)[:2, :, None]):
            across, up = grams[0][along_y], grams[1][1 - along_y]
            grid = np.zeros((len(across), len(up), columns.shape[1]), columns.dtype)
            for kind in (modes.tm, ~modes.tm):
                grid[places[0][kind], places[1][kind]] += (factor * columns)[kind]
            total += factor * np.tensordot(across, up @ grid, 1)[places[0], places[1]]
        return total

    def plane_waves(self, modes: ModeSet, radius: float) -> tuple[Array, Array, Array]:
        sx, sy = np.array([1, 1, -1, -1]), np.array([1, -1, 1, -1])
        kx, ky = self._wavenumbers(modes)
        te, tm = modes.amplitude[:, :1], modes.amplitude[:, 1:]
        turns = (modes.m[:, None] * sx + modes.n[:, None] * sy) % 4  # the corner is the origin
        phase = np.array([1, 1j, -1, -1j])[turns]
        return kx * sx, ky * sy, (te - tm * sx * sy) * phase / 4

    def wall_currents(self, modes: ModeSet) -> tuple[Array, Array]:
        kx, ky = (k[:, 0] for k in self._wavenumbers(modes))
        te, tm = modes.amplitude.T
        around, along = [], []
        for index, facing, side, normal in (
            (modes.m, modes.n, self.width, tm * ky - te * kx),
            (modes.n, modes.m, self.height, te * ky + tm * kx),
        ):
            # A pair of facing walls, in terms that are even and odd between the two.
            terms = 2 * index + facing % 2
            norm = np.sqrt(side * (1 + (index == 0)))
            place = (terms[:, None] == np.unique(terms)) * norm[:, None]
            around.append(place * (te * modes.kc)[:, None])
            along.append(place * (normal / modes.kc)[:, None])
        return np.hstack(around), np.hstack(along)

    def basis(self, around: Surroundings, mode_class: ModeClass, resolution: Resolution) -> Basis:
        return Window.plan(self, around, mode_class, resolution)

    def sums_fast(self, shape: Guide) -> bool:
        return isinstance(shape, Rectangular)

    def far_sum(
        self,
        apertures: list[Placed],
        depths: list[float],
        mode_class: ModeClass,
        exact: float,
        resolution: Resolution,
    ) -> FarSum:
        return SeparableSum(self, apertures, mode_class, exact, resolution)

    def polynomials(self, mode_class: ModeClass, degrees: tuple[int, int]) -> Space:
        return SquareSpace(mode_class, degrees)


@dataclass(frozen=True, repr=False)
class RoundedRectangular(MeshedGuide):
    """What `Rectangular` gives for a ``corner_radius`` above zero."""

    width: float
    height: float
    corner_radius: float = field(kw_only=True)

    def __new__(cls, *sizes: Any, **keywords: Any) -> Any:
        if keywords.get("corner_radius") == 0:
            return Rectangular(*sizes, **keywords)
        return super().__new__(cls)

    def __post_init__(self) -> None:
        super().__post_init__()
        smallest = min(self.width, self.height)
        if not _FINEST * smallest <= self.corner_radius <= smallest / 2 * (1 + TOUCHING):
            raise GsmError(
                f"Rectangular: the corner_radius of {self} must be 0, or from "
                f"{length_text(_FINEST * smallest)} to {length_text(smallest / 2)}"
            )

    def __repr__(self) -> str:
        return f"{super().__repr__()[7:-1]}, corner_radius={self.corner_radius:.12g})"

    @property
    def numbers(self) -> tuple[object, ...]:
        return *super().numbers, self.corner_radius

    @property
    def namesake(self) -> Guide:
        return Rectangular(self.width, self.height)

    @cached_property
    def outline(self) -> Outline:
        radius = min(self.corner_radius, self.width / 2, self.height / 2)
        return Outline((rounded(self.namesake.outline.loops[0], radius) or (),))

    def outline_text(self) -> str:
        radius = length_text(self.corner_radius)
        return f"{self.namesake.outline_text()} with corners of radius {radius}"


def checked_rectangular(part: str, guide: object) -> Rectangular:
    """``guide`` if it is rectangular, or a refusal that names the part."""
    if not isinstance(guide, Rectangular):
        raise GsmError(f"{part}: the guide must be rectangular, with sharp corners, not {guide}")
    return guide


def _highest_wavenumber(modes: ModeSet, axis: int) -> float:
    if isinstance(modes.guide, Rectangular):
        return float(modes.guide._wavenumbers(modes)[axis].max(initial=0))
    return float(modes.kc.max(initial=0))
