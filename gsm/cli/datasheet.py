"""The data sheet of a design."""

import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gsm.core.units import frequency_text, length_text, mm
from gsm.files.page import Page
from gsm.networks import sweep
from gsm.networks.devices.designed import Designed
from gsm.networks.studies.goals import Goal, Verdict, all_frequencies, judge, needed_modes
from gsm.networks.studies.tolerance import Yield
from gsm.results.result import Result


@dataclass(frozen=True)
class Machining:
    """Each dimension errs on its own, uniformly within the ``tolerance``."""

    tolerance: float
    samples: int
    executor: Any = None


@dataclass(frozen=True)
class _Margins:
    goals: Sequence[Goal]

    def __call__(self, result: Result) -> dict[str, ArrayLike]:
        return {"margin": [goal.margin(judge(goal, result)[0].worst) for goal in self.goals]}


def _label(goal: Goal, ports: Sequence[str]) -> str:
    through = goal.figure in ("insertion_loss", "rejection", "group_delay", "port_axial_ratio")
    way = f"{goal.port} to {goal.to}" if through else f"at {goal.port}"
    return str(goal).replace("_", " ") + f" ({way})" * (len(ports) > 2)


def _picture(
    page: Page, text: str, size: tuple[float, float], draw: Callable[[Any], object]
) -> None:
    from matplotlib.figure import Figure

    figure, content = Figure(size, layout="constrained"), io.BytesIO()
    draw(figure)
    figure.savefig(content, format="png", dpi=100, metadata={"Software": None})
    page.picture(content.getvalue(), text)


