"""Refusals and warnings, and the checks of plain numbers that raise them."""

import difflib
from collections.abc import Iterable
from numbers import Integral, Real
from typing import cast

import numpy as np

_HUGE = 1e30  # far past any size or frequency, and safe to square


class GsmError(ValueError):
    """The base of every refusal: bad input, or geometry that is not supported."""


class TooLargeError(GsmError):
    """The next refinement would pass a limit on size."""


class ConvergenceWarning(UserWarning):
    """The estimated error is above the tolerance that was asked for."""


def finite(part: str, name: str, value: object) -> float:
    """``value`` as a float, or a refusal that names the part."""
    if isinstance(value, float) and -_HUGE < value < _HUGE:  # the usual case, and the quickest
        return float(value)
    if isinstance(value, Real) and not isinstance(value, bool) and abs(cast(float, value)) < _HUGE:
        return float(value)
    raise GsmError(f"{part}: {name} must be a finite real number, not {value!r:.80}")


def positive(part: str, name: str, value: object) -> float:
    """``value`` as a float above zero."""
    number = finite(part, name, value)
    if number <= 0:
        raise GsmError(f"{part}: {name} must be above zero, not {number:g}")
    return number


def not_negative(part: str, name: str, value: object) -> float:
    """``value`` as a float of zero or more."""
    number = finite(part, name, value)
    if number < 0:
        raise GsmError(f"{part}: {name} must be zero or more, not {number:g}")
    return number


def switch(part: str, name: str, value: object) -> bool:
    """``value`` if it is True or False."""
    if not isinstance(value, bool | np.bool_):
        raise GsmError(f"{part}: {name} must be True or False, not {value!r}")
    return bool(value)


def counting(part: str, name: str, value: object, least: int = 1) -> int:
    """``value`` as a whole number of at least ``least``."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise GsmError(f"{part}: {name} must be a whole number from {least} up, not {value!r}")
    return int(value)


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, or a few of them."""
    known = list(choices)
    by_lower = {choice.lower(): choice for choice in known}
    close = difflib.get_close_matches(word.lower(), by_lower, n=1)
    if close:
        return f"did you mean {by_lower[close[0]]!r}?"
    listed = ", ".join(repr(choice) for choice in known[:12])
    return f"choose from {listed}{', ...' if len(known) > 12 else ''}" if known else "there is none"
