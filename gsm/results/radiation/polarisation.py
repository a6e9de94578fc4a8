"""The polarisation that a pattern's figures refer to."""

import math
from dataclasses import dataclass

import numpy as np

from gsm.core.arrays import Array

_CLEARLY_LESS = 0.9  # of the power in the best linear polarisation


@dataclass(frozen=True, eq=False)
class Polarisation:
    """``pick`` takes its part out of the Ludwig-3 components about y and about x."""

    name: str
    pick: Array

    @property
    def opposite(self) -> Array:
        """What takes out the rest."""
        return np.asarray(self.pick[::-1].conj() * [-1, 1])

    @property
    def tilt(self) -> float:
        """The φ of the major axis, from 0 to π; that of y if it is circular."""
        y, x = self.pick
        twice = complex(abs(x) ** 2 - abs(y) ** 2, 2 * (x * y.conjugate()).real)
        return float(np.angle(twice) / 2 % np.pi) if abs(twice) > 1e-6 else np.pi / 2


_PICKS: dict[str, list[complex]] = {"y": [1, 0], "x": [0, 1], "right": [1j, 1], "left": [-1j, 1]}
NAMED = {
    name: Polarisation(name, np.array(pick) / np.linalg.norm(pick)) for name, pick in _PICKS.items()
}


def _of_field(field: Array) -> Polarisation:
    pick = field.conj() / np.linalg.norm(field)
    linear = abs((pick[0] * pick[1].conjugate()).imag) < 1e-6
    return Polarisation("slant" if linear else "elliptical", pick)


def wanted_polarisation(coherency: Array, drive: Array | None) -> Polarisation:
    """Whichever of the named ones and that of the ``drive``, (Ey, Ex), holds the most power.

    ``coherency`` is the mean of E Eᴴ over the sphere. The polarisation that fits it best would hide
    a device's own depolarisation, so it is taken only if the device has turned the field.
    """

    def power(each: Polarisation) -> float:
        return float((each.pick @ coherency @ each.pick.conj()).real)

    best = NAMED["y"]
    for each in (*NAMED.values(), *([] if drive is None else [_of_field(drive)])):
        if power(each) > power(best) * (1 + 1e-6 * (best.name == "y") + 1e-10):
            best = each
    angle = math.atan2(2 * coherency[0, 1].real, (coherency[1, 1] - coherency[0, 0]).real) / 2
    turned = _of_field(np.array([math.sin(angle), math.cos(angle)]))
    return turned if power(best) < _CLEARLY_LESS * power(turned) else best


def axial_ratio(right: Array, left: Array) -> Array:
    """In dB, from the magnitudes of the two hands; 120 at most."""
    major = right + left + 1e-300
    return np.asarray(20 * np.log10(major / np.maximum(np.abs(right - left), 1e-6 * major)))
