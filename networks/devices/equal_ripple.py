"""Tuning a symmetric iris filter to an equal ripple, on its full-wave answer.

In a symmetric, lossless filter S11/jS21 is real. Remez's exchange makes it ± the ripple by turns,
at the band's edges and at the peaks between.
"""

import math
import warnings
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import Chebyshev
from scipy.optimize import brentq, least_squares, newton

from gsm.core.arrays import Array
from gsm.core.errors import ConvergenceWarning, GsmError, positive
from gsm.core.inputs import checked_band
from gsm.core.units import LIGHT_SPEED, frequency_text, length_text
from gsm.guides.rectangular import Rectangular, checked_rectangular
from gsm.networks.devices.designed import mirrored
from gsm.networks.devices.filters import IrisFilter, inductive_iris, iris_filter
from gsm.networks.studies.gradient import linearise

TE10 = ["1:TE10", "2:TE10"]
_SAMPLES = 24  # from one peak to the next
_SPARE = 0.05  # dB, for peaks that fall between samples


def phase_constant(guide: Rectangular, frequency: Array | float) -> Array:
    """Of TE10, with no loss."""
    k = 2 * np.pi * np.asarray(frequency) / LIGHT_SPEED
    return np.asarray(np.sqrt(guide.eps_r * k**2 - (np.pi / guide.width) ** 2))


def te10_cutoff(guide: Rectangular) -> float:
    """Of TE10."""
    return LIGHT_SPEED / (2 * guide.width * math.sqrt(guide.eps_r))


def ripple_of(return_loss: float) -> float:
    """|S11/S21| with no loss."""
    return 1 / math.sqrt(10 ** (return_loss / 10) - 1)


def single_mode_band(part: str, guide: object, band: object, order: int = 3) -> tuple[float, float]:
    """A band in which TE10 propagates, and the mode of this ``order`` across the width does not."""
    cutoff = te10_cutoff(checked_rectangular(part, guide))
    low, high = checked_band(part, band)
    if not cutoff < low < high < order * cutoff:
        raise GsmError(
            f"{part}: the band, {frequency_text(low)} to {frequency_text(high)}, must lie between "
            f"the cut-offs of TE10 and TE{order}0 in {guide}, {frequency_text(cutoff)} and "
            f"{frequency_text(order * cutoff)}"
        )
    return low, high


def checked_level(part: str, name: str, value: object, most: float = 60) -> float:
    """A level in dB."""
    if not 1 <= (level := positive(part, name, value)) <= most:
        raise GsmError(f"{part}: the {name} may be 1 to {most:g} dB, not {level:g}")
    return level


def without_loss(guide: Rectangular) -> list[Rectangular]:
    """The guide with no loss, and then itself if it has some."""
    return list(
        dict.fromkeys(
            [replace(guide, conductivity=math.inf, loss_tangent=0.0, roughness=0.0), guide]
        )
    )


def chebyshev_prototype(order: int, ripple: float) -> list[float]:
    """g₀ to gₙ₊₁ of the low-pass ladder whose |S11/S21| peaks at ``ripple`` in its band."""
    stretch = math.asinh(1 / ripple)
    gamma = math.sinh(stretch / order)
    a = [math.sin((2 * i + 1) * math.pi / (2 * order)) for i in range(order)]
    g = [1.0, 2 * a[0] / gamma]
    for i in range(1, order):
        g.append(4 * a[i - 1] * a[i] / ((gamma**2 + math.sin(i * math.pi / order) ** 2) * g[-1]))
    return [*g, 1.0 if order % 2 else 1 / math.tanh(stretch / 2) ** 2]


def _ratio(s: Array) -> Array:
    return np.asarray(s[:, 0, 0] / s[:, 1, 0])


def _exchange(peaks: Array, values: Array) -> bool:
    """Moves the inner peaks to where ``values`` turn, if there are as many of those."""
    turns = 1 + np.flatnonzero(np.diff(np.sign(np.diff(values))))
    if found := len(turns) == len(peaks) - 2:
        peaks[1:-1] = turns
    return found


