"""A metal box with rectangular apertures in any of its walls.

Each aperture function is a sheet of magnetic current M = n × E with charge ρ. Over the box's
eigenfunctions, the admittance is Σ (ρρ' − k² M·M')/(K² − k²). Every term is a product of one factor
an axis, in which the wall that holds the sheet is a delta function, so each axis is summed alone.

Lossy walls give the near terms a permeability μ that stands for their mean loss, so that a
resonance has about its right Q. What that misses is added to S to first order, from the field on
the walls.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import combinations_with_replacement, product

import numpy as np

from gsm.bases.basis import Placed
from gsm.bases.profile import Profile
from gsm.bases.summation import weighted_products
from gsm.bases.sums.axis import AxisSum, Transformable
from gsm.bases.window import Window, inverse
from gsm.core.arrays import Array, Point
from gsm.core.errors import GsmError
from gsm.core.interpolation import SmoothInFrequency
from gsm.core.resolution import MOST_ENTRIES, Discretisation, check_size
from gsm.core.symmetry import EVERY_MODE, Symmetry
from gsm.kernel.parts import Part, Volume, VolumeModel
from gsm.kernel.section import NEAR
from gsm.kernel.space import Frame, Interior, Solid, moved
from gsm.linalg.elimination import Admittances
from gsm.modal.line import surface_impedance
from gsm.regions.box_field import BoxField, Wall


@dataclass(frozen=True)
class Cavity(Volume):
    """A box of these ``sides`` along x, y and z, with one face for each of ``walls``."""

    sides: tuple[float, float, float]
    permittivity: complex
    conductivity: float
    walls: tuple[Wall, ...]

    @property
    def centre(self) -> Frame:
        """In its own frame, where z starts from its lowest wall."""
        return Frame.along_z(0, 0, self.sides[2] / 2)

    @property
    def symmetry(self) -> Symmetry:
        x, y = (all(wall.frame[axis] == (axis, 1) for wall in self.walls) for axis in (0, 1))
        return Symmetry((x, y), (x, y))

    @property
    def solid(self) -> Solid:
        a, b, length = self.sides
        ports = [
            self.centre @ wall.centre(self.sides) @ Frame.along_z(*wall.origin, 0)
            for wall in self.walls
        ]
        return Solid(length, lambda z: np.array([a / 2, b / 2, 0, 0]), ports)

    def description(self, k: float) -> Sequence[object]:
        walls = [(wall.frame, wall.origin) for wall in self.walls]
        return self.sides, self.permittivity, self.conductivity, walls

    def differs(self, other: Part) -> bool:
        return self != other

    def vertices(self, face: int) -> Sequence[Point]:
        wall = self.walls[face]
        return [(x - wall.origin[0], y - wall.origin[1]) for x, y in wall.vertices]

    def region(self, faces: Sequence[Sequence[Placed]], setting: Discretisation) -> VolumeModel:
        return _CavityModel(self, faces, setting)


@dataclass(frozen=True)
class _Delta:
    size = 1
    decay = reach = 0.0

    def transform(self, k: Array) -> Array:
        return np.ones((len(k), 1))


@dataclass(frozen=True)
class _Reversed:
    profile: Profile
    size: int
    decay: float
    reach: float

    def transform(self, k: Array) -> Array:
        return self.profile.transform(-k)


@dataclass(frozen=True)
class _Sheet:
    """One component of one aperture's functions."""

    aperture: int
    axes: tuple[int, ...]  # the box's axes for the wall's x, y and normal
    functions: dict[int, slice]  # along each axis of the box
    current: int  # the axis along which M points
    sign: float


