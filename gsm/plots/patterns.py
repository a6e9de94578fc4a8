"""Plots of one far field."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
from matplotlib.axes import Axes

from gsm.core.arrays import Array
from gsm.core.units import deg, frequency_text
from gsm.plots.canvas import axes_or_new
from gsm.plots.fields import plot_cross_section

_RANGE = 60  # dB

# Maps θ and φ to the wanted and the opposite polarisation, in dBi.
Levels: TypeAlias = Callable[[Array, Array | float], Array]


def plot_cuts(
    levels: Levels,
    gain: float,
    frequency: float,
    planes: Sequence[float],
    whole: bool,
    ax: Axes | None,
) -> Axes:
    """See `Pattern.plot`."""
    ax = axes_or_new(ax)
    edge = 180 if whole else 90
    theta, top = np.linspace(-edge, edge, 8 * edge + 1) * deg, 5 * np.ceil(gain / 5 + 0.1)
    for i, phi in enumerate(planes):
        for level, style, name in zip(
            levels(theta, phi), ("-", "--"), ("co", "cross"), strict=True
        ):
            if level.max() > top - _RANGE:
                ax.plot(
                    theta / deg, level, style, color=f"C{i}", label=f"{name}, φ = {phi / deg:g}°"
                )
    ax.set(
        xlabel="θ (degrees)",
        ylabel="Realised gain (dBi)",
        xlim=(-edge, edge),
        ylim=(top - _RANGE, top),
    )
    ax.set(title=frequency_text(frequency), xticks=range(-edge, edge + 1, edge // 3))
    ax.grid(visible=True, alpha=0.3)
    if ax.lines:
        ax.legend(fontsize="small", loc="upper right")
    return ax


def plot_axial_ratio(
    ratio: Callable[[Array, float], Array],
    frequency: float,
    planes: Sequence[float],
    ax: Axes | None,
) -> Axes:
    """See `Pattern.plot_axial_ratio`."""
    ax, theta = axes_or_new(ax), np.linspace(-90, 90, 721)
    for phi in planes:
        ax.plot(theta, ratio(theta * deg, phi), label=f"φ = {phi / deg:g}°")
    ax.set(xlabel="θ (degrees)", ylabel="Axial ratio (dB)", xlim=(-90, 90), ylim=(0, 12))
    ax.set(title=frequency_text(frequency), xticks=range(-90, 91, 30))
    ax.grid(visible=True, alpha=0.3)
    ax.legend(fontsize="small")
    return ax


def plot_contours(
    levels: Levels, gain: float, frequency: float, cross: bool, whole: bool, ax: Axes | None
) -> Axes:
    """See `Pattern.plot_contours`."""
    ax = axes_or_new(ax)
    theta, phi = np.linspace(0, np.pi / (2 - whole), 181)[:, None], np.linspace(0, 2 * np.pi, 181)
    level = np.maximum(levels(theta, phi)[int(cross)] - gain, -_RANGE)
    radius, name = (theta / deg, "θ (degrees)") if whole else (np.sin(theta), "sin θ")
    u, v = radius * np.cos(phi), radius * np.sin(phi)
    filled = ax.contourf(u, v, np.minimum(level, 0), levels=np.arange(-_RANGE, 1, 5))
    ax.figure.colorbar(filled, ax=ax, label="dB from the peak", shrink=0.8)
    title = f"{'Cross' if cross else 'Co'}-polar, {frequency_text(frequency)}"
    ax.set(xlabel=f"{name} cos φ", ylabel=f"{name} sin φ", aspect="equal", title=title)
    return ax


def plot_mouth(x: Array, y: Array, field: Array, frequency: float, ax: Axes | None) -> Axes:
    """See `Pattern.plot_mouth`."""
    ax = plot_cross_section(x, y, field / (np.nanmax(np.abs(field)) or 1), "|E|, relative", ax)
    ax.set_title(f"Mouth, {frequency_text(frequency)}")
    return ax
