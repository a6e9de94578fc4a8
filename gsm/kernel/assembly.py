"""One pass over a whole device: one mode class, one band, and each part at one level.

Each subnetwork gives b = S a, with S of shape (frequency, out, in), over the modes that its
terminals carry. Along a section they decay by exp(−γl). Redheffer's star product then closes every
section that two subnetworks share.
"""

import math
from collections.abc import Callable, Collection, Hashable, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from gsm.bases.modal import truncated
from gsm.core.arrays import Array
from gsm.core.errors import GsmError
from gsm.core.resolution import Discretisation, Resolution, check_size
from gsm.kernel.aperture_system import ApertureSystem
from gsm.kernel.classes import by_mode_class
from gsm.kernel.geometry import End, Section, common_symmetry, openings_of
from gsm.kernel.layout import Layout
from gsm.kernel.levels import Climber, Levels
from gsm.kernel.parts import Scatterer, Solver
from gsm.kernel.store import Remembered, Store
from gsm.linalg.cascade import Piece, connect
from gsm.modal.guide import TOUCHING
from gsm.modal.line import decay, propagation
from gsm.modal.modes import ModeSet

_MESHED = 30  # times as much is neglected beside a 3-D mesh, whose own error is larger by more
_CHUNK_ENTRIES = 24_000_000  # numbers held at once, however long the sweep


@dataclass(frozen=True)
class Subnetwork:
    """An aperture system or a scatterer, with a solver for each mode class that it keeps apart."""

    members: Sequence[Climber]  # its openings, or the scatterer
    terminals: list[End]
    solvers: list[tuple[Solver, Array]]  # each with the rows that it fills
    onward: list[bool]  # whether the part takes in the length of the section at each terminal
    prepared: list[
        tuple[list[ModeSet], Discretisation]
    ]  # each solver's modes, port by port, and its pass


def _key(terminals: Sequence[End], modes: Sequence[ModeSet], setting: Discretisation) -> Hashable:
    return terminals[0], setting, *(each.codes.tobytes() for each in modes)


def _coarsened(solver: Solver, members: Collection[Climber]) -> Solver:
    if isinstance(solver, ApertureSystem) and any(each in members for each in solver.bases):
        return solver.coarsened(members)
    return solver


def lengthened(s: Array, factor: Array) -> Array:
    """A part's matrix, seen through the decay ``factor`` of each mode."""
    s = s * factor[:, None, :]
    s[:, : s.shape[2]] *= factor[:, :, None]
    return s


