"""Tables of numbers from spreadsheets, MATLAB, CAD or an editor. Nothing doubtful is guessed."""

import csv
import math
import os
import re
from collections.abc import Callable
from dataclasses import dataclass

from gsm.errors import GsmError
from gsm.files.text import read_text
from gsm.resolution import MOST_PARTS, check_size

_COMMENT = re.compile(r"#|%|!|//")
# What a spreadsheet writes for a failed cell, in any language; it is no comment.
_FAILED = re.compile(r'(?:^|[\s,;"])(#[^\W\d_][\w/]*[!?]|#N/?[ADV]|#{3,})"?(?=[,;\t]|\s+[-\d.]|$)')
_NUMBER = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eEdD][-+]?\d+)?", re.ASCII)
_DELIMITERS = (";", "\t", ",", " ")
_HAS_DIGIT = re.compile(r"(\d).*")
_MOST_ROWS = 2 * MOST_PARTS  # an outline has two for each section
_VERSION = 1


@dataclass(frozen=True)
class Table:
    """The cells under each heading, each row's line number, and the text around the table."""

    headings: list[str]
    rows: list[list[str]]
    lines: list[int]
    notes: list[str]

    def column(self, index: int) -> list[float]:
        """One column as numbers."""
        cells = [row[index] for row in self.rows]
        values = []
        for line, cell in zip(self.lines, cells, strict=True):
            number = (
                float(cell.lower().replace(",", ".").replace("d", "e"))
                if _NUMBER.fullmatch(cell)
                else math.nan
            )
            if not math.isfinite(number):
                raise GsmError(
                    f"line {line}: {cell!r:.40} under {self.headings[index]!r} is not a number"
                )
            values.append(number)
        marks = {
            mark
            for row in self.rows
            for cell in row
            if _NUMBER.fullmatch(cell)
            for mark in ".,"
            if mark in cell
        }
        if len(marks) > 1:
            raise GsmError(
                "some numbers have a decimal point and some a comma, which may mark thousands; "
                "use one"
            )
        return values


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


def _headings(line: str, delimiter: str, is_unit: Callable[[str], bool]) -> list[str]:
    if delimiter != " ":
        return _cells(line, delimiter)
    headings: list[str] = []
    for word in _cells(re.sub(r"\s*([(\[])\s*([^\s)\]]*)\s*([)\]])", r" \1\2\3", line), " "):
        if headings and (word[:1] in "([/" or is_unit(word)):
            headings[-1] += f" {word}"
        else:
            headings.append(word)
    return headings


def _is_data(text: str) -> bool:
    """Whether a line has at least two numbers, and no more words than numbers."""
    words = [word for word in re.split(r'[\s;,"]+', text.replace("\N{MINUS SIGN}", "-")) if word]
    numbers = sum(bool(_NUMBER.fullmatch(word)) for word in words)
    return numbers >= 2 and 2 * numbers >= len(words)


def read_table(
    path: str | os.PathLike[str], known: Callable[[str], bool], is_unit: Callable[[str], bool]
) -> Table:
    """The table under the last line before the numbers that has two ``known`` headings."""
    text = read_text(path)
    try:
        check_size(len(_HAS_DIGIT.findall(text)), _MOST_ROWS, "the rows")
        return _parse(text.split("\n"), known, is_unit)
    except GsmError as error:
        raise GsmError(f"{os.fspath(path)}: {error}") from None


def _find_header(
    lines: list[str], known: Callable[[str], bool], is_unit: Callable[[str], bool]
) -> tuple[int, list[str], str]:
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
            headings = _headings(text[:2000], delimiter, is_unit)
            if sum(map(known, headings)) >= 2:
                found = at, headings, delimiter, commented
                break
    if found is None:
        raise GsmError(
            "no line names the columns; put a header such as 'radius_mm,length_mm' or "
            "'z_mm,r_mm' above the numbers"
        )
    return found[:3]


def _parse(lines: list[str], known: Callable[[str], bool], is_unit: Callable[[str], bool]) -> Table:
    version = re.match(r"# gsm profile, version (\d{1,9})", lines[0])
    if version and int(version[1]) > _VERSION:
        raise GsmError(
            f"it is a version {version[1]} profile, and this gsm reads up to {_VERSION}; upgrade "
            "gsm"
        )
    at, headings, delimiter = _find_header(lines, known, is_unit)
    rows: list[list[str]] = []
    numbers, notes = [], lines[:at]
    for number, line in enumerate(lines[at + 1 :], at + 2):
        failed = _FAILED.search(line)
        if failed and any(map(str.isdigit, line)) and not _COMMENT.search(line[: failed.start(1)]):
            raise GsmError(f"line {number}: {failed[1]!r} is a spreadsheet's error, not a number")
        text = _COMMENT.split(line, maxsplit=1)[0]
        notes.append(line[len(text) :])
        if not text.strip(' \t;,"'):
            continue
        # Tabs and spaces that only align the columns count as one.
        options = [_cells(text, delimiter), *([_cells(text, " ")] if delimiter in "\t " else [])]
        if delimiter == " " and not rows:  # a header in a comment may have another delimiter
            delimiter = next((d for d in ";\t" if d in text.strip()), " ")
            options.append(_cells(text, delimiter))
        needed = max(i for i, heading in enumerate(headings) if known(heading)) + 1
        cells = next((each for each in options if needed <= len(each) <= len(headings)), None)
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
    return Table(headings, rows, numbers, notes)