class _CavityModel(VolumeModel):
    def __init__(
        self, box: Cavity, faces: Sequence[Sequence[Placed]], setting: Discretisation
    ) -> None:
        profiles: list[list[tuple[Transformable, float]]] = [[], [], []]
        self._sheets: list[list[_Sheet]] = []
        for wall, face in zip(box.walls, faces, strict=True):
            for aperture in face:
                self._place(box, wall, aperture, profiles)
        self._box, self.conductivity = box, box.conductivity
        self.decay = min(aperture.basis.decay for face in faces for aperture in face)
        walled = list(zip(box.walls, faces, strict=True))
        self._field = cache(
            partial(BoxField, box.sides, box.permittivity, walled, setting.mode_class)
        )
        opened = sum(x.shape.area for face in faces for x in face if not x.overlay)
        # ∮ B² over the metal is about this many times ∫ B² over the box.
        self._lining = 0.8 * (sum(2 / side for side in box.sides) - opened / math.prod(box.sides))
        limit = NEAR * setting.band[1] * math.sqrt(abs(box.permittivity))
        mode_classes = setting.mode_class, setting.mode_class, EVERY_MODE
        points = min(10 + 2 * setting.resolution.level, 24)  # in each tail
        self._axes = [
            AxisSum(side, profiles[i], mode_classes[i], i % 2, limit, setting.resolution, points)
            for i, side in enumerate(box.sides)
        ]
        self._smooth = SmoothInFrequency(setting.band, NEAR, setting.resolution.neglect)

        near_terms = 4 * math.prod(int((axis.k <= limit).sum()) for axis in self._axes)
        functions = sum(aperture.basis.size for face in faces for aperture in face)
        check_size(near_terms * functions, MOST_ENTRIES, "the entries for a Tee's box")
        k = np.meshgrid(*(axis.k for axis in self._axes), indexing="ij", sparse=True)
        square: Array = k[0] ** 2 + k[1] ** 2 + k[2] ** 2
        near = np.nonzero(square <= limit**2)
        self._near_squares = square[near]
        self._near = [self._near_vectors(sheets, near) for sheets in self._sheets]
        medium = (self._smooth.nodes**2 * box.permittivity)[:, None, None, None]
        charges = (square > limit**2) / (np.maximum(square, limit**2) - medium)
        self._far = self._far_blocks(charges, medium[:, 0, 0])

    def _place(
        self,
        box: Cavity,
        wall: Wall,
        placed: Placed,
        profiles: list[list[tuple[Transformable, float]]],
    ) -> None:
        window = placed.basis
        if not isinstance(window, Window):
            raise GsmError(
                f"Tee: an opening right on its face must be rectangular, not {window.shape}; put "
                "a short Line between them"
            )
        for (axis, sign), p, centre, origin in zip(
            wall.frame, window.profiles, placed.centre, wall.origin, strict=False
        ):
            profile = p if sign > 0 else _Reversed(p, p.size, p.decay, p.reach)
            profiles[axis].append((profile, sign * (centre + origin)))
        axis, sign = wall.frame[2]
        profiles[axis].append((_Delta(), sign * box.sides[axis] / 2))
        axes = tuple(axis for axis, _ in wall.frame)
        self._sheets.append(
            [
                _Sheet(
                    len(self._sheets),
                    axes,
                    dict(zip(axes, (*functions, slice(0, 1)), strict=True)),
                    axes[1 - i],
                    wall.handedness * (-1) ** i,
                )
                for i, functions in enumerate(window.components)
            ]
        )

    def _near_vectors(self, sheets: list[_Sheet], near: tuple[Array, ...]) -> Array:
        """ρ, then each component of M, in the near eigenfunctions; (term, function)."""
        columns = []
        for sheet in sheets:
            x, y, normal = (
                self._axes[axis].low(sheet.aperture, sheet.functions[axis])[near[axis]]
                for axis in sheet.axes
            )
            charge = sheet.sign * (x[:, :, None] * (y * normal)[:, None, :])
            charge = charge.reshape(len(x), x.shape[1] * y.shape[1])
            current = charge * inverse(self._axes[sheet.current].k[near[sheet.current]])[:, None]
            columns.append(np.vstack([charge, *(current * (i == sheet.current) for i in range(3))]))
        return np.hstack(columns)

    def _far_blocks(self, kernel: Array, medium: Array) -> dict[tuple[int, int], Array]:
        """From the ``kernel`` (node, kx, ky, kz), which is read just once for each axis."""
        pairs = list(combinations_with_replacement(range(len(self._sheets)), 2))
        jobs = defaultdict(list)
        for a, b in (x for i, j in pairs for x in product(self._sheets[i], self._sheets[j])):
            grams = [
                axis.gram(a.aperture, a.functions[i], b.aperture, b.functions[i])
                for i, axis in enumerate(self._axes)
            ]
            normal = min(a.axes[2], b.axes[2], key=lambda i: grams[i][0].size)
            jobs[normal].append((a, b, grams))
        parts = {}
        for normal, mine in jobs.items():
            flat = [grams[normal].reshape(len(grams[normal]), -1) for _, _, grams in mine]
            rows = np.hstack(flat).T
            summed = np.array([np.tensordot(rows, each, (1, normal)) for each in kernel])
            cuts = np.cumsum([each.shape[1] for each in flat])[:-1]
            for (a, b, grams), block in zip(mine, np.split(summed, cuts, axis=1), strict=True):
                parts[id(a), id(b)] = self._contract(block, medium, normal, grams, a, b)
        return {
            (i, j): np.block(
                [[parts[id(a), id(b)] for b in self._sheets[j]] for a in self._sheets[i]]
            )
            for i, j in pairs
        }

    def _contract(
        self, block: Array, medium: Array, done: int, grams: list[Array], a: _Sheet, b: _Sheet
    ) -> Array:
        """Sums a ``block`` (node, function, k, k) along the two axes that are left."""
        order = [done, *(i for i in range(3) if i != done)]
        sides = [grams[i].reshape(1, 1, len(grams[i]), -1) for i in order[1:]]
        if a.current == b.current:
            factor = 1 - medium * inverse(self._axes[a.current].k) ** 2
            at = order.index(a.current) - 1
            sides[at] = sides[at] * factor[:, None, :, None]
        left, right = sides[0].mT, sides[1]
        block = (left @ block) @ right if left.size < right.size else left @ (block @ right)
        block = block.reshape(len(block), *(n for i in order for n in grams[i].shape[1:]))
        rows = [1 + 2 * order.index(axis) for axis in a.axes]
        columns = [2 + 2 * order.index(axis) for axis in b.axes]
        shape = [math.prod(block.shape[i] for i in each) for each in ([0], rows, columns)]
        return np.asarray(a.sign * b.sign * block.transpose(0, *rows, *columns).reshape(shape))

    def _permeability(self, k: Array) -> Array:
        if self.conductivity == math.inf:
            return np.ones(len(k))
        return 1 + self._lining * surface_impedance(self.conductivity, k)

    def _media(self, k: Array) -> tuple[Array, Array, Array]:
        """k²ε, μ and K² − k²εμ; each (frequency, term)."""
        medium, mu = (k**2 * self._box.permittivity)[:, None], self._permeability(k)[:, None]
        gap = self._near_squares - medium * mu
        # The closed box's resonances are no poles of the device; step just off them.
        return medium, mu, np.where(np.abs(gap) < 1e-9 * np.abs(medium), 1e-9 * medium, gap)

    def wall_integrals(self, k: Array, fields: Sequence[Array], cutoff: float) -> Array:
        medium, mu, gap = self._media(k)
        whole = [
            self._field(cutoff).wall_integrals(each, [field[i] for field in fields])
            for i, each in enumerate((medium * mu)[:, 0])
        ]
        # ∫ B² over the box is −dA/dμ.
        terms = sum(near @ field for near, field in zip(self._near, fields, strict=True))
        slopes = np.hstack([(1 / mu - medium / gap) / (mu * gap), *[(medium / gap) ** 2] * 3])
        held = (terms * slopes[:, :, None]).swapaxes(1, 2) @ terms
        return np.asarray(np.stack(whole, axis=1) - self._lining * held)

    def interior(self, k: float, fields: Sequence[Array], cutoff: float) -> Interior:
        medium, mu, _ = self._media(np.array([k]))
        field = self._field(cutoff).interior(k, (medium * mu).item(), [x[0] for x in fields])
        return moved(field, self._box.centre)

    def admittances(self, k: Array) -> Admittances:
        medium, mu, gap = self._media(k)
        weights = np.hstack([1 / (mu * gap), *[-medium / gap] * 3])
        shares = self._smooth.shares(k)
        return Admittances(
            {
                (i, j): weighted_products(self._near[i], weights, self._near[j])
                + np.tensordot(shares, far, 1)
                for (i, j), far in self._far.items()
            }
        )
