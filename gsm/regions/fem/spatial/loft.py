"""The solids of tapers and twists."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, product
from typing import Any

import numpy as np
from numpy.polynomial.chebyshev import chebpts2
from scipy.spatial import KDTree
from scipy.special import comb

from gsm.bases.spaces import with_taper_space
from gsm.core.arrays import Array
from gsm.kernel.space import Frame
from gsm.regions.fem.spatial.cad import CadShape, fused, occ, stretched, wire
from gsm.regions.solids.morph import Morph
from gsm.regions.solids.shapes import turned
from gsm.regions.solids.sketch import Shape
from gsm.regions.tapers.wall import Run

_SECTIONS = 49
_TURN = np.radians(5)  # from one section of a twist to the next
_DEGREE = 8  # of a curve that blends two
_DENSE = 200  # points along a wall and along the length, at which a move is taken
_ROUGH = 2e-4  # of the guide's size: a fourth difference that no spline follows well


@dataclass(frozen=True)
class Loft(CadShape):
    """From z = 0, with its ends' centres where their guides say."""

    run: Run

    @cached_property
    def marks(self) -> Array:
        shares = np.linspace(0, 1, 17)
        a, b, x, y = self.run.outline(shares)
        corners = product((x - a, x + a), (y - b, y + b), [shares * self.run.length])
        return np.hstack(list(corners))

    @property
    def hull(self) -> Array:
        return self.marks

    def opens(self, points: Array, slack: float) -> bool:
        return any(np.abs(points[2] - z).max() < slack for z in (0, self.run.length))

    def drawn(self, frame: Frame, unit: float) -> Any:
        """One smooth surface a wall; or flat ones, if a profile has a kink that it would miss."""
        run, guide = self.run, with_taper_space(self.run.left)
        shares = np.linspace(0, 1, 2 if run.law == "linear" else _SECTIONS)
        wires = [
            wire(guide.resized(a, b).outline.loops[0], frame @ Frame.along_z(x, y, z), unit)
            for a, b, x, y, z in np.vstack([run.outline(shares), shares * run.length]).T.tolist()
        ]
        smooth = occ().ThruSections(wires).solids[0]
        bends = np.abs(np.diff(run.walls(shares), 4)).max(initial=0)
        if bends < _ROUGH * run.left.size:
            return smooth
        return fused([occ().ThruSections(list(pair)).solids[0] for pair in pairwise(wires)])


@dataclass(frozen=True)
class Swept(CadShape):
    """A `Morph` from z = 0."""

    morph: Morph

    def _grid(self, along: int, stations: int) -> Array:
        morph, own = self.morph, np.linspace(0, 1, stations)
        pairs = range(len(morph.pairs))
        flat = np.hstack([morph.points(i, np.linspace(0, 1, along), own) for i in pairs])
        z = np.broadcast_to(morph.length * own[:, None, None], flat.shape)
        return np.array([flat.real, flat.imag, z]).reshape(3, -1)

    @cached_property
    def marks(self) -> Array:
        return self._grid(3, 9)

    @cached_property
    def hull(self) -> Array:
        return self._grid(17, 17)

    @cached_property
    def _dense(self) -> tuple[Array, KDTree]:
        points = self._grid(_DENSE, _DENSE)
        return points, KDTree(points.T)

    def distances(self, points: Array) -> Array:
        return np.asarray(self._dense[1].query(points.T)[0])

    def strays(self, points: Array) -> float:
        return 0.0  # its marks say all

    def moved_to(self, twin: Shape, points: Array, normals: Array) -> Array:
        assert isinstance(twin, Swept)
        grid, tree = self._dense
        moves = (twin._grid(_DENSE, _DENSE) - grid)[:, tree.query(points.T)[1]]
        moves[2] = points[2] * (twin.morph.length / self.morph.length - 1)
        return np.asarray(points + moves)

    def opens(self, points: Array, slack: float) -> bool:
        return any(np.abs(points[2] - z).max() < slack for z in (0, self.morph.length))

    def drawn(self, frame: Frame, unit: float) -> Any:
        morph, lib = self.morph, occ()
        count = 2 if morph.law == "linear" else _SECTIONS // 3 + 1
        count = max(count, 5 + int(abs(morph.turn) / _TURN)) if morph.turn else count
        stations, solids = np.linspace(0, 1, count), []
        for pair in range(len(morph.pairs)):
            wires = [self._wire(pair, station, frame, unit) for station in stations.tolist()]
            solids.append(lib.ThruSections(wires).solids[0])
        for core in solids[1:]:
            solids[0] = (solids[0] - core).solids[0]
        return solids[0]

    def _wire(self, pair: int, station: float, frame: Frame, unit: float) -> Any:
        """Of true lines and arcs where it can be, and otherwise of splines."""
        morph, lib, own = self.morph, occ(), np.array([station])
        (first, last), z = morph.pairs[pair], station * morph.length
        if station in (0, 1) or first == last:
            loop, shift = last if station else first, morph.shift * float(morph.shares(own)[0])
            place = frame @ Frame.along_z(shift.real, shift.imag, z) @ turned(morph.turn * station)
            if loop.oval:
                return stretched(loop.walls, loop.oval, place, unit)
            return wire(loop.walls, place, unit)
        along, n = (chebpts2(_DEGREE + 1) + 1) / 2, np.arange(_DEGREE + 1)
        bernstein = comb(_DEGREE, n) * along[:, None] ** n * (1 - along[:, None]) ** n[::-1]
        edges, rows = [], np.linalg.solve(bernstein, morph.points(pair, along, own)[0].T).T
        for flat, a, b in zip(rows, first.walls, last.walls, strict=True):
            points = frame.outer(np.array([flat.real, flat.imag, z + 0 * flat.real])) / unit
            row = [lib.Pnt(*point) for point in points.T.tolist()]
            edges.append(lib.BezierCurve(row) if a.turn or b.turn else lib.Segment(*row[::_DEGREE]))
        return lib.Wire(edges)
