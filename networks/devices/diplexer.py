"""The diplexer: two iris filters on the straight arms of an H-plane tee.

It is tuned first as a circuit of one mode, whose irises and tee are tables of full-wave answers.
That is quick enough to try each place for the filters, and leaves little for the full-wave tuning.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np
from numpy.polynomial import chebyshev
from scipy.optimize import least_squares

from gsm.components import Line, Tee
from gsm.core.arrays import Array
from gsm.core.errors import GsmError, counting, not_negative
from gsm.core.units import LIGHT_SPEED, decibels, frequency_text
from gsm.guides.rectangular import Rectangular
from gsm.modal.line import decay, propagation
from gsm.networks.chain import cascade
from gsm.networks.devices.designed import Designed, mirrored, tuned
from gsm.networks.devices.equal_ripple import (
    TE10,
    FilterTuner,
    checked_level,
    phase_constant,
    single_mode_band,
)
from gsm.networks.devices.filters import inductive_iris, iris_filter
from gsm.networks.network import Network
from gsm.networks.studies.goals import Goal

_MOST_POLES = 12
_WIDTHS = 11  # in the table of irises
_SPARE = 0.7  # dB of return loss, for what the circuit leaves out
_GIVEN_UP = 6.0  # dB of the first guess's rejection, at each of three tries


class Diplexer(Designed):
    """Keeps each channel's openings and cavities from the tee outwards, and their ``distances``."""

    low_openings: tuple[float, ...]
    low_cavities: tuple[float, ...]
    high_openings: tuple[float, ...]
    high_cavities: tuple[float, ...]
    distances: tuple[float, ...]


def diplexer(
    guide: Rectangular,
    low_openings: Sequence[float],
    low_cavities: Sequence[float],
    high_openings: Sequence[float],
    high_cavities: Sequence[float],
    distances: Sequence[float],
    thickness: float = 0.0,
    cutter_radius: float = 0.0,
) -> Diplexer:
    """The two ``distances`` are from the side arm's walls to the first irises."""
    arguments = dict(locals())
    if len(distances) != 2:
        raise GsmError(f"diplexer: there must be two distances, not {len(distances)}")
    network = Network().add("tee", Tee(guide, "H")).expose("common", ("tee", 3))
    channels = ("low", low_openings, low_cavities), ("high", high_openings, high_cavities)
    for port, (name, openings, cavities) in enumerate(channels, 1):
        channel = iris_filter(guide, openings, cavities, thickness, cutter_radius)
        network.add(name, cascade(Line(guide, distances[port - 1]), channel))
        network.connect(("tee", port), (name, 1)).expose(name, (name, 2))
    varied = dict(zip(list(arguments)[1:6], ("wl", "ll", "wh", "lh", "d"), strict=True))
    return Diplexer()._keeping(network, diplexer, varied, **arguments)


