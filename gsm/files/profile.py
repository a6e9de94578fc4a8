"""Horn profiles: tables of sections or outlines, as people save them."""

import os
import re
import warnings
from collections.abc import Sequence
from itertools import accumulate
from typing import TypeAlias

import numpy as np

from gsm.core.arrays import Array
from gsm.core.errors import GsmError
from gsm.core.units import mm, unit_scale
from gsm.files.atomic import write_atomically
from gsm.files.table import Table, Vocabulary, read_table

# z, then the radius or the width and height, at each corner of the wall. A repeated z is a step.
Corners: TypeAlias = list[tuple[float, ...]]

_NAMES = {
    "radius": ("radius", "radii", "r", "rad", "rho"),
    "diameter": ("diameter", "dia", "diam", "d", "ø"),
    "width": ("width", "w", "a"),
    "height": ("height", "h", "b"),
    "length": ("length", "len", "l", "dz", "thickness"),
    "z": ("z", "position", "pos"),
    "x": ("x",),  # the axis, as CAD programs name it, if no other column gives that
}
_MEANINGS = {word: meaning for meaning, words in _NAMES.items() for word in words}
_FILLERS = {"inner", "inside", "internal", "section", "guide", "axial", "in", "of"}
_ROW_NUMBERS = {"", "#", "no", "nr", "n", "i", "id", "idx", "index", "number", "row", "section"}
_ROUNDING = 1e-9  # of the largest size: what a spreadsheet's arithmetic leaves
_AGREEMENT = 1e-3  # of the smallest size: what rounding may leave between two columns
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


def _metres(table: Table, index: int, meaning: str, own: str | None, unit: str | None) -> Array:
    """One column, whose heading names the unit ``own``."""
    heading = table.headings[index]
    if own is not None and not unit_scale(own, "length"):
        raise GsmError(
            f"the column {heading!r} is in {own!r}, which is not a unit of length; head it "
            f"like '{meaning}_mm'"
        )
    units = ({own} if own else _stated_units(table)) | ({unit} if unit else set())
    scales = {unit_scale(each, "length") for each in units}
    if len(scales) > 1:
        raise GsmError(
            f"the column {heading!r} is said to be in {' and in '.join(sorted(units))}; keep one"
        )
    values = []
    for line, (value, written) in zip(table.lines, table.column(index), strict=True):
        scale = unit_scale(written, "length") if written else next(iter(scales), None)
        if written and (scale is None or (own and scale not in scales)):
            raise GsmError(f"line {line}: a size under {heading!r} cannot be in {written!r}")
        if scale is None and value:
            raise GsmError(
                f"the column {heading!r} does not state its unit; head it like '{meaning}_mm', or "
                "pass --unit mm (unit='mm' in Python)"
            )
        values.append(value * (scale or 0.0))
        if meaning not in ("z", "x") and (value < 0 or (value == 0 and meaning != "length")):
            raise GsmError(f"line {line}: the {meaning} cannot be {values[-1] / mm:g} mm")
    return np.array(values)


def _sizes(table: Table, unit: str | None) -> tuple[dict[str, list[tuple[str, Array]]], list[str]]:
    """The columns of each meaning in metres, with their headings; and the numeric ones left."""
    if unit is not None and not unit_scale(str(unit), "length"):
        raise GsmError(f"{unit!r} is not a unit of length, such as mm, in or m")
    columns = [_column(heading) for heading in table.headings]
    has_axis = any(column and column[0] in ("z", "length") for column in columns)
    sizes: dict[str, list[tuple[str, Array]]] = {}
    unused = []
    for i, (heading, column) in enumerate(zip(table.headings, columns, strict=True)):
        if column is not None and not (column[0] == "x" and has_axis):
            values = _metres(table, i, *column, unit) / (2 if column[0] == "diameter" else 1)
            meaning = {"x": "z", "diameter": "radius"}.get(column[0], column[0])
            sizes.setdefault(meaning, []).append((heading, values))
        elif table.is_numeric(i) and not _numbers_the_rows(heading, table.cells(i)):
            unused.append(heading)
    return sizes, unused


def _numbers_the_rows(heading: str, cells: list[str]) -> bool:
    counts = ([str(first + i) for i in range(len(cells))] for first in (0, 1))
    return cells in counts and (len(cells) > 2 or heading.lower().strip(" ._-") in _ROW_NUMBERS)


