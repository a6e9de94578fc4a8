"""Writes gallery.png: a design of each kind, above its response. It takes about a minute."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib import pyplot
from matplotlib.transforms import Affine2D

from gsm import GHz, Rectangular, mm, standard
from gsm.networks import (
    corrugated_horn,
    design_coupler,
    design_diplexer,
    design_filter,
    design_lowpass,
    design_polariser,
)


def band(low, high):
    return low * GHz, high * GHz


def designs():
    """Each has a title, and the band that is plotted."""
    ka = replace(standard("WR-28"), conductivity="aluminium")
    wr90, wr62, square = standard("WR-90"), standard("WR-62"), Rectangular(22 * mm, 22 * mm)
    yield "Milled filter", design_filter(ka, band(34, 35), 5, 22, 0.8 * mm, mm), band(33, 36)
    yield "Low-pass", design_lowpass(wr90, band(8.5, 10.5), band(17, 21), 22, 50), band(8, 21)
    diplexer = design_diplexer(wr62, band(13, 13.4), band(14, 14.4), 5, 20, mm)
    yield "Diplexer", diplexer, band(12.6, 14.8)
    yield "3 dB coupler", design_coupler(ka, band(32, 36), 3), band(30, 38)
    yield "Septum polariser", design_polariser(square, band(8, 8.6), mm), band(7.7, 8.9)
    yield "Corrugated horn", corrugated_horn(band(11, 14.5), gain=18), None


def lay_flat(axes):
    for artist in (*axes.patches, *axes.lines, *axes.collections):
        artist.set_transform(Affine2D().rotate_deg(90) + axes.transData)
    (left, bottom), (right, top) = axes.dataLim.get_points()
    axes.set(xlim=(-top - 2, 2 - bottom), ylim=(left - 2, right + 2), adjustable="box")


if __name__ == "__main__":
    figure = pyplot.figure(figsize=(12, 8), layout="constrained")
    for (title, device, shown), cell in zip(designs(), figure.subfigures(2, 3).flat, strict=True):
        drawing, response = cell.subplots(2, height_ratios=(1, 1.3))
        device.plot_section(ax=drawing).set_axis_off()
        if title == "Diplexer":
            lay_flat(drawing)
        cell.suptitle(title)
        if shown:
            modes = [1, 1, 2] if "polariser" in title else 1
            device.solve(np.linspace(*shown, 201), modes=modes).plot(ax=response)
            response.set_ylim(-60, 3)
        else:
            device.solve(12.5 * GHz, modes=1).pattern().plot(ax=response)
        response.set_title("")
        names = [line.get_label().partition(",")[0] for line in response.lines] if shown else []
        for line, name in zip(response.lines, names, strict=False):
            line.set_label(
                name.removeprefix("S(").removesuffix(":TE10" * ("polariser" not in title))
            )
        response.legend(
            fontsize=7,
            ncols=4,
            loc="lower center",
            bbox_to_anchor=(0.5, 1),
            frameon=False,
            columnspacing=0.8,
            handlelength=1.2,
        )
    figure.savefig(Path(__file__).with_name("gallery.png"), dpi=90)
