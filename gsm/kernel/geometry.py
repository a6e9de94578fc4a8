"""Lengths of uniform guide, and the openings that join their ends."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from gsm.bases.basis import Surroundings
from gsm.core.arrays import Point
from gsm.core.symmetry import EVERY_SYMMETRY, Symmetry
from gsm.kernel.parts import Part, Volume
from gsm.kernel.space import Frame, Solid
from gsm.modal.guide import Guide


@dataclass(eq=False)
class End:
    """One end of a section: a terminal, or else a metal face with any number of openings."""

    section: "Section" = field(repr=False)
    openings: "list[Opening]" = field(default_factory=list)
    terminal: bool = False
    overlays: "list[Opening]" = field(default_factory=list)  # more functions on those; see `cracks`

    @property
    def apertures(self) -> "list[Opening]":
        """All that carry functions."""
        return self.openings + self.overlays

    @property
    def opposite(self) -> "End":
        """The section's other end."""
        return self.section.ends[self.section.ends[0] is self]


class Section(Part):
    """A length of uniform guide, centred on the origin of its own frame."""

    def __init__(self, guide: Guide, length: float) -> None:
        self.guide = guide.at(0.0, 0.0).turned(0.0)
        self.length = length
        self.ends = [End(self), End(self)]
        self.beyond = 0.0  # the run of guide past a terminal whose cross-mode loss it counts
        # Set if the section only stands for one face of a volume: that volume, and all its faces.
        self.volume: tuple[Volume, list[End]] | None = None

    @property
    def depth(self) -> float:
        """How far a decaying mode runs before it meets another plane."""
        return math.inf if self.ends[0].terminal or self.ends[1].terminal else self.length

    @property
    def symmetry(self) -> Symmetry:
        return self.guide.symmetry(self.guide)

    @property
    def solid(self) -> Solid:
        return Solid.straight(self.length, lambda z: np.array([*self.guide.half_extent, 0, 0]))

    def description(self, k: float) -> Sequence[object]:
        return self.guide.numbers, self.length

    def differs(self, other: Part) -> bool:
        if not isinstance(other, Section):
            return True
        return self.length != other.length or self.guide != other.guide


@dataclass(eq=False)
class Opening(Part):
    """An aperture between two ends, centred at ``centres[i]`` in the frame of ``ends[i]``."""

    approximate = True

    shape: Guide
    ends: tuple[End, End]
    centres: tuple[Point, Point]
    like: "Opening | None" = None  # the opening whose functions it takes, if not its own
    bridged: bool = False  # whether it shares functions with a plane a hair away
    surroundings: tuple[Surroundings, list[tuple[End, float]]] | None = None  # kept by `survey`

    def centre_in(self, end: End) -> Point:
        """Where the aperture sits in one of its two ends."""
        return self.centres[self.ends[1] is end]

    def shape_in(self, end: End) -> Guide:
        """The aperture, placed in one of its two ends."""
        return self.shape.at(*self.centre_in(end))

    def beyond(self, end: End) -> End:
        """The end on the other side of the aperture."""
        return self.ends[self.ends[0] is end]

    @property
    def symmetry(self) -> Symmetry:
        first, second = (end.section.guide.symmetry(self.shape_in(end)) for end in self.ends)
        if any(type(end.section.guide) is type(self.shape) for end in self.ends):
            return first & second
        return first & second & self.shape.symmetry(self.shape)  # it may have less than its box

    @property
    def solid(self) -> Solid:
        (x0, y0), (x1, y1) = self.centres
        ports = [Frame.along_z(-x0, -y0, 0, -1), Frame.along_z(-x1, -y1, 0)]
        return Solid(0.0, lambda z: np.array([*self.shape.half_extent, 0, 0]), ports)

    def description(self, k: float) -> Sequence[object]:
        return [self.shape_in(end).numbers for end in self.ends]

    def differs(self, other: Part) -> bool:
        if not isinstance(other, Opening):
            return True
        return (self.shape, self.centres) != (other.shape, other.centres)


def moved_across(shape: Guide, opening: Opening, end: End) -> Point:
    """The centre of a shape in the frame of ``end``, as seen from beyond the opening."""
    here, there = opening.centre_in(end), opening.centre_in(opening.beyond(end))
    return shape.x - here[0] + there[0], shape.y - here[1] + there[1]


def openings_of(sections: Sequence[Section]) -> list[Opening]:
    """Each opening in these sections, once."""
    ends = (end for section in sections for end in section.ends)
    return list(dict.fromkeys(opening for end in ends for opening in end.apertures))


def common_symmetry(sections: Sequence[Section]) -> Symmetry:
    """What these sections, their openings and their volumes all conserve."""
    symmetry = EVERY_SYMMETRY
    for each in {section.guide.symmetry(section.guide) for section in sections}:
        symmetry &= each
    for each in {section.volume[0].symmetry for section in sections if section.volume}:
        symmetry &= each
    for each in {opening.symmetry for opening in openings_of(sections)}:
        symmetry &= each
    return symmetry
