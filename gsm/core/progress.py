"""Progress bars for terminals and notebooks, on standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(title: str, shown: bool) -> Iterator[Callable[[float], None]]:
    """Gives a function that takes the share of the work that is done."""
    if shown:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn

        console = Console(stderr=True)
        if console.is_terminal or console.is_jupyter:
            columns = title, BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
            with Progress(*columns, console=console, transient=True) as bar:
                task = bar.add_task(title, total=1.0)
                yield lambda share: bar.update(task, completed=share)
            return
    yield lambda share: None
