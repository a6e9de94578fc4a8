"""Checks of what `solve` is given, which catch the usual slips of units."""

import numpy as np

from gsm.core.arrays import Array, Point
from gsm.core.errors import GsmError, counting
from gsm.core.units import frequency_text

MOST_FREQUENCIES = 1_000_000


def checked_frequencies(given: object) -> Array:
    """A number, a sequence or a scikit-rf ``Frequency`` as a rising array in Hz."""
    try:
        values = np.atleast_1d(np.asarray(getattr(given, "f", given)))
    except ValueError:
        values = np.array([None])
    if values.dtype.kind not in "iuf" or values.ndim != 1:
        raise GsmError(f"frequencies must be a number or a flat list of them in Hz: {given!r:.60}")
    if not 1 <= len(values) <= MOST_FREQUENCIES:
        raise GsmError(f"there must be 1 to {MOST_FREQUENCIES:,} frequencies, not {len(values):,}")
    frequencies = values.astype(float)
    bad = frequencies[~(np.isfinite(frequencies) & (frequencies > 0))]
    if len(bad):
        raise GsmError(f"frequencies must be finite and above zero, not {bad[0]:g}")
    for i in np.flatnonzero(np.diff(frequencies) <= 0)[:1]:
        first, second = map(frequency_text, frequencies[i : i + 2])
        raise GsmError(
            f"frequencies must rise, but {second} follows {first}; numpy.unique sorts them and "
            "drops repeats"
        )
    return frequencies


def band_frequencies(low: float, high: float, points: object) -> Array:
    """Equal steps across a band."""
    count = counting("the band", "points", points)
    if count > MOST_FREQUENCIES or (count == 1) != (low == high) or high < low:
        raise GsmError(
            f"a band from {frequency_text(low)} to {frequency_text(high)} cannot have {count:,} "
            "points; it must "
            f"rise, with 2 to {MOST_FREQUENCIES:,} points, or start and stop at a single one"
        )
    return checked_frequencies(np.linspace(low, high, count))


def checked_band(part: str, band: object) -> Point:
    """Two rising frequencies."""
    try:
        low, high = checked_frequencies(band).tolist()
    except ValueError:
        raise GsmError(
            f"{part}: the band must be two rising frequencies in Hz, not {band!r:.60}"
        ) from None
    return low, high