@dataclass(frozen=True)
class FilterTuner:
    """The dimensions ``x`` are half the openings, and then half the cavities."""

    guide: Rectangular
    band: tuple[float, float]
    order: int
    return_loss: float
    thickness: float
    cutter_radius: float

    def design(self) -> IrisFilter:
        """Tunes a filter with sharp corners and no loss, and then the real one from that."""
        lossless = replace(self, guide=without_loss(self.guide)[0])
        ideal = replace(lossless, cutter_radius=0.0)
        x, peaks, signs = ideal._tuned(4 if self == ideal else 1)
        if self.cutter_radius:
            x = lossless._same_inverters(ideal, x)
        return self.build(x if self == ideal else self._retuned(lossless, x, peaks, signs))

    def build(self, x: Array) -> IrisFilter:
        """The filter."""
        openings, cavities = np.split(x, [self._irises])
        return iris_filter(
            self.guide,
            mirrored(openings, self.order + 1).tolist(),
            mirrored(cavities, self.order).tolist(),
            self.thickness,
            self.cutter_radius,
        )

    @property
    def _irises(self) -> int:
        return self.order // 2 + 1

    @property
    def _ripple(self) -> float:
        return ripple_of(self.return_loss)

    @property
    def _frequencies(self) -> Array:
        low, high = self.band
        angles = np.linspace(0, np.pi, _SAMPLES * self.order + 1)
        return np.asarray((low + high) / 2 - (high - low) / 2 * np.cos(angles))

    @property
    def _beta(self) -> float:
        """At the mean of the guide wavelengths at the band's edges."""
        return 2 / float((1 / phase_constant(self.guide, np.array(self.band))).sum())

    def _iris(self, opening: float) -> Array:
        """S11 and S21 at mid-band."""
        centre = te10_cutoff(self.guide) * math.hypot(self._beta * self.guide.width / np.pi, 1)
        iris = inductive_iris(self.guide, opening, self.thickness, self.cutter_radius)
        level = 0 if self.cutter_radius else 2
        return iris._sweep(np.array([centre]), 1.0, TE10, level=level)[0].s[0, :, 0]

    def _lengths(self, openings: Array) -> Array:
        """Of the cavities that resonate at mid-band between these irises."""
        phases = np.array([np.angle(-self._iris(opening)[0]) for opening in openings])
        turns = mirrored(phases, self.order + 1)
        lengths: Array = (np.pi + (turns[:-1] + turns[1:]) / 2) / self._beta
        return lengths[: (self.order + 1) // 2]

    def first_guess(self) -> Array:
        """From inverters and the full-wave irises."""
        low, high = phase_constant(self.guide, np.array(self.band))
        share, g = (
            np.pi * (high - low) / (high + low),
            chebyshev_prototype(self.order, self._ripple),
        )
        ends, openings = (0.02 * self.guide.width, 0.995 * self.guide.width), []
        for i in range(self._irises):
            inverter = min(share ** (0.5 if i == 0 else 1) / math.sqrt(g[i] * g[i + 1]), 0.9)
            wanted = 2 * inverter / (1 + inverter**2)
            if abs(self._iris(ends[0])[1]) > wanted:
                raise GsmError(
                    f"design_filter: the band is so narrow that iris {i + 1} would be under "
                    f"{length_text(ends[0])} wide"
                )
            openings.append(brentq(lambda w, t=wanted: abs(self._iris(w)[1]) - t, *ends, rtol=1e-5))
        return np.concatenate([openings, self._lengths(np.array(openings))])

    def _same_inverters(self, other: "FilterTuner", x: Array) -> Array:
        """The dimensions that give at mid-band what ``x`` gives in another filter."""

        def strength(tuner: FilterTuner, opening: float) -> float:
            reflected, passed = np.abs(tuner._iris(min(opening, 0.999 * self.guide.width)))
            return math.log(passed / reflected)

        def matched(opening: float) -> float:
            wanted = strength(other, opening)
            found = newton(
                lambda w: strength(self, w) - wanted,
                opening,
                x1=0.99 * opening,
                tol=1e-3 * opening,
                disp=False,
            )
            return min(float(found), 0.999 * self.guide.width)

        before, cavities = np.split(x, [self._irises])
        after = np.array([matched(opening) for opening in before])
        return np.concatenate([after, cavities + self._lengths(after) - other._lengths(before)])

    def _slopes(self, x: Array, frequencies: Array, level: int) -> Array:
        """Of S11/jS21; (frequency, dimension)."""
        linear = linearise(self.build, x, frequencies, TE10, level)
        s, ds = linear.result.s, linear.ds
        return np.asarray(((ds[:, :, 0, 0] - ds[:, :, 1, 0] * _ratio(s)) / s[:, 1, 0]).imag.T)

    def _tuned(self, level: int) -> tuple[Array, Array, Array]:
        """With no loss: the dimensions, and the peaks' places among the samples and their signs."""
        (low, high), fine, aim = self.band, self._frequencies, self.return_loss + _SPARE
        ripple = ripple_of(aim)

        def ratio(x: Array, frequencies: Array) -> Array:
            s = self.build(x)._sweep(frequencies, 1.0, TE10, level=level)[0].s
            return np.asarray(_ratio(s).imag / ripple)

        x, peaks = self.first_guess(), np.arange(0, len(fine), _SAMPLES)
        outside = ratio(x, np.array([max(low - (high - low), (low + te10_cutoff(self.guide)) / 2)]))
        signs = np.sign(outside[0]) * (-1.0) ** np.arange(self.order + 1)

        def excess(x: Array) -> Array:
            return np.asarray(ratio(x, fine[peaks]) - signs)

        def slopes(x: Array) -> Array:
            return self._slopes(x, fine[peaks], level) / ripple

        for _ in range(8):
            x = least_squares(
                excess,
                x,
                slopes,
                self._limits,
                x_scale="jac",
                gtol=None,
                ftol=1e-3,
                xtol=1e-7,
                max_nfev=60,
            ).x
            values = ratio(x, fine)
            reached = 10 * math.log10(1 + (ripple * np.abs(values).max()) ** -2)
            if abs(reached - aim) < 0.03 or not _exchange(peaks, values):
                break
        if reached > self.return_loss - 0.2:
            return x, peaks, signs
        raise GsmError(
            self._shortfall(reached, x, "wide for inductive irises of this thickness and order")
        )

    @property
    def _limits(self) -> tuple[float, Array]:
        width, opening = self.guide.width, np.arange(self.order + 1) < self._irises
        return 0.01 * width, np.where(opening, 0.999 * width, np.inf)

    def _response(self, x: Array, tol: float, level: int | None = None) -> tuple[Array, int]:
        """The first column of S at the samples, and the level of resolution that it took.

        S11/S21 and 1/S21 have no poles, so a polynomial through a few points gives the rest.
        """
        (low, high), fine = self.band, self._frequencies
        count = (
            self.order + 6 + int(4 * self.order * (high - low) / (low - te10_cutoff(self.guide)))
        )
        few = (low + high) / 2 - (high - low) / 2 * np.cos(np.linspace(0, np.pi, count))
        result, sweep = self.build(x)._sweep(few, tol, TE10, level=level)
        smooth = np.array([_ratio(result.s), 1 / result.s[:, 1, 0]])
        ratio, inverse = (Chebyshev.fit(few, each, count - 1)(fine) for each in smooth)
        return np.array([ratio / inverse, 1 / inverse]).T[:, :, None], sweep.level

    def _retuned(self, lossless: "FilterTuner", x: Array, peaks: Array, signs: Array) -> Array:
        """Newton's method from close by, at first with the slopes of the ``lossless`` filter.

        Loss gives S11/S21 a real part, which leaves less for the imaginary one. Where it leaves
        too little, as at the edges of a narrow band, the whole ripple is lowered.
        """
        fine, aim = self._frequencies, 10 ** (-(self.return_loss + _SPARE) / 20)
        s, level = self._response(x, aim / 400)
        peak, slopes, before = aim, None, math.inf
        best = -math.inf, x
        for _ in range(20):
            ratio, worst = _ratio(s), float(np.abs(s[:, 0, 0]).max())
            _exchange(peaks, ratio.imag)
            room = peak / np.abs(s[peaks, 1, 0])
            left = np.sqrt(np.maximum(room**2 - ratio.real[peaks] ** 2, room**2 / 4))
            misfit = float(np.abs((ratio.imag[peaks] - signs * left) / room).max())
            if misfit < 0.02 and abs(20 * math.log10(worst / aim)) < 0.4 * _SPARE:
                return x
            best = max(best, (-20 * math.log10(worst), x), key=lambda each: each[0])
            if slopes is None or misfit > max(0.4 * before, 0.01):
                slopes = (lossless if slopes is None else self)._slopes(x, fine[peaks], 0)
            before = misfit
            if misfit < 0.02 and abs(worst / peak - 1) > misfit:
                peak, left, before = peak * aim / worst, left * aim / worst, math.inf
            step = np.linalg.lstsq(slopes, signs * left - ratio.imag[peaks])[0]
            x = np.clip(x + step / max(np.abs(step / x).max() / 0.03, 1), *self._limits)
            s = self._response(x, 1.0, level)[0]
        if best[0] < self.return_loss:
            message = self._shortfall(*best, "narrow for this loss, or too wide for this cutter")
            warnings.warn(message, ConvergenceWarning, stacklevel=4)
        return best[1]

    def _shortfall(self, reached: float, x: Array, cause: str) -> str:
        return (
            f"design_filter: tuning reached a return loss of {reached:.1f} dB, not "
            f"{self.return_loss:g}, with the end irises {x[0] / self.guide.width:.0%} open; the "
            f"band is too {cause}"
        )
