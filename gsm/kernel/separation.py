"""Keeping a long run of symmetric steps apart from a part that breaks its symmetry.

One rectangular iris would otherwise mix every azimuthal order on every step of a round horn. So a
section between the two is cut, and the modes that survive along it pass as waves. Each side is
then solved in its own mode classes.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import networkx as nx
import numpy as np

from gsm.core.arrays import Array
from gsm.core.resolution import Discretisation
from gsm.core.symmetry import EVERY_MODE, EVERY_SYMMETRY, Symmetry
from gsm.kernel.geometry import End, Opening, Section, openings_of
from gsm.kernel.ladders import round_step
from gsm.kernel.layout import Layout
from gsm.kernel.parts import Part, Scatterer, Solver
from gsm.kernel.space import Solid
from gsm.modal.modes import ModeSet

_FEWEST_OPENINGS = 12  # in a run that is worth keeping apart
_MOST_MODES = 1200  # along a cut section, in all mode classes together
_SURVIVING = 1e-3  # of the tolerance: the decay past which a mode is dropped
_RETURNING = 1e-2  # the same for one that has no effect unless it comes back


@dataclass(frozen=True, eq=False)
class Cut(Scatterer):
    """A plane that passes some modes."""

    modes: ModeSet
    analytic = settled = True

    @property
    def symmetry(self) -> Symmetry:
        return EVERY_SYMMETRY

    @property
    def solid(self) -> Solid:
        return Solid.straight(0.0, lambda z: np.array([*self.modes.guide.half_extent, 0, 0]))

    def description(self, k: float) -> None:
        return None

    def differs(self, other: Part) -> bool:
        return False

    def known(self, port: int) -> ModeSet:
        return self.modes

    def prepare(
        self, modes: Sequence[ModeSet], setting: Discretisation, like: Solver | None = None
    ) -> Solver:
        return _Through(len(modes[0]))


class _Through(Solver):
    def __init__(self, count: int) -> None:
        self._matrix = np.roll(np.eye(2 * count, dtype=complex), count, axis=0)

    def __call__(self, k: Array) -> Array:
        return np.broadcast_to(self._matrix, (len(k), *self._matrix.shape))


def is_cut(layout: Layout) -> bool:
    """Whether `separate` has changed it."""
    return any(isinstance(part, Cut) for part, _ in layout.scatterers)


def separate(layout: Layout, wanted: Sequence[ModeSet] | None = None) -> None:
    """Cuts a finished layout wherever that pays, if it has not been cut."""
    if len(layout.sections) <= _FEWEST_OPENINGS or is_cut(layout):
        return
    symmetries = {opening: opening.symmetry for opening in openings_of(list(layout.sections))}
    kinds: list[Callable[[Opening], bool]] = [
        lambda opening: symmetries[opening].revolution,
        lambda opening: symmetries[opening].uniform[0],
        lambda opening: symmetries[opening].uniform[1],
        round_step,  # these keep their quicker ladder
    ]
    for holds in kinds:
        breaking = {opening for opening in symmetries if not holds(opening)}
        if breaking and len(symmetries) - len(breaking) >= _FEWEST_OPENINGS:
            borders = _borders(layout, breaking)
            for section in borders:
                _cut(
                    layout,
                    section,
                    _passing(layout, section, wanted if len(borders) == 1 else None),
                )


def _reach(layout: Layout, section: Section, share: float, trips: int = 1) -> float:
    """The kc of a mode that decays to a ``share`` of the tolerance along a section."""
    fading = -math.log(share * min(layout.tol, 1e-2)) / (trips * section.length)
    return math.hypot(layout.top * math.sqrt(section.guide.eps_r), fading)


def _borders(layout: Layout, breaking: set[Opening]) -> list[Section]:
    """The sections that can be cut, between what those openings spoil and a long run."""
    graph: nx.Graph[object] = nx.Graph()
    possible = []
    for section in layout.sections:
        openings = [opening for end in section.ends for opening in end.apertures]
        place = id(section.volume) if section.volume else section
        graph.add_edges_from((opening, place) for opening in openings)
        if section.depth < math.inf and all(end.openings for end in section.ends):
            count = _reach(layout, section, _SURVIVING) ** 2 * section.guide.area / (2 * np.pi)
            possible += [section] * (count <= _MOST_MODES)
    apart = graph.subgraph(graph.nodes - set(possible))
    spoilt = {x for group in nx.connected_components(apart) if group & breaking for x in group}
    borders = [section for section in possible if not spoilt.isdisjoint(graph[section])]
    runs = nx.connected_components(graph.subgraph(graph.nodes - spoilt - set(borders)))
    long = {
        x
        for run in runs
        if sum(isinstance(x, Opening) for x in run) >= _FEWEST_OPENINGS
        for x in run
    }
    return [section for section in borders if not long.isdisjoint(graph[section])]


def _passing(layout: Layout, section: Section, wanted: Sequence[ModeSet] | None) -> ModeSet:
    modes = section.guide.spectrum(_reach(layout, section, _SURVIVING), EVERY_MODE).sorted()
    if wanted is None or layout.mouths or layout.scatterers:
        return modes
    # The run keeps each azimuthal order, so it can only send back one that no port asks for.
    asked = {labels.order for each in wanted for labels in each.labels()}
    other = [labels.order is not None and labels.order not in asked for labels in modes.labels()]
    return modes[~np.array(other, bool) | (modes.kc <= _reach(layout, section, _RETURNING, 2))]


def _cut(layout: Layout, section: Section, modes: ModeSet) -> None:
    section.length /= 2
    second = Section(section.guide, section.length)
    layout.sections[second] = None
    second.ends[1], section.ends[1] = section.ends[1], End(section, terminal=True)
    second.ends[1].section, second.ends[0].terminal = second, True
    layout.scatterers.append((Cut(modes), [section.ends[1], second.ends[0]]))
    layout.doubt += _RETURNING * min(layout.tol, 1e-2)
