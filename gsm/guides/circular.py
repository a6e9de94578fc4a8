"""The circular guide."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.special import jn_zeros, jnp_zeros, jv

from gsm.bases.basis import Basis, Surroundings
from gsm.bases.disc import Disc
from gsm.bases.harmonics import phasor
from gsm.bases.spaces import DiscSpace, HasTaperSpace, Space
from gsm.core.arrays import Array
from gsm.core.resolution import Resolution
from gsm.core.symmetry import ModeClass
from gsm.core.units import length_text
from gsm.guides.round import RoundGuide
from gsm.modal.guide import Guide
from gsm.modal.modes import ModeSet


@dataclass(frozen=True, repr=False)
class Circular(RoundGuide, HasTaperSpace):
    """A circular guide.

    ``TE1n`` and ``TM1n`` have E along +y on the axis; ``TE1nr`` and ``TM1nr`` have it along +x.
    """

    radius: float
    analytic_tail = True

    @property
    def dimensions(self) -> tuple[float, ...]:
        return (self.radius,)

    @property
    def radii(self) -> tuple[float, float]:
        return 0.0, self.radius

    def outline_text(self) -> str:
        return f"circular of radius {length_text(self.radius)}"

    def widened(self, margin: float) -> Guide:
        return Circular(self.radius + margin, x=self.x, y=self.y)

    def resized(self, half_width: float, half_height: float) -> Guide:
        return replace(self, radius=half_width)

    def narrowed(self, inner: float, outer: float) -> Guide | None:
        return None

    def roots(self, order: int, tm: bool, count: int) -> tuple[Array, Array]:
        zeros, amplitude = _unit_roots(order, tm, max(8, 1 << (count - 1).bit_length()))
        return zeros[:count] / self.radius, amplitude[:count] / self.radius

    def plane_waves(self, modes: ModeSet, radius: float) -> tuple[Array, Array, Array]:
        turns = modes.m.max(initial=0) + 1.1 * modes.kc.max(initial=0) * radius
        count = 4 * (int(turns) // 4 + 5)
        angle = 2 * np.pi * (np.arange(count) + 0.5) / count  # never along an axis
        m, kc = modes.m[:, None], modes.kc[:, None]
        shape = (phasor(modes.tm, modes.rotated)[:, None] * np.exp(1j * m * angle)).real
        amplitude = modes.amplitude[:, :1] * np.array([1, -1j, -1, 1j])[m % 4] * shape / count
        return kc * np.cos(angle), kc * np.sin(angle), amplitude

    def basis(self, around: Surroundings, mode_class: ModeClass, resolution: Resolution) -> Basis:
        return Disc.plan(self, around, mode_class, resolution)

    def polynomials(self, mode_class: ModeClass, degrees: tuple[int, int]) -> Space:
        return DiscSpace(mode_class, degrees)


@lru_cache(maxsize=2048)
def _unit_roots(order: int, tm: bool, count: int) -> tuple[Array, Array]:
    """Zeros of J (TM) or J' (TE), and the constants that normalise J on the unit disc."""
    direct = min(count, 32 + 8 * order)
    head = jn_zeros(order, direct) if tm else jnp_zeros(order, direct)
    # The rest by McMahon's expansion and one Newton step, which is far quicker.
    mu = 4.0 * order**2
    beta = np.pi * (np.arange(direct, count) + order / 2 + (0.75 if tm else 0.25 + (order == 0)))
    if tm:
        t = beta - (mu - 1) / (8 * beta) - (mu - 1) * (7 * mu - 31) / (384 * beta**3)
    else:
        t = beta - (mu + 3) / (8 * beta) - (7 * mu**2 + 82 * mu - 9) / (384 * beta**3)
    value = jv(order, t)
    slope = order * value / t - jv(order + 1, t)
    t -= value / slope if tm else slope / (-slope / t - (1 - (order / t) ** 2) * value)
    zeros = np.concatenate([head, t])
    if tm:
        norm = np.abs(jv(order + 1, zeros))
    else:
        norm = np.abs(jv(order, zeros)) * np.sqrt(1 - (order / zeros) ** 2)
    return zeros, np.stack([np.sqrt(2) / norm, np.zeros(count)], axis=1)
