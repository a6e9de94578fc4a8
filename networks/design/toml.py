"""TOML within limits. The parser's time and memory grow as the square of a dotted key's length."""

import re
import tomllib
from typing import Any

from gsm.core.errors import GsmError

MOST_NESTING = 32  # of parts
_DEEPEST = 4 * MOST_NESTING  # of tables and lists; a nested part takes up to three
_MOST_WORK = 1_000_000  # the sum of the squares of the dotted keys' lengths
_TEXT = re.compile(
    r"""\#[^\n]*|"{3}(?:\\.|[^\\])*?(?:"{3,5}|\\?\Z)|'{3}.*?(?:'{3,5}|\Z)"""
    r"""|"(?:\\.|[^"\\\n])*"?|'[^'\n]*'?""",
    re.DOTALL,
)
_DOTTED = re.compile(r"(?:\.[ \t]*+[\w-]++[ \t]*+){2,}+")


def parse_toml(content: str) -> dict[str, Any]:
    """The document, or a refusal."""
    too_deep = GsmError(
        f"its keys or tables are nested too deeply; parts may be nested {MOST_NESTING} deep, and "
        "no more"
    )
    dots = [key.count(".") for key in _DOTTED.findall(_TEXT.sub("x", content))]
    if max(dots, default=0) > _DEEPEST or sum(n * n for n in dots) > _MOST_WORK:
        raise too_deep
    try:
        data = tomllib.loads(content)
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        raise GsmError(f"it is not valid TOML: {error}") from None
    layer: list[Any] = [data]
    for _ in range(_DEEPEST):
        inner = (x for each in layer for x in (each.values() if isinstance(each, dict) else each))
        layer = [x for x in inner if isinstance(x, dict | list)]
    if layer:
        raise too_deep
    return data
