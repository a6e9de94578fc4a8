"""A pool of processes that never outlives the command."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from typing import NoReturn

from gsm.core.errors import counting
from gsm.core.resolution import check_size


class Terminated(BaseException):
    """The command was asked to end."""


def _terminate(*_: object) -> NoReturn:
    raise Terminated


@contextmanager
def _orderly_end() -> Iterator[None]:
    """Turns SIGTERM into an exception, so that the checkpoint is saved on the way out."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, _terminate)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _follow_parent() -> None:
    """Makes a worker end with the command, even if that is killed outright."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the command's to answer
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def workers(count: int) -> Iterator[Executor | None]:
    """A pool of ``count`` processes, or None for one."""
    check_size(counting("--workers", "the count", count), 1024, "the workers")
    with _orderly_end():
        if count == 1:
            yield None
            return
        others = set(multiprocessing.active_children())
        with ProcessPoolExecutor(
            count, multiprocessing.get_context("spawn"), _follow_parent
        ) as pool:
            try:
                yield pool
            except BaseException:
                results = getattr(getattr(pool, "_result_queue", None), "_writer", None)
                pool.shutdown(wait=False, cancel_futures=True)
                for worker in set(multiprocessing.active_children()) - others:
                    worker.terminate()
                if results is not None:  # or the pool would wait for the rest of a half-sent one
                    results.close()
                raise
