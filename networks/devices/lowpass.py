"""The corrugated low-pass filter.

Its prototype is the Chebyshev filter of equal lines between inverters. Each inverter is a tooth
that passes as much at the band's top, and each slot makes up the phase that its teeth leave.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.optimize import brentq

from gsm.components import Line
from gsm.core.arrays import Array, Point
from gsm.core.errors import GsmError
from gsm.core.inputs import checked_band
from gsm.core.units import GHz, decibels, frequency_text
from gsm.guides.rectangular import Rectangular, checked_rectangular
from gsm.networks.chain import cascade
from gsm.networks.devices.designed import Designed, mirrored, tuned
from gsm.networks.devices.equal_ripple import (
    TE10,
    chebyshev_prototype,
    checked_level,
    phase_constant,
    ripple_of,
    single_mode_band,
    te10_cutoff,
    without_loss,
)
from gsm.networks.studies.goals import Goal

_MOST_SLOTS = 25
_PASSING = 10.0  # dB; with less loss than this, a higher mode is said to pass


class Corrugated(Designed):
    """Keeps the ``heights`` and the ``lengths`` of its sections, with the transformers'."""

    guide: Rectangular
    heights: tuple[float, ...]
    lengths: tuple[float, ...]

    def higher_modes(self) -> dict[str, list[Point]]:
        """For each mode above TE10 that propagates, the bands in which it loses under 10 dB.

        They are sought from the pass band to the top of the stop band, at 300 frequencies.
        """
        ends = np.ravel([goal.band for goal in self.goals])
        frequencies = np.linspace(ends.min(), ends.max(), 300)
        result, found = self.solve(frequencies, 3e-2), dict[str, list[Point]]()
        waves = [mode for mode in self.guide.modes(len(result.labels) // 2) if mode.name != "TE10"]
        for mode in waves:
            out = [
                result[f"2:{x.name}", f"1:{mode.name}"] * (frequencies > x.cutoff) for x in waves
            ]
            passes = decibels((np.abs(out) ** 2).sum(axis=0)) > -_PASSING
            edges = np.flatnonzero(
                np.diff(passes & (frequencies > mode.cutoff), prepend=0, append=0)
            )
            pairs = zip(edges[::2], edges[1::2] - 1, strict=True)
            found[mode.name] = [(float(frequencies[i]), float(frequencies[j])) for i, j in pairs]
        return found

    def _remarks(self) -> list[str]:
        return [
            f"{name} passes from "
            + ", ".join(f"{a / GHz:.4g} to {b / GHz:.4g} GHz" for a, b in bands)
            if bands
            else f"{name} is stopped, by {_PASSING:g} dB or more"
            for name, bands in (self.higher_modes() if self.goals else {}).items()
        ]


def corrugated_filter(
    guide: Rectangular, heights: Sequence[float], lengths: Sequence[float]
) -> Corrugated:
    """Centred sections of the guide's full width."""
    checked_rectangular("corrugated_filter", guide)
    if len(heights) != len(lengths):
        raise GsmError(f"corrugated_filter: {len(heights)} heights have {len(lengths)} lengths")
    lines = [Line(replace(guide, height=h), run) for h, run in zip(heights, lengths, strict=True)]
    return Corrugated()._keeping(
        cascade(Line(guide, 0.0), *lines, Line(guide, 0.0)),
        corrugated_filter,
        {"heights": "h", "lengths": "l"},
        guide=guide,
        heights=heights,
        lengths=lengths,
    )


@dataclass(frozen=True)
class _Prototype:
    """Between guides as high as the ``body``, with teeth of one ``thickness``."""

    body: Rectangular
    top: float
    ripple: float
    angle: float  # of each line, at the top of the pass band
    thickness: float

    def _tooth(self, gap: float) -> Array:
        tooth = corrugated_filter(self.body, [gap], [self.thickness])
        return tooth._sweep(np.array([self.top]), 1.0, TE10, level=0)[0].s[0, :, 0]

    def sections(self, slots: int) -> tuple[Array, Array]:
        """The heights and the lengths of the teeth and the slots, by turns."""
        g, sine, height = (
            chebyshev_prototype(slots, self.ripple),
            math.sin(self.angle),
            self.body.height,
        )
        gaps = []
        for i in range(slots // 2 + 1):
            inverter = min(sine ** (0.5 if i == 0 else 1) / math.sqrt(g[i] * g[i + 1]), 0.95)
            passed = max(2 * inverter / (1 + inverter**2), abs(self._tooth(height / 50)[1]) + 1e-6)
            gap = brentq(
                lambda x, t=passed: abs(self._tooth(x)[1]) - t, height / 50, height, rtol=1e-3
            )
            gaps.append(gap)
        leads = mirrored(np.angle([-self._tooth(gap)[0] for gap in gaps]), slots + 1)
        runs = (self.angle + (leads[1:] + leads[:-1]) / 2) / phase_constant(self.body, self.top)
        heights, lengths = np.full((2, 2 * slots + 1), [[height], [self.thickness]])
        heights[::2], lengths[1::2] = (
            mirrored(np.array(gaps), slots + 1),
            np.maximum(runs, self.thickness / 2),
        )
        return heights, lengths

    def enough(self, stopband: Array, rejection: float) -> tuple[float, Array, Array]:
        """The least rejection and the sections, with the fewest slots that give enough."""
        betas = phase_constant(self.body, np.array([self.top, stopband[0]]))
        ratio = math.sin(min(self.angle * betas[1] / betas[0], np.pi / 2)) / math.sin(self.angle)
        slots = math.acosh(10 ** (rejection / 20) / self.ripple) / math.acosh(ratio)
        best = -math.inf, np.zeros(0), np.zeros(0)
        for count in range(min(max(int(0.4 * slots), 3), _MOST_SLOTS) | 1, _MOST_SLOTS + 1, 2):
            sections = self.sections(count)
            s = (
                corrugated_filter(self.body, *map(list, sections))
                ._sweep(stopband, 1.0, TE10, level=0)[0]
                .s
            )
            least, before = -float(decibels(np.abs(s[:, 1, 0]) ** 2).max()), best[0]
            best = max(best, (least, *sections), key=lambda each: each[0])
            if least >= rejection or least < before + 0.5:
                break
        return best


def _transformer(
    guide: Rectangular, height: float, band: Point, ripple: float
) -> tuple[Array, Array]:
    """Binomial quarter-wave sections, enough to leave half the ripple."""
    low, high = phase_constant(guide, np.array(band))
    share, step = math.sin(np.pi / 2 * (high - low) / (high + low)), math.log(guide.height / height)
    count = next((n for n in range(1, 4) if step * share**n < ripple), 4)
    shares = np.cumsum([math.comb(count, i) for i in range(count)]) / 2**count
    return guide.height * np.exp(-step * shares), np.full(count, np.pi / (low + high))


def design_lowpass(
    guide: Rectangular,
    band: Sequence[float],
    stopband: Sequence[float],
    return_loss: float,
    rejection: float,
) -> Corrugated:
    """A corrugated filter with its transformers, tuned on the full-wave answer and with its loss.

    Its ``heights`` and ``lengths`` are the dimensions. It stops only TE10 by design: its
    ``higher_modes()`` and its ``report()`` say where the others pass.

    Args:
        guide: Of the ports.
        band: The edges of the pass band.
        stopband: Those of the stop band, above it.
        return_loss: In the pass band, in dB.
        rejection: Of TE10 in the stop band, in dB.
    """
    part = "design_lowpass"
    (low, high), stop = single_mode_band(part, guide, band), checked_band(part, stopband)
    ripple = ripple_of(checked_level(part, "return_loss", return_loss) + 3)
    rejection = checked_level(part, "rejection", rejection, 150)
    top, first, last = phase_constant(guide, np.maximum([high, *stop], high))
    if not 1.1 * top < first <= last < 8 * top:
        raise GsmError(
            f"{part}: the stop band, {frequency_text(stop[0])} to {frequency_text(stop[1])}, must "
            "lie above the pass band, from 1.1 to 8 times the phase constant at its top"
        )
    # TE12 and TM12 stay cut off in the slots.
    body = replace(without_loss(guide)[0], height=min(0.8 * guide.height, 1.5 * np.pi / last))
    best = -math.inf, np.zeros(0), np.zeros(0)
    for share in (0.3, 0.22, 0.15):  # of a half wave, at the top of the stop band
        angle = min(share * np.pi * top / last, 0.7)
        prototype = _Prototype(body, high + 0.05 * (high - low), ripple, angle, share * 2.4 / last)
        found = prototype.enough(np.linspace(*stop, 41), rejection + 4)
        if (best := max(best, found, key=lambda each: each[0]))[0] >= rejection + 4:
            break
    heights, lengths = (
        np.concatenate([outer, [extra], inner[: len(inner) // 2 + 1]])
        for outer, extra, inner in zip(
            _transformer(guide, body.height, (low, high), ripple),
            (body.height, body.height / 2),
            best[1:],
            strict=True,
        )
    )
    count = len(heights)
    place = np.arange(count) - (count - len(best[1]) // 2 - 1)  # from the first tooth
    teeth = (place >= 0) & (place % 2 == 0)
    free = (place < 0) | teeth

    def build(own: Rectangular, x: Array) -> Corrugated:
        rows = heights.copy(), lengths.copy()
        rows[0][free], rows[1][~teeth] = np.split(x, [free.sum()])
        return corrugated_filter(own, *(mirrored(each, 2 * count - 1).tolist() for each in rows))

    goals = [
        Goal("return_loss", (low, high), above=return_loss, points=count + 6),
        Goal("rejection", stop, above=rejection, points=13),
    ]
    x, stages = (
        np.append(heights[free], lengths[~teeth]),
        [partial(build, g) for g in without_loss(guide)],
    )
    x = tuned(part, stages, x, goals, np.outer(x, [0.4, 1.8]))
    return build(guide, x)._specified(goals, ((3 * low + te10_cutoff(guide)) / 4, stop[1]))
