"""A device's layout with each of its dimensions moved by a hair."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import TypeAlias

import numpy as np

from gsm.components.component import Component, lay_out
from gsm.core.arrays import Array
from gsm.core.errors import GsmError
from gsm.kernel.layout import Layout
from gsm.kernel.separation import is_cut, separate
from gsm.results.gradients.change import Change

Build: TypeAlias = Callable[[Array], Component]

_MOVE = 1.5e-7  # of a guide's size: far above rounding error, and far below any curvature
_MANY = 48  # dimensions, from which on they are moved in groups


def built(build: Build, x: Array) -> Component:
    """The device at ``x``."""
    device = build(x.copy())
    if not isinstance(device, Component):
        raise GsmError(f"build must return a component, not {device!r:.80}")
    return device


class _Mover:
    def __init__(self, build: Build, x: Array, top: float) -> None:
        self._build, self._x, self._top, self.device = build, x, top, built(build, x)
        self.layout = lay_out(self.device, top)
        separate(self.layout)
        self._steps = _MOVE * np.where(x, np.abs(x), 1e-2)

    def _moved(self, steps: Mapping[int, float]) -> tuple[Layout, Array]:
        """The layout, and the steps as they came out after rounding."""
        x = self._x.copy()
        x[list(steps)] += list(steps.values())
        layout = lay_out(built(self._build, x), self._top)
        if is_cut(self.layout):
            separate(layout)
        return layout, x - self._x

    def alone(self, i: int) -> Change:
        """Dimension ``i``, moved whichever way the geometry allows."""

        def attempt(step: float) -> Change:
            layout, steps = self._moved({i: step})
            return Change(self.layout, layout, float(steps[i]))

        step = float(self._steps[i])
        try:
            change = attempt(step)
        except GsmError:
            change = attempt(step := -step)
        if change.same and not (change.size or change.others):  # the move was lost in rounding
            change = attempt(step := 1000 * step)
        if (
            change.same and not change.size
        ):  # only a ready-made matrix moves, and that has more noise
            return attempt(8 * step) if change.others else change
        for _ in range(3):
            if not change.same or _sized(change):
                break
            try:
                change = attempt(step := step * min(_MOVE / change.size, 1e4))
            except GsmError:
                change = attempt(step := -step)
        return change

    def _reaches(self) -> list[set[object]]:
        """What each dimension may touch: all that both its row and its column of a square do."""
        count = len(self._x)
        side, uneven = math.isqrt(count), self._steps * (1 + np.arange(count) * 0.618034 % 1)

        def touched(some: range) -> set[object]:
            change = Change(self.layout, self._moved({i: uneven[i] for i in some})[0], 1.0)
            if not change.same:
                raise GsmError("the structure changes")
            return change.touched

        rows = [touched(range(i, min(i + side, count))) for i in range(0, count, side)]
        columns = [touched(range(i, count, side)) for i in range(side)]
        return [rows[i // side] & columns[i % side] for i in range(count)]

    def together(self) -> dict[int, Change]:
        """Those that can be moved in groups, which touch nothing in common."""
        reaches, groups = self._reaches(), list[tuple[set[object], list[int]]]()
        for i, reach in enumerate(reaches):
            if (group := next((x for x in groups if x[0].isdisjoint(reach)), None)) is None:
                groups.append(group := (set(), []))
            group[0].update(reach)
            group[1].append(i)
        found: dict[int, Change] = {}
        for members in (members for _, members in groups if len(members) > 2):
            steps = {i: float(self._steps[i]) for i in members}
            for _ in range(2):
                layout, made = self._moved(steps)
                changes = {
                    i: Change(self.layout, layout, float(made[i]), reaches[i]) for i in steps
                }
                found |= {i: x for i, x in changes.items() if x.same and _sized(x)}
                rest = {i: x for i, x in changes.items() if x.same and x.size and i not in found}
                if not (steps := {i: x.step * min(_MOVE / x.size, 1e4) for i, x in rest.items()}):
                    break
        return found


def _sized(change: Change) -> bool:
    return 0.1 < change.size / _MOVE < 10


def changes_of(build: Build, x: Array, top: float) -> tuple[Component, Layout, list[Change]]:
    """If a move alters the structure, as an offset from zero does, all is taken a hair that way."""
    for _ in range(3):
        mover, found = _Mover(build, x, top), dict[int, Change]()
        # A tee is solved again whole, from a layout in which only one dimension may have moved.
        tees = any(
            section.volume and not section.volume[0].mouth for section in mover.layout.sections
        )
        if len(x) >= _MANY and not tees:
            with suppress(GsmError):
                found = mover.together()
        changes = [found.get(i) or mover.alone(i) for i in range(len(x))]
        altering = [i for i, change in enumerate(changes) if not change.same]
        if not altering:
            return mover.device, mover.layout, changes
        x = x.copy()
        for count, i in enumerate(altering):
            x[i] += changes[i].step * (4 + 3 * (count * 0.618 % 1))
    raise GsmError(f"x[{altering[0]}] changes the structure of the device, so it has no derivative")