def _check_agreement(table: Table, sizes: dict[str, list[tuple[str, Array]]], slack: float) -> None:
    """Refuses columns that give one size twice, and differ."""
    pairs = [
        (first, other, np.abs(values - others))
        for (first, values), *rest in sizes.values()
        for other, others in rest
    ]
    if "z" in sizes and "length" in sizes:  # z may mark each section's start, middle or end
        (first, z), (other, length) = sizes["z"][0], sizes["length"][0]
        misses = [
            np.abs(np.diff(start, prepend=start[0]) - np.append(0, length[:-1]))
            for start in (z, z - length / 2, z - length)
        ]
        pairs.append((first, other, min(misses, key=lambda miss: np.count_nonzero(miss > slack))))
    for first, other, miss in pairs:
        for i in np.flatnonzero(miss > slack)[:1]:
            raise GsmError(
                f"line {table.lines[i]}: the columns {first!r} and {other!r} disagree by "
                f"{miss[i] / mm:g} mm; correct one, or remove it"
            )


def _outline(table: Table, sizes: dict[str, list[tuple[str, Array]]]) -> Corners:
    across = [name for name in ("radius", "width", "height") if name in sizes]
    if across not in (["radius"], ["width", "height"]) or not {"length", "z"} & set(sizes):
        raise GsmError(
            f"the columns are {', '.join(map(repr, table.headings)):.200}; there must be a radius, "
            "a diameter, or a width with a height, and a length (sections) or z (an outline); "
            "--columns (columns= in Python) names them"
        )
    rows = np.array([sizes[name][0][1] for name in across]).T
    _check_agreement(table, sizes, _AGREEMENT * rows.min())
    if "length" in sizes:
        z = list(accumulate(sizes["length"][0][1].tolist(), initial=0.0))
        return [(z[i + end], *row) for i, row in enumerate(rows.tolist()) for end in (0, 1)]
    z = sizes["z"][0][1].tolist()
    if len(z) < 2:
        raise GsmError("an outline needs at least two points")
    slack = _ROUNDING * rows.max()
    for i, line in enumerate(table.lines[1:], 1):
        if abs(z[i] - z[i - 1]) <= slack:
            z[i] = z[i - 1]
        elif z[i] < z[i - 1]:
            raise GsmError(
                f"line {line}: z falls from {z[i - 1] / mm:.9g} to {z[i] / mm:.9g} mm; list the "
                "wall from throat to mouth"
            )
    return [(at, *row) for at, row in zip(z, rows.tolist(), strict=True)]


def read_profile(
    path: str | os.PathLike[str],
    unit: str | None = None,
    columns: str | Sequence[str] | None = None,
    sheet: str | None = None,
) -> Corners:
    """The wall that a table describes; what is doubtful in it gives a warning."""
    names = columns.split(",") if isinstance(columns, str) else columns
    if names is not None and not isinstance(names, list | tuple):
        raise GsmError(f"columns must be names, such as ('z', 'r'), not {columns!r:.60}")
    words = Vocabulary(lambda heading: _column(heading) is not None, _is_unit)
    table = read_table(path, words, names and [str(name).strip() for name in names], sheet)
    try:
        mark = table.doubtful_mark()
        sizes, unused = _sizes(table, unit)
        outline = _outline(table, sizes)
    except GsmError as error:
        raise GsmError(f"{os.fspath(path)}: {error}") from None
    doubts = []
    if unused:
        doubts.append(f"these columns of numbers are not used: {', '.join(map(repr, unused))}")
    if mark is not None:
        doubts.append(
            f"{mark!r} is read as {mark.replace(',', '.')}, but may mean "
            f"{re.sub('[.,]', '', mark)}; write it with no mark for thousands, or to four places"
        )
    if outline[0][0] == outline[-1][0]:
        doubts.append("the profile has no length, so it is only a step")
    for doubt in doubts:
        warnings.warn(f"{os.fspath(path)}: {doubt}", stacklevel=3)
    return outline


def _is_unit(word: str) -> bool:
    return bool(unit_scale(word.strip("()[]").lower(), "length"))


def write_profile(path: str | os.PathLike[str], corners: Corners) -> None:
    """Writes an outline in millimetres, which `read_profile` reads back."""
    lines = [
        "# gsm profile, version 1",
        "z_mm,radius_mm" if len(corners[0]) == 2 else "z_mm,width_mm,height_mm",
    ]
    lines += [",".join(f"{x / mm:.13g}" for x in corner) for corner in corners]
    write_atomically(path, "\n".join([*lines, ""]).encode())
