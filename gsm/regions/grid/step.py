"""Steps to and from ridged guides.

Such an aperture has no closed transform. So its functions are polynomials on a grid that the guides
share, and each guide's sum over modes runs over all the modes that the grid holds. The low ones
among those are turned into the guide's true modes, with their true cut-offs.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import cast

import numpy as np

from gsm.bases.basis import Basis
from gsm.core.arrays import Array
from gsm.core.errors import GsmError
from gsm.core.resolution import Discretisation
from gsm.core.symmetry import Symmetry
from gsm.guides.loaded import LoadedGuide
from gsm.guides.rectangular import Rectangular
from gsm.kernel.aperture_system import ApertureSystem
from gsm.kernel.fitting import Fitting
from gsm.kernel.geometry import Opening, Section
from gsm.kernel.parts import Inside, Part, Scatterer, Solver
from gsm.kernel.space import Frame, Solid, moved
from gsm.modal.guide import TOUCHING, Guide
from gsm.modal.modes import ModeSet
from gsm.regions.grid.axis import graded_cells
from gsm.regions.grid.cartesian import CartesianPlane, Cutter, cell_count
from gsm.regions.grid.crowded import crowded_cells
from gsm.regions.grid.guide import GridBasis, GridShape, wavenumbers

_CLOSE = 1 / 3  # of a guide's size
_MOST_CELLS = 20  # of a grid that takes in plain steps


def needs_grid(guide: Guide) -> bool:
    """Whether a guide's steps are solved here."""
    return isinstance(guide, LoadedGuide)


@dataclass(frozen=True)
class GridSteps(Scatterer):
    """``guides`` in a row, placed in one frame, with the ``lengths`` of those between the ends."""

    guides: tuple[Guide, ...]
    lengths: tuple[float, ...] = ()
    approximate = analytic = True

    def __post_init__(self) -> None:
        for left, right in pairwise(self.guides):
            if not all(isinstance(g, Rectangular | LoadedGuide) for g in (left, right)):
                raise GsmError(
                    f"a step between {left} and {right} is not supported; a ridged guide meets "
                    "only rectangular and ridged ones"
                )
            apart = np.abs(np.subtract(left.centre, right.centre))
            if (apart >= np.add(left.half_extent, right.half_extent)).any():
                raise GsmError(f"there is no path between {left} and {right}")

    @property
    def detail(self) -> float:
        return 24.0  # with fewer modes, the error beside a close hole stalls for levels

    @property
    def symmetry(self) -> Symmetry:
        symmetry = Symmetry((True, True))
        for left, right in pairwise(self.guides):
            symmetry &= left.symmetry(right) & right.symmetry(left)
        return symmetry

    @property
    def solid(self) -> Solid:
        stations = np.cumsum([0.0, *self.lengths])

        def outline(z: float) -> Array:
            guide = self.guides[int(np.searchsorted(stations, z))]
            return np.array([*guide.half_extent, *guide.centre])

        return Solid.straight(float(stations[-1]), outline)

    def differs(self, other: Part) -> bool:
        return self != other

    def description(self, k: float) -> Sequence[object]:
        return [guide.numbers for guide in self.guides], self.lengths

    def fused(
        self, port: int, guide: Guide, gap: float, other: Scatterer, entry: int
    ) -> "GridSteps | None":
        """A short section would have to carry very many modes, so close steps share one grid."""
        if not isinstance(other, GridSteps) or gap > _CLOSE * guide.size:
            return None
        mine, theirs = 2 * port - 1, 1 - 2 * entry
        before, after = self.guides[::mine], other.guides[::theirs]
        dx, dy = np.subtract(before[-1].centre, after[0].centre).tolist()
        shifted = tuple(each.at(each.x + dx, each.y + dy) for each in after[1:])
        lengths = (
            *self.lengths[::mine],
            max(gap, 10 * TOUCHING * guide.size),
            *other.lengths[::theirs],
        )
        return GridSteps(before + shifted, lengths)

    def extended(self, port: int, gap: float, opening: Guide, beyond: Guide) -> "GridSteps | None":
        """So does a close plane between rectangles; a thin iris is the shortest of guides."""
        own = self.guides[-port]
        plain = all(isinstance(each, Rectangular) for each in (own, opening, beyond))
        if not plain or gap > _CLOSE * own.size:
            return None
        guides = [own.at(0.0, 0.0), beyond]
        if opening.area < cast(Guide, guides[0].intersection(beyond)).area * (1 - TOUCHING):
            if gap > _CLOSE * own.size / 6:  # a knife is slow on the grid
                return None
            size = {name: getattr(opening, name) for name in ("width", "height", "x", "y")}
            guides.insert(1, replace(own, **size))
        plane = GridSteps(tuple(guides), (10 * TOUCHING * own.size,) * (len(guides) - 2))
        joined = cast(GridSteps, self.fused(port, own, gap, plane, 0))
        if cell_count(joined.guides, joined.symmetry.mirror) > _MOST_CELLS:
            return None
        return joined if port else GridSteps(joined.guides[::-1], joined.lengths[::-1])

    def prepare(
        self, modes: Sequence[ModeSet], setting: Discretisation, like: Solver | None = None
    ) -> Solver:
        if setting.resolution.truncation is not None:
            raise GsmError("a Truncation cannot be used with a step to a ridged guide; use tol")
        if all(guide.conductivity == math.inf for guide in self.guides):
            return _Matching(self, modes, setting, crowded_cells)
        return _Lossy(self, modes, setting)


