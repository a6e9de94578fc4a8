"""Horn profiles: tables of sections or outlines, as people save them."""

import os
import re
from collections.abc import Sequence
from itertools import accumulate
from typing import TypeAlias

from gsm.errors import GsmError
from gsm.files.atomic import write_atomically
from gsm.files.table import Table, read_table
from gsm.guides.circular import Circular
from gsm.guides.guide import Guide
from gsm.guides.rectangular import Rectangular
from gsm.units import mm, unit_scale

# The cross-section at each corner of the wall, by its z. A repeated z is a step.
Outline: TypeAlias = list[tuple[float, Guide]]

_NAMES = {
    "radius": ("radius", "radii", "r", "rad", "rho"),
    "diameter": ("diameter", "dia", "diam", "d", "ø"),
    "width": ("width", "w", "a"),
    "height": ("height", "h", "b"),
    "length": ("length", "len", "l", "dz", "thickness"),
    "z": ("z", "position", "pos"),
}
_MEANINGS = {word: meaning for meaning, words in _NAMES.items() for word in words}
_FILLERS = {"inner", "inside", "internal", "section", "guide", "axial", "in", "of"}
_WORDS = re.compile(r'[^\W_]+|"')


def _column(heading: str) -> tuple[str, str | None] | None:
    """What a heading means and the unit that it names, or None if it is no size."""
    words = _WORDS.findall(heading.replace("Mm", "mm"))  # a title's capital, not a megametre
    for i, word in enumerate(words):
        if word.lower() in _MEANINGS:
            rest = words[i + 1 :]
            unit = " ".join([x for x in rest[:-1] if x.lower() not in _FILLERS] + rest[-1:])
            return _MEANINGS[word.lower()], unit or None
        if word.lower() not in _FILLERS:
            break
    return None


def _stated_units(table: Table) -> set[str]:
    """Units that titles or comments give to the whole table."""
    statement = (
        r"(?:\bunits?\b\s*(?:[:=]|are|is)?"
        r"|\b(?:dimensions|lengths|sizes|values)\s+(?:are\s+)?in)\s*[(\[]?([^\W\d_]+)"
    )
    found = (unit for note in table.notes for unit in re.findall(statement, note, re.IGNORECASE))
    return {unit for unit in found if unit_scale(unit, "length")}


def _sizes(table: Table, unit: str | None) -> dict[str, list[float]]:
    """Each column that matters, in metres."""
    if unit is not None and not unit_scale(str(unit), "length"):
        raise GsmError(f"{unit!r} is not a unit of length, such as mm, in or m")
    sizes: dict[str, list[float]] = {}
    for i, heading in enumerate(table.headings):
        if (column := _column(heading)) is None:
            continue
        meaning, own = column
        if meaning in sizes:
            raise GsmError(f"two columns give the {meaning}; remove or rename one")
        if own is not None and not unit_scale(own, "length"):
            raise GsmError(
                f"the column {heading!r} is in {own!r}, which is not a unit of length; head it "
                f"like '{meaning}_mm'"
            )
        units = ({own} if own else _stated_units(table)) | ({unit} if unit else set())
        scales = {unit_scale(each, "length") for each in units}
        if not scales:
            raise GsmError(
                f"the column {heading!r} does not state its unit; head it like '{meaning}_mm', or "
                "pass --unit mm (unit='mm' in Python)"
            )
        if len(scales) > 1:
            raise GsmError(
                f"the column {heading!r} is said to be in {' and in '.join(sorted(units))}; keep "
                "one"
            )
        scale = scales.pop() or 1.0
        sizes[meaning] = [value * scale for value in table.column(i)]
    return sizes


def _outline(table: Table, unit: str | None) -> Outline:
    sizes = _sizes(table, unit)
    across = [name for name in ("radius", "diameter", "width", "height") if name in sizes]
    along = [name for name in ("length", "z") if name in sizes]
    if across not in (["radius"], ["diameter"], ["width", "height"]) or len(along) != 1:
        raise GsmError(
            f"the columns are {', '.join(map(repr, table.headings)):.200}; there must be exactly "
            "one of radius, diameter, or width with height, and exactly one of length (sections) "
            "or z (an outline)"
        )
    for name in [*across, "length"]:
        for line, value in zip(table.lines, sizes.get(name, ()), strict=False):
            if value < 0 or (value == 0 and name != "length"):
                raise GsmError(f"line {line}: the {name} cannot be {value / mm:g} mm")
    guides: list[Guide] = [
        Rectangular(*row) if len(row) == 2 else Circular(row[0] / (1 + (across == ["diameter"])))
        for row in zip(*(sizes[name] for name in across), strict=True)
    ]
    if along == ["length"]:
        z = list(accumulate(sizes["length"], initial=0.0))
        return [(z[i + end], guide) for i, guide in enumerate(guides) for end in (0, 1)]
    z = sizes["z"]
    for line, before, after in zip(table.lines[1:], z, z[1:], strict=False):
        if after < before:
            raise GsmError(
                f"line {line}: z falls from {before / mm:g} to {after / mm:g} mm; list the wall "
                "from throat to mouth"
            )
    if len(z) < 2:
        raise GsmError("an outline needs at least two points")
    return list(zip(z, guides, strict=True))


def read_profile(path: str | os.PathLike[str], unit: str | None = None) -> Outline:
    """The wall that a table describes."""
    table = read_table(path, lambda heading: _column(heading) is not None, _is_unit)
    try:
        return _outline(table, unit)
    except GsmError as error:
        raise GsmError(f"{os.fspath(path)}: {error}") from None


def _is_unit(word: str) -> bool:
    return bool(unit_scale(word.strip("()[]").lower(), "length"))


def write_profile(path: str | os.PathLike[str], outline: Sequence[tuple[float, Guide]]) -> None:
    """Writes an outline in millimetres, which `read_profile` reads back."""
    kinds = {type(guide) for _, guide in outline}
    if kinds not in ({Circular}, {Rectangular}):
        raise GsmError("a profile table holds circular guides or rectangular ones, and no others")
    lines = [
        "# gsm profile, version 1",
        "z_mm,radius_mm" if Circular in kinds else "z_mm,width_mm,height_mm",
    ]
    lines += [",".join(f"{x / mm:.13g}" for x in (z, *guide.dimensions)) for z, guide in outline]
    write_atomically(path, "\n".join([*lines, ""]).encode())
