"""Tables of numbers from spreadsheets, MATLAB, CAD or an editor. Nothing doubtful is guessed."""

import csv
import math
import os
import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from gsm.core.errors import GsmError
from gsm.core.resolution import MOST_PARTS, check_size
from gsm.files.text import read_text
from gsm.files.workbook import is_workbook, read_sheets

_COMMENT = re.compile(r"#|%|!|//")
# What a spreadsheet writes for a failed cell, in any language; it is no comment.
_FAILED = re.compile(r'(?:^|[\s,;"])(#[^\W\d_][\w/]*[!?]|#N/?[ADV]|#{3,})"?(?=[,;\t]|\s+[-\d.]|$)')
_NUMBER = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eEdD][-+]?\d+)?", re.ASCII)
_QUANTITY = re.compile(rf'({_NUMBER.pattern})\s*([^\W\d_]+|")?')
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_DELIMITERS = (";", "\t", ",", " ")
_HAS_DIGIT = re.compile(r"\d")
_MOST_ROWS = 2 * MOST_PARTS  # an outline has two for each section
_VERSION = 1


@dataclass(frozen=True)
class Vocabulary:
    """Which headings a reader knows, and which words are units."""

    known: Callable[[str], bool]
    is_unit: Callable[[str], bool]


@dataclass(frozen=True)
class Table:
    """The cells under each heading, each row's line number, and the text around the table."""

    headings: list[str]
    rows: list[list[str]]
    lines: list[int]
    notes: list[str]
    delimiter: str

    def cells(self, index: int) -> list[str]:
        """One column as text."""
        return [row[index] if index < len(row) else "" for row in self.rows]

    def is_numeric(self, index: int) -> bool:
        """Whether most of what a column holds is numbers."""
        filled = [cell for cell in self.cells(index) if cell]
        return 2 * sum(bool(_QUANTITY.fullmatch(cell)) for cell in filled) > len(filled)

    def column(self, index: int) -> list[tuple[float, str | None]]:
        """One column as numbers, each with the unit that its own cell names."""
        values = []
        for line, cell in zip(self.lines, self.cells(index), strict=True):
            match = _QUANTITY.fullmatch(cell)
            text = match[1].lower().replace(",", ".").replace("d", "e") if match else "nan"
            if match is None or not math.isfinite(float(text)):
                raise GsmError(
                    f"line {line}: {cell!r:.40} under {self.headings[index]!r} is not a number"
                )
            values.append((float(text), match[2]))
        return values

    def doubtful_mark(self) -> str | None:
        """A number whose comma or point may mark thousands, if no other number settles that."""
        numbers = [m[1] for row in self.rows for cell in row if (m := _QUANTITY.fullmatch(cell))]
        commas, points = ([x for x in numbers if mark in x] for mark in ",.")
        if commas and points:
            raise GsmError(
                "some numbers have a decimal point and some a comma, which may mark thousands; "
                "use one"
            )
        whole = [len(x) for x in numbers if x.isdecimal()]
        if not all(map(_THOUSANDS.fullmatch, commas + points)) or max(whole, default=0) > 3:
            return None
        if commas:  # semicolons go with decimal commas, and a fixed format gives each three places
            return commas[0] if whole or self.delimiter != ";" else None
        # Nobody pads 2.5 to 2.500 beside a plain 950.
        return next((x for x in points if x.endswith("0") and 3 in whole), None)


def _cells(line: str, delimiter: str) -> list[str]:
    line = line.replace("\N{MINUS SIGN}", "-").replace("\N{NO-BREAK SPACE}", " ")
    if delimiter == " ":
        line = " ".join(line.split())
    try:
        cells = [
            cell.strip()
            for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        ]
    except csv.Error:
        return [line]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _joined_to_units(line: str, delimiter: str, is_unit: Callable[[str], bool]) -> list[str]:
    """The cells; where spaces part them, a unit stays with the heading or number before it."""
    if delimiter != " ":
        return _cells(line, delimiter)
    cells: list[str] = []
    for word in _cells(re.sub(r"\s*([(\[])\s*([^\s)\]]*)\s*([)\]])", r" \1\2\3", line), " "):
        if cells and (word[:1] in "([/" or is_unit(word)) and not is_unit(cells[-1]):
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return cells


def _is_data(text: str) -> bool:
    """Whether a line has at least two numbers, and no more words than numbers."""
    words = [word for word in re.split(r'[\s;,"]+', text.replace("\N{MINUS SIGN}", "-")) if word]
    numbers = sum(bool(_QUANTITY.fullmatch(word)) for word in words)
    return numbers >= 2 and 2 * numbers >= len(words)


def read_table(
    path: str | os.PathLike[str],
    words: Vocabulary,
    columns: Sequence[str] | None = None,
    sheet: str | None = None,
) -> Table:
    """The table under the last line before the numbers that has two known headings.

    ``columns`` names the columns in place of that line. Of a workbook, the first sheet that has a
    table is read, unless ``sheet`` names one.
    """
    name = os.fspath(path)
    sheets = read_sheets(path) if is_workbook(path) else {"": read_text(path).split("\n")}
    try:
        if sheet is not None and sheet not in sheets:
            raise GsmError(f"there is no sheet {sheet!r}; it has {[*filter(None, sheets)]}")
        filled = [key for key, lines in sheets.items() if _start(lines, words, columns)]
        if sheet is None and len(filled) > 1:
            warnings.warn(
                f"{name}: the sheet {filled[0]!r} is read, and not {filled[1]!r}; choose with "
                "--sheet (sheet= in Python)",
                stacklevel=4,
            )
        lines = sheets[sheet] if sheet is not None else sheets[filled[0]] if filled else [""]
        check_size(sum(map(bool, map(_HAS_DIGIT.search, lines))), _MOST_ROWS, "the rows")
        return _parse(lines, words, columns)
    except GsmError as error:
        raise GsmError(f"{name}: {error}") from None


