"""NGSolve and its mesher, imported on first use."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from threading import RLock
from typing import Any

from gsm.core.errors import GsmError

_in_use = RLock()  # the mesher has state of its own, and meshes are shared


def ngsolve(module: str = "ngsolve") -> Any:
    """One of its modules."""
    return import_module(module)


def installed() -> bool:
    """Whether it can be imported."""
    try:
        ngsolve()
    except ImportError:
        return False
    return True


@contextmanager
def using_ngsolve(part: str) -> Iterator[None]:
    """Keeps other threads out of the library; refuses ``part`` if it is not installed."""
    if not installed():
        raise GsmError(
            f"{part}: finite elements and STEP files need NGSolve; install it with: "
            'pip install "gsm-waveguide[fem]"'
        )
    with _in_use:
        yield
