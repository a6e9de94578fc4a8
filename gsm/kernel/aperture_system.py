"""A connected set of sections, volumes and openings, solved in one mode class.

The tangential E on opening p is Σ u(p, i) f(p, i), and is zero on the metal round it. Testing the
continuity of H with the same functions gives A u = b (Masterman 1969, §1.3 and equation 1.32). Each
region between openings p and q adds a block A(p, q), of shape (frequency, function, function), and
u(p) has the shape (frequency, function, in).
"""

import math
from collections.abc import Container, Mapping, Sequence
from copy import copy
from functools import partial
from itertools import takewhile
from typing import TypeAlias

import numpy as np

from gsm.bases.basis import Basis, Placed
from gsm.core.arrays import Array
from gsm.core.resolution import MOST_STORED, MOST_UNKNOWNS, Discretisation, check_size
from gsm.core.symmetry import ModeClass
from gsm.kernel.condensed import Condensed
from gsm.kernel.equations import Equations, Solution
from gsm.kernel.fitting import FEWEST, Fitting
from gsm.kernel.functions import planned_basis, truncated_basis
from gsm.kernel.geometry import End, Opening, Section, openings_of
from gsm.kernel.levels import Levels
from gsm.kernel.losses import WALL_WORK, Losses
from gsm.kernel.lossy_sections import Lining, inner_section, port_section
from gsm.kernel.modal_field import expanded_field
from gsm.kernel.parts import Region, Solver, Volume, VolumeModel
from gsm.kernel.section import InnerSection, PortSection
from gsm.kernel.space import Frame, Interior, moved
from gsm.kernel.store import Store
from gsm.kernel.surroundings import survey
from gsm.kernel.walls import field_cutoff, loss_cutoff
from gsm.kernel.waves import Expansion
from gsm.modal.modes import ModeSet

Face: TypeAlias = tuple[Placed, ...]

_FEWEST_CONDENSED = 4  # apertures


