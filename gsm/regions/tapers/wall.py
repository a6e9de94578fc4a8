"""The shape of a taper: how the cross-section's size and centre change along it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from gsm.core.arrays import Array
from gsm.core.errors import GsmError, finite, suggestion
from gsm.kernel.space import Solid
from gsm.modal.guide import Guide

Law: TypeAlias = str | Callable[[float], float]

LAWS = ("linear", "sine-squared", "exponential")


def checked_law(part: str, profile: object) -> Law:
    """A profile's name in its usual spelling, or a function that runs from 0 to 1."""
    if callable(profile):
        ends = [finite(part, f"profile({s})", np.asarray(profile(s)).item()) for s in (0.0, 1.0)]
        if abs(ends[0]) > 1e-9 or abs(ends[1] - 1) > 1e-9:
            raise GsmError(f"{part}: the profile must run from 0 to 1, not {ends[0]} to {ends[1]}")
        return profile
    name = str(profile).strip().lower().replace("_", "-").replace(" ", "-")
    name = "sine-squared" if name in ("sin2", "sine2", "sin-squared", "sinesquared") else name
    if name not in LAWS:
        raise GsmError(f"{part}: there is no profile {profile!r}; {suggestion(name, LAWS)}")
    return name


def shares_of(law: Law, s: Array, ratio: float) -> Array:
    """Of the change, at the shares ``s`` of the length, for a size that grows by a ``ratio``."""
    if callable(law):
        return np.array([law(x) for x in s.tolist()], float).ravel()
    if law == "sine-squared":
        return np.asarray(np.sin(np.pi / 2 * s) ** 2)
    if law == "exponential" and ratio != 1:
        return np.asarray(np.expm1(s * math.log(ratio)) / math.expm1(math.log(ratio)))
    return s


@dataclass(frozen=True)
class Run:
    """A stretch with one smooth law, from ``left`` to ``right``."""

    left: Guide
    right: Guide
    length: float
    law: Law = "linear"
    backward: bool = False  # whether a user's law is read from its far end

    def turned(self) -> "Run":
        """The same metal, entered from the other end."""
        return replace(self, left=self.right, right=self.left, backward=not self.backward)

    def outline(self, s: Array) -> Array:
        """Half the width, half the height, x and y, at the shares ``s`` of the length; (4, s)."""
        start, stop = (np.array([*g.half_extent, *g.centre]) for g in (self.left, self.right))
        shares = [self._share(s, stop[axis] / start[axis]) for axis in (0, 1)]
        outline = start[:, None] + (stop - start)[:, None] * np.array(shares * 2)
        for i in np.flatnonzero(~(np.isfinite(outline).all(axis=0) & (outline[:2].min(0) > 0)))[:1]:
            raise GsmError(f"{self}: the profile closes the guide, or is not finite, at {s[i]:.4g}")
        return np.asarray(outline)

    def walls(self, s: Array) -> Array:
        """How far out the walls stand towards +x, +y, −x and −y; (4, s)."""
        outline = self.outline(s)
        return np.vstack([outline[:2] + outline[2:], outline[:2] - outline[2:]])

    @cached_property
    def steepness(self) -> float:
        """How far a wall moves, over the length."""
        return float(np.ptp(self.walls(np.linspace(0, 1, 17)), axis=1).max()) / self.length

    def _share(self, s: Array, ratio: float) -> Array:
        if callable(self.law) and self.backward:
            return 1 - shares_of(self.law, 1 - s, ratio)
        return shares_of(self.law, s, ratio)

    def __str__(self) -> str:
        return f"Flare from {self.left} to {self.right}"


def solid_of(runs: Sequence[Run]) -> Solid:
    """Of runs that stand end to end, from the centre of the first one's start."""
    stations = np.cumsum([0.0] + [run.length for run in runs])
    moves = np.array([np.subtract(run.right.centre, run.left.centre) for run in runs])
    shifts = np.cumsum(moves, axis=0) - [run.right.centre for run in runs]

    def outline(z: float) -> Array:
        i = min(max(int(np.searchsorted(stations, z)) - 1, 0), len(runs) - 1)
        share = np.clip([(z - stations[i]) / runs[i].length], 0, 1)
        return np.asarray(runs[i].outline(share)[:, 0] + [0, 0, *shifts[i]])

    return Solid.straight(float(stations[-1]), outline)
