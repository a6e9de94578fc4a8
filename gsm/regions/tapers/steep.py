"""A flare that is nearly a step.

Polynomials across the whole guide cannot follow the field round its edge, so it is solved on a
graded grid. The grid's error is mostly that of the edge, which a step on the same grid shares. So

    S = S(the step, by edge functions) + S(the flare, on the grid) − S(the step, on the grid),

which also tends to the step exactly as the length goes to zero. Several such flares close together
share one grid, and have no step to lean on.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from gsm.bases.basis import Placed
from gsm.bases.summation import taper
from gsm.core.arrays import Array
from gsm.core.resolution import Discretisation, Resolution
from gsm.guides.rectangular import Rectangular
from gsm.kernel.aperture_system import ApertureSystem
from gsm.kernel.equations import Equations
from gsm.kernel.geometry import Opening, Section
from gsm.kernel.modal_field import expanded_field
from gsm.kernel.parts import Inside, Scatterer, Solver
from gsm.kernel.projection import Projection
from gsm.kernel.section import PortSection
from gsm.kernel.walls import field_cutoff
from gsm.kernel.waves import Expansion
from gsm.modal.guide import Guide
from gsm.modal.line import surface_impedance
from gsm.modal.modes import ModeSet
from gsm.regions.grid.axis import Cell, GridAxis
from gsm.regions.grid.cartesian import StretchedRectangles
from gsm.regions.grid.guide import GridBasis, GridShape, wavenumbers
from gsm.regions.grid.plane import SNAP, GridPlane
from gsm.regions.grid.polar import StretchedCircles
from gsm.regions.tapers.taper import STEEPEST, Taper
from gsm.regions.tapers.wall import Run
from gsm.regions.tapers.wedge import Wedge, hull_of

_STEEP = 4.0  # the slope of a wall
_MOST_RUNS = 7  # on one grid
_GRADING = 0.2  # between the cells along z, next to an edge
_FLAT = 1e-5  # of the guide's size: the length at which a flare has the wall loss of a step


def taper_for(run: Run, top: float) -> Taper:
    """The method that suits a run, up to the vacuum wavenumber ``top``."""
    # The grid pays from a gentler slope on, unless the guide is many wavelengths across.
    small = top * max(run.left.size, run.right.size) * math.sqrt(run.left.eps_r) < 15
    steep = run.steepness > (_STEEP if small else STEEPEST) and _core_of([run]) is not None
    return SteepTaper((run,)) if steep else Taper((run,))


def _in_one_frame(runs: Sequence[Run]) -> list[Run]:
    placed = list(runs[:1])
    for run in runs[1:]:
        dx, dy = np.subtract(placed[-1].right.centre, run.left.centre).tolist()
        right = run.right.at(run.right.x + dx, run.right.y + dy)
        placed.append(replace(run, left=placed[-1].right, right=right))
    return placed


def _core_of(runs: Sequence[Run]) -> Guide | None:
    """What all the cross-sections share, if it is of their kind.

    A wall that moves must touch it at one end of its run, where its cells collapse, and only there.
    """
    guides = [runs[0].left, *(run.right for run in runs)]
    core: Guide | None = min(guides, key=lambda guide: guide.size)
    for guide in guides:
        if core is not None and isinstance(guide, Rectangular):
            core = core.intersection(guide)
        elif core is not None and not guide.contains(core):
            return None
    if core is None or not hull_of(guides).area > (1 + 4 * SNAP) * core.area:
        return None
    innermost = Run(core, core, 1.0).walls(np.zeros(1))
    for run in runs:
        room = run.walls(np.linspace(0, 1, 65)) - innermost
        moving = room[np.ptp(room, axis=1) > SNAP * core.size]
        if (moving[:, [0, -1]].min(axis=1) > SNAP * core.size).any() or (
            moving[:, 1:-1] <= 0
        ).any():
            return None
    return core


@dataclass(frozen=True)
class SteepTaper(Taper):
    """Steep runs, and any short lengths of guide between them, on one grid."""

    sharp = True

    def fused(
        self, port: int, guide: Guide, gap: float, other: Scatterer, entry: int
    ) -> Taper | None:
        if isinstance(other, SteepTaper) and gap <= guide.size / 4:
            runs = self.runs_through(port, guide, gap, other, entry)
            if len(runs) <= _MOST_RUNS and _core_of(_in_one_frame(runs)) is not None:
                return SteepTaper(runs)
        return super().fused(port, guide, gap, other, entry)

    def prepare(
        self, modes: Sequence[ModeSet], setting: Discretisation, like: Solver | None = None
    ) -> Solver:
        setting = replace(setting, resolution=Resolution(setting.resolution.level))
        before = like if isinstance(like, _SteepSolver) else None
        return _SteepSolver(_in_one_frame(self.runs), modes, setting, before)


class _SteepSolver(Solver):
    def __init__(
        self,
        runs: Sequence[Run],
        carried: Sequence[ModeSet],
        setting: Discretisation,
        like: "_SteepSolver | None",
    ) -> None:
        guides, core = [runs[0].left, *(run.right for run in runs)], _core_of(runs)
        assert core is not None
        mode_class, self._setting = setting.mode_class, setting
        top, fastest, limit = wavenumbers(guides, carried, setting)
        level = setting.resolution.level
        if mode_class.one_coordinate:
            fastest, level = limit / 1.2, 2 * level + 1  # which costs little
        kind = StretchedRectangles if isinstance(core, Rectangular) else StretchedCircles
        plane = kind(core, hull_of(guides), fastest, mode_class, level)
        shapes = [GridShape(plane, (guide,), limit) for guide in (guides[0], guides[-1])]

        def feeds(bases: Sequence[GridBasis]) -> list[PortSection]:
            return [
                PortSection(x.guide, 0.0, [Placed(basis, (0.0, 0.0))], x.carried(modes), setting)
                for x, basis, modes in zip(shapes, bases, carried, strict=True)
            ]

        faces, lossy = [GridBasis(x, x, top) for x in shapes], guides[0].conductivity < math.inf
        self._feeds, self._steps, drawn = feeds(faces), None, [runs]
        if len(runs) == 1:
            common = GridBasis(shapes[0], shapes[1], top)
            on_grid = Equations([common.size], [(x, [0]) for x in feeds([common] * 2)], [])
            held = like._steps[0] if like and like._steps else None
            self._steps = _step(runs[0], carried, setting, held), on_grid
            # Modes that the grid does not resolve keep its own answer, which at least is passive.
            self._trust = taper(np.concatenate([modes.kc for modes in carried]) / (4 * fastest))
            if lossy:
                drawn.append([replace(runs[0], length=min(runs[0].length, _FLAT * core.size))])
        self._models: list[tuple[Wedge, Projection, Array | None]] = []
        for i, each in enumerate(drawn):
            wedge = Wedge(each, plane, _along(each, plane, fastest, level), faces)
            nodes = like._models[i][1].nodes if like else None
            model = Projection(wedge.stiffness, wedge.mass, self._feeds, setting, nodes)
            self._models.append((wedge, model, wedge.wall_form(model.basis) if lossy else None))
        self.work, self.entries = 2 * model.work + sum(x.size**3 for x in faces), model.entries

    def __call__(self, k: Array) -> Array:
        (s, loss), *flat = (self._solved(model, wall, k) for _, model, wall in self._models)
        if self._steps is None:
            return s + loss
        exact, on_grid = self._steps
        defect = exact(k) - on_grid.solve(k).s - (flat[0][1] if flat else 0)
        return np.asarray(s + loss + defect * np.outer(self._trust, self._trust))

    def _solved(self, model: Projection, wall: Array | None, k: Array) -> tuple[Array, Array]:
        """S between perfect walls, and what their loss adds to first order."""
        s, fields = model.solve(k)
        if wall is None:
            return s, 0 * s
        factor = surface_impedance(self._feeds[0].guide.surface, k) / (2j * k)
        return s, factor[:, None, None] * (fields.swapaxes(1, 2) @ wall @ fields)

    def inside(self, k: float, incident: Array) -> Inside:
        wedge, model, _ = self._models[0]
        unknowns = model.basis @ model.solve(np.array([k]))[1]
        beyond, start, first = [], 0, 0
        for feed in self._feeds:
            cutoff, size = field_cutoff([feed.guide], self._setting), len(feed.vectors[0])
            expansion = Expansion(feed, [0], feed.guide.spectrum(cutoff), first)
            face = {0: unknowns[:, start : start + size]}
            beyond.append(expanded_field(expansion, k, face, incident, cutoff, carried=False))
            start, first = start + size, first + len(feed.carried)
        return Inside(wedge.field(unknowns[0] @ incident, k), beyond)


def _step(
    run: Run, carried: Sequence[ModeSet], setting: Discretisation, like: ApertureSystem | None
) -> ApertureSystem:
    left, right = Section(run.left, 0.0), Section(run.right, 0.0)
    common = run.left.intersection(run.right)
    assert common is not None
    a, b = ((common.x - guide.x, common.y - guide.y) for guide in (run.left, run.right))
    opening = Opening(common.at(0.0, 0.0), (left.ends[1], right.ends[0]), (a, b))
    for end in opening.ends:
        end.openings.append(opening)
        end.opposite.terminal = True
    ports = {end.opposite: modes for end, modes in zip(opening.ends, carried, strict=True)}
    held = list(like.bases.values()) if like else []
    bases = {opening: held[0].fitted(opening.shape)} if held else None
    return ApertureSystem([left, right], ports, setting, bases)


def _along(runs: Sequence[Run], plane: GridPlane, fastest: float, level: int) -> GridAxis:
    """Cells along z, graded towards each edge as finely as those across."""
    finest = min(np.diff(axis.cuts).min() for axis in plane.axes if isinstance(axis, GridAxis))
    stations = np.cumsum([0.0] + [run.length for run in runs])
    slopes = [np.diff(run.walls(np.array([0.0, 1.0])))[:, 0] / run.length for run in runs]
    edges = np.diff([np.zeros(4), *slopes, np.zeros(4)], axis=0).max(axis=1) > 0.1
    cells = []
    for i, run in enumerate(runs):
        layers = max(int(math.log(finest / run.length, _GRADING) + 0.5), 0)
        steps = _GRADING ** np.arange(1, layers + 1)
        shares = np.unique([0, 1, *steps * edges[i], *(1 - steps * edges[i + 1])])
        cuts = [*(stations[i] + run.length * shares[:-1]), stations[i + 1]]
        order = 2 + (level + 1) // 2 + (run.law != "linear") * (1 + level // 2)
        for start, stop in pairwise(cuts):
            depth = round(math.log((stop - start) / run.length, _GRADING))
            waves = int(0.45 * fastest * (stop - start))
            cells.append(Cell(start, stop, max(order - depth, 1) + waves))
    return GridAxis(cells)
