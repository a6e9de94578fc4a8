"""Results as scikit-rf networks and Touchstone files."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from gsm.core.arrays import Array
from gsm.core.errors import GsmError
from gsm.files.atomic import write_atomically
from gsm.files.text import one_line

if TYPE_CHECKING:
    import skrf  # type: ignore[import-untyped]

NOMINAL_IMPEDANCE = 50.0
_NOTE = " Modal S-parameters from gsm, one port a mode. The 50 ohm reference is nominal."


def to_network(frequencies: Array, s: Array, labels: Sequence[str]) -> "skrf.Network":
    """One port a mode. scikit-rf puts a mismatch between unequal impedances, so all are 50 Ω."""
    import skrf

    frequency = skrf.Frequency.from_f(frequencies.copy(), unit="Hz")
    network = skrf.Network(frequency=frequency, s=s.copy(), z0=NOMINAL_IMPEDANCE, name="gsm")
    network.frequency.unit = "GHz"
    network.port_names = list(labels)
    return network


def port_count(path: str | os.PathLike[str]) -> int | None:
    """The N of a name that ends in ``.sNp``, or None for ``.ts``."""
    suffix = Path(path).suffix.lower()
    match = re.fullmatch(r"\.s(\d{1,9})p", suffix)
    if match is None and suffix != ".ts":
        raise GsmError(f"{os.fspath(path)}: a Touchstone file's name ends in .sNp or .ts")
    return int(match[1]) if match else None


def write_touchstone(
    path: str | os.PathLike[str],
    frequencies: Array,
    s: Array,
    labels: Sequence[str],
    version: int | None,
) -> None:
    """Writes in Hz and real/imaginary form, which scikit-rf reads back exactly."""
    named = port_count(path)
    if named not in (None, len(labels)):
        raise GsmError(
            f"{os.fspath(path)}: the result has {len(labels)} ports, one a mode, so the name must "
            f"end in .s{len(labels)}p or .ts; or choose {named} modes when solving"
        )
    if version not in (None, 1, 2) or (version == 1 and named is None):
        allowed = "2 for a .ts file" if named is None else "1 or 2"
        raise GsmError(f"{os.fspath(path)}: the version must be {allowed}, not {version!r}")
    network = to_network(frequencies, s, [one_line(label) for label in labels])
    network.frequency.unit = "Hz"
    network.comments = _NOTE
    text = network.write_touchstone(
        return_string=True,
        skrf_comment=False,
        form="ri",
        version="2.0" if version == 2 or named is None else "1.0",
    )
    write_atomically(path, str(text).encode())
