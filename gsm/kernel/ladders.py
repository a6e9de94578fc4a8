"""Ladders of discretisations: who climbs together, from where, and how far each is from the top."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d

from gsm.bases.capabilities import has_analytic_tail
from gsm.core.arrays import Array
from gsm.kernel.aperture_system import ApertureSystem
from gsm.kernel.assembly import Assembly
from gsm.kernel.features import Feature
from gsm.kernel.functions import takes_own_modes
from gsm.kernel.geometry import Opening, openings_of
from gsm.kernel.layout import Layout
from gsm.kernel.levels import Climber
from gsm.kernel.parts import Part

ROUNDING = 1e-12
_ALGEBRAIC = 1.42 ** (-4 / 3)  # what a level leaves of the error of a series of modes at an edge
_MANY = 24  # openings, from which on their kind is worth a ladder of its own
_FEW = 64  # hard members; the rest are condensed to a dense matrix on the openings beside them
_KINDS = 12  # ladders of three-dimensional meshes
_OVERHEAD = 30**3  # the operations that handling one opening is worth, beside its algebra


@dataclass(eq=False)
class Ladder:
    """Parts that are refined in step. The arrays are (frequency,)."""

    members: set[Climber]
    level: int
    analytic_tail: bool  # whether all of them sum their modes' tails in closed form
    errors: Array  # estimated; infinite until it has taken a step
    changes: Array  # in S, at its last step
    expected: float = 0.0  # the error that such parts usually have after their first step
    algebraic: bool = False  # whether an opening takes its own modes, which converge by fits
    exponential: bool = False  # whether all are features, which gain a digit a level
    meshed: bool = False  # whether all are three-dimensional meshes, which gain a little less
    obstacle: str = ""  # why it can climb no further

    def record(self, active: Array, change: Array, before: Array, misfit: Array) -> None:
        """Notes that its last step changed S by ``change``, and the one ``before`` by that.

        If steps shrink by a ratio r, what remains is r/(1 − r) of the last. Errors of opposite
        sign can also make one step small by chance, so the neighbours in frequency and the step
        before have their say. With no step before, it claims no less than is `expected`.
        """
        # The errors of a disc's TE and TM functions differ in sign, and may cancel.
        guess = 0.75 if self.analytic_tail else 0.6
        least_ratio, drop = 0.5, 4
        if self.exponential:
            guess, least_ratio, drop = 0.25, 0.25, 20
        if self.meshed:
            least_ratio, drop = 0.3, 25
        if self.algebraic:
            change = np.fmax(change, _ALGEBRAIC * before)
        widened = maximum_filter1d(change, 3)
        ratio = np.clip(np.nan_to_num(widened / (before + ROUNDING), nan=guess), least_ratio, 0.85)
        ratio = np.where(self.algebraic, _ALGEBRAIC, ratio)
        least = np.where(np.isnan(before), self.expected, before / drop)
        rest = np.maximum(1.6 * widened * ratio / (1 - ratio), least)
        self.errors[active], self.changes[active] = rest + ROUNDING + misfit, change

    def divided(self, members: set[Climber]) -> "Ladder":
        """Gives up some members to a new ladder, and keeps the error of both for now."""
        self.members -= members
        errors, changes = np.zeros(len(self.errors)), self.changes.copy()
        hard = Ladder(members, self.level, self.analytic_tail, errors, changes)
        hard.meshed = self.meshed
        hard.algebraic, self.algebraic = _algebraic(members), _algebraic(self.members)
        return hard


def first_ladders(layout: Layout, tol: float, count: int) -> list[Ladder]:
    """One ladder, or two if many round steps would otherwise climb with slower parts.

    Each set of equal three-dimensional meshes has one more. It starts a level below the lowest,
    which costs little and shows how fast they converge.
    """
    kinds: list[tuple[Part, set[Climber]]] = []
    for part, ends in (each for each in layout.scatterers if each[0].meshed):
        same = (group for other, group in kinds if len(kinds) >= _KINDS or not part.differs(other))
        if (group := next(same, None)) is None:
            kinds.append((part, group := set()))
        group.add(ends[0])
    meshed = {member for _, group in kinds for member in group}
    ladders = [x for x in _modal_ladders(layout, tol, count, meshed) if x.members or not meshed]
    for _, group in kinds:
        errors, changes = np.full(count, np.inf), np.full(count, np.nan)
        ladders.append(Ladder(group, -1, False, errors, changes, expected=3e-3, meshed=True))
    return ladders


def _modal_ladders(layout: Layout, tol: float, count: int, others: set[Climber]) -> list[Ladder]:
    openings = openings_of(list(layout.sections))
    scatterers = {ends[0] for part, ends in layout.scatterers if part.approximate} - others
    quick: set[Climber] = {x for x in openings if len(openings) >= _MANY and round_step(x)}
    everything: set[Climber] = {*openings, *(ends[0] for _, ends in layout.scatterers)}
    everything -= others
    if len(quick) >= _MANY and (scatterers or len(quick) < len(openings)):
        kinds = [(quick, True), (everything - quick, False)]
    else:
        analytic = all(has_analytic_tail(section.guide) for section in layout.sections)
        kinds = [(everything, analytic and not scatterers)]
    ladders = [_first_ladder(members, analytic, tol, count) for members, analytic in kinds]
    ladders[0].exponential = only_features(layout)
    return ladders


def only_features(layout: Layout) -> bool:
    """Whether features in one plane are all that a layout has to refine."""
    kinds = {isinstance(part, Feature) for part, _ in layout.scatterers if part.approximate}
    opened = (end.openings for section in layout.sections for end in section.ends)
    return kinds == {True} and not any(opened) and any(layout.symmetry.uniform)


def round_step(opening: Opening) -> bool:
    """Whether an opening and its guides are concentric, and have analytic tails."""
    guides = opening.shape, *(end.section.guide for end in opening.ends)
    concentric = not any(x or y for x, y in opening.centres)
    return concentric and all(map(has_analytic_tail, guides))


def _first_ladder(members: set[Climber], analytic_tail: bool, tol: float, count: int) -> Ladder:
    """One that stands at a guess of the level that just meets ``tol``.

    A level gains about a digit. Errors add up along a device, and a low step adds less than a high
    one.
    """
    steps = [1.0]
    for each in members:
        if isinstance(each, Opening):
            wider = max(end.section.guide.area for end in each.ends)
            steps.append(min(5 * (1 - each.shape.area / wider), 1))
        else:
            steps.append(1.0)
    lowest = min(math.fsum(steps), 200) ** 0.85 / 10 ** (3 + analytic_tail)  # the error at level 0
    level = min(max(round(math.log10(lowest / tol)), 0), 4)
    errors, changes = np.full(count, np.inf), np.full(count, np.nan)
    algebraic = not analytic_tail and _algebraic(members)
    expected = 10 * lowest * _ALGEBRAIC ** (level + 1) if algebraic else lowest / 10 ** (level + 1)
    if analytic_tail:  # where errors cancel, one step gains nothing
        expected = min(lowest / 10**level, 0.45 * tol)
    return Ladder(members, level, analytic_tail, errors, changes, expected, algebraic)


def _algebraic(members: Collection[Climber]) -> bool:
    openings = [each for each in members if isinstance(each, Opening)]
    return takes_own_modes(
        guide for x in openings for guide in (x.shape, *(end.section.guide for end in x.ends))
    )


def costs(assembly: Assembly) -> dict[Climber, float]:
    """About how many operations each part takes, at one frequency."""
    found: dict[Climber, float] = {}
    for part in assembly.parts:
        work = sum(solver.work for solver, _ in part.solvers)
        systems = [x for x, _ in part.solvers if isinstance(x, ApertureSystem)]
        cubes = [
            1 + sum(x.bases[each].size ** 3 for x in systems if each in x.bases)
            for each in part.members
        ]
        total = sum(cubes)
        found |= zip(part.members, (_OVERHEAD + work * x / total for x in cubes), strict=True)
    return found


def hard_members(
    ladder: Ladder,
    shares: Sequence[tuple[set[Climber], float]],
    cost: dict[Climber, float],
    excess: float,
) -> set[Climber]:
    """The few members that make most of a ladder's change; none if there are no such few.

    The rest must be left with little to do, if its error is ``excess`` times the tolerance.
    """

    def price(group: Collection[Climber]) -> float:
        return math.fsum(cost.get(each, 0.0) for each in group)

    mine = [(group & ladder.members, share) for group, share in shares]
    mine = sorted((x for x in mine if x[0]), key=lambda x: -x[1] / (price(x[0]) + 1))
    hard: set[Climber] = set()
    left = total = sum(share for _, share in mine)
    for group, share in mine:
        if left <= min(max(0.5 / excess, 0.03), 0.25) * total:
            break
        hard, left = hard | group, left - share
    few = len(hard) <= _FEW and price(hard) <= 0.4 * price(ladder.members)
    return hard if few else set()
