"""A taper as a part with its own generalized S-matrix."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import cast

import numpy as np

from gsm.bases.basis import Placed
from gsm.bases.spaces import with_taper_space
from gsm.core.arrays import Array
from gsm.core.resolution import MOST_UNKNOWNS, Discretisation, Resolution, check_size
from gsm.core.symmetry import EVERY_SYMMETRY, Symmetry
from gsm.kernel.equations import Equations
from gsm.kernel.modal_field import expanded_field
from gsm.kernel.parts import Inside, Part, Scatterer, Solver
from gsm.kernel.section import PortSection
from gsm.kernel.space import Solid
from gsm.kernel.walls import field_cutoff
from gsm.kernel.waves import Expansion
from gsm.modal.guide import Guide
from gsm.modal.modes import ModeSet
from gsm.regions.tapers.cell import Cell, Tables
from gsm.regions.tapers.field import taper_field
from gsm.regions.tapers.mesh import Cut, plan_mesh
from gsm.regions.tapers.stretches import Stretch, plan_stretches
from gsm.regions.tapers.wall import Run, solid_of

STEEPEST = 25.0  # the slope of a wall, past which polynomials converge too slowly to be of use
_MOST_FUNCTIONS = MOST_UNKNOWNS // 3
_WORTH_FITTING = 2e5  # operations in one cell


@dataclass(frozen=True)
class Taper(Scatterer):
    """Smooth runs, end to end."""

    runs: tuple[Run, ...]
    approximate = analytic = True

    @property
    def symmetry(self) -> Symmetry:
        symmetry = EVERY_SYMMETRY
        for run in self.runs:
            symmetry &= run.left.symmetry(run.right)
        return symmetry

    @property
    def settled(self) -> bool:
        return not any(callable(run.law) for run in self.runs)

    @property
    def solid(self) -> Solid:
        return solid_of(self.runs)

    def description(self, k: float) -> Sequence[object]:
        samples = (np.append(run.outline(np.linspace(0, 1, 12)), run.length) for run in self.runs)
        return [each.tolist() for each in samples]

    def differs(self, other: Part) -> bool:
        return self != other

    def fused(
        self, port: int, guide: Guide, gap: float, other: Scatterer, entry: int
    ) -> "Taper | None":
        """Modes pass a kink between two tapers poorly, so close tapers are solved as one."""
        if not isinstance(other, Taper) or gap > guide.size / 2:
            return None
        if any(run.steepness > STEEPEST for run in (*self._ends, *other._ends)):
            return None
        return Taper(self.runs_through(port, guide, gap, other, entry))

    def runs_through(
        self, port: int, guide: Guide, gap: float, other: "Taper", entry: int
    ) -> tuple[Run, ...]:
        """Its runs up to a port, a ``gap`` of guide, and those of ``other`` from its ``entry``."""
        between = (Run(guide, guide, gap),) if gap > 1e-8 * guide.size else ()
        return self.runs_from(1 - port) + between + other.runs_from(entry)

    @property
    def _ends(self) -> tuple[Run, Run]:
        return self.runs[0], self.runs[-1]

    def runs_from(self, port: int) -> tuple[Run, ...]:
        """The runs as they are met from port 0 or 1."""
        return tuple(run.turned() for run in self.runs[::-1]) if port else self.runs

    def prepare(
        self, modes: Sequence[ModeSet], setting: Discretisation, like: Solver | None = None
    ) -> Solver:
        if isinstance(like, TaperSolver):
            return TaperSolver(self.runs, like.mesh, modes, setting)
        k = setting.band[1] * math.sqrt(self.runs[0].left.eps_r)
        fastest = [float(each.kc.max(initial=0)) for each in modes]
        for end in (self.runs[0].left, self.runs[-1].right):  # refused before a long mesh is cut
            across, up = (math.ceil(0.8 * k * half) for half in end.half_extent)
            fields = (
                with_taper_space(end)
                .polynomials(setting.mode_class, (across, up))
                .within((across, up), True)[0]
            )
            check_size(len(fields), _MOST_FUNCTIONS, f"the functions across {end}, in a Flare,")
        mesh = plan_mesh(self.runs, k, fastest, setting.resolution)
        return TaperSolver(self.runs, mesh, modes, setting)


class TaperSolver(Solver):
    """The cells of a taper between two feeds, in one mode class."""

    def __init__(
        self,
        runs: Sequence[Run],
        mesh: Sequence[Cut],
        modes: Sequence[ModeSet],
        setting: Discretisation,
    ) -> None:
        self.mesh, self._setting = mesh, setting
        across, up = np.max([cut.degrees for cut in mesh], axis=0).tolist()
        space = with_taper_space(runs[0].left).polynomials(setting.mode_class, (across, up))
        ends = 0, len(mesh) - 1
        kept = [space.within(cut.degrees, whole=i in ends) for i, cut in enumerate(mesh)]
        faces = [kept[0][0], *(a[0] & b[0] for a, b in pairwise(kept)), kept[-1][0]]
        sizes = [int(face.sum()) for face in faces]
        check_size(max(sizes), _MOST_FUNCTIONS, f"the functions across {runs[0]}")

        feeds, scales = [], [1.0] * len(faces)
        for node, cut, carried in zip((0, len(mesh)), (mesh[0], mesh[-1]), modes, strict=True):
            resolution = Resolution(setting.resolution.level)
            guide = cast(Guide, carried.guide)
            basis, scales[node] = space.end(guide, cut.degrees, resolution)
            feed = PortSection(guide, 0.0, [Placed(basis, (0.0, 0.0))], carried, setting)
            feeds.append((feed, [node]))
        tables = Tables(space)
        self.cells = [
            Cell(runs[cut.run], cut, tables, kept[i], (faces[i], faces[i + 1]), (a, b))
            for i, (cut, (a, b)) in enumerate(zip(mesh, pairwise(scales), strict=True))
        ]
        self.equations = Equations(
            sizes, feeds, [(c, [i, i + 1]) for i, c in enumerate(self.cells)]
        )
        self._sizes, self._fitted = sizes, dict[float, Equations]()
        self.entries = 8 * self.equations.elimination.widest**2
        self.work = sum(cell.size**3 for cell in self.cells) // 2

    def __call__(self, k: Array) -> Array:
        return self.equations.solve(k).s

    def fit(self, count: int) -> Callable[[Array, float], Array] | None:
        (low, high), guide = self._setting.band, self.equations.feeds[0].guide
        if self._fitted:
            return self._interpolated
        if self.work < _WORTH_FITTING * len(self.cells) or low == high:
            return None
        self._plan = plan_stretches(
            self.cells, self._sizes, (high - low) / 2 * guide.eps_r**0.5, count
        )
        return self._plan and self._interpolated

    def _interpolated(self, k: Array, target: float) -> Array:
        if target not in self._fitted:
            assert self._plan is not None
            (nodes, faces), sizes, band = self._plan, self._sizes, self._setting.band
            each = target / (len(faces) - 1) ** 0.5
            regions = [
                (Stretch(self.cells[a:b], sizes[a : b + 1], band, nodes, each), [i, i + 1])
                for i, (a, b) in enumerate(pairwise(faces))
            ]
            feeds = list(zip(self.equations.feeds, ([0], [len(regions)]), strict=True))
            self._fitted[target] = Equations([sizes[face] for face in faces], feeds, regions)
        runs = np.array_split(k, min(len(k) * self.entries // 2**24 + 1, len(k)))
        return np.concatenate([self._fitted[target].solve(run).s for run in runs])

    def inside(self, k: float, incident: Array) -> Inside:
        unknowns = self.equations.solve(np.array([k]), keep=True).unknowns
        faces = [unknowns[node][0] @ incident for node in range(len(self.cells) + 1)]
        feeds, beyond = self.equations.feeds, []
        for feed, node, first in zip(
            feeds, (0, len(self.cells)), (0, len(feeds[0].carried)), strict=True
        ):
            cutoff = field_cutoff([feed.guide], self._setting)
            modes = feed.guide.spectrum(cutoff, self._setting.mode_class)
            expansion = Expansion(feed, [node], modes, first)
            beyond.append(expanded_field(expansion, k, unknowns, incident, cutoff, carried=False))
        return Inside(taper_field(feeds[0].guide, self.cells, faces, k), beyond)
