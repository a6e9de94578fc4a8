"""A device as the kernel sees it: lengths of uniform guide, joined through apertures."""

import math
from collections.abc import Sequence
from itertools import product

import networkx as nx

from gsm.core.arrays import Point
from gsm.core.errors import GsmError
from gsm.core.symmetry import Symmetry
from gsm.kernel.cracks import bridge_cracks
from gsm.kernel.features import Features
from gsm.kernel.geometry import End, Opening, Section, common_symmetry, moved_across, openings_of
from gsm.kernel.mouth import Mouth
from gsm.kernel.parts import Part, Scatterer, Volume
from gsm.modal.guide import TOUCHING, Guide
from gsm.modal.union import touching, union


class Layout:
    """Components draw themselves here, and hand back the ends that are their ports."""

    def __init__(self, top: float, tol: float = 1e-3) -> None:
        self.tol = tol
        self.top = top  # the highest vacuum wavenumber of the sweep
        self.mouths: list[Mouth] = []
        self.sections: dict[Section, None] = {}  # a set that keeps its order
        self.scatterers: list[tuple[Scatterer, list[End]]] = []
        self.ports: list[End] = []
        self.doubt = 0.0  # the error in S from details that are too fine to resolve

    def line(self, guide: Guide, length: float = 0.0) -> list[End]:
        """Adds a section and returns its two ends, which are shorted until something opens them."""
        section = Section(guide, length)
        self.sections[section] = None
        return list(section.ends)

    def open(self, first: End, second: End, shape: Guide, centres: tuple[Point, Point]) -> None:
        """Opens an aperture between two ends."""
        opening = Opening(shape.at(0.0, 0.0).turned(0.0), (first, second), centres)
        first.openings.append(opening)
        second.openings.append(opening)

    def join(self, first: End, second: End) -> None:
        """Connects two ends of the same cross-section, centre to centre."""
        self.open(first, second, first.section.guide, ((0.0, 0.0), (0.0, 0.0)))

    def outlet(self, guide: Guide) -> tuple[End, End]:
        """Adds a section of no length, and returns its free end and its terminal end."""
        free, terminal = self.line(guide)
        terminal.terminal = True
        return free, terminal

    def scatterer(self, part: Scatterer, guides: Sequence[Guide]) -> list[End]:
        """Adds a part with its own S-matrix and returns its ports."""
        outlets = [self.outlet(guide) for guide in guides]
        self.scatterers.append((part, [terminal for _, terminal in outlets]))
        return [free for free, _ in outlets]

    def volume(self, part: Volume, faces: Sequence[tuple[Guide, Guide]]) -> list[End]:
        """Adds a volume and returns its ports.

        Each face is a port's guide, and a wider one that shows which of the port's walls end in a
        corner there. Apertures reach the volume measured from the centre of the wider one.
        """
        ports, ends = [], [self.outlet(beyond)[0] for _, beyond in faces]
        shared = part, ends
        for (guide, beyond), end in zip(faces, ends, strict=True):
            end.section.volume = shared
            port, inner = self.line(guide)
            self.open(inner, end, guide, ((0.0, 0.0), (guide.x - beyond.x, guide.y - beyond.y)))
            ports.append(port)
        return ports

    def gather(self, ports: Sequence[End]) -> None:
        """Makes ``ports`` the device's own, and merges the planes that touch."""
        for port in ports:
            free, terminal = self.outlet(port.section.guide)
            self.join(port, free)
            self.ports.append(terminal)
        self._splice_all()
        while self._merge_all() and self._splice_all():
            pass

    def settle(self, extend: bool = True) -> None:
        """Makes one of the parts that are to be solved together, and gives features their room.

        With ``extend``, a scatterer may also take in the planes that are close to it.
        """
        for index, (_, ends) in enumerate(self.scatterers if extend else ()):
            for port in range(len(ends)):
                while self._extend(index, port):
                    pass
        self._fuse_all()
        self.doubt += Features(self.sections, self.scatterers).settle()
        self.doubt += bridge_cracks(list(self.sections), self.tol)

    @property
    def parts(self) -> list[tuple[Part, Sequence[End]]]:
        """Every part, with the ends where it meets others."""
        sections = list(self.sections)
        return [
            *((section, section.ends) for section in sections if not section.volume),
            *((opening, opening.ends) for opening in openings_of(sections)),
            *self.regions,
        ]

    @property
    def regions(self) -> list[tuple[Part, Sequence[End]]]:
        """The `parts` that are neither sections nor openings."""
        volumes = {id(each.volume): each.volume for each in self.sections if each.volume}
        return [*volumes.values(), *self.scatterers]

    @property
    def symmetry(self) -> Symmetry:
        """What the whole device conserves."""
        symmetry = common_symmetry(list(self.sections))
        for part, _ in self.scatterers:
            symmetry &= part.symmetry
        return symmetry

    def description(self) -> str:
        """The geometry and the order of the ports, as numbers to ten digits."""
        ends = [end for section in self.sections for end in section.ends]
        place = {end: i for i, end in enumerate(ends)}
        numbers: list[object] = [[place[end] for end in self.ports]]
        for part, terminals in self.scatterers:
            numbers += [part.description(self.top), [place[end] for end in terminals]]
        for section in self.sections:
            numbers += section.description(self.top)
            if section.volume:
                volume, faces = section.volume
                numbers += [volume.description(self.top), [place[end] for end in faces]]
        for end in ends:
            for opening in end.openings:
                seen = opening.description(self.top)[opening.ends.index(end)]
                numbers.append((seen, place[opening.beyond(end)]))
        return _text(numbers)

    def connected_sets(self) -> list[list[Section]]:
        """The sets of sections that apertures join; a set that no wave can enter is left out."""
        graph: nx.Graph[Section] = nx.Graph()
        graph.add_nodes_from(self.sections)
        graph.add_edges_from(
            (opening.ends[0].section, opening.ends[1].section)
            for opening in openings_of(list(self.sections))
        )
        graph.add_edges_from((s, s.volume[1][0].section) for s in self.sections if s.volume)
        order = {section: i for i, section in enumerate(self.sections)}
        return [
            sorted(group, key=order.__getitem__)
            for group in nx.connected_components(graph)
            if any(end.terminal for section in group for end in section.ends)
        ]

    def _splice_all(self) -> bool:
        """Makes one section of two wherever the opening between them is no discontinuity."""
        before = len(self.sections)
        for opening in openings_of(list(self.sections)):
            kept, dropped = opening.ends
            first, second = kept.section, dropped.section
            if (
                first is not second
                and first.guide.same_outline(second.guide)
                and opening.shape.same_outline(first.guide)
                and first.guide.surface == second.guide.surface
                and first.guide.same_filling(second.guide)
            ):
                far = dropped.opposite
                first.ends[first.ends.index(kept)] = far
                far.section = first
                first.length += second.length
                del self.sections[second]
        return len(self.sections) < before

    def _extend(self, index: int, port: int) -> bool:
        """Hands a scatterer the next plane from one of its ports, if it offers to take that."""
        part, ends = self.scatterers[index]
        section, face = ends[port].section, ends[port].opposite
        if len(face.openings) != 1:
            return False
        opening, beyond = face.openings[0], face.openings[0].beyond(face)
        if len(beyond.openings) != 1 or beyond.section.volume:
            return False
        guide = beyond.section.guide
        placed = guide.at(*moved_across(guide, opening, beyond))
        if not (longer := part.extended(port, section.length, opening.shape_in(face), placed)):
            return False
        del self.sections[section]
        beyond.openings, beyond.terminal = [], True
        self.scatterers[index] = longer, [*ends[:port], beyond, *ends[port + 1 :]]
        return True

    def _fuse_all(self) -> None:
        """Makes one scatterer of two that face each other along a section, if they offer to."""
        owners = {end: i for i, (_, ends) in enumerate(self.scatterers) for end in ends}
        alive = dict(enumerate(self.scatterers))
        for section in list(self.sections):
            left, right = section.ends
            if left in owners and right in owners and owners[left] != owners[right]:
                (first, mine), (second, theirs) = alive[owners[left]], alive[owners[right]]
                port, entry = mine.index(left), theirs.index(right)
                fused = first.fused(port, section.guide, section.length, second, entry)
                if fused is not None:
                    del alive[owners[right]], self.sections[section]
                    alive[owners[left]] = fused, [mine[1 - port], theirs[1 - entry]]
                    owners[theirs[1 - entry]] = owners[left]
        self.scatterers = list(alive.values())

    def _merge_all(self) -> bool:
        """Replaces each section of no length by the overlaps of the openings in its two ends."""
        before = len(self.sections)
        crowded: set[End] = set()
        thin = [s for s in self.sections if s.length <= TOUCHING * s.guide.size]
        for section in [s for s in thin if s.depth < math.inf]:
            left, right = section.ends
            if any(opening.beyond(left) is right for opening in left.openings):
                raise GsmError(f"a loop through {section.guide} has no length")
            for end in section.ends:
                for opening in end.openings:
                    opening.beyond(end).openings.remove(opening)
            for first, second in product(left.openings, right.openings):
                common = first.shape_in(left).intersection(second.shape_in(right))
                if common is not None:
                    centres = moved_across(common, first, left), moved_across(common, second, right)
                    self.open(first.beyond(left), second.beyond(right), common, centres)
                    crowded.add(first.beyond(left))
            del self.sections[section]
        for section in self.sections:
            for end in section.ends:
                if len(end.openings) > 1 and end in crowded:
                    self._unite(end)
        return len(self.sections) < before

    def _unite(self, end: End) -> None:
        """Makes one opening of those that touch; a septum of no length leaves no wire."""
        for beyond in dict.fromkeys(opening.beyond(end) for opening in end.openings):
            mine = [opening for opening in end.openings if opening.beyond(end) is beyond]
            shapes = [opening.shape_in(end).emptied() for opening in mine]
            for group in (each for each in touching(shapes) if len(each) > 1):
                whole = union([shapes[i] for i in group])
                for i in group:
                    end.openings.remove(mine[i])
                    beyond.openings.remove(mine[i])
                centres = whole.centre, moved_across(whole, mine[group[0]], end)
                self.open(end, beyond, whole, centres)


def _text(value: object) -> str:
    if isinstance(value, list | tuple):
        return f"[{','.join(map(_text, value))}]"
    return f"{value + 0.0:.10g}" if isinstance(value, float | complex) else str(value)
