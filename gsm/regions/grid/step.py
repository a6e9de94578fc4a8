"""Steps to and from ridged guides.

Such an aperture has no closed transform. So its functions are polynomials on a grid that the guides
share, and each guide's sum over modes runs over all the modes that the grid holds. The low ones
among those are turned into the guide's true modes, with their true cut-offs.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from gsm.bases.sums.rule import weighted_products
from gsm.core.arrays import Array
from gsm.core.errors import GsmError
from gsm.core.resolution import Discretisation
from gsm.core.symmetry import Symmetry
from gsm.guides.loaded import LoadedGuide
from gsm.guides.rectangular import Rectangular
from gsm.kernel.equations import Equations
from gsm.kernel.parts import Scatterer, Solver
from gsm.linalg.elimination import Admittances, LowRankTerms
from gsm.modal.guide import TOUCHING, Guide
from gsm.modal.line import propagation, two_port
from gsm.modal.modes import ModeSet
from gsm.regions.grid.plane import GridPlane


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
    def symmetry(self) -> Symmetry:
        symmetry = Symmetry((True, True))
        for left, right in pairwise(self.guides):
            symmetry &= left.symmetry(right) & right.symmetry(left)
        return symmetry

    def differs(self, other: Scatterer) -> bool:
        return self != other

    def description(self, k: float) -> object:
        return [guide.numbers for guide in self.guides], self.lengths

    def fused(
        self, port: int, guide: Guide, gap: float, other: Scatterer, entry: int
    ) -> "GridSteps | None":
        """A short section would have to carry very many modes, so close steps share one grid."""
        if not isinstance(other, GridSteps) or gap > guide.size / 3:
            return None
        mine, theirs = 2 * port - 1, 1 - 2 * entry
        before, after = self.guides[::mine], other.guides[::theirs]
        dx, dy = np.subtract(before[-1].centre, after[0].centre).tolist()
        moved = tuple(each.at(each.x + dx, each.y + dy) for each in after[1:])
        lengths = (
            *self.lengths[::mine],
            max(gap, 10 * TOUCHING * guide.size),
            *other.lengths[::theirs],
        )
        return GridSteps(before + moved, lengths)

    def prepare(
        self, modes: Sequence[ModeSet], setting: Discretisation, like: object = None
    ) -> Solver:
        if setting.resolution.truncation is not None:
            raise GsmError("a Truncation cannot be used with a step to a ridged guide; use tol")
        return _Matching(self, modes, setting)


class _Matching:
    def __init__(
        self, steps: GridSteps, carried: Sequence[ModeSet], setting: Discretisation
    ) -> None:
        top = setting.band[1] * max(guide.eps_r for guide in steps.guides) ** 0.5
        fastest = max(top, *(float(each.kc.max(initial=0)) for each in carried))
        # The highest modes that are carried arrive so faint that they need not be resolved well.
        resolved = top + (8 + 3 * setting.resolution.level) / min(g.size for g in steps.guides)
        plane = GridPlane(steps.guides, min(fastest, resolved), setting)
        ends = steps.guides[0], steps.guides[-1]
        found = {
            g: plane.modes(g, max(1.2 * top, 1.001 * fastest * (g in ends)))
            for g in set(steps.guides)
        }
        apertures = [
            np.flatnonzero(plane.free(a) & plane.free(b)) for a, b in pairwise(steps.guides)
        ]
        overlaps = []
        for aperture, pair in zip(apertures, pairwise(steps.guides), strict=True):
            sides = [(found[guide][0], found[guide][1][:, aperture]) for guide in pair]
            # Cells differ in size by decades, so each function is scaled by its own admittance.
            size = sum(np.where(m.tm, top**2 / m.kc, m.kc) @ x**2 for m, x in sides)
            overlaps.append([x / np.sqrt(size) for _, x in sides])
        last = len(apertures) - 1
        feeds = [
            (_Lead(found[ends[0]][0], overlaps[0][0], carried[0], top), [0]),
            (_Lead(found[ends[1]][0], overlaps[last][1], carried[1], top), [last]),
        ]
        spans = [
            (_Span(found[guide][0], (overlaps[i][1], overlaps[i + 1][0]), length), [i, i + 1])
            for i, (guide, length) in enumerate(zip(steps.guides[1:], steps.lengths, strict=False))
        ]
        self._equations = Equations([len(each) for each in apertures], feeds, spans)
        self.work = 4 * self._equations.elimination.work
        self.entries = 8 * self._equations.elimination.widest**2

    def __call__(self, k: Array) -> Array:
        return self._equations.solve(k).s


def _real_if_lossless(modes: ModeSet, admittance: Array) -> Array:
    return admittance if modes.guide.loss_tangent else admittance.real


class _Lead:
    """As the kernel's `PortSection`, for a finite list of modes."""

    def __init__(self, modes: ModeSet, overlaps: Array, carried: ModeSet, top: float) -> None:
        self._modes, self._overlaps, self._top = modes, overlaps, top
        self._live, rows = modes.kc < 1.1 * top, modes.find(carried)
        self._rows = np.concatenate([rows, np.setdiff1d(np.flatnonzero(self._live), rows)])
        self.carried, self.explicit = modes[rows], modes[self._rows]

    def admittances(self, k: Array) -> Admittances:
        admittance = propagation(self._modes, k)[1]
        standing = _real_if_lossless(self._modes, np.where(self._live, self._top, admittance))
        low_rank = LowRankTerms(
            [self._overlaps[self._rows].T], (admittance - standing)[:, self._rows]
        )
        return Admittances(
            {(0, 0): weighted_products(self._overlaps, standing, self._overlaps)}, low_rank
        )

    def waves(self, k: Array) -> tuple[Array, Array]:
        root = np.sqrt(propagation(self.carried, k)[1] / (1j * k[:, None]))
        return root, np.ones_like(root)


class _Span:
    def __init__(self, modes: ModeSet, overlaps: tuple[Array, Array], length: float) -> None:
        self._modes, self._overlaps, self._length = modes, overlaps, length

    def admittances(self, k: Array) -> Admittances:
        # A hair off the frequency, no mode is exactly at a pole.
        weights = two_port(*propagation(self._modes, k * (1 + 1e-10)), self._length)
        return Admittances(
            {
                (i, j): weighted_products(
                    self._overlaps[i],
                    _real_if_lossless(self._modes, weights[j - i]),
                    self._overlaps[j],
                )
                for i, j in ((0, 0), (0, 1), (1, 1))
            }
        )
