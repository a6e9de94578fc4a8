"""The coaxial guide."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.optimize.elementwise import find_root
from scipy.special import jv, jvp, yv, yvp

from gsm.bases.basis import Basis, Surroundings
from gsm.bases.harmonics import NEARLY_ZERO
from gsm.bases.ring import Ring
from gsm.core.arrays import Array, Point
from gsm.core.errors import GsmError
from gsm.core.resolution import Resolution
from gsm.core.symmetry import ModeClass
from gsm.core.units import length_text, mm
from gsm.guides.circular import Circular
from gsm.guides.round import RoundGuide
from gsm.modal.guide import TOUCHING, Guide
from gsm.modal.modes import ModeSet


@dataclass(frozen=True, repr=False)
class Coaxial(RoundGuide):
    """A coaxial guide with radii ``inner`` and ``outer``. The field of ``TEM`` points outward.

    Each other mode has the sign of the circular guide's mode that it becomes as the inner
    conductor shrinks.
    """

    inner: float
    outer: float

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.inner >= self.outer * (1 - 10 * TOUCHING):
            raise GsmError(
                f"Coaxial: the inner radius, {length_text(self.inner)}, must be less than the "
                f"outer, {length_text(self.outer)}"
            )

    @property
    def dimensions(self) -> tuple[float, ...]:
        return self.inner, self.outer

    @property
    def radii(self) -> tuple[float, float]:
        return self.inner, self.outer

    def outline_text(self) -> str:
        return f"coaxial of radii {self.inner / mm:.9g} and {length_text(self.outer)}"

    def widened(self, margin: float) -> Guide:
        return Circular(self.outer + margin, x=self.x, y=self.y)

    def narrowed(self, inner: float, outer: float) -> Guide | None:
        return Coaxial(inner, outer, x=self.x, y=self.y)

    def roots(self, order: int, tm: bool, count: int) -> tuple[Array, Array]:
        ratio = self.inner / self.outer
        zeros, amplitude = _unit_roots(ratio, order, tm, max(4, 1 << (count - 1).bit_length()))
        return zeros[:count] / self.outer, amplitude[:count] / self.outer

    def plane_waves(self, modes: ModeSet, radius: float) -> tuple[Array, Array, Array]:
        raise GsmError(f"a rectangular aperture in the end of {self} is not supported")

    def radial(self, modes: ModeSet, centre: Point, order: int, r: Array) -> tuple[Array, Array]:
        if math.hypot(*centre) > TOUCHING * self.size:
            raise GsmError(f"a ring-shaped aperture off the axis of {self} is not supported")
        return super().radial(modes, centre, order, r)

    def basis(self, around: Surroundings, mode_class: ModeClass, resolution: Resolution) -> Basis:
        return Ring.plan(self, around, mode_class, resolution)


def _phase(order: int, tm: bool, t: Array) -> Array:
    """The angle θ of (J, Y) or (J', Y'), continuous in t, and −π/2 or π/2 at t = 0."""
    with np.errstate(invalid="ignore", over="ignore"):  # Y overflows far below its order
        first, second = (jv(order, t), yv(order, t)) if tm else (jvp(order, t), yvp(order, t))
    start = -np.pi / 2 if tm else np.pi / 2
    angle = np.where(np.isfinite(second), np.arctan2(second, first), start)
    # Debye's phase is within π/4 of the true one, which settles the whole turns.
    beyond = np.maximum(t, order)
    rough = np.sqrt(beyond**2 - order**2) - order * np.arccos(order / beyond) + start / 2
    return np.asarray(angle + 2 * np.pi * np.round((rough - angle) / (2 * np.pi)))


@lru_cache(maxsize=2048)
def _unit_roots(ratio: float, order: int, tm: bool, count: int) -> tuple[Array, Array]:
    """kc and (a, b) for an outer radius of 1.

    A mode is where the phase gained between the walls is a whole number of half-turns. Each is
    sought by its own number, so none can be missed.
    """
    turns = np.arange(count) + (tm or order == 0)

    def excess(t: Array, target: Array) -> Array:
        return np.asarray(_phase(order, tm, t) - _phase(order, tm, ratio * t) - np.pi * target)

    low = np.full(count, max(order, 0.1), dtype=float)
    high = (turns + 1) * np.pi / (1 - ratio) + 2 * order
    kc = find_root(excess, (low, high), args=(turns,)).x
    # Z = J sin θ − Y cos θ, with θ at the inner wall; its parts are kept apart because Y may
    # be huge where cos θ is tiny.
    with np.errstate(invalid="ignore", over="ignore"):
        t = ratio * kc
        first, second = (jv(order, t), yv(order, t)) if tm else (jvp(order, t), yvp(order, t))
    second = np.nan_to_num(second, nan=1e300, posinf=1e300, neginf=-1e300)
    modulus = np.hypot(first, second)
    sign = -1 if tm else 1
    a, b = sign * second / modulus, -sign * first / modulus
    # At the inner wall the Wronskian gives |Z'| (TM) or |Z| (TE).
    inside = 2 / (np.pi * t) / modulus
    if tm:
        square = (a * jvp(order, kc) + b * yvp(order, kc)) ** 2 - (ratio * inside) ** 2
    else:
        square = (1 - (order / kc) ** 2) * (a * jv(order, kc) + b * yv(order, kc)) ** 2
        square -= (ratio**2 - (order / kc) ** 2) * inside**2
    amplitude = np.stack([a, b], axis=1) * np.sqrt(2 / square)[:, None]
    if tm and order == 0:  # TEM is the limit of Y0 as kc falls to nothing
        tem = [0.0, NEARLY_ZERO * np.pi / 2 / math.sqrt(-math.log(ratio))]
        return np.concatenate([[0.0], kc[:-1]]), np.vstack([tem, amplitude[:-1]])
    return kc, amplitude