def _plots(page: Page, design: Designed, result: Result) -> None:
    port, names = result.labels[0], result._names

    def levels(figure: Any) -> None:
        ax = result.plot(ax=figure.add_subplot())
        for goal in design.goals:
            if goal.figure in ("return_loss", "rejection") and goal.above is not None:
                ax.plot(np.divide(goal.band, 1e9), [-goal.above] * 2, "k|-", linewidth=1)

    def more(figure: Any) -> None:
        left, right = figure.subplots(1, 2)
        result.plot_smith(ax=left)
        if len(names) == 1:
            result.pattern(port, result.frequencies[len(result.frequencies) // 2]).plot(ax=right)
            return
        peaks = np.abs(result.s[:, :, 0]).max(axis=0)
        outs = [x for x, peak in zip(result.labels[1:], peaks[1:], strict=True) if peak > 0.25]
        result.plot_group_delay(*((out, port) for out in outs), ax=right)
        for line, out in zip(right.lines, outs, strict=True):  # only where the wave passes
            weak = np.abs(result[out, port]) < 0.1 * np.abs(result[out, port]).max()
            line.set_ydata(np.where(weak, np.nan, line.get_ydata()))
        right.relim()
        right.autoscale_view()

    _picture(page, "The S-parameters in dB, with the limits in black", (9.6, 4.4), levels)
    other = "pattern at mid-band" if len(names) == 1 else "group delay"
    _picture(page, f"The reflection on a Smith chart, and the {other}", (9.6, 4.4), more)


def _power(page: Page, design: Designed) -> None:
    driven = {(x.port, float(np.mean(x.band))) for x in design.goals if x.figure == "return_loss"}
    edges = {
        (x.port, f) for x in design.goals if x.figure == "return_loss" for f in np.ravel(x.band)
    }
    rows = []
    for port, frequency in sorted(driven | edges, key=lambda each: each[1]):
        limit = design.power_limit(frequency, port, tol=10 * design._tol)
        place = ", ".join(f"{round(x / mm, 2) + 0:g}" for x in limit.position)
        cells = [frequency_text(frequency), f"{limit / 1e3:.4g} kW", f"{place} mm"]
        cells += [f"{limit.gap / mm:.4g} mm", f"{limit.voltage / 1e3:.4g} kV"]
        rows.append(([*cells, f"{limit.frequency_gap / 1e6:.4g} GHz·mm"], False))
    page.paragraph(
        "The input power at which the peak field, averaged across a gap, reaches 3 MV/m, where "
        "air breaks down. It has no safety factor, and the field at a sharp edge is higher."
    )
    page.table(["Frequency", "Power", "At x, y, z", "Gap", "Peak voltage", "Frequency × gap"], rows)


def _yield(page: Page, design: Designed, machining: Machining, ports: Sequence[str]) -> None:
    goals, x = list(design.goals), np.array(list(design.dimensions.values()))
    errors = np.random.default_rng(0).uniform(-1, 1, (machining.samples, len(x)))
    study = sweep(
        design.build,
        x + machining.tolerance * errors,
        all_frequencies(goals, 2),
        max(3 * design._tol, 3e-3),
        needed_modes(goals),
        measure=_Margins(goals),
        executor=machining.executor,
        progress=True,
    )
    margins = np.nan_to_num(
        study.measured.get("margin", np.full((len(errors), len(goals)), np.nan)), nan=-999
    )
    found = Yield(study, goals, margins >= 0)
    low, high = found.interval()
    page.paragraph(
        f"With each of the {len(x)} dimensions within ±{length_text(machining.tolerance)}, "
        f"{found.fraction:.0%} of {machining.samples} simulated parts meet every goal "
        f"(95 % interval {low:.0%} to {high:.0%})."
    )
    rows = [
        (
            [
                _label(goal, ports),
                f"{(each >= 0).mean():.0%}",
                goal.text(np.quantile(each, 0.1).round(2)),
            ],
            False,
        )
        for goal, each in zip(goals, margins.T, strict=True)
    ]
    page.table(["Goal", "Parts that meet it", "Margin that 90 % of parts keep"], rows)


def datasheet(
    title: str,
    design: Designed,
    verdicts: Sequence[Verdict],
    result: Result,
    machining: Machining,
) -> Page:
    """``result`` is the sweep to plot."""
    page, ports = Page(title), result._names
    guide, missed = design.ports[-1], sum(not each.met for each in verdicts)
    metal = "perfect metal"
    if guide.conductivity < np.inf:
        metal = f"{guide.conductivity / 1e6:.3g} MS/m"
        metal += f" and an RMS roughness of {guide.roughness * 1e6:g} µm" * bool(guide.roughness)
    page.paragraph(
        f"The guide is {guide.outline_text()}, with walls of {metal}. Predicted by gsm "
        f"{version('gsm-waveguide')}, with an estimated numerical error in S of {result.error:.1e}."
    )
    page.heading("Goals")
    summary = f"{missed} of {len(verdicts)} goals are not met." if missed else "Every goal is met."
    page.paragraph(summary, bool(missed))
    rows = [
        [
            _label(each.goal, ports),
            each.goal.text(each.worst),
            frequency_text(each.frequency),
            each.goal.text(round(each.goal.margin(each.worst), 2)),
            "met" if each.met else "NOT MET",
        ]
        for each in verdicts
    ]
    missing = (not each.met for each in verdicts)
    page.table(["Goal", "Worst", "At", "Margin", "Verdict"], zip(rows, missing, strict=True))
    if remarks := design._remarks():
        page.paragraph(f"Higher modes: {'; '.join(remarks)}.")
    page.heading("Response")
    _plots(page, design, result)
    page.heading("Dimensions")

    def section(figure: Any) -> None:
        box = design.plot_section(ax=figure.add_subplot()).dataLim
        figure.set_figheight(np.clip(8.6 * box.height / box.width + 1, 2.6, 9))

    _picture(page, "A section", (9.6, 3.6), section)
    legend = [f"{short}: {name.replace('_', ' ')}" for name, short in design._varied.items()]
    fixed = [
        f" The {name.replace('_', ' ')} is {length_text(value)}."
        for name, value in design._arguments.items()
        if isinstance(value, float)
    ]
    page.paragraph(f"In millimetres, numbered from the input. {'; '.join(legend)}.{''.join(fixed)}")
    page.values((name, f"{value / mm:.4f}") for name, value in design.dimensions.items())
    page.heading("Power handling")
    _power(page, design)
    page.heading("Yield")
    _yield(page, design, machining, ports)
    return page
