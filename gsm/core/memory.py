"""How much memory one three-dimensional region may take."""

import math
import os
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from gsm.core.errors import GsmError, TooLargeError

_VARIABLE, _DEFAULT = "GSM_MEMORY_GIB", 8.0
_GIB = 2**30
_GROUPS = (  # a container's limit, its use, and the files in that which can be dropped
    ("/sys/fs/cgroup", "memory.max", "memory.current", "inactive_file"),
    (
        "/sys/fs/cgroup/memory",
        "memory.limit_in_bytes",
        "memory.usage_in_bytes",
        "total_inactive_file",
    ),
)


def _stated() -> float:
    text = os.environ.get(_VARIABLE, "").strip()
    with suppress(ValueError):
        if (limit := float(text or _DEFAULT)) > 0:
            return limit * _GIB
    raise GsmError(f"{_VARIABLE} must be a number of GiB above zero, not {text!r:.40}")


def _free() -> float:
    free = math.inf
    with suppress(ImportError):
        free = float(import_module("psutil").virtual_memory().available)
    for folder, limit, used, idle in _GROUPS:
        with suppress(OSError, ValueError):
            most, taken = (int(Path(folder, name).read_text()) for name in (limit, used))
            words = Path(folder, "memory.stat").read_text().split()
            free = min(free, most - taken + int(words[words.index(idle) + 1]))
    return free


def spare_memory(needed: float, what: str) -> float:
    """The bytes that may still be taken after ``needed``; refuses if there would be none."""
    stated, free = _stated(), 0.85 * _free()
    if needed > min(stated, free):
        reason = f"only {free / _GIB:.2g} GiB can be spared on this machine"
        if stated < free:
            reason = f"the limit is {stated / _GIB:g} GiB; the variable {_VARIABLE} raises it"
        raise TooLargeError(f"{what} would need {needed / _GIB:.3g} GiB of memory, and {reason}")
    return min(stated, free) - needed
