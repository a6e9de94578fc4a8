"""``gsm solve`` and ``gsm pattern``."""

from argparse import Namespace
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gsm.cli.output import check_outputs, note, print_table, save_plot, timed
from gsm.components.component import Component, lay_out, port_names
from gsm.core.arrays import Array
from gsm.core.errors import GsmError
from gsm.core.inputs import band_frequencies, checked_frequencies
from gsm.core.resolution import Truncation
from gsm.core.units import GHz, decibels, deg, frequency_text, mm, parse_quantity
from gsm.files.cut import write_cut
from gsm.files.touchstone import port_count
from gsm.files.touchstone_reader import read_touchstone
from gsm.modal.labels import Modes, choose_modes
from gsm.networks import load_design, profile_horn
from gsm.results.profile import extents, wall_corners
from gsm.results.result import Result, strongest_waves

_ROWS = 21  # of the summary


@dataclass(frozen=True)
class _Task:
    title: str
    device: Component
    frequencies: Array
    tol: float
    modes: Modes
    truncation: Truncation | None = None

    def solve(self, modes: Modes) -> Result:
        with timed("Solving") as report:
            result = self.device.solve(
                self.frequencies, self.tol, modes, self.truncation, progress=report
            )
        note_cut_off_ports(self.device, self.frequencies)
        return result


def note_cut_off_ports(device: Component, frequencies: Array) -> None:
    """Says which ports carry no power over some of the sweep."""
    for name, guide in zip(port_names(device), device.ports, strict=True):
        (mode,) = guide.modes(1)
        if count := int(np.count_nonzero(frequencies <= mode.cutoff)):
            note(
                f"gsm: note: {mode.name} of port {name} is cut off below "
                f"{frequency_text(mode.cutoff)}, at {count} of {len(frequencies)} frequencies; "
                "there it carries no power, and |S| may pass 1"
            )


def chosen_frequencies(band: list[str] | None, own: Array | None) -> Array:
    """Those of ``--band``, or else the file's own."""
    if band is not None:
        points = int(band[2]) if band[2].isdecimal() and len(band[2]) < 20 else band[2]
        low, high = (parse_quantity(each, "frequency") for each in band[:2])
        return band_frequencies(low, high, points)
    if own is None:
        raise GsmError(
            "no frequencies are given; pass --band START STOP POINTS, such as --band 11GHz "
            "14.5GHz 101"
        )
    return checked_frequencies(own)


def _task(options: Namespace, model: str | None) -> _Task:
    if Path(options.file).suffix.lower() == ".toml":
        for name in ("unit", "model", "columns", "sheet", "wall"):
            if getattr(options, name, None) is not None:
                raise GsmError(f"--{name} is for profile tables; a design file states its own")
        design = load_design(options.file)
        tol = design.tol if options.tol is None else options.tol
        frequencies = chosen_frequencies(options.band, design.frequencies)
        return _Task(
            design.title,
            design.build(),
            frequencies,
            tol,
            design.modes,
            design.truncation if options.tol is None else None,
        )
    wall = getattr(options, "wall", None)
    if wall is not None and options.model is not None:
        raise GsmError("give --wall or --model, not both; a wall brings the true outside")
    horn = profile_horn(
        options.file,
        options.unit,
        model,
        columns=options.columns,
        sheet=options.sheet,
        wall=None if wall is None else parse_quantity(wall, "length"),
    )
    frequencies = chosen_frequencies(options.band, None)
    layout = lay_out(horn, frequencies[-1])
    # A profile's symmetry lets the throat's fundamental reach only some modes.
    mode_class = layout.symmetry.mode_class(horn.ports[0].lowest(1).labels()[0])
    found = [
        g.spectrum(layout.top, mode_class).sorted() or g.lowest(1, mode_class) for g in horn.ports
    ]
    modes = [f"{port}:{name}" for port, each in enumerate(found, 1) for name in each.names()]
    return _Task(
        Path(options.file).stem,
        horn,
        frequencies,
        1e-3 if options.tol is None else options.tol,
        modes,
    )


def _modes(options: Namespace, task: _Task) -> Modes:
    """If no modes are named, a Touchstone file with one port a guide selects the fundamentals."""
    modes: Modes = task.modes
    if options.modes:
        counts = [int(word) for word in options.modes if word.isdecimal() and len(word) < 10]
        if len(counts) < len(options.modes):
            modes = options.modes
        else:
            modes = counts if len(counts) > 1 else counts[0]
    named = None if options.output is None else port_count(options.output)
    guides, layout = task.device.ports, lay_out(task.device, task.frequencies[-1])
    count = sum(map(len, choose_modes(modes, guides, port_names(task.device), layout.top)))
    if named in (None, count):
        return modes
    if named == len(guides) and not options.modes:
        note(
            f"{options.output} holds each port's fundamental; a .s{count}p or .ts file would hold "
            f"all {count} modes"
        )
        return 1
    raise GsmError(
        f"{options.output}: the result has {count} ports, one a mode, so the name must end in "
        f".s{count}p or .ts"
    )


