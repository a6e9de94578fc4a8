"""Plots of many solves at once."""

from collections.abc import Mapping, Sequence
from typing import Protocol

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gsm.core.arrays import Array
from gsm.core.errors import GsmError
from gsm.core.units import GHz, decibels
from gsm.plots.canvas import axes_or_new, literal, new_figure


class Swept(Protocol):
    """The part of a `Study` that its plot needs."""

    names: list[str]
    points: Array
    frequencies: Array
    measured: dict[str, Array]

    def __getitem__(self, key: tuple[int | str, int | str]) -> Array: ...


def plot_curves(study: Swept, what: tuple[int | str, int | str] | str, ax: Axes | None) -> Axes:
    """Against frequency; or against the first dimension, if there is one value a point."""
    values = study.measured[what] if isinstance(what, str) else decibels(np.abs(study[what]) ** 2)
    values = values.reshape(len(values), -1)
    if values.shape[1] not in (1, len(study.frequencies)) or np.iscomplexobj(values):
        raise GsmError(f"plot: {what!r} is not one real value for each point or frequency")
    ax = axes_or_new(ax)
    if values.shape[1] == 1:
        ax.plot(study.points[:, 0], values, "o")
        ax.set_xlabel(literal(study.names[0]))
    else:
        colours = colormaps["viridis"](np.linspace(0, 0.9, len(values)))
        for point, curve, colour in zip(study.points, values, colours, strict=True):
            label = ", ".join(
                f"{name} = {x:.5g}" for name, x in zip(study.names[:3], point, strict=False)
            )
            ax.plot(study.frequencies / GHz, curve, color=colour, label=literal(label))
        ax.set_xlabel("Frequency (GHz)")
        if len(values) <= 12:
            ax.legend(fontsize="small")
    ax.set_ylabel(literal(what if isinstance(what, str) else f"|S({what[0]}, {what[1]})| (dB)"))
    ax.grid(visible=True, alpha=0.3)
    return ax


def plot_yield(
    frequencies: Array, s: Array, labels: Sequence[str], importance: Mapping[str, float], title: str
) -> Figure:
    """Envelopes of ``s[sample, frequency, out, in]``, and a bar for each leading dimension."""
    figure = new_figure((11, 4))
    figure.suptitle(title)
    curves, bars = figure.subplots(1, 2, width_ratios=(2, 1))
    for out, label in enumerate(labels[:4]):
        low, middle, high = decibels(
            np.nanquantile(np.abs(s[:, :, out, 0]), [0, 0.5, 1], axis=0) ** 2
        )
        curves.fill_between(frequencies / GHz, low, high, alpha=0.25, color=f"C{out}", linewidth=0)
        curves.plot(frequencies / GHz, middle, ".-", label=literal(f"S({label}, {labels[0]})"))
    curves.set(
        xlabel="Frequency (GHz)",
        ylabel="Median and range (dB)",
        ylim=(max(curves.get_ylim()[0], -70), None),
    )
    curves.grid(visible=True, alpha=0.3)
    curves.legend()
    leading = list(importance.items())[:10][::-1]
    bars.barh([literal(name) for name, _ in leading], [100 * share for _, share in leading])
    bars.set_xlabel("Share of the variance (%)")
    return figure
