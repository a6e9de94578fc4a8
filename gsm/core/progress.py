"""Progress bars for terminals and notebooks, on standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from multiprocessing import parent_process
from threading import current_thread, main_thread

_listener: ContextVar[Callable[[float], None] | None] = ContextVar("listener", default=None)


@contextmanager
def listening(report: Callable[[float], None]) -> Iterator[None]:
    """Has each `long_task` tell ``report`` of its progress, and show no bar of its own."""
    token = _listener.set(report)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def long_task(title: str, shown: bool) -> Iterator[Callable[[float], None]]:
    """As `progress_bar`, for one piece of set-up deep within a solve."""
    if (report := _listener.get()) is not None:
        yield report
        return
    alone = parent_process() is None and current_thread() is main_thread()
    with progress_bar(title, shown and alone) as report:
        yield report


@contextmanager
def progress_bar(title: str, shown: bool) -> Iterator[Callable[[float], None]]:
    """Gives a function that takes the share of the work that is done."""
    if shown:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn

        console = Console(stderr=True)
        if console.is_terminal or console.is_jupyter:
            columns = title, BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
            with Progress(*columns, console=console, transient=True) as bar, listening(_ignore):
                task = bar.add_task(title, total=1.0)
                yield lambda share: bar.update(task, completed=share)
            return
    yield _ignore


def _ignore(share: float) -> None:
    pass