class _Lossy(Solver):
    """Crowded cells give the wall currents poorly, so the loss is what it adds on graded ones."""

    def __init__(self, steps: GridSteps, modes: Sequence[ModeSet], setting: Discretisation) -> None:
        perfect = (replace(guide, conductivity=math.inf, roughness=0.0) for guide in steps.guides)
        plain = replace(steps, guides=tuple(perfect))
        coarse = setting.at_level((setting.resolution.level + 1) // 2)
        self._terms = (
            _Matching(plain, modes, setting, crowded_cells),
            _Matching(steps, modes, coarse, graded_cells),
            _Matching(plain, modes, coarse, graded_cells),
        )
        self.work = sum(term.work for term in self._terms)
        self.entries = max(term.entries for term in self._terms)

    def __call__(self, k: Array) -> Array:
        fine, lossy, plain = (term(k) for term in self._terms)
        return np.asarray(fine + lossy - plain)

    def fit(self, count: int) -> Callable[[Array, float], Array] | None:
        fits = [(term, term.fit(count)) for term in self._terms]

        def fitted(k: Array, target: float) -> Array:
            fine, lossy, plain = (fit(k, target / 3) if fit else term(k) for term, fit in fits)
            return np.asarray(fine + lossy - plain)

        return fitted if any(fit for _, fit in fits) else None

    def inside(self, k: float, incident: Array) -> Inside:
        return self._terms[0].inside(k, incident)


class _Matching(Solver):
    def __init__(
        self, steps: GridSteps, carried: Sequence[ModeSet], setting: Discretisation, cells: Cutter
    ) -> None:
        top, fastest, limit = wavenumbers(steps.guides, carried, setting)
        # Modes from a close neighbour stop at `detail` before they are faint, so they all count.
        most = top + steps.detail * setting.resolution.fineness / steps.guides[0].size
        fastest = max(fastest, limit * min(limit / most, 0.8))
        plane = CartesianPlane(
            steps.guides, fastest, setting.mode_class, setting.resolution.level, cells
        )
        ends = steps.guides[0], steps.guides[-1]
        limits = dict.fromkeys(steps.guides, 1.2 * top)
        for guide, modes in zip(ends, carried, strict=True):
            limits[guide] = max(limits[guide], wavenumbers(steps.guides, [modes], setting)[2])
        shapes = {guide: GridShape(plane, (guide,), last) for guide, last in limits.items()}
        self._steps, lengths = steps, (0.0, *steps.lengths, 0.0)
        self._sections = [
            Section(shapes[g].guide, length)
            for g, length in zip(steps.guides, lengths, strict=True)
        ]
        bases: dict[Opening, Basis] = {}
        for (a, b), (left, right) in zip(
            pairwise(steps.guides), pairwise(self._sections), strict=True
        ):
            basis, faces = GridBasis(shapes[a], shapes[b], top), (left.ends[1], right.ends[0])
            opening = Opening(basis.shape, faces, ((0.0, 0.0), (a.x - b.x, a.y - b.y)))
            bases[opening] = basis
            for face in faces:
                face.openings.append(opening)
        ports = {}
        for side, modes in zip((0, -1), carried, strict=True):
            end = self._sections[side].ends[side]
            end.terminal, ports[end] = True, shapes[ends[side]].carried(modes)
            # A line loses each mode alone, so the loss that couples the fading ones counts here.
            end.section.beyond = ends[side].size
        self._system = ApertureSystem(self._sections, ports, setting, bases)
        self.work, self.entries = 4 * self._system.work, self._system.entries

    def __call__(self, k: Array) -> Array:
        return self._system(k)

    def fit(self, count: int) -> Fitting | None:
        return self._system.fit(count)

    def inside(self, k: float, incident: Array) -> Inside:
        found = self._system.interiors(k, incident, carried=False)
        first, *inner, last = (found[section] for section in self._sections)
        stations = np.cumsum([0.0, *self._steps.lengths])
        placed = [
            moved(field, Frame.along_z(*guide.centre, z))
            for field, guide, z in zip(inner, self._steps.guides[1:], stations, strict=False)
        ]

        def field(points: Array) -> Array:
            values = np.full((6, points.shape[1]), np.nan, complex)
            which = (np.searchsorted(stations, points[2]) - 1).clip(0, len(placed) - 1)
            for i, each in enumerate(placed):
                values[:, which == i] = each(points[:, which == i])
            return values

        return Inside(field, [first, last])
