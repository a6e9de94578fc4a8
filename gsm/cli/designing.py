"""``gsm design``: from a specification to the files that make the part."""

import argparse
from argparse import Namespace
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from gsm import networks
from gsm.cli.datasheet import Machining, datasheet
from gsm.cli.output import note, timed
from gsm.cli.workers import workers
from gsm.core.errors import GsmError, counting, not_negative, positive
from gsm.core.units import parse_quantity
from gsm.files.text import one_line
from gsm.guides.rectangular import Rectangular
from gsm.guides.standards import standard
from gsm.networks.design.values import plain
from gsm.networks.devices.designed import Designed
from gsm.networks.studies.goals import Goal
from gsm.regions.fem.library import installed

_POINTS = 201


def _quantity(kind: str) -> Callable[[str], float]:
    def parsed(text: str) -> float:
        try:
            return (
                float(text)
                if kind == "level" and text[-1:].isdecimal()
                else parse_quantity(text, kind)
            )
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return parsed


_LENGTH: dict[str, Any] = {"type": _quantity("length"), "metavar": "LENGTH"}
_LEVEL: dict[str, Any] = {"type": _quantity("level"), "metavar": "DB"}
_BAND: dict[str, Any] = {
    "type": _quantity("frequency"),
    "nargs": 2,
    "metavar": ("LOW", "HIGH"),
    "required": True,
}
_OPTIONS: dict[str, dict[str, Any]] = {
    "guide": {"required": True, "help": "a standard name, or a size such as 22mm or 20mmx8mm"},
    "band": _BAND | {"help": "such as 34GHz 35GHz"},
    "stopband": _BAND,
    "low": _BAND,
    "high": _BAND,
    "order": {"type": int, "metavar": "N", "help": "the number of cavities"},
    "reject": {
        "nargs": 2,
        "action": "append",
        "default": [],
        "metavar": ("F", "DB"),
        "help": "a rejection at one frequency; with no --order, these choose it",
    },
    "rejection": _LEVEL | {"required": True},
    "coupling": _LEVEL | {"required": True},
    "branches": {"type": int, "default": 5, "metavar": "N", "help": "(default: 5)"},
    "flatness": _LEVEL | {"default": 0.3, "help": "(default: 0.3)"},
    "axial-ratio": _LEVEL | {"default": 0.5, "help": "(default: 0.5)"},
    "thickness": _LENGTH | {"default": 0.0, "help": "of the irises or the septum"},
    "cutter-radius": _LENGTH | {"default": 0.0},
    "gain": _LEVEL | {"required": True, "help": "in dBi, at mid-band"},
    "cross-polar": _LEVEL | {"default": 25.0, "help": "how far down, at least (default: 25)"},
    "margin": _LEVEL
    | {"default": 0.0, "help": "more return loss to design for, which raises the yield"},
}


def _metal(options: Namespace) -> dict[str, Any]:
    metal = options.metal
    if metal is None and options.roughness:
        raise GsmError("--roughness needs a --metal")
    number = metal and metal.replace(".", "").replace("e", "").replace("+", "").isdecimal()
    conductivity = metal and plain(f"{metal} S/m" if number else metal, "conductivity")
    return {"conductivity": conductivity, "roughness": options.roughness}


def _guide(options: Namespace) -> Rectangular:
    if not options.guide[:1].isdecimal():
        return replace(standard(options.guide), **_metal(options))
    sizes = [parse_quantity(each, "length") for each in options.guide.lower().split("x", 1)]
    return Rectangular(sizes[0], sizes[-1], **_metal(options))


def _filter(o: Namespace, level: float) -> Designed:
    try:
        stops = [(parse_quantity(f, "frequency"), _LEVEL["type"](x)) for f, x in o.reject]
    except argparse.ArgumentTypeError as error:
        raise GsmError(f"--reject: {error}") from None
    sizes = o.thickness, o.cutter_radius
    return networks.design_filter(_guide(o), o.band, o.order, level, *sizes, rejection=stops)


def _lowpass(o: Namespace, level: float) -> Designed:
    return networks.design_lowpass(_guide(o), o.band, o.stopband, level, o.rejection)


def _diplexer(o: Namespace, level: float) -> Designed:
    if o.order is None:
        raise GsmError("give an --order, the number of cavities in each channel")
    sizes = o.thickness, o.cutter_radius
    return networks.design_diplexer(_guide(o), o.low, o.high, o.order, level, *sizes)


def _coupler(o: Namespace, level: float) -> Designed:
    limits = {"flatness": o.flatness, "return_loss": level}
    return networks.design_coupler(_guide(o), o.band, o.coupling, o.branches, **limits)


def _polariser(o: Namespace, level: float) -> Designed:
    limits = {"axial_ratio": o.axial_ratio, "return_loss": level}
    return networks.design_polariser(_guide(o), o.band, o.thickness, **limits)


