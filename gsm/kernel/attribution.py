"""Which parts a change in S comes from.

Let a be the field of input i in a fine assembly, and b that of input j in a coarse one. By
reciprocity the flux Σ (Vₐ I_b − V_b Iₐ)/2 over the modes of a cross-section is the same on both
sides of anything that the two assemblies solve alike. So the net flux into a group of parts is that
group's share of the change in S(j, i): its own error, weighed by its effect on that entry.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

import networkx as nx
import numpy as np

from gsm.core.arrays import Array
from gsm.kernel.aperture_system import ApertureSystem
from gsm.kernel.assembly import Assembly
from gsm.kernel.geometry import End, Opening, Section
from gsm.kernel.levels import Climber
from gsm.kernel.waves import Expansion
from gsm.linalg.wiring import Wiring
from gsm.modal.modes import ModeSet

_RUN = 8  # sections from one cross-section to the next
_FADED = 8.0  # nepers along a section, past which a mode carries no flux


class _Driven:
    """An assembly's waves at one frequency, for one of its inputs."""

    def __init__(self, assembly: Assembly, k: Array, column: int) -> None:
        solved, pieces = {}, []
        for part in assembly.parts:
            matrices = []
            for solver, _ in part.solvers:
                if isinstance(solver, ApertureSystem) and _divisible(solver):
                    solved[solver] = solver.equations.solve(k, keep=True)
                    matrices.append(solver.outputs(k, solved[solver]))
                else:
                    matrices.append(assembly.response(solver, k))
            pieces.append(assembly.piece(part, assembly.gathered(part, matrices, 1), k))
        pieces += assembly.bare_pieces(k)
        wiring, self._k = Wiring(pieces), k
        sources = np.zeros((1, wiring.size, 1), complex)
        for channel, mine in wiring.free.items():
            sources[0, mine[assembly.rows(channel, len(mine)) == column]] = 1
        incident = wiring.incident(sources)[0, :, 0]
        self.waves: dict[End, tuple[ModeSet, Array, Array]] = {}  # the modes, in and out
        self._systems = defaultdict(list)
        for part, piece, place in zip(assembly.parts, pieces, wiring.places, strict=False):
            arriving = incident[place]
            leaving = piece.s[0, : len(arriving)] @ arriving
            modes = [assembly.carried[end.section] for end in part.terminals]
            spans = pairwise(np.cumsum([0, *map(len, modes)]))
            for end, each, (start, stop) in zip(part.terminals, modes, spans, strict=True):
                self.waves[end] = each, arriving[start:stop], leaving[start:stop]
            for solver, rows in part.solvers:
                if isinstance(solver, ApertureSystem) and _divisible(solver):
                    unknowns = solved[solver].unknowns
                    self._systems[part.terminals[0]].append((solver, unknowns, arriving[rows]))

    def midway(self, terminal: End, section: Section) -> dict[int, Array]:
        """The voltage and current of each mode, by its code, from the first end to the second."""
        found: dict[int, Array] = {}
        for system, unknowns, arriving in self._systems[terminal]:
            model, nodes, first = system.models[section]
            limit = math.hypot(model.top, _FADED / section.length)
            modes = section.guide.spectrum(limit, system.setting.mode_class)
            waves = Expansion(model, nodes, modes).waves(self._k, unknowns, len(arriving))
            voltage, current = (x[0, :, 0] for x in waves.driven(arriving).at(section.length / 2))
            current /= 1j * self._k * (1 if first is section.ends[0] else -1)
            found |= dict(zip(modes.codes.tolist(), np.transpose([voltage, current]), strict=True))
        return found


def _divisible(system: ApertureSystem) -> bool:
    """A tee's loss needs its apertures' fields, so a system with one is solved whole each time."""
    return system.losses is None and len(system.bases) >= 3 * _RUN


def divisible(assembly: Assembly) -> bool:
    """Whether `shares` can tell any of its parts apart."""
    return sum(bool(part.members) for part in assembly.parts) > 1 or any(
        map(_divisible, assembly.systems)
    )


def _stations(system: ApertureSystem) -> Iterator[Section]:
    inner = [s for s in system.sections if s.guide.size / 100 < s.depth < math.inf]
    for start in range(0, len(inner), _RUN):
        yield max(inner[start : start + _RUN], key=lambda s: s.length / s.guide.size)


def _groups(openings: Sequence[Climber], stations: Sequence[Section]) -> list[set[Climber]]:
    graph: nx.Graph[object] = nx.Graph()
    for opening in openings:
        assert isinstance(opening, Opening)
        graph.add_node(opening)
        for section in (end.section for end in opening.ends if end.section not in stations):
            graph.add_edge(opening, id(section.volume) if section.volume else section)
    return [
        {x for x in group if isinstance(x, Opening)} for group in nx.connected_components(graph)
    ]


def shares(
    coarse: Assembly, fine: Assembly, k: float, entry: tuple[int, int]
) -> list[tuple[set[Climber], float]]:
    """Groups of parts, each with the size of its share of the change in S[``entry``]."""
    ks = np.array([k])
    a, b = _Driven(fine, ks, entry[1]), _Driven(coarse, ks, entry[0])

    def entering(end: End) -> complex:
        (mine, a_in, a_out), (theirs, b_in, b_out) = a.waves[end], b.waves[end]
        rows = mine.find(theirs)
        common, rows = rows >= 0, rows[rows >= 0]
        return complex(a_out[rows] @ b_in[common] - a_in[rows] @ b_out[common])

    found: list[tuple[set[Climber], float]] = []
    for part in fine.parts:
        system = part.solvers[0][0] if part.solvers else None
        if not (isinstance(system, ApertureSystem) and _divisible(system)):
            found.append((set(part.members), abs(sum(map(entering, part.terminals)))))
            continue
        stations = list(_stations(system))
        fluxes = {end.opposite: entering(end) for end in part.terminals}  # into each face
        for section in stations:
            mine, theirs = (each.midway(part.terminals[0], section) for each in (a, b))
            both = ((mine[code], theirs[code]) for code in mine.keys() & theirs.keys())
            flux = sum(x[0] * y[1] - y[0] * x[1] for x, y in both) / 2
            fluxes |= {section.ends[0]: -flux, section.ends[1]: flux}
        for group in _groups(part.members, stations):
            mine_in = (x for end, x in fluxes.items() if not group.isdisjoint(end.apertures))
            found.append((group, abs(sum(mine_in))))
    return found
