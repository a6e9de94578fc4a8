"""Filters and transformers from a specification."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.optimize import brentq, least_squares

from gsm.components import Line
from gsm.core.arrays import Array
from gsm.core.errors import GsmError, counting, not_negative, positive
from gsm.core.inputs import checked_band
from gsm.core.units import LIGHT_SPEED, frequency_text, length_text
from gsm.guides.rectangular import Rectangular
from gsm.networks.chain import cascade
from gsm.networks.devices.filters import IrisFilter, inductive_iris, iris_filter
from gsm.networks.network import Network
from gsm.networks.studies.goals import Goal
from gsm.networks.studies.gradient import linearise
from gsm.networks.studies.optimizer import optimize
from gsm.results.result import Result

_LEVEL = 4  # of resolution while tuning
_TE10 = ["1:TE10", "2:TE10"]


def _beta(guide: Rectangular, frequency: Array | float) -> Array:
    beta: Array = np.sqrt(
        guide.eps_r * (2 * np.pi * np.asarray(frequency) / LIGHT_SPEED) ** 2
        - (np.pi / guide.width) ** 2
    )
    return beta


def _single_mode_band(part: str, guide: object, band: object) -> tuple[float, float]:
    if not isinstance(guide, Rectangular):
        raise GsmError(f"{part}: the guide must be rectangular, not {guide}")
    low, high = checked_band(part, band)
    cutoff = _cutoff(guide)
    if not cutoff < low < high < 3 * cutoff:
        raise GsmError(
            f"{part}: the band, {frequency_text(low)} to {frequency_text(high)}, must lie between "
            f"the cut-offs of TE10 and TE30 in {guide}, {frequency_text(cutoff)} and "
            f"{frequency_text(3 * cutoff)}"
        )
    return low, high


def chebyshev_prototype(order: int, ripple: float) -> list[float]:
    """g₀ to gₙ₊₁ of the low-pass ladder whose |S11/S21| peaks at ``ripple`` in its band."""
    stretch = math.asinh(1 / ripple)
    gamma = math.sinh(stretch / order)
    a = [math.sin((2 * i + 1) * math.pi / (2 * order)) for i in range(order)]
    g = [1.0, 2 * a[0] / gamma]
    for i in range(1, order):
        g.append(4 * a[i - 1] * a[i] / ((gamma**2 + math.sin(i * math.pi / order) ** 2) * g[-1]))
    return [*g, 1.0 if order % 2 else 1 / math.tanh(stretch / 2) ** 2]


def _first_guess(
    guide: Rectangular, band: tuple[float, float], order: int, ripple: float, thickness: float
) -> Array:
    """Half the openings and half the cavities, from inverters and the full-wave irises."""
    long, short = 2 * np.pi / _beta(guide, np.array(band))
    beta, share = 4 * np.pi / (long + short), np.pi * (long - short) / (long + short)
    centre = (
        LIGHT_SPEED * math.hypot(beta, np.pi / guide.width) / (2 * np.pi * math.sqrt(guide.eps_r))
    )
    g = chebyshev_prototype(order, ripple)

    def iris(opening: float) -> Array:
        return (
            inductive_iris(guide, opening, thickness)
            ._sweep(np.array([centre]), 1.0, _TE10, level=2)[0]
            .s[0, :, 0]
        )

    openings, phases = [], []
    for i in range(order // 2 + 1):
        inverter = min(share ** (0.5 if i == 0 else 1) / math.sqrt(g[i] * g[i + 1]), 0.9)
        wanted = 2 * inverter / (1 + inverter**2)
        ends = 0.02 * guide.width, 0.995 * guide.width
        if abs(iris(ends[0])[1]) > wanted:
            raise GsmError(
                f"design_filter: the band is so narrow that iris {i + 1} would be under "
                f"{length_text(ends[0])} wide"
            )
        openings.append(brentq(lambda w, t=wanted: abs(iris(w)[1]) - t, *ends, rtol=1e-5))
        phases.append(np.angle(-iris(openings[-1])[0]))
    turns = _mirrored(np.array(phases), order + 1)
    return np.concatenate(
        [openings, (np.pi + (turns[:-1] + turns[1:]) / 2)[: (order + 1) // 2] / beta]
    )


def _mirrored(half: Array, count: int) -> Array:
    return np.concatenate([half, half[: count // 2][::-1]])


def design_filter(
    guide: Rectangular,
    band: Sequence[float],
    order: int,
    return_loss: float,
    thickness: float = 0.0,
) -> IrisFilter:
    """An equal-ripple inductive-iris filter, tuned on the full-wave answer.

    The result is an `iris_filter`; its ``openings`` and ``cavities`` are the dimensions. It is
    tuned without loss. If the ripple cannot be reached, the error says how far it got.

    Args:
        guide: Of the ports and the cavities.
        band: The edges of the pass band.
        order: The number of cavities.
        return_loss: At the ripple's peaks, in dB.
        thickness: Of the irises.
    """
    part = "design_filter"
    low, high = _single_mode_band(part, guide, band)
    if (
        counting(part, "order", order) > 30
        or not 1 <= positive(part, "return_loss", return_loss) <= 60
    ):
        raise GsmError(
            f"{part}: the order may be up to 30, and the return loss 1 to 60 dB, not {order} and "
            f"{return_loss:g}"
        )
    not_negative(part, "thickness", thickness)
    ripple, cut = 1 / math.sqrt(10 ** (return_loss / 10) - 1), order // 2 + 1
    perfect = replace(guide, conductivity=math.inf, loss_tangent=0.0)

    def build(x: Array, walls: Rectangular = perfect) -> IrisFilter:
        return iris_filter(
            walls,
            _mirrored(x[:cut], order + 1).tolist(),
            _mirrored(x[cut:], order).tolist(),
            thickness,
        )

    def ratio(x: Array, frequencies: Array) -> Array:
        """S11/jS21, which is real in a symmetric, lossless filter, over its ripple."""
        s = build(x)._sweep(frequencies, 1.0, _TE10, level=_LEVEL)[0].s
        return np.asarray((s[:, 0, 0] / s[:, 1, 0]).imag / ripple)

    def slopes(x: Array, frequencies: Array) -> Array:
        linear = linearise(build, x, frequencies, _TE10, _LEVEL)
        s, ds = linear.result.s, linear.ds
        return np.asarray(
            ((ds[:, :, 0, 0] - ds[:, :, 1, 0] * s[:, 0, 0] / s[:, 1, 0]) / s[:, 1, 0]).imag.T
            / ripple
        )

    # Remez's exchange: the ratio is ±1 by turns at the band's edges and at the peaks between.
    x = _first_guess(perfect, (low, high), order, ripple, thickness)
    fine = (low + high) / 2 - (high - low) / 2 * np.cos(np.linspace(0, np.pi, 24 * order + 1))
    peaks, signs = np.arange(0, len(fine), 24), (-1.0) ** np.arange(order + 1)
    outside = ratio(x, np.array([max(low - (high - low), (low + _cutoff(guide)) / 2)]))
    signs *= np.sign(outside[0])
    limits = (0.01 * guide.width, np.where(np.arange(len(x)) < cut, 0.999 * guide.width, np.inf))

    def excess(x: Array) -> Array:
        return np.asarray(ratio(x, fine[peaks]) - signs)

    for _ in range(8):
        x = least_squares(
            excess,
            x,
            partial(slopes, frequencies=fine[peaks]),
            limits,
            x_scale="jac",
            gtol=None,
            ftol=1e-3,
            xtol=1e-7,
            max_nfev=60,
        ).x
        values = ratio(x, fine)
        reached = 10 * math.log10(1 + (ripple * np.abs(values).max()) ** -2)
        if abs(reached - return_loss) < 0.03:
            return build(x, guide)
        turns = 1 + np.flatnonzero(np.diff(np.sign(np.diff(values))))
        if len(turns) != order - 1:
            break
        peaks[1:-1] = turns
    if reached > return_loss - 0.2:
        return build(x, guide)
    raise GsmError(
        f"{part}: tuning reached a return loss of {reached:.1f} dB, not {return_loss:g}, with the "
        f"end irises {x[0] / guide.width:.0%} open; the band is too wide for inductive irises of "
        "this thickness and order"
    )


def _cutoff(guide: Rectangular) -> float:
    return LIGHT_SPEED / (2 * guide.width * math.sqrt(guide.eps_r))


def design_transformer(
    left: Rectangular, right: Rectangular, band: Sequence[float], sections: int
) -> Network:
    """A stepped transformer between two rectangular guides, tuned to its least peak reflection.

    It starts from Chebyshev quarter-wave sections, and tunes their heights and lengths on the
    full-wave answer. The widths go in equal ratios. Guides flush along one wall stay so.
    """
    part = "design_transformer"
    low, high = _single_mode_band(part, left, band)
    _single_mode_band(part, right, band)
    if counting(part, "sections", sections) > 12 or not left.same_filling(right):
        raise GsmError(
            f"{part}: there may be up to 12 sections, not {sections}, and both guides must have "
            "one filling"
        )
    widths = np.geomspace(left.width, right.width, sections + 2)
    betas = np.array([_beta(replace(left, width=width), np.array([low, high])) for width in widths])
    middle = betas.mean(axis=1)
    edge = np.pi / 2 * float((betas[:, 0] / middle).mean())
    # Small reflections are the Fourier coefficients of a Chebyshev polynomial in cos θ.
    theta = np.pi * np.arange(sections + 1) / (sections + 1)
    response = np.polynomial.chebyshev.chebval(
        np.cos(theta) / math.cos(edge), np.eye(sections + 1)[-1]
    )
    steps = np.fft.ifft(response * np.exp(-1j * sections * theta)).real
    first, last = (
        g.height / (g.width * beta) for g, beta in ((left, middle[0]), (right, middle[-1]))
    )
    heights = (
        first * (last / first) ** (np.cumsum(steps) / steps.sum())[:-1] * (widths * middle)[1:-1]
    )

    def centre(axis: int, size: float, i: int) -> float:
        a, b = 2 * left.half_extent[axis], 2 * right.half_extent[axis]
        share = (size - a) / (b - a) if abs(b - a) > 1e-6 * a else (i + 1) / (sections + 1)
        return left.centre[axis] + (right.centre[axis] - left.centre[axis]) * share

    def build(x: Array) -> Network:
        lines = [
            Line(replace(left, width=w, height=h, x=centre(0, w, i), y=centre(1, h, i)), length)
            for i, (w, h, length) in enumerate(
                zip(widths[1:], x[:sections], x[sections:], strict=False)
            )
        ]
        return cascade(Line(left, 0.0), *lines, Line(right, 0.0))

    def reflection(result: Result) -> float:
        return float(abs(result["1:TE10", "1:TE10"][0])) / worst

    x = np.concatenate([heights, np.pi / 2 / middle[1:-1]])
    worst = max(
        float(np.abs(build(x).solve(np.linspace(low, high, 21), 1e-3, _TE10).s[:, 0, 0]).max()),
        1e-3,
    )
    goal = Goal(reflection, (low, high), below=0.0, points=5 * sections + 3)
    bounds = np.outer(x, [0.5, 1.5])
    return build(
        optimize(build, x, goal, bounds, tol=2e-4, method="minimax", iterations=60, modes=_TE10).x
    )