class ApertureSystem(Solver):
    """Its ports are the terminals of ``carried``, in that order, each with its modes."""

    def __init__(
        self,
        sections: Sequence[Section],
        carried: Mapping[End, ModeSet],
        setting: Discretisation,
        bases: Mapping[Opening, Basis] | None = None,
        levels: Levels | None = None,
    ) -> None:
        self.sections, self.setting, self.carried = sections, setting, carried
        self._levels = levels = levels or Levels()
        # Filters repeat and mirror their parts, and equal sections need only one model.
        self._store = levels.store or Store()
        if bases is None:
            chosen = {opening: self._basis(opening) for opening in openings_of(sections)}
            bases = {opening: basis for opening, basis in chosen.items() if basis}
        self.bases = {opening: basis for opening, basis in bases.items() if basis.size}
        sizes = [basis.size for basis in self.bases.values()]
        check_size(max(sizes, default=0), MOST_UNKNOWNS, "the functions on one aperture")
        check_size(sum(n * n for n in sizes), MOST_STORED, "the entries of the apertures' matrices")
        self._numbers = {opening: i for i, opening in enumerate(self.bases)}

        self._cutoffs: dict[Discretisation, float] = {}
        self._lossy = any(section.guide.conductivity < math.inf for section in sections)

        # Each section's model, its apertures, and its first face.
        self.models: dict[Section, tuple[InnerSection | PortSection, list[int], End]] = {}
        feeds = [self._port_section(terminal, modes) for terminal, modes in carried.items()]
        regions: list[tuple[Region, list[int]]] = [
            self._inner_section(section) for section in sections if section.depth < math.inf
        ]
        self.volumes: list[tuple[Volume, list[End], VolumeModel, list[int]]] = []
        for volume, ends in {id(s.volume): s.volume for s in sections if s.volume}.values():
            faces = [self.face(end) for end in ends]
            nodes = [node for _, each in faces for node in each]
            if nodes:
                placed, own = tuple(each for each, _ in faces), self._setting_of(*ends)
                region = self._store.get(
                    (ends[0], placed, own), partial(volume.region, placed, own)
                )
                self.volumes.append((volume, ends, region, nodes))
                regions.append((region, nodes))

        self.mouths = [
            (
                volume.mouth,
                *volume.mouth.channel_overlaps(self.face(ends[0])[0], setting.mode_class),
                nodes,
            )
            for volume, ends, _, nodes in self.volumes
            if volume.mouth is not None
        ]
        self.radiated = [(mouth, codes) for mouth, codes, _, _ in self.mouths]
        last = [node for *_, nodes in self.mouths for node in nodes]
        self._parts = sizes, feeds, [each for each in regions if each[1]], last
        self._quick = self.equations = Equations(*self._parts)
        self.work = self.equations.elimination.work
        near = max(len(model.near) for model, _, _ in self.models.values()) * self._lossy
        self.entries = 12 * (widest := self.equations.elimination.widest) * (widest + near)
        self.inputs = sum(map(len, carried.values()))
        self.losses = None
        walled = [(x, nodes) for _, _, x, nodes in self.volumes if x.conductivity < math.inf]
        if walled:
            # With one index fixed the budget of modes goes much further, and costs its cube here.
            flat = self.setting.mode_class != ModeClass(self.setting.mode_class.parity)
            self.losses = Losses(walled, self._cutoff(sections, 1 / 3 if flat else 1))
            self.entries += self.equations.elimination.stored
            self.work += WALL_WORK * len(walled)
        if levels.bulk:
            self._quick = self._condensed_equations()

    @property
    def nested(self) -> bool:
        """Whether it holds the functions of the level below, and its sums can serve them."""
        _, feeds, regions, _ = self._parts
        return (
            self.losses is None
            and all(basis.coarser for basis in self.bases.values())
            and all(each.sum_converged for each, _ in (*feeds, *regions))
        )

    def _kept(self, openings: Container[object]) -> list[slice]:
        return [(o in openings and basis.coarser) or slice(None) for o, basis in self.bases.items()]

    def pair(self, k: Array) -> list[Array]:
        """The outputs at the level below and at its own, if it is `nested`."""
        return [self.outputs(k, x) for x in self.equations.solve_pair(k, self._kept(self.bases))]

    def coarsened(self, openings: Container[object]) -> "ApertureSystem":
        """The same with some openings at the level below, if it is `nested`."""
        other = copy(self)
        other._quick = other.equations = self.equations.restricted(self._kept(openings))
        return other

    def _cutoff(self, sections: Sequence[Section], share: float = 1.0) -> float:
        least = 9 * max(model.top for model, _, _ in self.models.values())
        if not self.bases:  # only the modes that are sent in have a field
            return least
        return max(least, share * field_cutoff([x.guide for x in sections], self.setting))

    def lining(self, first: End, setting: Discretisation) -> Lining | None:
        """That of a section, from this face on. All at one level are summed equally far."""
        if self._lossy and setting not in self._cutoffs:
            self._cutoffs[setting] = loss_cutoff([x.guide for x in self.sections], setting)
        return Lining.of(first, self._cutoffs[setting] if self._lossy else 0.0)

    def face(self, end: End) -> tuple[Face, list[int]]:
        """The apertures in an end, and their numbers."""
        mine = [opening for opening in end.apertures if opening in self.bases]
        placed = tuple(Placed(self.bases[o], o.centre_in(end), o in end.overlays) for o in mine)
        return placed, [self._numbers[opening] for opening in mine]

    def _setting_of(self, *ends: End) -> Discretisation:
        levels = self._levels.of
        mine = [levels[o] for end in ends for o in end.apertures if o in levels] if levels else []
        return self.setting.at_level(max(mine)) if mine else self.setting

    def _basis(self, opening: Opening) -> Basis | None:
        level = self._levels.of.get(opening, self.setting.resolution.level)
        setting = self.setting.at_level(level)
        if setting.resolution.truncation is not None:
            return truncated_basis(opening, setting.mode_class, setting.resolution.truncation)
        around = survey(opening, setting.band[1], self.carried)
        key = opening, setting, around.wavenumber
        return self._store.get(key, partial(planned_basis, opening.shape, around, setting))

    def _port_section(self, terminal: End, modes: ModeSet) -> tuple[PortSection, list[int]]:
        section, setting = terminal.section, self._setting_of(terminal.opposite)
        placed, nodes = self.face(terminal.opposite)
        lining = self.lining(terminal.opposite, setting)
        feed = self._store.get(
            (section.guide, section.length, placed, modes.codes.tobytes(), setting, lining),
            partial(port_section, section.guide, section.length, placed, modes, setting, lining),
        )
        self.models[section] = feed, nodes, terminal.opposite
        return feed, nodes

    def _inner_section(self, section: Section) -> tuple[Region, list[int]]:
        (first, near), (second, far) = map(self.face, section.ends)
        common = section.guide, section.length, self._setting_of(*section.ends)
        linings = [self.lining(end, common[2]) for end in section.ends]
        flipped = first != second and (*common, second, first, linings[1]) in self._store
        if flipped:
            first, near, second, far = second, far, first, near
        model = self._store.get(
            (*common, first, second, linings[flipped]),
            partial(inner_section, *common[:2], (first, second), common[2], linings[flipped]),
        )
        self.models[section] = model, near + far, section.ends[flipped]
        return model, near + far

    def _condensed_equations(self) -> Equations:
        """The equations, with the sections between the bulk's openings as one region."""
        sizes, feeds, regions, last = self._parts
        bulk = {self._numbers[o] for o in self._numbers if o in self._levels.bulk}
        mixed = [x for x in regions if not (isinstance(x[0], InnerSection) and bulk >= {*x[1]})]
        hidden = bulk - {node for _, nodes in (*feeds, *mixed) for node in nodes}
        if self.losses is not None or len(hidden) < _FEWEST_CONDENSED:
            return self.equations
        inner = [each for each in regions if hidden.intersection(each[1])]
        outer = [each for each in regions if hidden.isdisjoint(each[1])]
        own = {node: i for i, node in enumerate(sorted({n for _, nodes in inner for n in nodes}))}
        members = tuple((region, tuple(own[node] for node in nodes)) for region, nodes in inner)
        boundary = [node for node in own if node not in hidden]
        key = members, tuple(own[node] for node in boundary)
        condensed = self._store.get(key, partial(Condensed, [sizes[node] for node in own], *key))
        return Equations(sizes, feeds, [*outer, (condensed, boundary)], last)

    def expansion(self, section: Section, cutoff: float) -> Expansion:
        """A section's modes up to ``cutoff``, or all that a truncation keeps."""
        model, nodes, _ = self.models[section]
        modes = model.near
        if nodes and self.setting.resolution.truncation is None:
            modes = section.guide.spectrum(cutoff, self.setting.mode_class)
        return Expansion(model, nodes, modes, self.first_input(section))

    def first_input(self, section: Section) -> int:
        """Where a feed's modes stand among the inputs."""
        before = takewhile(lambda terminal: terminal.section is not section, self.carried)
        return sum(len(self.carried[terminal]) for terminal in before)

    def interiors(
        self, k: float, incident: Array, carried: bool = True
    ) -> dict[Section | End, Interior]:
        """The field of each section, and of each volume under its first face.

        Unless the ``carried`` modes count, a feed has only the others, and starts from its face.
        """
        unknowns = self.equations.solve(np.array([k]), keep=True).unknowns
        cutoff = self._cutoff(list(self.models))
        smoothing = cutoff if self.setting.resolution.truncation is None else math.inf
        found: dict[Section | End, Interior] = {}
        for section, (_, _, first) in self.models.items():
            whole = carried or section.depth < math.inf
            expansion = self.expansion(section, cutoff)
            found[section] = expanded_field(expansion, k, unknowns, incident, smoothing, whole)
            if whole and first is section.ends[1]:
                found[section] = moved(found[section], Frame.along_z(0, 0, section.length, -1))
        for _, ends, model, nodes in self.volumes:
            field = model.interior(k, [unknowns[n] @ incident[:, None] for n in nodes], cutoff)
            if field is not None:
                found[ends[0]] = field
        return found

    def probed_equations(self) -> Equations:
        """The system that also gives the fields of a unit source in each function of the mouths."""
        return Equations(*self._parts, probed=True) if self.mouths else self.equations

    def outputs(self, k: Array, solution: Solution) -> Array:
        """S, and below it the amplitudes of the mouths' channels."""
        return self._completed(k, solution.s, solution.unknowns, np.ones(len(k)))

    def _completed(self, k: Array, s: Array, fields: Mapping[int, Array], scale: Array) -> Array:
        rows = [s]
        if self.losses is not None:
            rows[0] = s + scale[:, None, None] * self.losses.correction(k, fields, s.shape[2])
        for _, _, overlaps, nodes in self.mouths:
            rows.append(overlaps @ np.concatenate([fields[node] for node in nodes], axis=1))
        return np.concatenate(rows, axis=1)

    def __call__(self, k: Array) -> Array:
        return self.outputs(k, self._quick.solve(k, keep=self.losses is not None))

    def fit(self, count: int) -> Fitting | None:
        def completed(k: Array, impedance: Array, fields: Mapping[int, Array]) -> Array:
            return self._completed(k, impedance, fields, 2j * k)

        lossy = self.losses is not None
        more = completed if lossy or self.mouths else None
        fitting = Fitting(self._quick, self.work * (1 + 9 * lossy), self.entries, more, lossy)
        return fitting if count >= FEWEST and self._quick.whole and fitting.pays else None
