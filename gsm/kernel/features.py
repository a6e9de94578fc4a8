"""Parts whose metal reaches past their reference planes, such as a post or a cutter's fillets.

A feature takes that length, and a margin, from the sections at its ports. Neighbours that overlap
it, or crowd it, become part of it if they can. Where a section leads only to a port, a load or a
part with no shape, its length may end up negative, which moves the reference plane back.
"""

from abc import abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

from gsm.core.errors import GsmError
from gsm.core.units import length_text
from gsm.kernel.geometry import End, Section
from gsm.kernel.parts import Scatterer
from gsm.modal.guide import TOUCHING, Guide

# Shares of a port's width.
_CLOSE_FEATURE, _CLOSE_PLANE = 1 / 3, 1 / 8  # gaps that too many modes would cross
_MARGIN, _LEAST_MARGIN = 1 / 8, 1 / 200


class Reach(NamedTuple):
    """What lies at one port of a feature."""

    length: float  # of metal past the reference plane
    width: float  # over which the field varies across the port
    name: str  # of what reaches furthest
    spare: float = 0.0  # plain guide inside the plane, which serves as the margin if it is enough


class Feature(Scatterer):
    """A scatterer that is still being drawn, until it is `finished`."""

    approximate = analytic = sharp = True
    most_modes = 2000

    @abstractmethod
    def reach(self, port: int) -> Reach:
        """What lies at a port."""

    def crowded(self, port: int, plane: bool) -> float:
        """The share of a port's width within which it takes in a ``plane``, or another feature."""
        return _CLOSE_PLANE if plane else _CLOSE_FEATURE

    @abstractmethod
    def general(self) -> "Feature":
        """The same as a feature that any other can join."""

    @abstractmethod
    def joined(self, port: int, gap: float, other: "Feature", entry: int) -> "Feature | None":
        """One feature for this, a ``gap`` of guide and ``other``; None if there can be none.

        Its ports are this one's that are left, then the other's.
        """

    @abstractmethod
    def closed(self, port: int, gap: float, entry: int) -> "Feature | None":
        """The same with a ``gap`` of guide between two of its own ports, if that fits."""

    @abstractmethod
    def unwieldy(self, margin: float) -> bool:
        """Whether it is very large, or would cross itself with margins of this share of a port."""

    @abstractmethod
    def plane(
        self, guides: Sequence[tuple[Guide, int]], openings: Sequence[Guide]
    ) -> "Feature | None":
        """A plane as a feature of this kind. Each guide leaves it along +z (1) or −z (−1)."""

    @abstractmethod
    def finished(self, margins: Sequence[float]) -> "tuple[Feature, Sequence[int]]":
        """The feature with each port moved out past its reach by a margin, and their new order."""

    @property
    def doubt(self) -> float:
        """The error in S from details that are too fine to keep."""
        return 0.0