@dataclass(frozen=True, eq=False)
class _Circuit:
    """Dimensions are in the order of `diplexer`'s arguments, with trials along a first axis."""

    tuner: FilterTuner
    frequencies: Array
    widths: tuple[float, float]

    @cached_property
    def _tables(self) -> tuple[Array, Array, Array]:
        """The irises' S11 and S21 as series in their width; the tee's S; and γ."""
        tuner, (low, high), x = self.tuner, self.widths, chebyshev.chebpts1(_WIDTHS)
        irises = [
            inductive_iris(tuner.guide, width, tuner.thickness, tuner.cutter_radius)
            for width in low + (high - low) * (x + 1) / 2
        ]
        s = np.array([iris.solve(self.frequencies, 1e-4, TE10).s[:, :, 0] for iris in irises])
        series = np.tensordot(np.linalg.inv(chebyshev.chebvander(x, _WIDTHS - 1)), s, 1)
        k = 2 * np.pi * self.frequencies / LIGHT_SPEED
        tee = Tee(tuner.guide, "H").solve(self.frequencies, 3e-4, ["1:TE10", "2:TE10", "3:TE10"]).s
        return series, tee, propagation(tuner.guide.named("TE10"), k)[0][:, 0]

    def _channel(self, openings: Array, lengths: Array) -> tuple[Array, Array]:
        """The reflection and the wave that is passed, with a length before each iris."""
        (series, _, gamma), (low, high) = self._tables, self.widths
        shares = chebyshev.chebvander((2 * openings - low - high) / (high - low), _WIDTHS - 1)
        irises, back, passed = np.tensordot(shares, series, 1), np.zeros(1), np.ones(1)
        for i in range(openings.shape[1] - 1, -1, -1):
            own, through = np.moveaxis(irises[:, i], -1, 0)
            inner, along = through / (1 - own * back), decay(gamma, lengths[:, i, None])
            back, passed = (own + through * inner * back) * along**2, passed * inner * along
        return back, passed

    def waves(self, x: Array) -> Array:
        """The magnitudes at the common, the low and the high port; (3, trial, frequency)."""
        halves, tee = np.split(x[:, :-2], 2, axis=1), self._tables[1]
        count = self.tuner.order + 1
        (a, low), (b, high) = (
            self._channel(half[:, :count], np.hstack([x[:, [at]], half[:, count:]]))
            for half, at in zip(halves, (-2, -1), strict=True)
        )
        (s11, s12, s13), (_, s22, s23), (_, _, s33) = np.moveaxis(tee, 0, -1)
        loop = (1 - s11 * a) * (1 - s22 * b) - s12**2 * a * b
        first = (s13 * (1 - s22 * b) + s12 * b * s23) / loop
        second = (s23 * (1 - s11 * a) + s12 * a * s13) / loop
        return np.abs([s33 + s13 * a * first + s23 * b * second, low * first, high * second])

    def leaks(self, waves: Array) -> Array:
        """Into each channel, in the other's band; (trial, channel, frequency)."""
        half = len(self.frequencies) // 2
        return np.stack([waves[1, :, half:], waves[2, :, :half]], axis=1)

    def tuned(
        self, x: Array, bounds: Array, reflection: float, leaks: Array
    ) -> tuple[float, Array]:
        """The least squares of what passes these limits, and the dimensions."""

        def excess(trials: Array) -> Array:
            waves = self.waves(trials * x)
            leaked = (self.leaks(waves) / leaks[:, None]).reshape(len(trials), -1)
            return np.asarray(np.maximum(np.hstack([waves[0] / reflection, leaked]) - 1, 0))

        def residuals(change: Array) -> Array:
            return np.asarray(excess(1 + change[None])[0])

        def slopes(change: Array) -> Array:
            values = excess(1 + change + np.eye(len(x) + 1, len(x)) * 1e-7)
            return np.asarray((values[:-1] - values[-1]).T / 1e-7)

        found = least_squares(
            residuals,
            0 * x,
            slopes,
            tuple(bounds.T / x - 1),
            x_scale=0.003,
            ftol=1e-5,
            max_nfev=250,
        )
        return found.cost, (1 + found.x) * x

    def best(
        self, starts: Array, bounds: Array, reflection: float, leaks: Array
    ) -> tuple[Array, Array]:
        """The dimensions and their leaks. Rejection is given up until the match is reached."""
        best = np.inf, starts[0]
        for tried in (starts, *[starts[:0]] * 2):
            leaks = np.minimum(leaks * 10 ** (_GIVEN_UP / 20), 0.8)
            for start in tried if len(tried) else [best[1]]:
                found = self.tuned(start, bounds, reflection, leaks / 1.12)
                if found[0] < 1e-3:
                    return found[1], leaks
                best = min(best, found, key=lambda each: each[0])
        return best[1], leaks


