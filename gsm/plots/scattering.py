"""Plots of S-parameters."""

from collections.abc import Callable, Sequence
from itertools import zip_longest

import numpy as np
from matplotlib.axes import Axes

from gsm.core.arrays import Array
from gsm.core.units import GHz, frequency_text
from gsm.plots.canvas import axes_or_new, literal

Curves = Sequence[tuple[str, Array]]
Measured = Sequence[tuple[Array, Array] | None]  # the frequencies and the values, for each curve


def _draw(
    ax: Axes,
    place: Callable[[Array, Array], tuple[Array, Array]],
    frequencies: Array,
    curves: Curves,
    measured: Measured,
) -> None:
    for (name, values), theirs in zip_longest(curves, measured):
        marker = "o" if len(frequencies) < 4 else None
        (line,) = ax.plot(*place(frequencies, values), marker=marker, label=literal(name))
        if theirs is not None:
            label = literal(f"{name}, measured")
            ax.plot(*place(*theirs), "--.", markersize=2, color=line.get_color(), label=label)
    ax.legend(fontsize="small")


def plot_db(frequencies: Array, curves: Curves, measured: Measured, ax: Axes | None) -> Axes:
    """The magnitudes of named S-parameters against frequency."""
    ax = axes_or_new(ax)

    def place(f: Array, s: Array) -> tuple[Array, Array]:
        return f / GHz, 20 * np.log10(np.maximum(np.abs(s), 1e-30))

    _draw(ax, place, frequencies, curves, measured)
    if ax.get_ylim()[0] < -100 < ax.get_ylim()[1] - 30:
        ax.set_ylim(-100, 5)
    ax.set(xlabel="Frequency (GHz)", ylabel="Magnitude (dB)")
    ax.grid(visible=True, alpha=0.3)
    return ax


def plot_delay(frequencies: Array, curves: Curves, ax: Axes | None) -> Axes:
    """Named delays against frequency."""
    ax = axes_or_new(ax)
    _draw(ax, lambda f, delay: (f / GHz, delay * 1e9), frequencies, curves, [])
    ax.set(xlabel="Frequency (GHz)", ylabel="Group delay (ns)")
    ax.grid(visible=True, alpha=0.3)
    return ax


def plot_smith(frequencies: Array, curves: Curves, measured: Measured, ax: Axes | None) -> Axes:
    """Named reflections, with a dot at the lowest frequency."""
    from skrf.plotting import smith  # type: ignore[import-untyped]

    ax = axes_or_new(ax)
    smith(ax=ax, draw_labels=True)
    _draw(ax, lambda f, s: (s.real, s.imag), frequencies, curves, measured)
    firsts = np.array([values[0] for _, values in curves])
    ax.scatter(firsts.real, firsts.imag, color="k", s=12, zorder=3)
    ax.set_title(
        f"From {frequency_text(frequencies[0])} (the dot) to {frequency_text(frequencies[-1])}"
    )
    ax.set_aspect("equal")
    return ax
