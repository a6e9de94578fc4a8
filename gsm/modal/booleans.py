"""What outlines have in common, and what they cover together."""

import cmath
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from gsm.core.arrays import Array
from gsm.modal.arrangement import arrange
from gsm.modal.outline import Outline, Wall

_SLACK = 1e-8  # of their size


def slack_for(outlines: Sequence[Outline]) -> float:
    """The distance within which points are the same."""
    points = np.concatenate([each.samples for each in outlines])
    return _SLACK * float(np.abs(points - points.mean()).max())


def rim(outlines: Sequence[Outline], holds: Callable[[Array], Any]) -> list[Wall]:
    """The walls round all that ``holds``, given whether it is in each; (outline, piece)."""
    found = arrange([each.walls for each in outlines], slack_for(outlines))
    sides = zip(found.pieces, holds(found.left > 0), holds(found.right > 0), strict=True)
    return [wall if left else wall.reversed() for wall, left, right in sides if left != right]


def overlap(*outlines: Outline) -> bool:
    """Whether all of them share some area."""
    return bool(rim(outlines, lambda inside: inside.all(axis=0)))


def within(inner: Outline, *outer: Outline) -> bool:
    """Whether one lies inside the others together; it may touch their walls."""
    return not rim([inner, *outer], lambda inside: inside[0] & ~inside[1:].any(axis=0))


def crosses_itself(outline: Outline) -> bool:
    """Also if it only touches itself, or if a loop lies in the metal."""
    found = arrange([outline.walls], slack_for([outline]))
    ends = [end for wall in found.pieces for end in (wall.start, wall.stop)]
    simple = len(found.pieces) == len(outline.walls) == len(set(ends))
    return not (simple and (np.sort([found.left[0], found.right[0]], axis=0).T == [0, 1]).all())


def united(outlines: Sequence[Outline]) -> list[Outline]:
    """The separate pieces that they cover. Those that touch only at a point stay apart."""
    if len(outlines) == 1:
        return list(outlines)
    loops = [Outline((x,)) for x in loops_of(rim(outlines, lambda inside: inside.any(axis=0)))]
    pieces = sorted((x for x in loops if x.area > 0), key=lambda each: each.area)
    found = [list(piece.loops) for piece in pieces]
    for hole in (x for x in loops if x.area < 0):
        point = hole.walls[0].at(np.array([0.5]))
        found[next(i for i, x in enumerate(pieces) if x.depth(point)[0] > 0)] += hole.loops
    whole = [Outline(tuple(each)) for each in found]
    slack = 100 * slack_for(outlines)

    def same(new: Outline, old: Outline) -> bool:
        return np.abs(old.depth(new.samples)).max() < slack and len(new.loops) == len(old.loops)

    return [next((old for old in outlines if same(new, old)), new) for new in whole]


def loops_of(walls: Sequence[Wall], slack: float = 0.0) -> list[tuple[Wall, ...]]:
    """Walls in any order, end to end. Where there is a choice, a loop turns most to the left."""
    waiting, loops = [wall for wall in walls if abs(wall.stop - wall.start) > slack], []
    while waiting:
        loop = [waiting.pop(0)]
        while abs(loop[-1].stop - loop[0].start) > slack:
            last = loop[-1]
            ranks = [
                (
                    max(abs(x.start - last.stop), slack),
                    -cmath.phase(x.heading(0.01) / last.heading(0.99)),
                )
                for x in waiting
            ]
            loop.append(waiting.pop(ranks.index(min(ranks))))
        loops.append(tuple(loop))
    return loops


def rounded(loop: Sequence[Wall], radius: float) -> tuple[Wall, ...] | None:
    """With an arc in each corner between two straight walls; None if those do not fit."""
    cuts, turns = [], []
    for before, after in zip([loop[-1], *loop], loop, strict=False):
        turn = cmath.phase(complex(after.heading(0.0) / before.heading(1.0)))
        turns.append(0.0 if before.turn or after.turn or abs(turn) < 1e-9 else turn)
        cuts.append(radius * abs(np.tan(turns[-1] / 2)))
    walls = []
    for i, wall in enumerate(loop):
        first, last = cuts[i], cuts[(i + 1) % len(loop)]
        if first + last > wall.length * (1 + 1e-9):
            return None
        start, stop = wall.start + first * wall.heading(0.0), wall.stop - last * wall.heading(1.0)
        if first:
            walls.append(
                Wall(
                    complex(wall.start - first * loop[i - 1].heading(1.0)), complex(start), turns[i]
                )
            )
        if first + last < wall.length * (1 - 1e-9):
            walls.append(Wall(complex(start), complex(stop), wall.turn))
    return tuple(
        Wall(a.start, b.start, a.turn) for a, b in zip(walls, [*walls[1:], walls[0]], strict=True)
    )