def design_diplexer(
    guide: Rectangular,
    low: Sequence[float],
    high: Sequence[float],
    order: int,
    return_loss: float,
    thickness: float = 0.0,
    cutter_radius: float = 0.0,
) -> Diplexer:
    """Two iris filters on an H-plane tee, tuned as milled and with their loss.

    Its ports are ``"common"``, ``"low"`` and ``"high"``. Its dimensions are ``low_openings``,
    ``low_cavities``, ``high_openings``, ``high_cavities`` and the filters' ``distances``.

    Args:
        guide: Of the ports and the cavities.
        low: The edges of the lower band.
        high: Those of the upper.
        order: The number of cavities in each channel.
        return_loss: At the common port in both bands, in dB.
        thickness: Of the irises.
        cutter_radius: Of the cavities' corners.
    """
    part = "design_diplexer"
    bands = [single_mode_band(part, guide, band, 2) for band in (low, high)]
    if bands[0][1] >= bands[1][0]:
        raise GsmError(
            f"{part}: the low band must end below the high one, which starts at "
            f"{frequency_text(bands[1][0])}"
        )
    if counting(part, "order", order) > _MOST_POLES:
        raise GsmError(f"{part}: the order may be up to {_MOST_POLES}, not {order}")
    level = checked_level(part, "return_loss", return_loss)
    sizes = (
        not_negative(part, "thickness", thickness),
        not_negative(part, "cutter_radius", cutter_radius),
    )
    tuner, rows = FilterTuner(guide, bands[0], order, level + 3, *sizes), []
    for band in bands:
        openings, cavities = np.split(replace(tuner, band=band).first_guess(), [order // 2 + 1])
        rows += [mirrored(openings, order + 1), mirrored(cavities, order)]
    widths = 0.8 * np.min(rows[::2]), min(1.4 * np.max(rows[::2]), 0.97 * guide.width)
    angles = np.linspace(0, np.pi, 6 * order + 1)
    frequencies = np.concatenate([(a + b - (b - a) * np.cos(angles)) / 2 for a, b in bands])
    circuit, half = _Circuit(tuner, frequencies, widths), np.pi / phase_constant(guide, bands[0][0])

    nearest = cutter_radius + guide.width / 4
    places = list(product(nearest + half * (np.arange(16) + 0.5) / 16, repeat=2))
    trials = np.hstack([np.tile(np.concatenate(rows), (len(places), 1)), places])
    waves = circuit.waves(trials)
    ranks = np.argsort((waves[0] ** 2).mean(axis=1))
    leaks = circuit.leaks(waves)[ranks[0]].max(axis=1)
    bounds = np.outer(trials[0], [0.6, 1.4])
    bounds[np.tile(np.arange(2 * order + 1) <= order, 2).nonzero()[0]] = widths
    bounds[-2:] = cutter_radius + guide.width / 20, nearest + 1.5 * half
    starts = trials[ranks[[0, 3, 8, 15]]].clip(bounds[:, 0] * 1.001, bounds[:, 1] * 0.999)
    start, leaks = circuit.best(starts, bounds, 10 ** (-(level + _SPARE) / 20), leaks)

    def build(x: Array) -> Diplexer:
        a, b, c, d, e = map(list, np.split(x, np.cumsum([len(row) for row in rows])))
        return diplexer(guide, a, b, c, d, e, *sizes)

    least = np.floor(-decibels(leaks**2)).tolist()
    goals = [
        *(Goal("return_loss", x, above=level, port="common", points=5 * order + 1) for x in bands),
        Goal("rejection", bands[1], above=least[0], port="common", to="low", points=3),
        Goal("rejection", bands[0], above=least[1], port="common", to="high", points=3),
    ]
    x = tuned(part, [build], start, goals, bounds, iterations=24)
    ends = 2 * bands[0][0] - bands[0][1], 2 * bands[1][1] - bands[1][0]
    return build(x)._specified(
        goals, (max(ends[0], (bands[0][0] + guide.modes(1)[0].cutoff) / 2), ends[1]), 5e-4
    )
