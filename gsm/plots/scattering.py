"""Plots of S-parameters."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from gsm.core.units import GHz
from gsm.plots.canvas import axes_or_new, literal

if TYPE_CHECKING:
    from gsm.results.result import Result


def plot_db(result: "Result", pairs: Sequence[tuple[int, int]], ax: Axes | None) -> Axes:
    """Magnitudes of the (out, in) entries against frequency."""
    ax = axes_or_new(ax)
    for out, source in pairs:
        ax.plot(
            result.frequencies / GHz,
            20 * np.log10(np.maximum(np.abs(result.s[:, out, source]), 1e-30)),
            marker="o" if len(result.frequencies) < 4 else None,
            label=literal(f"S({result.labels[out]}, {result.labels[source]})"),
        )
    if ax.get_ylim()[0] < -100 < ax.get_ylim()[1] - 30:
        ax.set_ylim(-100, 5)
    ax.set(xlabel="Frequency (GHz)", ylabel="Magnitude (dB)")
    ax.grid(visible=True, alpha=0.3)
    ax.legend()
    return ax
