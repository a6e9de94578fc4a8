"""Plots of fields, and of a guide's modes."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gsm.core.arrays import Array
from gsm.core.errors import GsmError
from gsm.core.units import GHz, mm
from gsm.plots.canvas import axes_or_new, new_figure


def shade(ax: Axes, across: Array, up: Array, size: Array, label: str) -> None:
    """A magnitude on a grid in metres, with metal in grey; the peaks at edges are clipped."""
    top = float(np.nanquantile(size, 0.995)) if np.isfinite(size).any() else 1.0
    colours = colormaps["viridis"].with_extremes(bad="0.75")
    mesh = ax.pcolormesh(
        across / mm, up / mm, size, cmap=colours, vmin=0, vmax=top or 1, rasterized=True
    )
    ax.figure.colorbar(mesh, ax=ax, label=label, shrink=0.8)
    ax.set_aspect("equal")


def plot_cross_section(x: Array, y: Array, field: Array, label: str, ax: Axes | None) -> Axes:
    """The magnitude of a vector field (component, y, x), with arrows at the phase of its peak."""
    ax = axes_or_new(ax)
    size = np.sqrt((np.abs(field) ** 2).sum(axis=0))
    shade(ax, x, y, size, label)
    transverse = np.nan_to_num(field[:2])
    turned = (
        transverse * np.exp(-1j * np.angle(transverse.flat[np.abs(transverse).argmax()]))
    ).real
    step = max(len(x) // 15, 1)
    some = (slice(step // 2, None, step),) * 2
    lengths = np.hypot(*turned)[some]
    if lengths.max() > 0:
        top = float(np.quantile(lengths[lengths > 0], 0.95))
        u, v = (
            np.where(lengths > 0, each[some] / np.maximum(lengths, top), np.nan) for each in turned
        )
        ax.quiver(
            x[some] / mm,
            y[some] / mm,
            u,
            v,
            color="white",
            pivot="middle",
            scale=20,
            units="width",
            width=0.004,
        )
    ax.set(xlabel="x (mm)", ylabel="y (mm)")
    return ax


def plot_map(points: Sequence[Array], e: Array, h: Array, name: str, ax: Axes | None) -> Axes:
    """See `FieldMap.plot`."""
    x, y, z = points
    if name not in [kind + axis for kind in "eh" for axis in ("", "x", "y", "z")] or x.ndim != 2:
        raise GsmError(
            f"plot: give a plane of points and a field such as 'e' or 'hz', not {name!r}"
        )
    values = e if name[0] == "e" else h
    if name[1:]:
        values = values * (np.array(list("xyz")) == name[1:])[:, None, None]
    label = f"|{name.capitalize()}| ({'V' if name[0] == 'e' else 'A'}/m)"
    if not np.ptp(z):
        return plot_cross_section(x, y, values, label, ax)
    ax = axes_or_new(ax)
    axis, across = ("x", x) if np.ptp(x) else ("y", y)
    shade(ax, z, across, np.sqrt((np.abs(values) ** 2).sum(axis=0)), label)
    ax.set(xlabel="z (mm)", ylabel=f"{axis} (mm)")
    return ax


class Plottable(Protocol):
    """A guide of any kind."""

    def plot_mode(self, name: str, *, ax: Axes) -> Axes: ...
    def plot_dispersion(self, count: int, *, ax: Axes) -> Axes: ...


def plot_modes(guide: Plottable, names: Sequence[str]) -> Figure:
    """The dispersion of the lowest modes, and the field of each."""
    rows = len(names) // 3 + 1
    figure = new_figure((14, 3.4 * rows))
    guide.plot_dispersion(len(names), ax=figure.add_subplot(rows, 3, 1))
    for place, name in enumerate(names, 2):
        guide.plot_mode(name, ax=figure.add_subplot(rows, 3, place))
    return figure


def plot_dispersion(
    frequencies: Array, names: Sequence[str], ratios: Array, ax: Axes | None
) -> Axes:
    """β/k of some modes, (frequency, mode), where they propagate."""
    ax = axes_or_new(ax)
    for i, (name, ratio) in enumerate(zip(names, ratios.T, strict=True)):
        style = ("-", "--", "-.", ":")[i % 4]  # degenerate modes lie on one curve
        ax.plot(frequencies / GHz, np.where(ratio > 0, ratio, np.nan), style, label=name)
    ax.set(xlabel="Frequency (GHz)", ylabel="β / k₀", ylim=(0, None))
    ax.grid(visible=True, alpha=0.3)
    ax.legend(ncols=1 + len(names) // 9, fontsize="small")
    return ax
