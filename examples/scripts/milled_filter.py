"""Designs a Ka-band filter as it is milled, and plots it beside its twin with sharp corners."""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib import pyplot

from gsm import GHz, mm, standard
from gsm.networks import design_filter, iris_filter

GUIDE = replace(standard("WR-28"), conductivity=3.5e7)  # aluminium
BAND, RETURN_LOSS, THICKNESS, CUTTER = (34 * GHz, 35 * GHz), 22, 0.8 * mm, 1 * mm


def main(folder):
    milled = design_filter(GUIDE, BAND, 5, RETURN_LOSS, THICKNESS, cutter_radius=CUTTER)
    sharp = iris_filter(GUIDE, milled.openings, milled.cavities, THICKNESS)
    frequencies = np.linspace(33, 36, 301) * GHz
    result, twin = milled.solve(frequencies), sharp.solve(frequencies)
    result.write_touchstone(folder / "filter.s2p")

    figure, (drawing, response) = pyplot.subplots(
        2, figsize=(8, 6.5), height_ratios=(1, 2.6), layout="constrained"
    )
    milled.plot_section(ax=drawing).set_title("Five poles in WR-28, aluminium, 1 mm cutter radius")
    for each, name, style in ((result, "as milled", "-"), (twin, "sharp corners", ":")):
        for port in (1, 2):
            level, label = 20 * np.log10(abs(each[port, 1])), f"S{port}1, {name}"
            response.plot(frequencies / GHz, level, f"C{port - 1}{style}", label=label)
    response.plot(np.divide(BAND, GHz), [-RETURN_LOSS] * 2, "k", linewidth=1, label="specification")
    response.set(xlabel="Frequency (GHz)", ylabel="dB", ylim=(-50, 2))
    response.grid(alpha=0.3)
    figure.legend(*response.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    figure.savefig(folder / "filter.png", dpi=100)

    in_band = (frequencies >= BAND[0]) & (frequencies <= BAND[1])
    print("openings (mm):", np.round(np.divide(milled.openings, mm), 3))
    print("cavities (mm):", np.round(np.divide(milled.cavities, mm), 3))
    for each, name in ((result, "as milled"), (twin, "with sharp corners")):
        print(f"return loss {name}: {-20 * np.log10(abs(each[1, 1][in_band]).max()):.1f} dB")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "."))
