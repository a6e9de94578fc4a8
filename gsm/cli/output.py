"""What the commands print and save."""

import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from gsm.core.errors import GsmError
from gsm.core.progress import progress_bar
from gsm.files.text import one_line


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Aligned columns on standard output, never cut to the terminal's width."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading in headings:
        table.add_column(
            Text("\n".join(map(one_line, heading.split("\0")))), justify="right", no_wrap=True
        )
    for row in rows:
        table.add_row(*(Text(one_line(cell)) for cell in row))
    console = Console(width=10_000, highlight=False)
    with console.capture() as captured:
        console.print(table)
    print(captured.get(), end="")


def note(message: str) -> None:
    """A line on standard error."""
    print(one_line(message), file=sys.stderr)


@contextmanager
def timed(title: str, bar: bool = True) -> Iterator[Callable[[float], None]]:
    """A progress bar, and then the time taken."""
    start = time.perf_counter()
    with progress_bar(title, bar) as report:
        yield report
    note(f"{title} took {time.perf_counter() - start:.2f} s")


def check_outputs(
    source: str | None, output: str | None, plot: str | None, ending: str = ""
) -> None:
    """Refuses names that could not be written, before the work is done."""
    if plot is not None:
        import matplotlib

        from gsm.plots.canvas import picture_format

        matplotlib.use("Agg")
        picture_format(plot)
    if output is not None and not output.lower().endswith(ending):
        raise GsmError(f"{output}: the name must end in {ending}")
    for path in (Path(name) for name in (output, plot) if name is not None):
        if not os.path.isdir(path.parent) or os.path.isdir(path):
            raise GsmError(
                f"cannot write {path}: "
                f"{'it is a folder' if os.path.isdir(path) else 'there is no such folder'}"
            )
        if (
            source is not None
            and os.path.exists(path)
            and os.path.exists(source)
            and path.samefile(source)
        ):
            raise GsmError(f"{path} is the input file; name another for the output")


def save_plot(drawing: Any, path: str, title: str) -> None:
    """Saves a figure, or the figure of some axes."""
    from matplotlib import pyplot

    from gsm.plots.canvas import literal, save

    figure = drawing.figure
    figure.suptitle(
        literal(f"{title}: {figure.get_suptitle()}" if figure.get_suptitle() else title)
    )
    save(figure, path)
    pyplot.close(figure)
    note(f"wrote {path}")
