"""The commands and their options."""

import argparse
from collections.abc import Callable
from importlib.metadata import version
from typing import NoReturn

from gsm.cli import catalogue, designing, inspecting, solving, studies
from gsm.core.errors import GsmError

_EXAMPLES = """examples:
  gsm design filter --guide WR-28 --band 34GHz 35GHz --order 5 -o out
  gsm example filter                       write filter.toml, a starter design
  gsm solve filter.toml -o filter.s2p --plot filter.png
  gsm solve horn.csv --band 11GHz 14.5GHz 101 --tol 1e-3
  gsm pattern horn.csv --band 11GHz 14.5GHz 8 -o horn.cut --plot horn.png
  gsm optimize filter.toml -o tuned.toml
  gsm modes WR-90
  gsm inspect part.step --plot part.png

exit status: 0 done, 1 a tolerance or a goal was missed, 2 a mistake in the input"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise GsmError(f"{message}; see '{self.prog} --help'")


def build_parser() -> argparse.ArgumentParser:
    """Each command sets ``run`` to its function."""
    raw = argparse.RawDescriptionHelpFormatter
    parser = _Parser(
        prog="gsm",
        description="Mode matching for metal waveguide parts.",
        epilog=_EXAMPLES,
        formatter_class=raw,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"gsm {version('gsm-waveguide')}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(
        name: str, run: Callable[[argparse.Namespace], int | None], about: str, example: str
    ) -> argparse.ArgumentParser:
        sub = commands.add_parser(
            name,
            help=about,
            description=about,
            epilog=f"example:\n  gsm {name} {example}",
            formatter_class=raw,
            allow_abbrev=False,
        )
        sub.set_defaults(run=run)
        return sub

    def on_file(sub: argparse.ArgumentParser, output: str, plot: str, *, band: bool = True) -> None:
        sub.add_argument(
            "file", metavar="FILE", help="a design file (.toml), or a horn's profile table"
        )
        if band:
            sub.add_argument(
                "--band",
                nargs=3,
                metavar=("START", "STOP", "POINTS"),
                help="such as 11GHz 14.5GHz 101",
            )
        sub.add_argument(
            "--tol",
            type=float,
            metavar="T",
            help="the largest error allowed in S (default: the file's, or 1e-3)",
        )
        sub.add_argument("-o", "--output", metavar="OUT", help=output)
        sub.add_argument("--plot", metavar="FILE", help=f"save {plot} (.png, .svg, .pdf)")

    def on_workers(sub: argparse.ArgumentParser) -> None:
        sub.add_argument(
            "--workers", type=int, default=1, metavar="N", help="processes to use (default: 1)"
        )
        sub.add_argument(
            "--checkpoint", metavar="FILE", help="keep finished points here, and resume from it"
        )

    designing.add_devices(
        command(
            "design",
            designing.design,
            "Design a device, and write its design file, Touchstone, DXF, STEP and data sheet.",
            "filter --guide WR-28 --band 34GHz 35GHz --order 5 --metal aluminium -o out",
        )
    )

    solve = command(
        "solve",
        solving.solve,
        "Solve a device for its S-parameters.",
        "filter.toml -o filter.s2p --plot filter.png",
    )
    on_file(solve, "write a Touchstone file (.sNp or .ts)", "a plot in dB")
    solve.add_argument(
        "--modes",
        nargs="+",
        metavar="MODE",
        help="a count for each port, or labels such as 1:TE11 2:TM11",
    )
    solve.add_argument("--delay", action="store_true", help="also give the group delay")
    solve.add_argument("--smith", metavar="FILE", help="save a Smith chart (.png, .svg, .pdf)")
    solve.add_argument("--measured", metavar="FILE", help="a Touchstone file to lay over the plots")
    solve.add_argument("--save", metavar="FILE", help="keep the whole result, for load_result")

    pattern = command(
        "pattern",
        solving.pattern,
        "Give a horn's far-field figures.",
        "horn.csv --band 11GHz 14.5GHz 8 --plot horn.png",
    )
    on_file(
        pattern, "write GRASP cuts (.cut): three planes for each frequency", "a one-page summary"
    )
    pattern.add_argument(
        "--port", default="1", help="the port or label that is driven (default: 1)"
    )
    pattern.add_argument(
        "--reference",
        choices=("x", "y"),
        default="y",
        help="the axis of the cuts' first column; GRASP takes it to be x (default: y)",
    )
    pattern.add_argument(
        "--model",
        choices=("flanged", "matched"),
        help="of a profile table's mouth (default: matched)",
    )
    pattern.add_argument(
        "--wall", metavar="LENGTH", help="give a round profile table its outside, this thick"
    )
    for sub in (solve, pattern):
        sub.add_argument(
            "--unit", help="of a profile table that does not state its own, such as mm"
        )
        sub.add_argument("--columns", help="of a profile table with no header, such as z,r")
        sub.add_argument("--sheet", help="of a workbook that has several profiles")

    sweep = command(
        "sweep",
        studies.sweep,
        "Solve a design over a grid of its parameters.",
        "filter.toml --set w1 10mm 11mm 5 -o sweep.csv",
    )
    on_file(sweep, "write every point and frequency (.csv)", "the reflections")
    sweep.add_argument(
        "--set",
        nargs=4,
        action="append",
        default=[],
        metavar=("NAME", "START", "STOP", "POINTS"),
        help="a parameter to vary",
    )
    on_workers(sweep)

    optimize = command(
        "optimize",
        studies.optimize,
        "Tune a design's parameters to its goals.",
        "filter.toml -o tuned.toml",
    )
    on_file(
        optimize,
        "write the tuned design file (default: FILE's name with -optimized)",
        "the tuned response",
        band=False,
    )
    optimize.add_argument("--method", choices=("least-squares", "minimax"), default="least-squares")
    optimize.add_argument(
        "--iterations", type=int, default=100, metavar="N", help="the most to take (default: 100)"
    )

    spread = command(
        "yield",
        studies.yield_,
        "Estimate a design's yield under machining tolerances.",
        "filter.toml --tolerance 0.01mm",
    )
    on_file(spread, "write every sample and frequency (.csv)", "the envelopes", band=False)
    spread.add_argument(
        "--tolerance",
        metavar="LENGTH",
        help="the +/- on each length parameter that has none of its own",
    )
    spread.add_argument("--samples", type=int, default=200, metavar="N", help="(default: 200)")
    spread.add_argument("--seed", type=int, default=0, help="(default: 0)")
    on_workers(spread)

    modes = command(
        "modes",
        catalogue.modes,
        "List a guide's modes.",
        "WR-90\n  gsm modes radius=11.5mm --count 5 --plot modes.png\n"
        "  gsm modes width=20mm height=10mm ridge_width=5mm gap=2.5mm\n"
        "  gsm modes width=12mm height=9mm substrate=1mm eps_r=9.8 strips=0:1mm",
    )
    modes.add_argument(
        "guide",
        nargs="+",
        metavar="GUIDE",
        help="a standard name, or sizes as in a design file: width=20mm height=10mm",
    )
    modes.add_argument("--count", type=int, default=10, metavar="N", help="how many (default: 10)")
    modes.add_argument(
        "--frequency", metavar="F", help="also give each guide wavelength, such as 10GHz"
    )
    modes.add_argument(
        "--plot", metavar="FILE", help="save the dispersion and the lowest modes' fields"
    )

    inspect = command(
        "inspect",
        inspecting.inspect,
        "List the faces of a STEP file that can be a Solid's ports.",
        "part.step --plot part.png",
    )
    inspect.add_argument("file", metavar="FILE", help="a STEP file of the air inside a part")
    inspect.add_argument(
        "--count", type=int, default=12, metavar="N", help="how many, likeliest first (default: 12)"
    )
    inspect.add_argument("--plot", metavar="FILE", help="save a drawing with the faces numbered")

    example = command("example", catalogue.example, "Write a starter file, or list them.", "filter")
    example.add_argument("name", nargs="?", metavar="NAME")
    example.add_argument(
        "-o",
        "--output",
        metavar="OUT",
        help="where to write it (default: here, under its own name)",
    )
    return parser
