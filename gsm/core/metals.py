"""Metals by name, and rough ones."""

import math
from typing import Any, Self

import numpy as np

from gsm.core.arrays import Array
from gsm.core.errors import GsmError, positive, suggestion
from gsm.core.units import VACUUM_IMPEDANCE

METALS = {  # S/m, for direct current at 20 °C; the manual gives their sources
    "silver": 6.30e7,
    "copper": 5.80e7,
    "gold": 4.10e7,
    "aluminium": 3.5e7,
    "zinc": 1.69e7,
    "brass": 1.67e7,
    "tin": 9.17e6,
    "titanium": 2.38e6,
    "stainless steel": 1.45e6,
}


def metal_name(text: str) -> str:
    """In the table's spelling."""
    name = " ".join(text.lower().replace("_", " ").replace("-", " ").split())
    return {"aluminum": "aluminium"}.get(name, name)


def checked_conductivity(part: str, name: str, value: object) -> float:
    """In S/m, from a number or a metal's name; None is a perfect conductor."""
    if not isinstance(value, str):
        return math.inf if value is None or value == math.inf else positive(part, name, value)
    if metal_name(value) not in METALS:
        raise GsmError(f"{part}: there is no metal {value!r:.40}; {suggestion(value, METALS)}")
    return METALS[metal_name(value)]


class Rough(float):
    """A conductivity that carries the RMS ``roughness`` of its surface."""

    roughness: float

    def __new__(cls, conductivity: float, roughness: float) -> Self:
        self = super().__new__(cls, conductivity)
        self.roughness = roughness
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Rough, (float(self), self.roughness)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Rough) and self.__reduce__() == other.__reduce__()

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash((float(self), self.roughness))


def roughening(surface: float, k: Array) -> Array | float:
    """Hammerstad's factor on the surface impedance, at these vacuum wavenumbers."""
    if not isinstance(surface, Rough):
        return 1.0
    ratio = surface.roughness**2 * k * VACUUM_IMPEDANCE * surface / 2  # (rms/δ)²
    return np.asarray(1 + 2 / np.pi * np.arctan(1.4 * ratio))