def solve(options: Namespace) -> None:
    """Prints a summary, and writes the files that are asked for."""
    for source in filter(None, (options.file, options.measured)):
        check_outputs(source, options.output, options.plot)
        check_outputs(source, options.save, options.smith)
    if options.measured is not None:
        if options.plot is options.smith is None:
            raise GsmError("--measured needs a --plot or a --smith to lie over")
        read_touchstone(options.measured)
    task = _task(options, None)
    result = task.solve(_modes(options, task))
    shown = np.unique(np.linspace(0, len(result.frequencies) - 1, _ROWS).round().astype(int))
    waves = strongest_waves(result, 4)
    headings = [
        f"{name}\0{unit}"
        for out in waves
        for name, unit in ((f"S({result.labels[out]}, {result.labels[0]})", "dB"), ("", "deg"))
    ]
    rows = [
        [f"{result.frequencies[i] / GHz:.6g}"]
        + [
            cell
            for s in result.s[i, waves, 0]
            for cell in (f"{decibels(abs(s) ** 2):.3f}", f"{np.angle(s) / deg:.2f}")
        ]
        for i in shown
    ]
    for out in [x for x in waves[1:] or waves if options.delay]:
        headings.append(f"Delay to {result.labels[out]}\0ns")
        for row, delay in zip(
            rows, result.group_delay(result.labels[out], result.labels[0])[shown], strict=True
        ):
            row.append(f"{delay * 1e9:.4f}")
    print_table(["Frequency\0GHz", *headings], rows)
    print(
        f"{len(shown)} of {len(result.frequencies)} frequencies; {len(result.labels)} modes; "
        f"{_error(result)}"
    )
    if options.output is not None:
        result.write_touchstone(options.output)
        note(f"wrote {options.output}")
    if options.plot is not None:
        save_plot(result.plot(measured=options.measured), options.plot, task.title)
    if options.smith is not None:
        save_plot(result.plot_smith(measured=options.measured), options.smith, task.title)
    if options.save is not None:
        result.save(options.save)
        note(f"wrote {options.save}")


def _error(result: Result) -> str:
    return "fixed truncation" if np.isnan(result.error) else f"estimated error {result.error:.1e}"


def pattern(options: Namespace) -> None:
    """Prints the figures over the band, and writes the cuts and the summary page."""
    check_outputs(options.file, options.output, options.plot, ".cut")
    task = _task(options, options.model or "matched")
    layout = lay_out(task.device, task.frequencies[-1])
    if not layout.mouths:
        raise GsmError(
            f"{options.file}: the device does not radiate; end it with a part of type 'aperture'"
        )
    result = task.solve([options.port])
    port, table = result.labels[0], result.figures(options.port)
    columns = {
        "Frequency\0GHz": (table["frequency"] / GHz, ".6g"),
        "Return loss\0dB": (-decibels(np.abs(result[port, port]) ** 2), ".2f"),
        "Gain\0dBi": (table["gain"], ".2f"),
        "Directivity\0dBi": (table["directivity"], ".2f"),
        "-10 dB, E\0deg": (table["beamwidth_e"] / deg, ".2f"),
        "-10 dB, H\0deg": (table["beamwidth_h"] / deg, ".2f"),
        "Sidelobe\0dB": (np.fmax(table["sidelobe_e"], table["sidelobe_h"]), ".1f"),
        "Cross-polar\0dB": (table["cross_polar_level"], ".1f"),
        "Efficiency\0": (table["aperture_efficiency"], ".3f"),
        "Phase centre\0mm": (table["phase_centre"] / mm, ".1f"),
        "Gaussian\0": (table["gaussian_coupling"], ".3f"),
    }
    cells = [
        ["-" if np.isnan(value) else format(value, form) for value in values]
        for values, form in columns.values()
    ]
    print_table(list(columns), zip(*cells, strict=True))
    print(f"{_error(result)}; model of the mouth: {layout.mouths[0].model}")
    if options.output is not None:
        write_cut(
            options.output,
            [cut for f in result.frequencies for cut in result.pattern(port, f).cuts()],
            options.reference,
        )
        note(f"wrote {options.output}")
    if options.plot is not None:
        wall = None
        with suppress(GsmError):  # a device with branches has no one profile
            wall = extents(wall_corners(layout))
        save_plot(result._summary(port, table, wall), options.plot, task.title)
