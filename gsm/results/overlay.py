"""Measured S-parameters, to be laid over a prediction."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, TypeAlias

from gsm.core.arrays import Array
from gsm.core.errors import GsmError
from gsm.files.touchstone_reader import read_touchstone

if TYPE_CHECKING:
    import skrf  # type: ignore[import-untyped]

Measured: TypeAlias = "skrf.Network | str | os.PathLike[str] | None"


def measured_curves(
    measured: Measured,
    labels: Sequence[str],
    fundamentals: Sequence[str],
    wanted: Sequence[tuple[str, str]],
) -> list[tuple[Array, Array] | None]:
    """The frequencies and the values of each ``wanted`` (out, in), if they were measured."""
    if measured is None:
        return [None] * len(wanted)
    if isinstance(measured, str | os.PathLike):
        data = read_touchstone(measured)
        frequencies, s = data.frequencies, data.s
    elif hasattr(measured, "s") and hasattr(measured, "f"):
        frequencies, s = measured.f, measured.s
    else:
        raise GsmError(f"measured must be a Touchstone file or a network, not {measured!r:.60}")
    own = labels if s.shape[1] == len(labels) else fundamentals[: s.shape[1]]
    if len(own) != s.shape[1] or not any(out in own and source in own for out, source in wanted):
        raise GsmError(
            f"the measurement has {s.shape[1]} ports, which do not hold the entries that are "
            f"plotted; the result has {len(fundamentals)} ports and {len(labels)} modes"
        )
    return [
        (frequencies, s[:, own.index(out), own.index(source)]) if {out, source} <= {*own} else None
        for out, source in wanted
    ]
