"""A connected set of sections, volumes and openings, solved in one mode class."""

import math
from collections.abc import Mapping, Sequence
from itertools import takewhile
from typing import TypeAlias

import numpy as np

from gsm.bases.basis import Basis, Placed, Surroundings
from gsm.bases.capabilities import HasEdgeFunctions
from gsm.bases.modal import Modal
from gsm.bases.own_modes import OwnModes
from gsm.core.arrays import Array
from gsm.core.errors import GsmError
from gsm.core.resolution import MOST_STORED, MOST_UNKNOWNS, Discretisation, check_size
from gsm.core.symmetry import ModeClass
from gsm.kernel.equations import Equations, Solution
from gsm.kernel.geometry import End, Opening, Section, openings_of
from gsm.kernel.losses import Losses, field_cutoff
from gsm.kernel.modal_field import expanded_field
from gsm.kernel.parts import Region, Solver, Volume, VolumeModel
from gsm.kernel.section import InnerSection, PortSection
from gsm.kernel.space import Frame, Interior, moved
from gsm.kernel.surroundings import survey
from gsm.kernel.waves import Expansion
from gsm.modal.guide import Guide
from gsm.modal.modes import ModeSet

Face: TypeAlias = tuple[Placed, ...]


class ApertureSystem(Solver):
    """Its ports are the terminals of ``carried``, in that order, each with its modes."""

    def __init__(
        self,
        sections: Sequence[Section],
        carried: Mapping[End, ModeSet],
        setting: Discretisation,
        bases: Mapping[Opening, Basis] | None = None,
    ) -> None:
        self.sections, self.setting, self.carried = sections, setting, carried
        if bases is None:
            chosen = {o: _choose_basis(o, carried, setting) for o in openings_of(sections)}
            bases = {opening: basis for opening, basis in chosen.items() if basis}
        self.bases = {opening: basis for opening, basis in bases.items() if basis.size}
        sizes = [basis.size for basis in self.bases.values()]
        check_size(max(sizes, default=0), MOST_UNKNOWNS, "the functions on one aperture")
        check_size(sum(n * n for n in sizes), MOST_STORED, "the entries of the apertures' matrices")
        self._numbers = {opening: i for i, opening in enumerate(self.bases)}

        # Filters repeat and mirror their parts, and equal sections need only one model.
        self._made: dict[object, InnerSection | PortSection] = {}
        self.models: dict[
            Section, tuple[InnerSection | PortSection, list[int], End]
        ] = {}  # with its first face
        feeds = [self._port_section(terminal, modes) for terminal, modes in carried.items()]
        regions: list[tuple[Region, list[int]]] = [
            self._inner_section(section) for section in sections if section.depth < math.inf
        ]
        self.volumes: list[tuple[Volume, list[End], VolumeModel, list[int]]] = []
        for volume, ends in {id(s.volume): s.volume for s in sections if s.volume}.values():
            faces = [self.face(end) for end in ends]
            nodes = [node for _, each in faces for node in each]
            if nodes:
                region = volume.region([placed for placed, _ in faces], setting)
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
        self.equations = Equations(*self._parts)
        self.work = self.equations.elimination.work
        self.entries = 12 * self.equations.elimination.widest**2
        self.inputs = sum(map(len, carried.values()))
        self.losses = None
        walled = [(x, nodes) for _, _, x, nodes in self.volumes if x.conductivity < math.inf]
        if walled or any(section.guide.conductivity < math.inf for section in sections):
            cutoff = self._cutoff(sections)
            expansions = {s: (self.expansion(s, cutoff), m[2]) for s, m in self.models.items()}
            self.losses = Losses(expansions, walled, cutoff)
            self.entries += self.equations.elimination.stored + 30 * self.losses.modes * self.inputs

    @property
    def nested(self) -> bool:
        """Whether it holds the functions of the level below, and its sums can serve them."""
        _, feeds, regions, _ = self._parts
        return (
            self.losses is None
            and all(basis.coarser for basis in self.bases.values())
            and all(each.sum_converged for each, _ in (*feeds, *regions))
        )

    def pair(self, k: Array) -> list[Array]:
        """The outputs at the level below and at its own, if it is `nested`."""
        kept = [basis.coarser or slice(None) for basis in self.bases.values()]
        coarse, fine = self.equations.solve_pair(k, kept)
        for node in {node for *_, nodes in self.mouths for node in nodes}:
            padded = np.zeros_like(fine.unknowns[node])
            padded[:, kept[node]] = coarse.unknowns[node]
            coarse.unknowns[node] = padded
        return [self.outputs(k, coarse), self.outputs(k, fine)]

    def _cutoff(self, sections: Sequence[Section]) -> float:
        if not self.bases:  # only the modes that are sent in have a field
            return 9 * max(model.top for model, _, _ in self.models.values())
        return field_cutoff([section.guide for section in sections], self.setting)

    def face(self, end: End) -> tuple[Face, list[int]]:
        """The apertures in an end, and their numbers."""
        mine = [opening for opening in end.apertures if opening in self.bases]
        placed = tuple(Placed(self.bases[o], o.centre_in(end), o in end.overlays) for o in mine)
        return placed, [self._numbers[opening] for opening in mine]

    def _port_section(self, terminal: End, modes: ModeSet) -> tuple[PortSection, list[int]]:
        section = terminal.section
        placed, nodes = self.face(terminal.opposite)
        key = section.guide, section.length, placed, modes.codes.tobytes()
        feed = self._made.get(key)
        if not isinstance(feed, PortSection):
            feed = PortSection(section.guide, section.length, placed, modes, self.setting)
        self._made[key], self.models[section] = feed, (feed, nodes, terminal.opposite)
        return feed, nodes

    def _inner_section(self, section: Section) -> tuple[Region, list[int]]:
        (first, near), (second, far) = map(self.face, section.ends)
        flipped = first != second and (section.guide, section.length, second, first) in self._made
        if flipped:
            first, near, second, far = second, far, first, near
        key = section.guide, section.length, first, second
        span = self._made.get(key)
        if span is None:
            span = InnerSection(section.guide, section.length, (first, second), self.setting)
        self._made[key], self.models[section] = span, (span, near + far, section.ends[flipped])
        return span, near + far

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
        rows = [solution.s]
        if self.losses is not None:
            rows[0] = rows[0] + self.losses.correction(k, solution.unknowns, self.inputs)
        for _, _, overlaps, nodes in self.mouths:
            rows.append(overlaps @ np.concatenate([solution.unknowns[n] for n in nodes], axis=1))
        return np.concatenate(rows, axis=1)

    def __call__(self, k: Array) -> Array:
        return self.outputs(k, self.equations.solve(k, keep=self.losses is not None))


