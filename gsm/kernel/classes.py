"""Sorting modes into the classes that symmetry keeps apart, and putting the answers together."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gsm.core.arrays import Array
from gsm.core.symmetry import ModeClass, Symmetry
from gsm.kernel.layout import Layout
from gsm.kernel.mouth import Emission
from gsm.modal.modes import ModeSet


def by_mode_class(
    symmetry: Symmetry, ports: Sequence[ModeSet]
) -> Iterator[tuple[ModeClass, list[ModeSet], Array]]:
    """Each class among these modes, its modes port by port, and their places among them all."""
    places = defaultdict(list)
    for place, labels in enumerate(labels for modes in ports for labels in modes.labels()):
        places[symmetry.mode_class(labels)].append(place)
    starts = np.cumsum([0] + [len(modes) for modes in ports])
    for mode_class, found in places.items():
        at = np.array(found)
        chosen = [
            modes[at[(at >= start) & (at < start + len(modes))] - start]
            for modes, start in zip(ports, starts, strict=False)
        ]
        yield mode_class, chosen, at


@dataclass(frozen=True)
class Copy:
    """One use of a mode class's answer."""

    rows: Array  # in the whole matrix
    picked: Array  # in the mode class's
    rotated: bool


def device_mode_classes(
    layout: Layout, wanted: Sequence[ModeSet]
) -> list[tuple[ModeClass, list[ModeSet], list[Copy]]]:
    """The mode classes to solve, the modes of each, and where its answer goes.

    In a body of revolution the rotated modes scatter as the plain ones do, so one solve serves.
    """
    twins: dict[ModeClass, list[tuple[list[ModeSet], Array, bool]]] = {}
    for mode_class, modes, rows in by_mode_class(layout.symmetry, wanted):
        rotated = bool(mode_class.order and mode_class.parity[1])
        if mode_class.order:
            modes = [_turned(each, rotated=False) for each in modes]
            mode_class = replace(mode_class, parity=(mode_class.order % 2, 0))
        twins.setdefault(mode_class, []).append((modes, rows, rotated))
    jobs = []
    for mode_class, members in twins.items():
        union = [a.union(b) for a, b in zip(members[0][0], members[-1][0], strict=True)]
        starts = np.cumsum([0] + [len(each) for each in union])
        copies = []
        for modes, rows, rotated in members:
            picked = [u.find(m) + at for u, m, at in zip(union, modes, starts, strict=False)]
            copies.append(Copy(rows, np.concatenate(picked), rotated))
        jobs.append((mode_class, union, copies))
    return jobs


def spread(
    layout: Layout, mode_class: ModeClass, copies: Sequence[Copy], values: Array, s: Array
) -> list[Emission]:
    """Writes a mode class's answer into ``s``, and returns what it puts into the mouths."""
    emissions = []
    for copy in copies:
        s[:, copy.rows[:, None], copy.rows] = values[:, copy.picked[:, None], copy.picked]
        start = values.shape[2]
        for mouth in layout.mouths:
            modes, beams = mouth.channels(mode_class)
            if copy.rotated:
                modes, beams = _turned(modes, rotated=True), _turned(beams, rotated=True)
            stop = start + len(modes) + len(beams)
            emissions.append(
                Emission(mouth, copy.rows, modes, beams, values[:, start:stop, copy.picked])
            )
            start = stop
    return emissions


def _turned(modes: ModeSet, rotated: bool) -> ModeSet:
    return replace(modes, rotated=np.full(len(modes), rotated))
