"""Solving many geometries, on any executor, with a checkpoint."""

import os
import time
from collections.abc import Generator
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import closing
from itertools import islice
from queue import SimpleQueue
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits  # type: ignore[import-untyped]

from gsm.core.arrays import Array
from gsm.core.errors import GsmError
from gsm.core.progress import progress_bar
from gsm.networks.studies import checkpoint as store
from gsm.networks.studies.checkpoint import Outcome
from gsm.networks.studies.job import Job, digest

_SAVE_SHARE = 0.05  # of the time, at most, goes to writing the checkpoint
_IN_FLIGHT = 256


def _outcomes(
    job: Job, points: dict[int, Array], executor: Any
) -> Generator[tuple[int, Outcome], None, None]:
    if executor is None:
        yield from ((i, job(x)) for i, x in points.items())
        return
    pool = executor.get_executor(pure=False) if hasattr(executor, "get_executor") else executor
    if not isinstance(pool, Executor):
        raise GsmError(
            f"executor must be a concurrent.futures executor or a Dask client, not {executor!r}"
        )
    waiting, running = iter(points.items()), dict[Future[Outcome], int]()
    # `concurrent.futures.wait` takes every future's lock, and an interrupt could leave them held.
    finished: SimpleQueue[Future[Outcome]] = SimpleQueue()
    try:
        while True:
            for i, x in islice(waiting, _IN_FLIGHT - len(running)):
                running[future := pool.submit(job, x)] = i
                future.add_done_callback(finished.put)
            if not running:
                return
            done = [finished.get(), *(finished.get() for _ in range(finished.qsize()))]
            for future in sorted(done, key=lambda each: each.exception() is not None):
                yield running.pop(future), future.result()
    finally:
        for future in running:
            future.cancel()


def run_study(
    job: Job,
    points: Array,
    executor: Any,
    checkpoint: str | os.PathLike[str] | None,
    progress: bool,
) -> list[Outcome]:
    """The outcome of each row of ``points``."""
    settings = {
        "points": points.astype("<f8").tobytes(),
        "frequencies": job.frequencies.astype("<f8").tobytes(),
        "tol or modes": repr((job.tol, np.asarray(job.modes).tolist())).encode(),
    }
    study = {key: digest(value) for key, value in settings.items()}
    outcomes: dict[int, Outcome] = {}
    if checkpoint is not None:
        outcomes = store.load(checkpoint, study)
        # A failure is cheap to find again, and has no geometry to recognise it by.
        outcomes = {i: outcome for i, outcome in outcomes.items() if not outcome.failure}
        with threadpool_limits(1):
            difference = job.difference(points, outcomes)
        if difference:
            raise GsmError(
                f"{os.fspath(checkpoint)} is the checkpoint of a study with {difference}; name "
                "another file"
            )
    due = 0.0

    def save() -> None:
        nonlocal due
        if checkpoint is not None:
            start = time.monotonic()
            store.save(checkpoint, study, outcomes)
            due = start + (time.monotonic() - start) / _SAVE_SHARE

    save()  # a path that cannot be written is found before the work
    left = {i: x for i, x in enumerate(points) if i not in outcomes}
    try:
        with (
            threadpool_limits(1),
            progress_bar("Solving", progress) as report,
            closing(_outcomes(job, left, executor)) as found,
        ):
            for i, outcome in found:
                outcomes[i] = outcome
                report(len(outcomes) / len(points))
                if time.monotonic() > due:
                    save()
    except Exception as error:
        if not isinstance(error, BrokenExecutor) and type(error).__name__ != "KilledWorker":
            raise
        mend = "give the study a checkpoint" if checkpoint is None else "run it again to resume"
        raise GsmError(
            f"a worker died with {len(outcomes)} of {len(points)} points done; {mend}"
        ) from error
    finally:
        save()
    return [outcomes[i] for i in range(len(points))]
