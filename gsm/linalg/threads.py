"""Several cores for one sweep.

BLAS gains nothing from threads on small matrices. So its threads are taken over, and each gets a
share of the frequencies. Whatever limits BLAS, such as OMP_NUM_THREADS, limits these too.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from functools import cache
from threading import Lock
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController  # type: ignore[import-untyped]

from gsm.core.arrays import Array

_MOST = 4  # past this, the threads only wait for the interpreter
_taken = Lock()  # the limit on BLAS is global, so one sweep at a time may move it


@cache
def _blas() -> Any:
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def shared_out(solve: Callable[[Array], Array]) -> Iterator[Callable[[Array], Array]]:
    """``solve``, with its wavenumbers shared among the threads that are free."""
    count = min(min((each["num_threads"] for each in _blas().info()), default=1), _MOST)
    if count < 2 or not _taken.acquire(blocking=False):
        yield solve
        return
    try:
        with _blas().limit(limits=1), ThreadPoolExecutor(count) as pool:

            def shared(k: Array) -> Array:
                runs = np.array_split(k, min(count, len(k)))
                futures = [pool.submit(copy_context().run, solve, run) for run in runs]
                return np.concatenate([future.result() for future in futures])

            yield shared
    finally:
        _taken.release()
