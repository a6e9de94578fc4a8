"""GRASP ``.cut`` files.

Each cut is a line of text, then ``V_INI V_INC V_NUM C ICOMP ICUT NCOMP``, then V_NUM rows of real
and imaginary parts. Angles are in degrees.
"""

import math
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gsm.core.arrays import Array
from gsm.core.errors import GsmError
from gsm.core.units import GHz, parse_quantity
from gsm.files.atomic import write_atomically
from gsm.files.text import read_text

_COMPONENTS = {1: "theta-phi", 2: "circular", 3: "ludwig-3"}
_FREQUENCY = re.compile(r"(?<![\w.,+-])\d{1,15}(?:\.\d*)?(?:[eE][-+]?\d\d?)?\s*[kMGT]?Hz\b")
_BARE_EXPONENT = re.compile(r"(?<=[\d.])(?=[-+]\d{3}\b)")  # Fortran drops the E of 1.0E-100


@dataclass(frozen=True, eq=False)
class Cut:
    """One cut through a far field.

    Attributes:
        angles: The swept angle in radians: θ in a polar cut, φ in a conical one.
        constant: The other angle.
        fields: (angle, component), complex.
        components: ``"ludwig-3"`` (co, cross), ``"circular"`` (right, left) or ``"theta-phi"``.
        polar: False for a conical cut.
        frequency: In Hz, if the cut's line of text names one.
    """

    angles: Array
    constant: float
    fields: Array
    components: str = "ludwig-3"
    polar: bool = True
    frequency: float | None = None


def write_cut(path: str | os.PathLike[str], cuts: Sequence[Cut], reference: str = "y") -> None:
    """Writes Ludwig-3 polar cuts; with the ``reference`` x, their two components change places."""
    if reference not in ("x", "y"):
        raise GsmError(f"write_cut: the reference must be 'x' or 'y', not {reference!r}")
    lines = []
    for cut in cuts:
        start, step, constant = np.degrees(
            [cut.angles[0], cut.angles[1] - cut.angles[0], cut.constant]
        )
        # Some readers take any line of seven words for the line of numbers.
        named = "" if cut.frequency is None else f", frequency = {cut.frequency / GHz:.12g} GHz"
        lines.append(f"Field data in cuts{named}")
        lines.append(f"{start:.10E} {step:.10E} {len(cut.angles)} {constant:.10E} 3 1 2")
        fields = cut.fields[:, :: 1 if reference == "y" else -1]
        lines += [
            " ".join(f"{x.real: .10E} {x.imag: .10E}" for x in row) for row in fields.tolist()
        ]
    write_atomically(path, "\n".join([*lines, ""]).encode())


def read_cut(path: str | os.PathLike[str]) -> list[Cut]:
    """The cuts of a GRASP file, in its order."""
    lines = read_text(path, limit=2**28).rstrip().split("\n")
    cuts, at = [], 0

    def numbers(line: int, count: int) -> list[float]:
        where = f"{os.fspath(path)}, line {line + 1}"
        if line >= len(lines):
            raise GsmError(f"{where}: the file ends in the middle of a cut")
        words = lines[line].upper().replace("D", "E").replace(",", " ").split()
        try:
            values = [float(_BARE_EXPONENT.sub("E", word)) for word in words]
        except ValueError:
            values = []
        if len(values) != count or not all(map(math.isfinite, values)):
            raise GsmError(
                f"{where}: expected {count} finite numbers, not {lines[line].strip()!r:.70}"
            )
        return values

    while at < len(lines):
        start, step, count, constant, kind, sweep, width = numbers(at + 1, 7)
        if (
            kind not in _COMPONENTS
            or sweep not in (1, 2)
            or width not in (2, 3)
            or count < 1
            or count % 1
        ):
            raise GsmError(
                f"{os.fspath(path)}, line {at + 2}: V_NUM {count:g}, ICOMP {kind:g}, ICUT "
                f"{sweep:g} and NCOMP {width:g} are not supported; they must be a count, 1 to 3, 1 "
                "or 2, and 2 or 3"
            )
        rows = np.array(
            [numbers(at + 2 + i, 2 * int(width)) for i in range(min(int(count), len(lines)))]
        )
        if abs(start) + abs(step) * count > 1e6:
            raise GsmError(f"{os.fspath(path)}, line {at + 2}: the angles are not in degrees")
        angles = np.radians(start + step * np.arange(len(rows)))
        fields = rows[:, ::2] + 1j * rows[:, 1::2]
        named = _FREQUENCY.findall(lines[at][:200])
        hertz = parse_quantity(named[0], "frequency") if len(named) == 1 else None
        cuts.append(
            Cut(angles, math.radians(constant), fields, _COMPONENTS[int(kind)], sweep == 1, hertz)
        )
        at += 2 + len(rows)
    return cuts