def _choose_basis(
    opening: Opening, carried: Mapping[End, ModeSet], setting: Discretisation
) -> Basis | None:
    truncation = setting.resolution.truncation
    if truncation is not None:
        if any(end.section.volume for end in opening.ends):
            raise GsmError("a Truncation cannot be used with a Tee or a flanged Aperture; use tol")
        if opening in opening.ends[0].overlays:
            return None
        return Modal(opening.shape, setting.mode_class, truncation.functions)
    around = survey(opening, setting.band[1], carried)
    if _passes_nothing(opening.shape, around, setting.mode_class):
        return None
    shape = opening.shape
    if isinstance(shape, HasEdgeFunctions) and all(
        isinstance(side, HasEdgeFunctions) for side in around.sides
    ):
        return shape.basis(around, setting.mode_class, setting.resolution)
    return OwnModes.plan(shape, around, setting.mode_class, setting.resolution)


def _passes_nothing(shape: Guide, around: Surroundings, mode_class: ModeClass) -> bool:
    """Whether an opening is so small that it changes S by less than 1e-8.

    A hole's effect goes as the cube of its size, and that of a slit along E as the square.
    """
    scale = min(max(side.size for side in around.sides), 5 / around.wavenumber)
    slits = (
        2 * shape.half_extent[i] < 5e-5 * scale and mode_class.index[1 - i] == 0 for i in (0, 1)
    )
    return any(slits) or (shape.size < 1e-3 * scale and shape.lowest(1).kc[0] > 0)