def _horn(o: Namespace, level: float) -> Designed:
    horn = networks.corrugated_horn(o.band, gain=o.gain, **_metal(o))
    goals = [
        Goal("return_loss", o.band, above=level, points=5),
        Goal("gain", float(np.sqrt(np.prod(o.band))), above=o.gain - 1, below=o.gain + 1),
        Goal("cross_polar_level", o.band, below=-abs(o.cross_polar), points=3),
    ]
    return horn._specified(goals, (o.band[0], o.band[1]))


# Each has its maker, its title, its own options, its return loss, and its samples for the yield.
_DEVICES: dict[str, tuple[Callable[[Namespace, float], Designed], str, str, float, int]] = {
    "filter": (
        _filter,
        "Iris filter",
        "guide band order reject thickness cutter-radius margin",
        20,
        100,
    ),
    "lowpass": (
        _lowpass,
        "Corrugated low-pass filter",
        "guide band stopband rejection margin",
        20,
        100,
    ),
    "diplexer": (
        _diplexer,
        "Diplexer",
        "guide low high order thickness cutter-radius margin",
        20,
        50,
    ),
    "coupler": (
        _coupler,
        "Branch-guide coupler",
        "guide band coupling branches flatness margin",
        25,
        100,
    ),
    "polariser": (
        _polariser,
        "Septum polariser",
        "guide band thickness axial-ratio margin",
        25,
        20,
    ),
    "horn": (_horn, "Corrugated horn", "band gain cross-polar", 20, 30),
}


def add_devices(parser: argparse.ArgumentParser) -> None:
    """Gives the command one of its own for each device."""
    devices = parser.add_subparsers(title="devices", metavar="DEVICE", required=True)
    for name, (_, title, own, level, samples) in _DEVICES.items():
        aliases = {"polariser": ["polarizer"], "lowpass": ["low-pass"]}.get(name, [])
        sub = devices.add_parser(
            name, aliases=aliases, help=title, description=title, allow_abbrev=False
        )
        sub.set_defaults(device=name, margin=0.0)
        for option in own.split():
            sub.add_argument(f"--{option}", **_OPTIONS[option])
        sub.add_argument(
            "--return-loss", **_LEVEL, default=float(level), help=f"(default: {level})"
        )
        sub.add_argument("--metal", help="a name such as aluminium, or S/m (default: perfect)")
        sub.add_argument("--roughness", **_LENGTH, default=0.0, help="RMS, such as 0.4um")
        sub.add_argument(
            "--tolerance", **_LENGTH, default=1e-5, help="the +/- of machining (default: 0.01mm)"
        )
        sub.add_argument(
            "--samples",
            type=int,
            default=samples,
            metavar="N",
            help=f"for the yield (default: {samples})",
        )
        sub.add_argument(
            "--workers", type=int, default=1, metavar="N", help="processes (default: 1)"
        )
        sub.add_argument("--title", help="of the data sheet and the design file")
        sub.add_argument("-o", "--output", default=".", metavar="FOLDER", help="(default: here)")


def _less(goals: Sequence[Goal], level: float, margin: float) -> list[Goal]:
    """The goals as they were stated."""
    return [
        replace(goal, above=level) if goal.above == level + margin and goal.below is None else goal
        for goal in goals
    ]


def design(options: Namespace) -> int:
    """Prints the verdicts, and writes the files."""
    make, title, *_ = _DEVICES[options.device]
    title, folder = options.title or title, Path(options.output)
    tolerance, samples = (
        positive("--tolerance", "it", options.tolerance),
        counting("--samples", "it", options.samples),
    )
    if any(each.exists() and not each.is_dir() for each in (folder, *folder.parents)):
        raise GsmError(f"{folder} is not a folder, and cannot be made one")
    level, margin = options.return_loss, not_negative("--margin", "it", options.margin)
    with workers(options.workers) as pool:
        with timed("Designing", bar=False):
            made = make(options, level + margin)
            made.goals = _less(made.goals, level, margin)
            verdicts = made.verdicts()
        print(*(one_line(str(each)) for each in verdicts), sep="\n", flush=True)
        assert made._shown is not None
        modes = [1, 1, 2] if options.device == "polariser" else 1
        with timed("The data sheet", bar=False):
            result = made.solve(np.linspace(*made._shown, _POINTS), made._tol, modes)
            page = datasheet(title, made, verdicts, result, Machining(tolerance, samples, pool))
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise GsmError(f"cannot make {folder}: {error.strerror}") from None
    writers: dict[str, Callable[[Path], object]] = {
        "toml": lambda path: made.write_design(path, title),
        f"s{len(result.labels)}p": result.write_touchstone,
        "dxf": made.write_dxf,
        "html": page.write,
    }
    for ending, write in (writers | ({"step": made.write_step} if installed() else {})).items():
        write(path := folder / f"{options.device}.{ending}")
        note(f"wrote {path}")
    if not installed():
        note('gsm: note: a STEP file needs NGSolve: pip install "gsm-waveguide[fem]"')
    return int(not all(each.met for each in verdicts))
