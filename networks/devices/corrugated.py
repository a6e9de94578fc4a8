"""The corrugated horn."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq
from scipy.special import j1, jvp, y1, yvp

from gsm.components import Line
from gsm.components.component import Component
from gsm.core.errors import GsmError, counting, finite, positive
from gsm.core.inputs import checked_band
from gsm.core.metals import checked_conductivity
from gsm.core.resolution import check_size
from gsm.core.units import LIGHT_SPEED, length_text
from gsm.guides.circular import Circular
from gsm.networks.devices.designed import Designed
from gsm.networks.devices.horns import radiating
from gsm.regions.tapers.wall import Law, Run, checked_law

_EFFICIENCY = 0.66  # of the mouth, with the phase error that the default length leaves
_FIRST_DEPTH = 0.45  # in wavelengths: near a half, where a slot looks like a smooth wall


def corrugated_horn(
    band: Sequence[float],
    mouth_radius: float | None = None,
    *,
    gain: float | None = None,
    length: float | None = None,
    profile: Law = "hyperbolic",
    feed_radius: float | None = None,
    pitch: float | None = None,
    slot_share: float = 0.8,
    converter_slots: int = 12,
    model: str | None = "flanged",
    wall: float | None = None,
    conductivity: float | str | None = None,
    roughness: float = 0.0,
) -> "SteppedHorn":
    """A circular corrugated horn with a variable-depth mode converter.

    With λ the wavelength at the band's geometric centre:

    Args:
        band: The lowest and highest frequency.
        mouth_radius: To the tips of the teeth.
        gain: In dBi at the centre, in place of ``mouth_radius``; it is met to about 0.5 dB.
        length: Of the corrugated part; by default that for a phase error of λ/5 at the rim.
        profile: Of the teeth: ``"hyperbolic"``, or any profile of a `Flare`.
        feed_radius: By default 3.5λ/2π, or less if TM11 would then propagate in the band.
        pitch: By default λ/8.
        slot_share: The slot's part of each period.
        converter_slots: Over how many slots the depth falls from 0.45λ to resonance.
        model: That of the `Aperture`, or None to leave the mouth as port 2.
        wall: The metal beyond the slots; with it, the horn has its true outside.
        conductivity: As for a guide.
        roughness: As for a guide.
    """
    part = "corrugated_horn"
    bottom, top = checked_band(part, band)
    wavelength = LIGHT_SPEED / math.sqrt(bottom * top)
    k = 2 * np.pi / wavelength
    if (mouth_radius is None) == (gain is None):
        raise GsmError(f"{part}: give either mouth_radius or gain")
    if gain is not None:
        mouth_radius = 10 ** (min(finite(part, "gain", gain), 100) / 20) / (
            k * math.sqrt(_EFFICIENCY)
        )
    mouth = positive(part, "mouth_radius", mouth_radius)
    feed = (
        min(3.5 / k, 3.8 * LIGHT_SPEED / (2 * np.pi * top))
        if feed_radius is None
        else positive(part, "feed_radius", feed_radius)
    )
    if mouth < feed:
        raise GsmError(
            f"{part}: the mouth's radius, {length_text(mouth)}, is below the feed's, "
            f"{length_text(feed)}"
        )
    if not 0 < finite(part, "slot_share", slot_share) < 1:
        raise GsmError(f"{part}: slot_share must be between 0 and 1, not {slot_share:g}")
    pitch = wavelength / 8 if pitch is None else positive(part, "pitch", pitch)
    if length is None:
        length = max((mouth**2 - feed**2) / (0.4 * wavelength), 4 * wavelength)
    slots = max(round(positive(part, "length", length) / pitch), 2)
    check_size(slots, 20_000, f"the slots of a {part} {length_text(length)} long")
    counting(part, "converter_slots", converter_slots)

    # Slots that are too shallow for the band's bottom trap a surface wave, which spikes the match.
    resonance = min(k, 1.09 * 2 * np.pi * bottom / LIGHT_SPEED)
    radii = []
    for i, radius in enumerate(_teeth(feed, mouth, profile, slots)):
        depth = _resonant_depth(resonance, radius)
        depth += max(1 - i / converter_slots, 0) * (_FIRST_DEPTH * wavelength - depth)
        radii += [radius + depth, radius]
    metal = checked_conductivity(part, "conductivity", conductivity)
    lengths = [slot_share * pitch, (1 - slot_share) * pitch] * slots
    horn = stepped_horn(
        Circular(feed, conductivity=metal, roughness=roughness), radii, lengths, model, wall
    )
    return horn._specified([], (bottom, top))


class SteppedHorn(Designed):
    """Keeps the ``radii`` and the ``lengths`` of its sections."""

    radii: tuple[float, ...]
    lengths: tuple[float, ...]


def stepped_horn(
    feed: Circular,
    radii: Sequence[float],
    lengths: Sequence[float],
    model: str | None = "flanged",
    wall: float | None = None,
) -> SteppedHorn:
    """Circular sections of the feed's metal, from the throat on."""
    if not isinstance(feed, Circular) or len(radii) != len(lengths):
        raise GsmError("stepped_horn: give a circular feed, and as many radii as lengths")
    parts: list[Component] = [Line(feed, 0.0)]
    parts += [Line(replace(feed, radius=r), run) for r, run in zip(radii, lengths, strict=True)]
    arguments = {
        "feed": feed,
        "radii": radii,
        "lengths": lengths,
        "model": model,
        "wall": wall and float(wall),
    }
    varied = {"radii": "r", "lengths": "l"}
    return SteppedHorn()._keeping(radiating(parts, model, wall), stepped_horn, varied, **arguments)


def _teeth(
    feed: float, mouth: float, profile: str | Callable[[float], float], count: int
) -> list[float]:
    s = np.linspace(0, 1, count)
    if isinstance(profile, str) and profile.lower() == "hyperbolic":
        return [math.sqrt(feed**2 + (mouth**2 - feed**2) * x**2) for x in s]
    law = checked_law("corrugated_horn", profile)
    return [float(r) for r in Run(Circular(feed), Circular(mouth), 1.0, law).outline(s)[0]]


def _resonant_depth(k: float, radius: float) -> float:
    """The depth, near a quarter wave, at which a slot's mouth is an open circuit for m = 1."""
    t = k * radius
    phase = brentq(lambda d: jvp(1, t) * y1(t + d) - yvp(1, t) * j1(t + d), 0.5, 3.6)
    return float(phase / k)