class Assembly:
    """The S-matrix between the ``wanted`` modes of a layout's ports."""

    def __init__(
        self,
        layout: Layout,
        wanted: Sequence[ModeSet],
        setting: Discretisation,
        levels: Levels | None = None,
    ) -> None:
        self._setting, self._levels = setting, levels or Levels()
        self._store = self._levels.store or Store()
        self.slack = 0.0  # the error that a solver may add by its own `Solver.fit`
        self.approximate = any(part.approximate for part, _ in layout.scatterers)
        self._wanted = dict(zip(layout.ports, wanted, strict=True))
        self._owners = {
            end: (part, port) for part, ends in layout.scatterers for port, end in enumerate(ends)
        }
        self._first = {end: ends[0] for _, ends in layout.scatterers for end in ends}
        self._meshed = {ends[0] for part, ends in layout.scatterers if part.meshed}
        # Those at which the level of a scatterer matters.
        self._refined_terminals = [ends[0] for part, ends in layout.scatterers if part.approximate]
        self.carried: dict[Section, ModeSet] = {
            section: self._carry(section)
            for section in layout.sections
            if section.depth == math.inf and not section.volume
        }
        codes = [(m, code) for m in layout.mouths for code in m.codes(setting.mode_class).tolist()]
        self._radiated = {channel: row for row, channel in enumerate(codes)}
        counts = np.cumsum([0, *map(len, wanted)]).tolist()
        self._starts = dict(zip(layout.ports, counts, strict=False))
        self.shape = counts[-1] + len(self._radiated), counts[-1]  # of the outputs
        self.analytic = all(part.analytic for part, _ in layout.scatterers)
        self.parts: list[Subnetwork] = []
        self.bare: list[Section] = []  # run from port to port with nothing between
        self.systems: list[ApertureSystem] = []
        for sections in layout.connected_sets():
            ends = sections[0].ends
            if all(end in self._wanted for end in ends):
                self.bare.append(sections[0])
            elif not all(end.terminal for end in ends):
                self.parts.append(self._system(sections))
        self.parts += [self._scatterer(part, ends) for part, ends in layout.scatterers]
        self.approximate |= any(system.bases for system in self.systems)

    def nested(self, members: Collection[Climber]) -> bool:
        """Whether the level below of these parts lies within this one, and needs no set-up."""
        mine = [part for part in self.parts if any(each in members for each in part.members)]
        systems = [x for part in mine for x, _ in part.solvers if isinstance(x, ApertureSystem)]
        return (
            all(each in members for part in mine for each in part.members)
            and not any(self._first[end] in members for end in self._refined_terminals)
            and all(system.nested for system in systems)
            and any(system.bases for system in systems)
        )

    def coarsened(self, members: Collection[Climber]) -> "Assembly":
        """The same with some of the parts that are `nested` at the level below."""
        other = copy(self)
        other.parts = [
            replace(part, solvers=[(_coarsened(x, members), rows) for x, rows in part.solvers])
            for part in self.parts
        ]
        return other

    def _carry(self, section: Section) -> ModeSet:
        """The modes that pass along a section which has a terminal."""
        guide, setting = section.guide, self._setting
        terminals = [end for end in section.ends if end.terminal]
        wanted = [self._wanted[end] for end in terminals if end in self._wanted]
        if any(end not in self._wanted and end not in self._owners for end in terminals):
            return guide.spectrum(0.0, setting.mode_class)[:0]  # a load
        known = [
            modes
            for end in terminals
            if end in self._owners and (modes := self._known(end)) is not None
        ]
        if wanted:
            modes = wanted[0].union(wanted[-1])
        elif known:
            modes = known[0][
                [i for i, each in enumerate(known[0].labels()) if setting.mode_class.holds(each)]
            ]
        elif setting.resolution.truncation is not None:
            return truncated(guide, setting.mode_class, setting.resolution.truncation.modes)
        else:
            self.approximate = True
            self._refined_terminals += terminals
            setting = self._setting_of(*(self._first[end] for end in terminals))
            k = setting.band[1] * math.sqrt(guide.eps_r)
            owners = [self._owners[end] for end in terminals]
            plain, nearly = np.sum([part.clearance(port) for part, port in owners], axis=0).tolist()
            length = section.length + plain
            neglect = setting.resolution.neglect * (
                _MESHED if any(x.meshed for x, _ in owners) else 1
            )
            fading = -math.log(neglect) / max(length + nearly, 1e-300)
            if length < -TOUCHING * guide.size:  # only a wave can be followed back to its plane
                fading = 0.0
            fineness = setting.resolution.fineness
            detail = max(part.detail for part, _ in owners) * fineness
            if any(part.sharp for part, _ in owners) and setting.mode_class.one_coordinate:
                detail = 16 * fineness**2
            modes = guide.spectrum(
                min(
                    1.01 * math.hypot(k, fading),
                    1.05 * k + detail / guide.size,
                ),
                setting.mode_class,
            ).sorted()
            most = min(part.most_modes for part, _ in owners)
            check_size(len(modes), most, f"the modes carried along {guide}")
        for each in known:
            modes = modes[each.find(modes) >= 0]
        return modes

    def _setting_of(self, *parts: Climber) -> Discretisation:
        own = self._setting.resolution.level
        if meshed := [part for part in parts if part in self._meshed]:  # others do not move these
            given = self._setting.resolution.meshed
            level = max(self._levels.of.get(x, own if given is None else given) for x in meshed)
            return replace(self._setting, resolution=Resolution(level))
        levels = (self._levels.of.get(part, own) for part in parts)
        return self._setting.at_level(max(levels, default=own))

    def _known(self, end: End) -> ModeSet | None:
        part, port = self._owners[end]
        known = part.known(port)
        return known if known is None else replace(known, guide=end.section.guide)

    def _system(self, sections: list[Section]) -> Subnetwork:
        terminals = [end for s in sections for end in s.ends if end.terminal and not s.volume]
        ports = [self.carried[end.section] for end in terminals]
        openings = openings_of(sections)
        own, levels = self._setting_of(*openings), self._levels
        solvers: list[tuple[Solver, Array]] = []
        prepared = []
        for mode_class, modes, rows in by_mode_class(common_symmetry(sections), ports):
            carried = dict(zip(terminals, modes, strict=True))
            setting = replace(own, mode_class=mode_class)
            state = tuple(map(levels.of.get, openings)), len(levels.bulk)
            make = partial(ApertureSystem, sections, carried, setting, levels=levels)
            self.systems.append(self._store.get((_key(terminals, modes, setting), state), make))
            solvers.append((self.systems[-1], rows))
            prepared.append((modes, setting))
        return Subnetwork(openings, terminals, solvers, [False] * len(terminals), prepared)

    def _scatterer(self, part: Scatterer, terminals: list[End]) -> Subnetwork:
        own, ports = (
            self._setting_of(terminals[0]),
            [self.carried[end.section] for end in terminals],
        )
        solvers, prepared = [], []
        for mode_class, modes, rows in by_mode_class(part.symmetry, ports):
            setting = replace(own, mode_class=mode_class)
            make = partial(part.prepare, modes, setting)
            solvers.append((self._store.get(_key(terminals, modes, setting), make), rows))
            prepared.append((modes, setting))
        # An aperture system counts the length of its own feeds. Between two scatterers, the first
        # does.
        onward = [
            end.opposite.terminal
            and (end.opposite not in self._owners or end is end.section.ends[0])
            for end in terminals
        ]
        return Subnetwork(terminals[:1], terminals, solvers, onward, prepared)

    @property
    def work(self) -> int:
        """About how many operations one frequency takes."""
        return sum(solver.work for part in self.parts for solver, _ in part.solvers)

    def fitted_work(self, count: int) -> int:
        """The part of that in solvers which have a `Solver.fit`."""
        return sum(x.work for part in self.parts for x, _ in part.solvers if x.fit(count))

    @property
    def broad(self) -> bool:
        """Whether it is one part with no sharp resonance."""
        return len(self.parts) == 1 and all(solver.broad for solver, _ in self.parts[0].solvers)

    def chunks(self, count: int) -> list[slice]:
        """Cuts a sweep into runs that fit in bounded memory."""
        sizes = [sum(len(self.carried[end.section]) for end in p.terminals) for p in self.parts]
        sizes.append(sum(map(len, self._wanted.values())))
        solvers = [
            x.entries for p in self.parts for x, _ in p.solvers if not (self.slack and x.fit(count))
        ]
        step = max(
            1,
            _CHUNK_ENTRIES
            // (
                4 * sum(n * (n + len(self._radiated)) for n in sizes) + max(solvers, default=0) + 1
            ),
        )
        step = math.ceil(count / math.ceil(count / min(step, 512)))
        return [slice(start, start + step) for start in range(0, count, step)]

    def pieces(self, k: Array) -> list[Piece]:
        """Every part's S-matrix. A channel is a section, or a terminal that is a port."""
        return [
            self.piece(part, self.matrix(part, k), k) for part in self.parts
        ] + self.bare_pieces(k)

    def bare_pieces(self, k: Array) -> list[Piece]:
        """Those of the sections that run from port to port."""
        return [
            Piece(self.through(self._along(x, k)), [(end, len(self.carried[x])) for end in x.ends])
            for x in self.bare
        ]

    @staticmethod
    def through(factor: Array) -> Array:
        """The matrix of a line whose modes decay by ``factor``."""
        count = factor.shape[1]
        return np.asarray(
            np.tile(factor, 2)[:, :, None] * np.roll(np.eye(2 * count), count, axis=0)
        )

    @property
    def cutoffs(self) -> Array:
        """The vacuum wavenumbers at which a mode of a port, a load or a mouth cuts on."""
        guides = {section.guide for section in self.carried}
        top, mode_class = 2 * self._setting.band[1], self._setting.mode_class
        return np.concatenate(
            [g.spectrum(top * g.eps_r**0.5, mode_class).kc / g.eps_r**0.5 for g in guides]
        )

    def _along(self, section: Section, k: Array) -> Array:
        return decay(propagation(self.carried[section], k)[0], section.length)

    def matrix(self, part: Subnetwork, k: Array) -> Array:
        """A part's own S-matrix, with its radiated outputs below."""
        matrices = [self.response(solver, k) for solver, _ in part.solvers]
        return matrices[0] if len(matrices) == 1 else self.gathered(part, matrices, len(k))

    def response(self, solver: Solver, k: Array) -> Array:
        """One solver's outputs."""
        fit = solver.fit(len(k)) if self.slack else None
        function = solver if fit is None else lambda some: fit(some, self.slack)
        return self._remembered(solver, function)(k) if self._levels.of else function(k)

    def _remembered(self, solver: Solver, function: Callable[[Array], Array]) -> Remembered:
        return self._store.get((solver, function is solver), partial(Remembered, function))

    def gathered(self, part: Subnetwork, matrices: Sequence[Array], count: int) -> Array:
        """One matrix from those of a part's solvers."""
        start = sum(len(self.carried[end.section]) for end in part.terminals)
        radiated = sum(each.shape[1] - each.shape[2] for each in matrices)
        s = np.zeros((count, start + radiated, start), complex)
        for each, (_, rows) in zip(matrices, part.solvers, strict=True):
            stop = start + each.shape[1] - len(rows)
            s[:, np.concatenate([rows, np.arange(start, stop)])[:, None], rows] = each
            start = stop
        return s

    def onward(self, part: Subnetwork, k: Array) -> Array:
        """The decay along the sections whose length a part takes in; (frequency, mode)."""
        return np.hstack(
            [
                self._along(end.section, k)
                if onward
                else np.ones((len(k), len(self.carried[end.section])))
                for onward, end in zip(part.onward, part.terminals, strict=True)
            ]
        )

    def piece(self, part: Subnetwork, s: Array, k: Array) -> Piece:
        """A part with the matrix ``s``, ready to be connected."""
        sections = [end.section for end in part.terminals]
        if any(onward and x.length for onward, x in zip(part.onward, sections, strict=True)):
            s = lengthened(s, self.onward(part, k))
        ports: list[tuple[Hashable, int]] = [
            (next((e for e in x.ends if e in self._wanted), x), len(self.carried[x]))
            for x in sections
        ]
        return Piece(
            s,
            ports,
            np.concatenate([np.arange(0), *(self.radiated_rows(x) for x, _ in part.solvers)]),
        )

    def radiated_rows(self, solver: Solver) -> Array:
        """Where a solver's radiated outputs stand among the device's."""
        return np.array(
            [self._radiated[m, code] for m, codes in solver.radiated for code in codes.tolist()],
            int,
        )

    def rows(self, channel: Hashable, size: int) -> Array:
        """Where the modes of an unconnected channel stand in the outputs; −1 if not asked for."""
        if not (size and isinstance(channel, End)):
            return np.full(size, -1)
        found = self._wanted[channel].find(self.carried[channel.section])
        return np.where(found < 0, -1, found + self._starts[channel])

    def solve(self, k: Array) -> Array:
        """S[f, out, in] at these vacuum wavenumbers, port by port; then the mouths' channels."""
        return self.joined(self.pieces(k), len(k))

    def solve_pair(self, members: Collection[Climber], k: Array) -> Array:
        """The rows of `solve` when `coarsened`, and under them its own."""

        def pair(solver: Solver) -> list[Array]:
            if not (isinstance(solver, ApertureSystem) and any(o in members for o in solver.bases)):
                return [self.response(solver, k)] * 2
            both = solver.pair(k)
            if self._levels.of:
                self._remembered(solver, solver).note(k, both[1])
            return both

        levels = self.bare_pieces(k), self.bare_pieces(k)
        for part in (each for each in self.parts if each.solvers):
            pairs = [pair(solver) for solver, _ in part.solvers]
            for pieces, matrices in zip(levels, zip(*pairs, strict=True), strict=True):
                pieces.append(self.piece(part, self.gathered(part, matrices, len(k)), k))
        return np.concatenate([self.joined(pieces, len(k)) for pieces in levels], axis=1)

    def joined(self, pieces: Sequence[Piece], count: int) -> Array:
        """The outputs, from the pieces at ``count`` frequencies."""
        # One spare row and column take the modes that were carried but not asked for.
        s = np.zeros((count, self.shape[0] + 1, self.shape[1] + 1), complex)
        for piece in connect(pieces):
            at = np.concatenate([np.arange(0), *(self.rows(*port) for port in piece.ports)])
            s[:, np.concatenate([at, self.shape[1] + piece.radiated])[:, None], at] = piece.s
        if not np.isfinite(s).all():
            raise GsmError("the system is singular at one of these frequencies; move it slightly")
        return s[:, :-1, :-1]
