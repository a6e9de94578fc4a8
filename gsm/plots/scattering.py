"""Plots of S-parameters."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from gsm.core.arrays import Array
from gsm.core.units import GHz
from gsm.plots.canvas import axes_or_new, literal


def plot_db(frequencies: Array, curves: Sequence[tuple[str, Array]], ax: Axes | None) -> Axes:
    """The magnitudes of named S-parameters against frequency."""
    ax = axes_or_new(ax)
    for name, values in curves:
        ax.plot(
            frequencies / GHz,
            20 * np.log10(np.maximum(np.abs(values), 1e-30)),
            marker="o" if len(frequencies) < 4 else None,
            label=literal(name),
        )
    if ax.get_ylim()[0] < -100 < ax.get_ylim()[1] - 30:
        ax.set_ylim(-100, 5)
    ax.set(xlabel="Frequency (GHz)", ylabel="Magnitude (dB)")
    ax.grid(visible=True, alpha=0.3)
    ax.legend()
    return ax
