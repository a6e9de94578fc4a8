"""The part of a cross-section that is meshed: that beyond each of its mirror planes."""

import cmath
import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gsm.core.arrays import Array
from gsm.modal.arrangement import arrange
from gsm.modal.booleans import slack_for
from gsm.modal.outline import Outline, Wall, Walls

INTERFACE, MIRRORS = -3, (-2, -1)  # kinds of piece; a wall's is the number of its loop
_DIELECTRIC = 0.7  # a typical exponent at the corner of one


class Piece(NamedTuple):
    """On each side lies metal (0), or a filling that is numbered from 1."""

    wall: Wall
    kind: int
    left: int
    right: int


def _marks(outline: Outline) -> Array:
    return Walls(outline.walls).at(np.arange(4) / 4).ravel()


@dataclass(frozen=True)
class Shape:
    """An outline, whose own filling is 1, and inserts within it, each with its permittivity."""

    outline: Outline
    inserts: tuple[tuple[Outline, float], ...] = ()

    @cached_property
    def size(self) -> float:
        """The larger side of its box."""
        points = self.outline.samples
        return float(max(np.ptp(points.real), np.ptp(points.imag)))

    @cached_property
    def mirrors(self) -> tuple[bool, bool]:
        """Whether it is symmetric along x, and along y."""
        every, slack = [(self.outline, 0.0), *self.inserts], 1e-9 * self.size

        def kept(way: int) -> bool:
            return all(
                any(
                    eps == its and np.abs(twin.depth(way * _marks(own).conj())).max() < slack
                    for twin, its in every
                )
                for own, eps in every
            )

        return kept(-1), kept(1)

    @property
    def squash(self) -> float:
        """An ellipse with nothing in it is meshed as a circle, and then y is multiplied by this."""
        oval = self.outline.oval
        return abs(oval[2] / oval[1]) if oval and not self.inserts else 1.0

    @cached_property
    def pieces(self) -> list[Piece]:
        """Before the `squash`. A piece of the rim has the inside on its left."""
        outline, far = self.outline, 3 * float(np.abs(self.outline.samples).max())
        if outline.oval and not self.inserts:
            radius = abs(outline.oval[1])
            outline = Outline.through([(radius, 0, np.pi), (-radius, 0, np.pi)])
            far += 2 * radius
        x, y = (0.0 if mirrored else -far for mirrored in self.mirrors)
        box = Outline.through([(x, y), (far, y), (far, far), (x, far)])
        inserts, count = [each for each, _ in self.inserts], len(outline.loops)
        groups = [*outline.loops, box.walls, *(each.walls for each in inserts)]
        found, pieces = arrange(groups, slack_for([outline])), []
        lefts, rights = (
            (side[:count].sum(axis=0) > 0)
            * (side[count] > 0)
            * (side[count:] * np.arange(1, len(inserts) + 2)[:, None]).max(axis=0)
            for side in (found.left, found.right)
        )
        for wall, left, right, on in zip(
            found.pieces, lefts.tolist(), rights.tolist(), found.on.T, strict=True
        ):
            if left != right:
                kind = MIRRORS[
                    abs((wall.stop - wall.start).real) > abs((wall.stop - wall.start).imag)
                ]
                kind = (
                    INTERFACE if left and right else int(on.argmax()) if on[:count].any() else kind
                )
                pieces.append(
                    Piece(wall, kind, left, right)
                    if left
                    else Piece(wall.reversed(), kind, right, 0)
                )
        return pieces

    @cached_property
    def corners(self) -> dict[complex, tuple[float, ...]]:
        """Each point where a mode has low powers of the distance that are not whole, and those."""
        meeting, found = defaultdict(list), {}
        for piece in self.pieces:
            meeting[piece.wall.start].append((piece.kind, complex(piece.wall.heading(0.0)), 1))
            meeting[piece.wall.stop].append((piece.kind, -complex(piece.wall.heading(1.0)), -1))
        for point, rays in meeting.items():
            rim = {way: (kind, ray) for kind, ray, way in rays if kind != INTERFACE}
            powers: list[float] = []
            if len(rim) == 2 and max(rim[1][0], rim[-1][0]) >= 0:
                angle = cmath.phase(rim[-1][1] / rim[1][1]) % math.tau or math.tau
                first = math.pi / angle / (1 + (min(rim[1][0], rim[-1][0]) < 0))
                powers = [first * j for j in (1, 2, 3) if first * j < 1.9]
            turns = [(ray / rays[0][1]) ** (4 if rim else 2) for _, ray, _ in rays]
            if not powers and len(rim) < len(rays) and max(abs(x - 1) for x in turns) > 1e-6:
                powers = [_DIELECTRIC, 2 - _DIELECTRIC]
            if powers := [round(x, 4) for x in powers if abs(x - round(x)) > 0.02]:
                found[point] = tuple(powers)
        return found
