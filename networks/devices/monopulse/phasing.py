"""The thesis's design method: hybrid modes, and the lengths that phase them (§6.3, §6.6)."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gsm.components import QuasiUniformFlare
from gsm.core.errors import GsmError, counting, positive
from gsm.core.units import LIGHT_SPEED, frequency_text
from gsm.guides.rectangular import Rectangular
from gsm.modal.line import propagation
from gsm.networks.devices.monopulse.feed import exciter


def lse_amplitudes(
    guide: Rectangular, waves: Mapping[str, complex], frequency: float
) -> dict[str, complex]:
    """A square guide's modes in the thesis's terms, from their waves, as in `Pattern.mode_content`.

    ``"A12"`` and ``"B12"`` are the amplitudes of TE12 and TM12 in equations 6.42 and 6.43.
    ``"LSE12"`` is the peak Ey of the two together, and ``"LSE12x"`` the peak Ex that a pure LSE
    mode would not have. So the α of equation 6.5 is −LSE12/LSE10, and the α' of 6.11 is
    −LSE22/LSE20.
    """
    if not isinstance(guide, Rectangular) or not math.isclose(guide.width, guide.height):
        raise GsmError(f"lse_amplitudes: the guide must be square, not {guide}")
    k = np.array([2 * np.pi * positive("lse_amplitudes", "frequency", frequency) / LIGHT_SPEED])
    amplitudes: dict[str, complex] = {}
    for name, wave in waves.items():
        mode = guide.named(name)
        m, n, tm, indices = int(mode.m[0]), int(mode.n[0]), bool(mode.tm[0]), mode.names()[0][2:]
        voltage = wave * np.sqrt(1j * k[0] / propagation(mode, k)[1][0, 0])
        value = amplitudes[f"{'B' if tm else 'A'}{indices}"] = complex(
            voltage * np.abs(mode.amplitude).max() / math.hypot(m, n)
        )
        for key, factor in ((f"LSE{indices}", n if tm else m), (f"LSE{indices}x", m if tm else -n)):
            amplitudes[key] = amplitudes.get(key, 0) + factor * value
    return amplitudes


class Phasing(NamedTuple):
    """The lengths of a monopulse feed, the flare's half-angle, and the α in the mouth."""

    throat_length: float
    flare_length: float
    flare_angle: float
    alpha: float


def phase_monopulse_feed(
    input_width: float,
    throat_width: float,
    aperture_width: float,
    frequency: float,
    sum_turns: int = 1,
    azimuth_turns: int | None = None,
    position: str | float = "corner",
) -> Phasing:
    """The lengths that put LSE12 in antiphase with TE10 in the mouth, by the quasi-uniform model.

    ``sum_turns`` is the thesis's n, the whole turns of phase to add; the throat then has no length.
    With ``azimuth_turns``, its m, the throat is sized to do the same for LSE22 and TE20.
    """
    part = "phase_monopulse_feed"
    step = exciter(input_width, throat_width, position)
    throat = Rectangular(throat_width, throat_width)
    mouth = Rectangular(aperture_width, aperture_width)
    conditions = [
        ("10", "12", [1, 1, 1, 1], sum_turns),
        ("20", "22", [1, 1, -1, -1], azimuth_turns),
    ]
    rates, phases, ratios = [], [], []
    for main, extra, signs, turns in conditions[: 1 + (azimuth_turns is not None)]:
        names = [f"TE{main}", f"TE{extra}", f"TM{extra}"]
        lags = [
            [
                float(QuasiUniformFlare(throat, end, 1.0).phase(name, np.array([frequency]))[0])
                for name in names[:2]
            ]
            for end in (mouth, throat)
        ]
        if not np.isfinite(lags).all():
            raise GsmError(
                f"{part}: TE{extra} does not propagate in {throat} at {frequency_text(frequency)}"
            )
        s = step.solve(frequency, 1e-4, ["1", "2", "3", "4", *(f"5:{name}" for name in names)]).s[0]
        lse = lse_amplitudes(mouth, dict(zip(names, s[4:, :4] @ signs, strict=True)), frequency)
        ratios.append(-lse[f"LSE{extra}"] / lse[f"LSE{main}"])
        phases.append(
            -np.angle(ratios[-1]) % (2 * np.pi)
            + 2 * np.pi * counting(part, "turns", turns, least=0)
        )
        rates.append([first - second for first, second in lags])
    flare, uniform = [*np.linalg.solve(np.array(rates)[:, : len(rates)], phases).tolist(), 0.0][:2]
    if flare <= 0 or uniform < 0:
        raise GsmError(
            f"{part}: no positive lengths give {sum_turns} and {azimuth_turns} turns; try others"
        )
    return Phasing(
        uniform, flare, math.atan((aperture_width - throat_width) / 2 / flare), abs(ratios[0])
    )
