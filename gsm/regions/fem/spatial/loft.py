"""The solid of a taper."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, product
from typing import Any

import numpy as np

from gsm.bases.spaces import with_taper_space
from gsm.core.arrays import Array
from gsm.kernel.space import Frame
from gsm.regions.fem.spatial.cad import CadShape, fused, occ, wire
from gsm.regions.tapers.wall import Run

_SECTIONS = 49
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
