"""A round guide whose axes are turned, which only mixes each mode with its other polarisation."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gsm.core.arrays import Array
from gsm.core.resolution import Discretisation
from gsm.kernel.geometry import End
from gsm.kernel.layout import Layout
from gsm.kernel.parts import Part, Scatterer, Solver
from gsm.kernel.space import MIRROR, Solid
from gsm.modal.guide import Guide
from gsm.modal.modes import ModeSet
from gsm.regions.solids.shapes import turned


def lay_out_turn(layout: Layout, end: End, angle: float) -> End:
    """The same end of a round guide, with its axes turned by an angle."""
    if not angle:
        return end
    guide = end.section.guide
    first, second = layout.scatterer(Turn(guide, angle), [guide, guide])
    layout.join(end, first)
    return second


@dataclass(frozen=True)
class Turn(Scatterer):
    """The second port's axes are turned from the first's, from x towards y."""

    guide: Guide
    angle: float
    analytic = True

    @property
    def solid(self) -> Solid:
        extent = np.array([*self.guide.half_extent, 0, 0])
        return Solid(0.0, lambda z: extent, [MIRROR, turned(self.angle)])

    def description(self, k: float) -> Sequence[object]:
        return (self.angle,)

    def differs(self, other: Part) -> bool:
        return self != other

    def distance(self, other: Part) -> float:
        return abs(other.angle - self.angle) if isinstance(other, Turn) else 0.0

    def prepare(
        self, modes: Sequence[ModeSet], setting: Discretisation, like: Solver | None = None
    ) -> Solver:
        first, second = modes
        alike = first.codes // 2 == second.codes[:, None] // 2
        quarters = second.rotated[:, None].astype(int) - first.rotated
        onward = alike * np.cos(first.m * self.angle - quarters * np.pi / 2)
        return _Fixed(
            np.block(
                [[np.zeros((len(first),) * 2), onward.T], [onward, np.zeros((len(second),) * 2)]]
            )
        )


class _Fixed(Solver):
    def __init__(self, matrix: Array) -> None:
        self._matrix = matrix.astype(complex)

    def __call__(self, k: Array) -> Array:
        return np.broadcast_to(self._matrix, (len(k), *self._matrix.shape))