def _start(
    lines: list[str], words: Vocabulary, columns: Sequence[str] | None
) -> tuple[int, list[str], str] | None:
    """The place of the header, its headings, and its delimiter."""
    found = _find_header(lines, words.known, words.is_unit)
    if columns is None:
        return found
    texts = (_COMMENT.split(line, maxsplit=1)[0] for line in lines[found[0] + 1 if found else 0 :])
    first = next((i for i, text in enumerate(texts) if _is_data(text)), None)
    if first is None:
        return None
    if found is None or len(found[1]) != len(columns):
        return first - 1 + (found[0] + 1 if found else 0), list(columns), " "
    units = [re.split(r"[\s_/(\[]+", heading.rstrip(")]"))[-1] for heading in found[1]]
    named = [
        f"{name} {unit}" if words.is_unit(unit) and not name.endswith(unit) else name
        for name, unit in zip(columns, units, strict=True)
    ]
    return found[0], named, found[2]


def _find_header(
    lines: list[str], known: Callable[[str], bool], is_unit: Callable[[str], bool]
) -> tuple[int, list[str], str] | None:
    found = None
    for at, line in enumerate(lines[:1000]):
        text = _COMMENT.split(line, maxsplit=1)[0]
        if found and _is_data(text):
            break
        # A header may itself be a comment, as NumPy and MATLAB write it; a plain one wins.
        commented = not text.strip(' \t"')
        if commented and found and not found[3]:
            continue
        text = _COMMENT.split(line.lstrip(" \t#%!/"), maxsplit=1)[0] if commented else text
        if (
            commented
            and any(known(cell) for cell in re.split("[;\t,]", line)[1:])
            and re.match(r"\s*#\s*[;,]", line)
        ):
            text = line  # a column of row numbers, headed #
        for delimiter in _DELIMITERS:
            headings = _joined_to_units(text[:2000], delimiter, is_unit)
            if sum(map(known, headings)) >= 2:
                found = at, headings, delimiter, commented
                break
    return None if found is None else found[:3]


def _row_delimiter(text: str, delimiter: str, counts: range, words: Vocabulary) -> str:
    """That of the first row, which a header in a comment need not share."""

    def fits(each: str) -> bool:
        cells = _joined_to_units(text, each, words.is_unit)
        return len(cells) in counts and not any(cell.endswith(",") for cell in cells)

    options = (";", "\t", " ", ",") if delimiter == " " else (delimiter, ";", "\t", " ", ",")
    return next(filter(fits, options), delimiter)


def _parse(lines: list[str], words: Vocabulary, columns: Sequence[str] | None) -> Table:
    known, is_unit = words.known, words.is_unit
    version = re.match(r"# gsm profile, version (\d{1,9})", "".join(lines[:1]))
    if version and int(version[1]) > _VERSION:
        raise GsmError(
            f"it is a version {version[1]} profile, and this gsm reads up to {_VERSION}; upgrade "
            "gsm"
        )
    if (found := _start(lines, words, columns)) is None:
        raise GsmError(
            "no line names the columns above two or more columns of numbers; put a header such as "
            "'radius_mm,length_mm' there, or pass --columns z,r (columns=('z', 'r') in Python)"
        )
    at, headings, delimiter = found
    needed = max((i + 1 for i, heading in enumerate(headings) if known(heading)), default=1)
    counts = range(needed, len(headings) + 1)
    rows: list[list[str]] = []
    numbers, notes = [], lines[: at + (columns is not None)]
    for number, line in enumerate(lines[at + 1 :], at + 2):
        failed = _FAILED.search(line)
        if failed and any(map(str.isdigit, line)) and not _COMMENT.search(line[: failed.start(1)]):
            raise GsmError(f"line {number}: {failed[1]!r} is a spreadsheet's error, not a number")
        text = _COMMENT.split(line, maxsplit=1)[0]
        notes.append(line[len(text) :])
        if not text.strip(' \t;,"'):
            continue
        if not rows:
            delimiter = _row_delimiter(text, delimiter, counts, words)
        # Tabs and spaces that only align the columns count as one.
        marks = dict.fromkeys([delimiter, " "] if delimiter == "\t" else [delimiter])
        options = [_joined_to_units(text, each, is_unit) for each in marks]
        cells = next((each for each in options if len(each) in counts), None)
        if cells is None:
            raise GsmError(
                f"line {number} has {len(options[0])} values under {len(headings)} headings; with "
                "decimal commas, separate the columns by semicolons, and start any note with #"
            )
        if not rows and all(
            is_unit(cell) for cell, name in zip(cells, headings, strict=False) if known(name)
        ):
            headings = [
                name
                if name.lower().rstrip(")]").endswith(unit.strip("()[]").lower())
                else f"{name} {unit}"
                for name, unit in zip(headings, cells + [""] * len(headings), strict=False)
            ]
            continue
        rows.append(cells)
        numbers.append(number)
    if not rows:
        raise GsmError("there are no numbers under the header")
    return Table(headings, rows, numbers, notes, delimiter)