class Features:
    """Settles the features among a layout's ``scatterers``, changing those and its ``sections``."""

    def __init__(
        self, sections: dict[Section, None], scatterers: list[tuple[Scatterer, list[End]]]
    ) -> None:
        self._sections, self._scatterers = sections, scatterers
        self._owners = {end: each for each in scatterers for end in each[1]}

    def settle(self) -> float:
        """Returns the error from details that are too fine to keep."""
        waiting = [end for end in self._owners if self._feature(end)]
        while waiting:
            if (end := waiting.pop(0)) in self._owners and self._absorb(end):
                waiting[:0] = self._scatterers[-1][1]
        doubt, taken = 0.0, []
        for i, (part, ends) in enumerate(self._scatterers):
            if isinstance(part, Feature):
                margins = [self._margin(end) for end in ends]
                if max(margins) < 2.5137 * min(margins):  # equal ones keep a part's symmetry
                    margins = [min(margins)] * len(ends)
                for end, margin in zip(ends, margins, strict=True):
                    mine = self._reach(end)
                    taken.append((end, mine.length + margin * (mine.spare < margin)))
                finished, order = part.finished(margins)
                self._scatterers[i] = finished, [ends[port] for port in order]
                doubt += finished.doubt
        for end, length in taken:
            end.section.length -= length
        return doubt

    def _feature(self, end: End) -> tuple[Feature, int] | None:
        part, ends = self._owners.get(end, (None, []))
        return (part, ends.index(end)) if isinstance(part, Feature) else None

    def _reach(self, end: End) -> Reach:
        found = self._feature(end)
        return found[0].reach(found[1]) if found else Reach(0.0, 0.0, "")

    def _room(self, end: End) -> float:
        return end.section.length - self._reach(end).length - self._reach(end.opposite).length

    def _absorb(self, end: End) -> bool:
        """Takes in what lies at the far end of the section at one port, if it should and can."""
        if not (found := self._feature(end)):
            return False
        (part, port), far, mine = found, end.opposite, self._reach(end)
        room, spare = self._room(end) / mine.width, mine.spare + self._reach(far).spare
        facing = [found, *filter(None, [self._feature(far)])]
        close = min(each.crowded(at, not far.terminal) for each, at in facing)
        overlap = room < -TOUCHING
        if not overlap and room + spare / mine.width >= close:
            return False
        kinds = [part, part.general()] if overlap and not part.meshed else [part]
        for kind in kinds:
            if not far.terminal:
                self._draw_plane(kind, far)
        if not (other := self._feature(far)):
            return False
        gap, ends = end.section.length, self._owners[end][1]
        if far in ends:
            whole = part.closed(port, gap, other[1])
        else:
            wholes = (kind.joined(port, gap, *other) for kind in kinds)
            whole, ends = next(filter(None, wholes), None), ends + self._owners[far][1]
        if whole is None or (not overlap and whole.unwieldy(_MARGIN)):
            return False
        del self._sections[end.section], self._owners[end], self._owners[far]
        self._scatterers[:] = [each for each in self._scatterers if each[1][0] not in ends]
        self._add(whole, [each for each in ends if each not in (end, far)])
        return True

    def _add(self, part: Feature, ends: list[End]) -> None:
        if not ends:
            raise GsmError("some parts are closed in on every side, and joined to no port")
        self._scatterers.append((part, ends))
        self._owners |= dict.fromkeys(ends, self._scatterers[-1])

    def _draw_plane(self, like: Feature, first: End) -> None:
        """Makes a feature of the whole plane on which an end lies, if it can be one."""
        guides, openings, ends = {first: (first.section.guide, -1)}, {}, [first]
        for end in ends:
            guide, side = guides[end]
            for opening in end.openings:
                (x, y), beyond = opening.centre_in(end), opening.beyond(end)
                openings[opening] = shape = opening.shape.at(guide.x + x, guide.y + y)
                if beyond not in guides:
                    x, y = opening.centre_in(beyond)
                    guides[beyond] = beyond.section.guide.at(shape.x - x, shape.y - y), -side
                    ends.append(beyond)
        if any(end.section.volume for end in ends):
            return
        if plane := like.plane(list(guides.values()), list(openings.values())):
            for end in ends:
                end.openings, end.terminal = [], True
            self._add(plane, ends)

    def _margin(self, end: End) -> float:
        far, mine, room = end.opposite, self._reach(end), self._room(end)
        other = self._owners.get(far, (None,))[0]
        if far.terminal and not self._feature(far) and (other is None or other.solid is None):
            return _MARGIN * mine.width
        if room < -TOUCHING * mine.width:
            names = " and ".join(filter(None, [mine.name, self._reach(far).name]))
            raise GsmError(
                f"{names} would need {length_text(end.section.length - room)} of "
                f"{end.section.guide}, and there is only {length_text(end.section.length)};"
                " nothing may reach into a flare, a tee, a mouth, or a ridged or very fine step"
            )
        return min(max((room + mine.spare) / 3, _LEAST_MARGIN * mine.width), _MARGIN * mine.width)
