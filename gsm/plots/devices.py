"""Drawings of a device, and a one-page summary of a horn."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from gsm.core.arrays import Array
from gsm.core.units import GHz, decibels, deg, mm
from gsm.plots.canvas import axes_or_new, literal, new_figure


def plot_outline(extents: Array, ax: Axes | None) -> Axes:
    """The wall in the yz plane, and dashed in the xz plane where that differs.

    ``extents`` has a row each for z, half the width and half the height.
    """
    ax = axes_or_new(ax)
    z, x, y = extents / mm
    ax.fill_between(z, -y, y, color="C0", alpha=0.12, linewidth=0)
    for sign in (-1, 1):
        ax.plot(z, sign * y, color="C0", linewidth=0.7, label="yz plane" if sign > 0 else None)
        if (x != y).any():
            ax.plot(
                z, sign * x, "--", color="C1", linewidth=0.7, label="xz plane" if sign > 0 else None
            )
    if (x != y).any():
        ax.legend(fontsize="small")
    ax.set(xlabel="z (mm)", ylabel="From the axis (mm)")
    ax.set_aspect("equal", adjustable="datalim")
    return ax


def plot_section(
    axis: int,
    areas: Sequence[tuple[Sequence[Array], float]],
    walls: Sequence[Array],
    hidden: Sequence[Array],
    ax: Axes | None,
) -> Axes:
    """Areas, each as its loops and its permittivity, and walls. Points are z + jx or z + jy."""
    ax = axes_or_new(ax)
    for loops, eps_r in areas:
        paths = [Path(np.array([loop.real, loop.imag]).T / mm) for loop in loops]
        colour = "#e4eef6" if eps_r == 1 else "#ffcc9f"
        path = Path.make_compound_path(*paths)
        ax.add_patch(PathPatch(path, color=colour, linewidth=0.6))
    for curves, style in ((walls, "-"), (hidden, "--"))[: 1 + bool(hidden)]:
        lines = [np.array([curve.real, curve.imag]).T / mm for curve in curves]
        ax.add_collection(LineCollection(lines, color="C0", linewidth=0.9, linestyle=style))
    ax.autoscale_view()
    ax.set(xlabel="z (mm)", ylabel=f"{'xy'[axis]} (mm)")
    ax.set_aspect("equal", adjustable="datalim")
    return ax


def plot_candidates(
    edges: Sequence[Array], ports: Sequence[tuple[Sequence[Array], Array]]
) -> Figure:
    """A solid's edges (point, axis) from two sides, and numbered ports: their rims and points."""
    figure, whole = new_figure((12, 6)), np.vstack(edges) / mm
    for place, (elevation, azimuth) in enumerate(((22, 35), (-22, 215)), 1):
        ax: Any = figure.add_subplot(1, 2, place, projection="3d", proj_type="ortho")
        for edge in edges:
            ax.plot(*edge.T / mm, color="0.55", linewidth=0.7)
        for number, (rims, point) in reversed(list(enumerate(ports, 1))):
            colour = f"C{(number - 1) % 10}"
            for rim in rims:
                ax.plot(*rim.T / mm, color=colour, linewidth=1.8)
            box = {"boxstyle": "circle", "facecolor": "white", "edgecolor": colour}
            ax.text(*point / mm, str(number), color=colour, ha="center", va="center", bbox=box)
        ax.set(xlabel="x (mm)", ylabel="y (mm)", zlabel="z (mm)")
        ax.view_init(elevation, azimuth, vertical_axis="y")
        ax.locator_params(nbins=4)
        ax.set_box_aspect(np.ptp(whole, axis=0), zoom=0.85)
    return figure


def plot_graph(
    graph: "nx.MultiGraph[Hashable]", ports: Mapping[str, Hashable], ax: Axes | None
) -> Axes:
    """Parts and their connections, in columns by distance from the ``ports``."""
    ax = ax or new_figure((11, 5)).add_subplot()
    whole: nx.Graph[tuple[bool, Hashable]] = nx.Graph()
    whole.add_edges_from(((True, label), (False, part)) for label, part in ports.items())
    whole.add_nodes_from((False, part) for part in graph)
    whole.add_edges_from(((False, a), (False, b)) for a, b in graph.edges())
    starts = [(True, label) for label in ports][: None if len(ports) > 2 else 1]
    layers = list(nx.bfs_layers(whole, starts)) if starts else []
    placed = {node for layer in layers for node in layer}
    layers.append([node for node in whole if node not in placed])
    order = {node: i for i, node in enumerate(whole)}
    at = {
        node: (i, (len(layer) - 1) / 2 - j)
        for i, layer in enumerate(layers)
        for j, node in enumerate(sorted(layer, key=order.__getitem__))
    }
    for a, b in whole.edges():
        ax.plot(*zip(at[a], at[b], strict=True), color="0.5", linewidth=1)
    for (is_port, name), (x, y) in at.items():
        box = {
            "boxstyle": "round",
            "facecolor": "moccasin" if is_port else "lightblue",
            "edgecolor": "0.4",
        }
        ax.text(x, y, literal(str(name)), ha="center", va="center", fontsize="small", bbox=box)
    ax.margins(0.08, 0.15)
    ax.autoscale_view()
    ax.set_axis_off()
    return ax


def plot_summary(table: Mapping[str, Array], reflection: Array) -> tuple[Figure, list[Axes]]:
    """Six panels of a horn's figures across its band, under three that are left to fill."""
    figure = new_figure((14, 11))
    axes = figure.subplots(3, 3).ravel()
    panels = {
        "Reflection and cross-polar peak (dB)": {
            "reflection": decibels(np.abs(reflection) ** 2),
            "cross-polar": table["cross_polar_level"],
        },
        "Gain (dBi)": {"realised gain": table["gain"], "directivity": table["directivity"]},
        "10 dB beamwidth (degrees)": {
            f"{p.upper()}-plane": table[f"beamwidth_{p}"] / deg for p in "eh"
        },
        "Highest sidelobe (dB)": {f"{p.upper()}-plane": table[f"sidelobe_{p}"] for p in "eh"},
        "From the mouth (mm)": {
            "phase centre": table["phase_centre"] / mm,
            "Gaussian waist": table["waist_position"] / mm,
        },
        "Efficiency": {
            "aperture": table["aperture_efficiency"],
            "Gaussian coupling": table["gaussian_coupling"],
        },
    }
    for ax, (label, curves) in zip(axes[3:], panels.items(), strict=True):
        for (name, values), style in zip(curves.items(), ("-", "--"), strict=True):
            ax.plot(
                table["frequency"] / GHz,
                values,
                style,
                label=name,
                marker="o" if len(values) < 4 else None,
            )
        ax.set(xlabel="Frequency (GHz)", ylabel=label)
        ax.grid(visible=True, alpha=0.3)
        ax.legend(fontsize="small")
    return figure, list(axes[:3])
