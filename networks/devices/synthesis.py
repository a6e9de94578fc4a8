"""Filters and transformers from a specification."""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from gsm.components import Line
from gsm.core.arrays import Array
from gsm.core.errors import ConvergenceWarning, GsmError, counting, not_negative, positive
from gsm.guides.rectangular import Rectangular
from gsm.networks.chain import cascade
from gsm.networks.devices.equal_ripple import (
    TE10,
    FilterTuner,
    phase_constant,
    ripple_of,
    single_mode_band,
    te10_cutoff,
    without_loss,
)
from gsm.networks.devices.filters import IrisFilter
from gsm.networks.network import Network
from gsm.networks.studies.goals import Goal, all_frequencies, judge
from gsm.networks.studies.optimizer import optimize
from gsm.results.result import Result

Rejection: TypeAlias = Goal | Mapping[Any, float] | Sequence[Any]

_MOST_POLES = 30


def design_filter(
    guide: Rectangular,
    band: Sequence[float],
    order: int | None = None,
    return_loss: float = 20.0,
    thickness: float = 0.0,
    cutter_radius: float = 0.0,
    *,
    rejection: Rejection = (),
) -> IrisFilter:
    """An equal-ripple inductive-iris filter, tuned on the full-wave answer.

    The result is an `iris_filter`; its ``openings`` and ``cavities`` are the dimensions. It is
    tuned as milled, and with the guide's own loss. A band that is too wide for such irises is
    refused. If only the loss or the cutter keeps the ripple from being reached, a
    `ConvergenceWarning` says how far it got.

    Args:
        guide: Of the ports and the cavities.
        band: The edges of the pass band.
        order: The number of cavities; or None, for the fewest that give the ``rejection``.
        return_loss: At the ripple's peaks, in dB.
        thickness: Of the irises.
        cutter_radius: Of the cavities' corners.
        rejection: Pairs of a frequency or a band, and the dB there; or one pair, a dict, or goals.
    """
    part = "design_filter"
    low, high = single_mode_band(part, guide, band)
    stops = _stop_goals(rejection, te10_cutoff(guide), (low, high))
    if order is None and not stops:
        raise GsmError(f"{part}: give an order, or a rejection from which to choose one")
    poles = 1 if order is None else counting(part, "order", order)
    if poles > _MOST_POLES or not 1 <= positive(part, "return_loss", return_loss) <= 60:
        raise GsmError(
            f"{part}: the order may be up to {_MOST_POLES}, and the return loss 1 to 60 dB, not "
            f"{order} and {return_loss:g}"
        )
    thickness = not_negative(part, "thickness", thickness)
    radius = not_negative(part, "cutter_radius", cutter_radius)
    tuner = FilterTuner(guide, (low, high), poles, return_loss, thickness, radius)
    tuner = tuner if order is not None else replace(tuner, order=_least_order(tuner, stops))
    made = tuner.design()
    if order is None and _shortfall(made, stops):  # the cutter or the loss has taken the last of it
        made = (tuner := replace(tuner, order=tuner.order + 1)).design()
    if missed := _shortfall(made, stops):
        warnings.warn(f"{part}: {tuner.order} poles fall short: {missed}", ConvergenceWarning, 2)
    goals = [
        Goal("return_loss", (low, high), above=return_loss, points=4 * tuner.order + 1),
        *stops,
    ]
    ends = [
        max(2 * low - high, (low + te10_cutoff(guide)) / 2),
        2 * high - low,
        *all_frequencies(goals),
    ]
    return made._specified(goals, (min(ends), max(ends)), 3e-4)


def _stop_goals(given: Rejection, cutoff: float, band: tuple[float, float]) -> list[Goal]:
    try:
        items: list[Any] = list(
            given.items()
            if isinstance(given, Mapping)
            else [given]
            if isinstance(given, Goal)
            else given
        )
        items = [items] if len(items) == 2 and np.isscalar(items[1]) else items
        goals = [x if isinstance(x, Goal) else Goal("rejection", x[0], above=x[1]) for x in items]
    except (TypeError, IndexError):
        raise GsmError(
            f"design_filter: a rejection is (frequency, dB), or a list of them, not {given!r:.60}"
        ) from None
    for goal in goals:
        low, high = np.ravel(goal.band)
        if (
            goal.figure != "rejection"
            or goal.above is None
            or low <= cutoff
            or (low <= band[1] and high >= band[0])
        ):
            raise GsmError(
                f"design_filter: a rejection is a least one, above cut-off and clear of "
                f"the pass band; not {goal}"
            )
    return goals


def _shortfall(made: Network, stops: Sequence[Goal]) -> str:
    if not stops:
        return ""
    result = made.solve(all_frequencies(stops, 4), 1e-4, TE10)
    verdicts = (judge(goal, result)[0] for goal in stops)
    return ". ".join(str(each).removeprefix("NOT MET: ") for each in verdicts if not each.met)


def _least_order(tuner: FilterTuner, stops: Sequence[Goal]) -> int:
    """From Chebyshev's polynomial, and then from filters with sharp corners and no loss."""
    low, high = 1 / phase_constant(tuner.guide, np.array(tuner.band))
    needs = []
    for goal in stops:
        away = np.abs(2 / phase_constant(tuner.guide, np.ravel(goal.band)) - low - high).min()
        ratio = 10 ** (min(goal.above or 0, 600) / 20) / ripple_of(tuner.return_loss)
        needs.append(math.acosh(max(ratio, 1)) / math.acosh(away / (low - high)))
    first = max(math.ceil(0.85 * max(needs)), 1)
    ideal = replace(tuner, guide=without_loss(tuner.guide)[0], cutter_radius=0.0)
    missed = f"about {math.ceil(max(needs))} poles would be needed"
    for order in range(first, min(2 * first + 4, _MOST_POLES) + 1):
        if not (missed := _shortfall(replace(ideal, order=order).design(), stops)):
            return order
    raise GsmError(
        f"design_filter: no filter of up to {min(2 * first + 4, _MOST_POLES)} poles gives this "
        f"rejection; it is too near the band, or in a spurious pass band: {missed}"
    )


def design_transformer(
    left: Rectangular, right: Rectangular, band: Sequence[float], sections: int
) -> Network:
    """A stepped transformer between two rectangular guides, tuned to its least peak reflection.

    It starts from Chebyshev quarter-wave sections, and tunes their heights and lengths on the
    full-wave answer. The widths go in equal ratios. Guides flush along one wall stay so.
    """
    part = "design_transformer"
    low, high = single_mode_band(part, left, band)
    single_mode_band(part, right, band)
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
