"""A layout beside a copy of itself in which one dimension has moved a little."""

import math
from collections.abc import Container
from dataclasses import fields

import numpy as np

from gsm.kernel.geometry import End, Opening, Section
from gsm.kernel.layout import Layout
from gsm.kernel.parts import Part
from gsm.modal.guide import TOUCHING, Guide
from gsm.modal.modes import ModeSet


class Change:
    """``same`` is False if the move alters the structure: its planes, symmetry or flush edges.

    If several dimensions have moved at once, this one's share is what lies ``within`` some of the
    things that are `touched`.
    """

    def __init__(
        self, base: Layout, moved: Layout, step: float, within: Container[object] | None = None
    ) -> None:
        def mine(thing: object) -> bool:
            return within is None or thing in within

        self.step = step
        self.size = 0.0  # the largest move, relative to its guide
        self.sections: dict[Section, Section] = {}  # those that change, or whose openings do
        self.whole = dict(zip(base.sections, moved.sections, strict=False)) if _lossy(moved) else {}
        self.openings: dict[Opening, Opening] = {}
        mouths = zip(base.mouths, moved.mouths, strict=False)
        self.mouths = {old: new if mine(old) else old for old, new in mouths}
        before, after = base.regions, moved.regions
        self.same = len(base.sections) == len(moved.sections) and (
            [type(part) for part, _ in before] == [type(part) for part, _ in after]
        )
        for old, new in zip(base.sections, moved.sections, strict=False):
            if mine(old):
                self._compare(old, new)
        self.others: dict[End, Part] = {}  # each other part that changes, under its first end
        for (was, ends), (now, _) in zip(before, after, strict=False):
            if mine(ends[0]) and now.differs(was):
                self.others[ends[0]] = now
                self.same &= was.alike(now)
                self.size = max(self.size, was.distance(now) if self.same else 0.0)

    @property
    def touched(self) -> set[object]:
        """The sections, the first ends of other parts, and the mouths that change."""
        mouths = (old for old, new in self.mouths.items() if old.guide != new.guide)
        return {*self.sections, *self.others, *mouths}

    def touches(self, section: Section) -> bool:
        """Whether a section changes, or the volume whose face it stands for."""
        volume = section.volume
        return section in self.sections or (volume is not None and volume[1][0] in self.others)

    def _compare(self, old: Section, new: Section) -> None:
        self.same &= type(old.guide) is type(new.guide)
        self.same &= math.isinf(old.guide.conductivity) == math.isinf(new.guide.conductivity)
        if self.same and old.guide != new.guide:
            self.same &= old.symmetry == new.symmetry
            self.same &= len(old.guide.dimensions) == len(new.guide.dimensions)
        if self.same and new.differs(old):
            self.sections[old] = new
            self.size = max(
                self.size, abs(new.length - old.length) / _scale(old), _moved(old.guide, new.guide)
            )
        for first, second in zip(old.ends, new.ends, strict=True):
            self.same &= first.terminal == second.terminal and len(first.apertures) == len(
                second.apertures
            )
            for before, after in zip(first.apertures, second.apertures, strict=False):
                moves = after.differs(before)
                if self.whole and _metal(before, first) != _metal(after, second):
                    self.sections[old] = new  # its face holds some of the loss of the one beyond
                if self.same and (moves or old in self.sections):
                    self.same &= _pattern(before, first) == _pattern(after, second)
                if self.same and moves:
                    self.sections[old], self.openings[before] = new, after
                    self.size = max(
                        self.size, _moved(before.shape_in(first), after.shape_in(second))
                    )

    def section(self, old: Section) -> Section:
        """The same section after the move."""
        return self.sections.get(old, old)

    def modes(self, section: Section, modes: ModeSet) -> ModeSet:
        """The same modes of a section after the move."""
        return self.section(section).guide.same_modes(modes)


def _scale(section: Section) -> float:
    """The length over which a section's admittance curves; a thin one's goes as 1/length."""
    size = section.guide.size
    return math.sqrt(size * min(max(section.depth, 1e-4 * size), size))


def _lossy(layout: Layout) -> bool:
    return any(section.guide.conductivity < math.inf for section in layout.sections)


def _metal(opening: Opening, end: End) -> float:
    return opening.beyond(end).section.guide.surface


def _moved(old: Guide, new: Guide) -> float:
    scales = {"eps_r": old.eps_r, "loss_tangent": 1.0, "conductivity": 100 * old.conductivity}
    scales["roughness"] = 100 * max(old.roughness, 1e-7)
    largest = (
        float(np.abs(np.subtract(old.dimensions, new.dimensions, dtype=float)).max(initial=0))
        / old.size
    )
    for item in (each for each in fields(old) if each.kw_only):
        a, b = getattr(old, item.name), getattr(new, item.name)
        if a != b:
            largest = max(largest, abs(a - b) / scales.get(item.name, old.size))
    return largest


def _pattern(opening: Opening, end: End) -> object:
    """What decides the kind of an aperture's functions: its symmetry, and its flush edges."""
    shape, guide = opening.shape_in(end), end.section.guide
    walls = [(shape.flat_walls(axis), guide.flat_walls(axis)) for axis in (0, 1)]
    flush = [
        math.isclose(a, b, rel_tol=0, abs_tol=TOUCHING * shape.size)
        for mine, theirs in walls
        for a, b in zip(mine, theirs, strict=False)
    ]
    return type(shape), guide.symmetry(shape), flush
