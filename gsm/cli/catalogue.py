"""``gsm modes`` and ``gsm example``."""

import math
import os
from argparse import Namespace
from importlib.resources import files
from pathlib import Path

from gsm.cli.output import check_outputs, note, print_table, save_plot
from gsm.core.errors import GsmError, counting, positive, suggestion
from gsm.core.resolution import check_size
from gsm.core.units import LIGHT_SPEED, GHz, mm, parse_quantity
from gsm.files.atomic import write_atomically
from gsm.guides.microstrip import ShieldedMicrostrip
from gsm.networks.design.values import Scope, plain, table, within


def _description(words: list[str]) -> dict[str, object]:
    """Words such as ``WR-90`` and ``eps_r=2.1``, as a design file's table."""
    given: dict[str, object] = {}
    for word in words:
        key, equals, value = word.partition("=")
        key, value = (key, value) if equals else ("like", word)
        if key in given:
            raise GsmError(
                f"{word!r} gives {'a name' if key == 'like' else key} a second time; write sizes "
                "as width=20mm"
            )
        try:
            given[key] = (
                {"true": True, "false": False}[value]
                if value in ("true", "false")
                else float(value)
            )
        except ValueError:
            given[key] = value
    return given


def _microstrip(given: dict[str, object]) -> ShieldedMicrostrip:
    keys = ["width", "height", "substrate", "eps_r", "strips"]
    table(given, keys, keys)
    width, height, substrate = (plain(given[key], "length") for key in keys[:3])
    pairs = (each.partition(":") for each in str(given["strips"]).split(","))
    with within("strips, written centre:width,centre:width"):
        strips = [(plain(centre, "length"), plain(size, "length")) for centre, _, size in pairs]
    return ShieldedMicrostrip(width, height, substrate, plain(given["eps_r"], "number"), strips)


def modes(options: Namespace) -> None:
    """Prints the cut-offs."""
    check_outputs(None, None, options.plot)
    check_size(counting("--count", "the count", options.count), 10_000, "the modes")
    given = _description(options.guide)
    guide = _microstrip(given) if "substrate" in given else Scope({}, {}).guide(given)
    found = guide.modes(options.count)
    headings = ["Mode", "Cut-off\0GHz"]
    rows = [[mode.name, f"{mode.cutoff / GHz:.6f}"] for mode in found]
    if options.frequency is not None:
        frequency = positive("--frequency", "it", parse_quantity(options.frequency, "frequency"))
        headings.append("Guide wavelength\0mm")
        for row, mode in zip(rows, found, strict=True):
            square = guide.eps_r * (frequency**2 - mode.cutoff**2)
            if isinstance(guide, ShieldedMicrostrip):
                square = frequency**2 * float(guide.effective_permittivity(frequency, mode.name))
            row.append(f"{LIGHT_SPEED / math.sqrt(square) / mm:.4f}" if square > 0 else "cut off")
    print(guide)
    print_table(headings, rows)
    if options.plot is not None:
        from gsm.plots.fields import plot_modes

        save_plot(plot_modes(guide, [mode.name for mode in found[:8]]), options.plot, str(guide))


def example(options: Namespace) -> None:
    """Copies a starter file, and never over another."""
    known = {
        Path(item.name).stem: item
        for item in files("gsm.examples").iterdir()
        if item.name.endswith((".toml", ".csv"))
    }
    if options.name is None:
        print(*sorted(known), sep="\n")
        return
    name = Path(options.name).stem.lower().replace("-", "_")
    if name not in known:
        raise GsmError(f"there is no example {options.name!r}; {suggestion(name, sorted(known))}")
    target = options.output or known[name].name
    if os.path.lexists(target):
        raise GsmError(f"{target} exists already, and is left as it is; name another with -o")
    write_atomically(target, known[name].read_bytes())
    note(f"wrote {target}")
