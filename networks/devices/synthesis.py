"""Filters and transformers from a specification."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gsm.components import Line
from gsm.core.arrays import Array
from gsm.core.errors import GsmError, counting, not_negative, positive
from gsm.core.inputs import checked_band
from gsm.core.units import frequency_text
from gsm.guides.rectangular import Rectangular, checked_rectangular
from gsm.networks.chain import cascade
from gsm.networks.devices.equal_ripple import TE10, FilterTuner, phase_constant, te10_cutoff
from gsm.networks.devices.filters import IrisFilter
from gsm.networks.network import Network
from gsm.networks.studies.goals import Goal
from gsm.networks.studies.optimizer import optimize
from gsm.results.result import Result


def _single_mode_band(part: str, guide: object, band: object) -> tuple[float, float]:
    cutoff = te10_cutoff(checked_rectangular(part, guide))
    low, high = checked_band(part, band)
    if not cutoff < low < high < 3 * cutoff:
        raise GsmError(
            f"{part}: the band, {frequency_text(low)} to {frequency_text(high)}, must lie between "
            f"the cut-offs of TE10 and TE30 in {guide}, {frequency_text(cutoff)} and "
            f"{frequency_text(3 * cutoff)}"
        )
    return low, high


def design_filter(
    guide: Rectangular,
    band: Sequence[float],
    order: int,
    return_loss: float,
    thickness: float = 0.0,
    cutter_radius: float = 0.0,
) -> IrisFilter:
    """An equal-ripple inductive-iris filter, tuned on the full-wave answer.

    The result is an `iris_filter`; its ``openings`` and ``cavities`` are the dimensions. It is
    tuned as milled, and with the guide's own loss. A band that is too wide for such irises is
    refused. If only the loss or the cutter keeps the ripple from being reached, a
    `ConvergenceWarning` says how far it got.

    Args:
        guide: Of the ports and the cavities.
        band: The edges of the pass band.
        order: The number of cavities.
        return_loss: At the ripple's peaks, in dB.
        thickness: Of the irises.
        cutter_radius: Of the cavities' corners.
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
    thickness = not_negative(part, "thickness", thickness)
    radius = not_negative(part, "cutter_radius", cutter_radius)
    return FilterTuner(guide, (low, high), order, return_loss, thickness, radius).design()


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
    betas = np.array(
        [phase_constant(replace(left, width=width), np.array([low, high])) for width in widths]
    )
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
        float(np.abs(build(x).solve(np.linspace(low, high, 21), 1e-3, TE10).s[:, 0, 0]).max()),
        1e-3,
    )
    goal = Goal(reflection, (low, high), below=0.0, points=5 * sections + 3)
    bounds = np.outer(x, [0.5, 1.5])
    return build(
        optimize(build, x, goal, bounds, tol=2e-4, method="minimax", iterations=60, modes=TE10).x
    )
