"""Columns as a CSV file that is safe to open in a spreadsheet."""

import csv
import io
import os
from collections.abc import Mapping

import numpy as np

from gsm.core.arrays import Array
from gsm.files.atomic import write_atomically
from gsm.files.text import one_line


def _inert(text: str) -> str:
    """Text that a spreadsheet will not take for a formula."""
    line = one_line(text)
    return f"'{line}" if line.lstrip().startswith(("=", "+", "-", "@")) else line


def write_columns(path: str | os.PathLike[str], columns: Mapping[str, Array]) -> None:
    """Writes a row of names, then the values in full precision."""
    cells: list[list[object]] = []
    for name, values in columns.items():
        if np.iscomplexobj(values):
            cells += [
                [_inert(f"{name} re"), *values.real.tolist()],
                [_inert(f"{name} im"), *values.imag.tolist()],
            ]
        else:
            cells.append(
                [_inert(name), *(_inert(x) if isinstance(x, str) else x for x in values.tolist())]
            )
    content = io.StringIO()
    csv.writer(content, lineterminator="\n").writerows(zip(*cells, strict=True))
    write_atomically(path, content.getvalue().encode())
