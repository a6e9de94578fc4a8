"""The branch-guide coupler: two guides, one above the other, with slots in the wall between."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from gsm.components import Junction, Line
from gsm.core.arrays import Array
from gsm.core.errors import GsmError, counting, positive
from gsm.guides.rectangular import Rectangular, checked_rectangular
from gsm.networks.devices.designed import Designed, mirrored, tuned
from gsm.networks.devices.equal_ripple import (
    checked_level,
    phase_constant,
    single_mode_band,
    without_loss,
)
from gsm.networks.network import Network
from gsm.networks.studies.goals import Goal

_MOST_BRANCHES = 16


class BranchCoupler(Designed):
    """Keeps the widths of its ``slots``, the lengths of its ``islands``, and its ``wall``."""

    slots: tuple[float, ...]
    islands: tuple[float, ...]
    wall: tuple[float, ...]


def branch_coupler(
    guide: Rectangular, slots: Sequence[float], islands: Sequence[float], wall: Sequence[float]
) -> BranchCoupler:
    """``wall`` holds one length, the thickness between the guides; the lower has the input."""
    checked_rectangular("branch_coupler", guide)
    if len(slots) != len(islands) + 1 or len(wall) != 1:
        raise GsmError("branch_coupler: there must be one more slot than islands, and one wall")
    rise = guide.height + positive("branch_coupler", "wall", wall[0])
    pair = [guide.at(0.0, 0.0), guide.at(0.0, rise)]
    tall, network = replace(guide, height=guide.height + rise, x=0.0, y=rise / 2), Network()
    opens, closes = Junction(pair, tall), Junction(tall, pair)
    for i, width in enumerate(slots):
        network.add(f"into {i}", opens).add(f"slot {i}", Line(tall, width)).add(
            f"out of {i}", closes
        )
        network.connect((f"into {i}", 3), (f"slot {i}", 1)).connect(
            (f"slot {i}", 2), (f"out of {i}", 1)
        )
        for port, side in enumerate(("lower", "upper") if i else (), 1):
            network.add(name := f"{side} {i}", Line(pair[port - 1], islands[i - 1]))
            network.connect((f"out of {i - 1}", port + 1), (name, 1)).connect(
                (name, 2), (f"into {i}", port)
            )
    last = f"out of {len(islands)}"
    network.expose("input", ("into 0", 1)).expose("through", (last, 2))
    network.expose("coupled", (last, 3)).expose("isolated", ("into 0", 2))
    varied = {"slots": "s", "islands": "l", "wall": "t"}
    return BranchCoupler()._keeping(
        network, branch_coupler, varied, guide=guide, slots=slots, islands=islands, wall=wall
    )


def design_coupler(
    guide: Rectangular,
    band: Sequence[float],
    coupling: float,
    branches: int = 5,
    *,
    flatness: float = 0.3,
    return_loss: float = 25.0,
) -> BranchCoupler:
    """A branch-guide coupler, tuned on the full-wave answer and with its loss.

    Its ports are ``"input"``, ``"through"``, ``"coupled"`` and ``"isolated"``. Its dimensions are
    the widths of the ``slots``, the lengths of the ``islands`` between them, and the ``wall``.

    Args:
        guide: Of all four ports.
        band: The lowest and highest frequency.
        coupling: In dB.
        branches: The number of slots; more give a wider band, or a tighter coupling.
        flatness: How many dB the coupled and the through wave may stray.
        return_loss: And the isolation, in dB.
    """
    part = "design_coupler"
    low, high = single_mode_band(part, guide, band, 2)
    coupling, flatness = (
        checked_level(part, "coupling", coupling, 40),
        positive(part, "flatness", flatness),
    )
    return_loss = checked_level(part, "return_loss", return_loss)
    if counting(part, "branches", branches, 2) > _MOST_BRANCHES:
        raise GsmError(f"{part}: there may be {_MOST_BRANCHES} branches, not {branches}")
    # The branches' impedances add up to twice the angle whose sine is the coupled wave.
    angle, quarter = (
        math.asin(10 ** (-coupling / 20)),
        np.pi / phase_constant(guide, np.array([low, high])).sum(),
    )
    binomial = np.array([math.comb(branches - 1, i) for i in range(branches)])
    shares = np.minimum(binomial, 2 + (1 - angle) * branches / 5)
    slots = 2 * angle * guide.height * shares / shares.sum()
    if slots.max() > 0.85 * quarter:
        raise GsmError(
            f"{part}: {branches} slots would run into each other at {coupling:g} dB; use more"
        )
    islands, cuts = quarter - (slots[1:] + slots[:-1]) / 2, [(branches + 1) // 2, branches]
    x = np.concatenate([slots[: cuts[0]], islands[: branches // 2], [quarter - 0.6 * slots.max()]])

    def build(own: Rectangular, x: Array) -> BranchCoupler:
        rows = map(mirrored, np.split(x, cuts), (branches, branches - 1, 1))
        return branch_coupler(own, *(each.tolist() for each in rows))

    goal = partial(Goal, band=(low, high), port="input", points=9)
    levels = {"coupled": coupling, "through": -20 * math.log10(math.cos(angle))}
    goals = [
        *(
            goal("insertion_loss", to=to, above=x - flatness, below=x + flatness)
            for to, x in levels.items()
        ),
        goal("return_loss", above=return_loss),
        goal("rejection", to="isolated", above=return_loss),
    ]
    x = tuned(
        part, [partial(build, g) for g in without_loss(guide)], x, goals, np.outer(x, [0.2, 2.5])
    )
    margin = min((high - low) / 2, (low - guide.modes(1)[0].cutoff) / 2)
    return build(guide, x)._specified(goals, (low - margin, high + margin))
