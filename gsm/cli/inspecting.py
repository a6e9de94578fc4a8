"""``gsm inspect``."""

import os
from argparse import Namespace

import numpy as np

from gsm.cli.output import check_outputs, note, print_table, save_plot
from gsm.core.errors import counting
from gsm.core.units import GHz, mm
from gsm.files.step import read_step
from gsm.regions.fem.spatial.imported import contents_of
from gsm.regions.fem.spatial.picking import point_text
from gsm.regions.fem.spatial.survey import survey_of


def inspect(options: Namespace) -> None:
    """Prints a STEP file's bodies and the faces that can be ports, and draws them."""
    check_outputs(options.file, None, options.plot)
    count = counting("--count", "the count", options.count)
    contents = contents_of(read_step(options.file), options.file)
    survey = survey_of(contents, options.file)
    points, shown = np.vstack(survey.edges), survey.candidates[:count]
    print(f"From {point_text(points.min(axis=0))} to {point_text(points.max(axis=0))}")
    bodies = enumerate(zip(contents.names, survey.volumes, strict=True), 1)
    print_table(
        ["Body", "Name", "Volume\0mm³"],
        [[str(number), name, f"{volume / mm**3:.6g}"] for number, (name, volume) in bodies],
    )
    print()
    rows = []
    for number, (flat, plain, _) in enumerate(shown, 1):
        assert flat.guide is not None
        facing = ", ".join(f"{x + 0.0:.3g}" for x in flat.normal.round(6))
        cutoff = f"{flat.guide.modes(1)[0].cutoff / GHz:.4g}"
        cells = flat.guide, point_text(flat.point), f"({facing})", f"{plain / mm:.4g}", cutoff
        rows.append(list(map(str, (number, flat.body + 1, *cells))))
    headings = ["Face", "Body", "Guide", "Point", "Facing", "Runs in\0mm", "Cut-off in air\0GHz"]
    print_table(headings, rows)
    if len(shown) < len(survey.candidates):
        note(f"{len(survey.candidates) - count} more faces can be ports; raise --count to see them")
    note("a flat wall is listed too; if the ports are missing, the file may be of the metal")
    if options.plot is not None:
        from gsm.plots.devices import plot_candidates

        figure = plot_candidates(survey.edges, [(each.rims, each.flat.point) for each in shown])
        save_plot(figure, options.plot, os.path.basename(options.file))
