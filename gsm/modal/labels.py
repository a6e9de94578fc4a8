"""Labels of the form ``"port:mode"``, and the choice of modes that a result reports."""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from numbers import Integral
from typing import TypeAlias

from gsm.core.errors import GsmError, counting, suggestion
from gsm.core.resolution import MOST_UNKNOWNS, check_size
from gsm.modal.guide import Guide
from gsm.modal.modes import ModeSet

Modes: TypeAlias = int | str | Iterable[int] | Iterable[str] | None


def port_index(port: object, names: Sequence[str]) -> int:
    """The place, from 0, of a port given by its name or by its number from 1."""
    text = str(port)
    if text in names:
        return names.index(text)
    number = int(text) if text.isdecimal() and len(text) < 10 else 0
    if 1 <= number <= len(names) and not names[number - 1].isdecimal():
        return number - 1
    hint = f"the ports are {', '.join(map(repr, names))}" if text.isdecimal() else None
    raise GsmError(f"there is no port {port!r}; {hint or suggestion(text, names)}")


def split_label(label: object, names: Sequence[str]) -> tuple[int, str | None]:
    """The port's place and the mode's name; None for a port alone."""
    port, colon, mode = str(label).rpartition(":")
    if not colon or str(label) in names:
        return port_index(label, names), None
    return port_index(port if port in names else port.strip(), names), mode


def labelled_modes(
    labels: Iterable[object], guides: Sequence[Guide], names: Sequence[str]
) -> list[tuple[int, ModeSet]]:
    """The port's place and the mode for each label; a port alone means its fundamental."""
    return list(_labelled_modes(tuple(map(str, labels)), tuple(guides), tuple(names)))


@lru_cache(maxsize=32)  # a long chain of blocks repeats its labels
def _labelled_modes(
    labels: tuple[str, ...], guides: tuple[Guide, ...], names: tuple[str, ...]
) -> list[tuple[int, ModeSet]]:
    found, seen = [], set()
    for label in labels:
        port, name = split_label(label, names)
        try:
            mode = guides[port].lowest(1) if name is None else guides[port].named(name)
        except GsmError as error:
            raise GsmError(f"port {names[port]}: {error}") from None
        if (port, mode.codes[0]) in seen:
            raise GsmError(f"modes: {label!r} is listed twice")
        seen.add((port, mode.codes[0]))
        found.append((port, mode))
    return found


def port_by_port(found: Sequence[tuple[int, ModeSet]], guides: Sequence[Guide]) -> list[ModeSet]:
    """Single modes gathered into one set a port."""
    return [
        ModeSet.join([guide.lowest(0), *(mode for port, mode in found if port == i)])
        for i, guide in enumerate(guides)
    ]


def choose_modes(
    modes: Modes, guides: Sequence[Guide], names: Sequence[str], top: float
) -> list[ModeSet]:
    """The modes of each port that `solve` reports; ``top`` is the highest vacuum wavenumber."""
    if modes is None:
        estimate = sum(guide.area * guide.eps_r for guide in guides) * top**2 / (2 * math.pi)
        check_size(estimate, 4 * MOST_UNKNOWNS, "the modes that propagate (choose some by modes=)")
        found = [guide.spectrum(top * math.sqrt(guide.eps_r) * (1 - 1e-14)) for guide in guides]
        return [each.sorted() or guide.lowest(1) for each, guide in zip(found, guides, strict=True)]
    if isinstance(modes, str):
        items: list[object] = [modes]
    else:
        items = list(modes) if isinstance(modes, Iterable) else [modes] * len(guides)
    if items and all(isinstance(item, str) for item in items):
        return port_by_port(labelled_modes(items, guides, names), guides)
    if len(items) != len(guides) or not all(isinstance(item, Integral) for item in items):
        raise GsmError(
            f"modes must be a count, a count for each of the {len(guides)} ports, or a list of "
            f"labels such as ['1:TE10', '2:TE30'], not {modes!r}"
        )
    counts = [counting("modes", "a count", item, least=0) for item in items]
    counting("modes", "the total count", sum(counts))
    check_size(sum(counts), 4 * MOST_UNKNOWNS, "the modes asked for")
    return [guide.lowest(count) for guide, count in zip(guides, counts, strict=True)]
