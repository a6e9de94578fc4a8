"""Units as plain floats, physical constants, and quantities written with their units."""

import math
import re
import unicodedata

import numpy as np

from gsm.core.arrays import Array
from gsm.core.errors import GsmError

mm = 1e-3
inch = 0.0254
GHz = 1e9
deg = math.pi / 180

LIGHT_SPEED = 299_792_458.0
VACUUM_IMPEDANCE = 376.730313412

_UNITS = {
    "length": {
        **dict.fromkeys(["m", "metre", "metres", "meter", "meters"], 1.0),
        "cm": 1e-2,
        **dict.fromkeys(["mm", "millimetre", "millimetres", "millimeter", "millimeters"], mm),
        **dict.fromkeys(["um", "μm", "micron", "microns"], 1e-6),
        "nm": 1e-9,
        **dict.fromkeys(["in", "inch", "inches", '"'], inch),
        **dict.fromkeys(["mil", "mils", "thou"], inch / 1000),
    },
    "frequency": {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": GHz, "thz": 1e12},
    "conductivity": {"s/m": 1.0, "ms/m": 1e6},
    "angle": {"deg": deg, "°": deg, "degree": deg, "degrees": deg, "rad": 1.0},
    "level": {"db": 1.0, "dbi": 1.0},
    "time": {"s": 1.0, "us": 1e-6, "μs": 1e-6, "ns": 1e-9, "ps": 1e-12},
}
_EXAMPLES = {
    "length": "2.5 mm",
    "frequency": "10 GHz",
    "conductivity": "5.8e7 S/m",
    "angle": "30 deg",
    "level": "20 dB",
    "time": "5 ns",
}
# Spellings whose SI meaning is not the one that ignoring case would give them.
_CASE_DECIDES = {"Mm": "mm", "mHz": "MHz", "mS/m": "MS/m"}
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(\S*)\s*")


def unit_scale(unit: str, kind: str) -> float | None:
    """The SI size of a unit of ``kind``, in any letter case, or None if there is no such unit."""
    if unit in _CASE_DECIDES:
        raise GsmError(f"{unit!r} is 10⁹ times off {_CASE_DECIDES[unit]!r}; write the one you mean")
    return _UNITS[kind].get(unicodedata.normalize("NFKC", unit).lower())


def parse_quantity(text: object, kind: str) -> float:
    """The SI value of a length, frequency or conductivity written like ``"0.9 in"``."""
    match = _QUANTITY.fullmatch(str(text))
    if match and not match[2] and float(match[1]) == 0:
        return 0.0
    scale = unit_scale(match[2], kind) if match else None
    if match is None or scale is None:
        raise GsmError(f"{text!r} is no {kind} with a unit, such as {_EXAMPLES[kind]!r}")
    value = float(match[1]) * scale
    if not math.isfinite(value):
        raise GsmError(f"{text!r} is too large")
    return value


def quantity_kind(text: str) -> str:
    """Which kind of quantity a text's unit belongs to."""
    match = _QUANTITY.fullmatch(text)
    for kind in ("length", "frequency", "conductivity", "angle"):
        if match and unit_scale(match[2], kind):
            return kind
    raise GsmError(
        f"{text!r} is not a quantity with a unit, such as '2.5 mm'; a plain number needs no quotes"
    )


def quantity_text(value: float, kind: str, like: str | None = None, digits: int = 12) -> str:
    """A value in the unit of the text ``like``, or else in the usual unit of its kind."""
    match = _QUANTITY.fullmatch(like or _EXAMPLES[kind])
    unit = match[2] if match else ""
    return f"{value / (unit_scale(unit, kind) or 1):.{digits}g} {unit}"


def length_text(metres: float) -> str:
    """A length for a message."""
    return f"{metres / mm:.9g} mm"


def frequency_text(hertz: float) -> str:
    """A frequency for a message, in the unit that suits it."""
    for name, scale in (("GHz", GHz), ("MHz", 1e6), ("kHz", 1e3)):
        if abs(hertz) >= scale:
            return f"{hertz / scale:.6g} {name}"
    return f"{hertz:.6g} Hz"


def decibels(power: Array | float) -> Array:
    """10 log₁₀, with a floor in place of minus infinity."""
    return np.asarray(10 * np.log10(np.maximum(power, 1e-30)))
