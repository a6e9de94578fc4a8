"""A page of HTML that needs no other file. All text is escaped here."""

import base64
import os
from collections.abc import Iterable, Sequence
from html import escape

from gsm.files.atomic import write_atomically

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1b2733; background: #fff;
  max-width: 62rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h2 { border-bottom: 1px solid #c9d3dc; margin-top: 2rem; font-size: 1.2rem }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .2rem .8rem .2rem 0; text-align: left; overflow-wrap: normal }
tbody tr { border-top: 1px solid #e4eaef }
.table { overflow-x: auto }
.missed { color: #b00020; font-weight: 600 }
.values { columns: 9rem; padding: 0; list-style: none; font-variant-numeric: tabular-nums }
img { max-width: 100%; break-inside: avoid }
"""


class Page:
    """Its parts stand in the order in which they are added."""

    def __init__(self, title: str) -> None:
        self._title, self._parts = title, list[str]()

    def heading(self, text: str) -> None:
        """Starts a section."""
        self._parts.append(f"<h2>{escape(text)}</h2>")

    def paragraph(self, text: str, missed: bool = False) -> None:
        """One that stands out if something was ``missed``."""
        self._parts.append(f"<p{_marked(missed)}>{escape(text)}</p>")

    def table(self, headings: Sequence[str], rows: Iterable[tuple[Sequence[str], bool]]) -> None:
        """Each row comes with whether it was missed."""
        head = "".join(f'<th scope="col">{escape(each)}</th>' for each in headings)
        body = "\n".join(
            f"<tr{_marked(missed)}>{''.join(f'<td>{escape(each)}</td>' for each in row)}</tr>"
            for row, missed in rows
        )
        table = f"<table><thead><tr>{head}</tr></thead><tbody>\n{body}</tbody></table>"
        self._parts.append(f'<div class="table">{table}</div>')

    def values(self, items: Iterable[tuple[str, str]]) -> None:
        """Many short names and values, in columns."""
        rows = "\n".join(f"<li><b>{escape(name)}</b> {escape(value)}</li>" for name, value in items)
        self._parts.append(f'<ul class="values">{rows}</ul>')

    def picture(self, png: bytes, text: str) -> None:
        """With the ``text`` that stands for it."""
        source = f"data:image/png;base64,{base64.b64encode(png).decode()}"
        self._parts.append(f'<p><img alt="{escape(text)}" src="{source}"></p>')

    def write(self, path: str | os.PathLike[str]) -> None:
        """Atomically."""
        title = escape(self._title)
        lines = [
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            '<link rel="icon" href="data:,">',
            f"<title>{title}</title>\n<style>{_STYLE}</style>\n</head>\n<body>\n<h1>{title}</h1>",
            *self._parts,
            "</body>\n</html>\n",
        ]
        write_atomically(path, "\n".join(lines).encode(errors="xmlcharrefreplace"))


def _marked(missed: bool) -> str:
    return ' class="missed"' * missed
