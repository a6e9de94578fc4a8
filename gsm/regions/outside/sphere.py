"""Spherical modes, which close a region exactly.

A mode's tangential field is (a sin mφ, b cos mφ) along θ and φ; or, if it is rotated, that turned
clockwise by π/2m. With P a Legendre function, (a, b) is (P′, mP/sin θ) for TM and (mP/sin θ, P′)
for TE. Its voltage goes as ξ′(kr) for TM and ξ(kr) for TE, where ξ is Riccati's Hankel function.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import sph_legendre_p_all

from gsm.core.arrays import Array
from gsm.core.symmetry import ModeClass
from gsm.guides.circular import Circular
from gsm.kernel.beams import significant
from gsm.kernel.mouth import FreeMouth
from gsm.modal.modes import ModeSet


@dataclass(frozen=True)
class Sphere:
    """On the axis at z = ``centre``, round a body that lies within ``body`` of that."""

    centre: float
    radius: float
    body: float

    @classmethod
    def round(cls, z: Array, r: Array, wavelength: float) -> "Sphere":
        """For a body with these points."""
        centre = float(z.min() + z.max()) / 2
        body = float(np.hypot(z - centre, r).max())
        return cls(centre, body + max(min(0.4 * body, 0.4 * wavelength), 0.06 * body), body)

    def modes(self, k: float, neglect: float, mode_class: ModeClass) -> ModeSet:
        """Those that the body can launch, or that cross the gap and come back. kc is n/radius."""
        fading = math.log(neglect) / (2 * math.log(self.body / self.radius))
        highest = int(max(math.hypot(k * self.body, 0.8 * fading), k * self.radius + 3)) + 1
        highest = min(highest, significant(k * self.radius) + 12)
        rows = [
            (tm, order, n, rotated)
            for order, rotated in mode_class.harmonics(highest)
            for tm in ((False, True) if order else (rotated,))
            for n in range(max(order, 1), max(highest, order + 4) + 1)
        ]
        tm, m, n, rotated = np.array(sorted(rows, key=lambda row: row[2]), int).T
        blank = np.zeros((len(n), 2))
        return ModeSet(Circular(self.radius), n / self.radius, tm > 0, m, n, rotated > 0, blank)

    def _riccati(self, modes: ModeSet, k: Array) -> tuple[Array, Array]:
        """ξ′/ξ and 1/ξ on the sphere, (frequency, mode), by a recurrence that cannot overflow."""
        x = k * self.radius
        ratio, inverse = [np.full(len(x), -1j)], [-1j * np.exp(1j * x)]  # ξₙ₋₁/ξₙ, and 1/ξₙ
        for n in range(1, int(modes.n.max()) + 1):
            ratio.append(1 / ((2 * n - 1) / x - ratio[-1]))
            inverse.append(inverse[-1] * ratio[-1])
        return np.array(ratio)[modes.n].T - modes.n / x[:, None], np.array(inverse)[modes.n].T

    def admittances(self, modes: ModeSet, k: Array) -> Array:
        """Times jk, as a guide's are; (frequency, mode)."""
        slope = self._riccati(modes, k)[0]
        return np.asarray(k[:, None] * np.where(modes.tm, 1 / slope, -slope))

    def far_field(self, modes: ModeSet, k: Array, mouth: FreeMouth, channels: ModeSet) -> Array:
        """What a unit voltage puts in a mouth's channels; (frequency, channel, mode)."""
        slope, inverse = self._riccati(modes, k)
        strengths = 1j**modes.n * inverse * np.where(modes.tm, 1 / slope, 1j)
        own = (channels.m[:, None] == modes.m) & (channels.rotated[:, None] == modes.rotated)
        values = own * profiles(modes, mouth.angles)[1 - channels.tm, :, channels.n]
        shift = np.exp(1j * np.outer(k * self.centre, np.cos(mouth.angles[channels.n])))
        scale = math.sqrt(4 * np.pi) / mouth.scale
        return np.asarray(scale * shift[:, :, None] * values * strengths[:, None])

    def fields(self, modes: ModeSet, points: Array) -> Array:
        """Of unit norm on the sphere, at points (axis, point); (mode, axis, point)."""
        x, y, z = points[0], points[1], points[2] - self.centre
        theta, phi = np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)
        turn = modes.m[:, None] * phi + modes.rotated[:, None] * np.pi / 2
        down, around = profiles(modes, theta) * [np.sin(turn), np.cos(turn)] / self.radius
        flat = (down * np.cos(theta) + 1j * around) * np.exp(1j * phi)
        return np.stack([flat.real, flat.imag, -down * np.sin(theta)], axis=1)


def profiles(modes: ModeSet, theta: Array) -> Array:
    """a and b, for a unit norm over the solid angle; (2, mode, θ)."""
    theta = np.clip(theta, 1e-9, np.pi - 1e-9)
    table = sph_legendre_p_all(int(modes.n.max()), int(modes.m.max()), theta, diff_n=1)
    value, slope = np.asarray(table)[:, modes.n, modes.m]
    around = modes.m[:, None] * value / np.sin(theta)
    norm = np.sqrt((1 + (modes.m > 0)) / (modes.n * (modes.n + 1)))[:, None]
    return np.asarray(norm * np.where(modes.tm[:, None], [slope, around], [around, slope]))
