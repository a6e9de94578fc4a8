"""Axes, users' text and saving, for all the plots."""

import io
import os
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gsm.core.errors import GsmError
from gsm.files.atomic import write_atomically
from gsm.files.text import one_line

FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")


def new_figure(size: tuple[float, float] | None = None) -> Figure:
    """A figure that pyplot knows, so that notebooks show it."""
    from matplotlib import pyplot

    return pyplot.figure(figsize=size, layout="constrained")


def axes_or_new(ax: Axes | None) -> Axes:
    """``ax``, or the axes of a new figure."""
    return new_figure().add_subplot() if ax is None else ax


def literal(text: str) -> str:
    """A user's text, safe from matplotlib's mathematics."""
    return one_line(text).replace("$", r"\$")


def picture_format(path: str | os.PathLike[str]) -> str:
    """The format that a file's ending names."""
    ending = Path(path).suffix[1:].lower()
    if ending not in FORMATS:
        raise GsmError(f"{os.fspath(path)}: a plot's name ends in .png, .svg, .pdf or .jpg")
    return ending


def save(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Writes a figure atomically."""
    content = io.BytesIO()
    figure.savefig(content, format=picture_format(path), dpi=120)
    write_atomically(path, content.getvalue())
