"""A round mouth and its outside, as a part of a layout."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gsm.core.arrays import Array
from gsm.core.resolution import Discretisation
from gsm.core.symmetry import ModeClass, Symmetry
from gsm.kernel.mouth import FreeMouth
from gsm.kernel.parts import Part, Scatterer, Solver
from gsm.modal.modes import ModeSet
from gsm.regions.outside.meridian import Body
from gsm.regions.outside.radiating import Radiating
from gsm.regions.outside.revolved import Plan, Revolved


@dataclass(frozen=True)
class RoundOutside(Scatterer):
    """A one-port."""

    mouth: FreeMouth
    body: Body
    approximate = analytic = settled = sharp = True
    solid = None
    most_modes = 400

    @property
    def symmetry(self) -> Symmetry:
        return Symmetry((True, True), revolution=True)

    def description(self, k: float) -> Sequence[object]:
        walls = (*self.body.walls, *(self.body.lens.walls if self.body.lens else ()))
        return [(x.start, x.stop, x.turn) for x in walls], self.body.permittivity

    def differs(self, other: Part) -> bool:
        return not isinstance(other, RoundOutside) or (self.body, self.mouth.guide) != (
            other.body,
            other.mouth.guide,
        )

    def alike(self, other: Part) -> bool:
        return (
            isinstance(other, RoundOutside)
            and self.distance(other) < 1e-3
            and (self.mouth.guide.permittivity == 1) == (other.mouth.guide.permittivity == 1)
            and self.mouth.codes(_DIPOLE).tolist() == other.mouth.codes(_DIPOLE).tolist()
        )

    def distance(self, other: Part) -> float:
        if not isinstance(other, RoundOutside) or len(self.body.points) != len(other.body.points):
            return math.inf
        moved = np.abs(other.body.points - self.body.points).max() / (2 * self.body.radius)
        return float(max(moved, abs(other.body.permittivity / self.body.permittivity - 1)))

    def prepare(
        self, modes: Sequence[ModeSet], setting: Discretisation, like: Solver | None = None
    ) -> Solver:
        guide = replace(self.mouth.guide, conductivity=math.inf)
        if isinstance(like, _RoundSolver):
            plan = like.model.plan.moved(guide, self.body)
        else:
            plan = Plan.of(guide, self.body, float(modes[0].kc.max()), setting.band[1], setting)
        model = Revolved(guide, self.body, plan)
        solver = _RoundSolver(self.mouth, modes[0], setting.mode_class, model)
        solver.broad = self.body.lens is None
        return solver


_DIPOLE = ModeClass((1, 0), order=1)


class _RoundSolver(Radiating):
    def __init__(
        self, mouth: FreeMouth, modes: ModeSet, mode_class: ModeClass, model: Revolved
    ) -> None:
        plan, rotated = model.plan, bool(modes.rotated[0])
        sky = replace(plan.sky, rotated=np.full(len(plan.sky), rotated))
        super().__init__(mouth, modes, mode_class, plan.sphere, sky)
        self.model = model
        self._inputs = plan.port.find(
            replace(modes, rotated=np.full(len(modes), plan.port.rotated[0]))
        )
        self.work, self.entries = model.work, self.entries + model.entries

    def waves(self, k: Array) -> tuple[Array, Array]:
        return self.model.solve(k, self._inputs)
