"""The text of a STEP file (ISO 10303-21), checked before a CAD kernel is trusted with it."""

import os
import re

from gsm.core.errors import GsmError
from gsm.files.text import read_bytes

LARGEST_STEP = 64 * 2**20

_IGNORED = re.compile(rb"'[^']*'|/\*.*?\*/", re.DOTALL)  # strings and comments
_TOKEN = rb"\#\d{1,9}|[-+]?\d+(?:\.\d*)?(?:[Ee][-+]?\d+)?|\.\w+\.|''|\$|\*|\"[0-9A-F]*\"|@"
_LIST = re.compile(rb"(?:!?[A-Z_][A-Z0-9_]*)?\((?:(?:%b)(?:,(?:%b))*|@+)?\)" % (_TOKEN, _TOKEN))


def read_step(path: str | os.PathLike[str]) -> bytes:
    """Its content, if it is whole and states its unit of length."""
    content, name = read_bytes(path, LARGEST_STEP), os.fspath(path)
    start = content.find(b"ISO-10303-21", 0, 4096)
    if start < 0:
        raise GsmError(f"{name} is not a STEP file: it does not begin with ISO-10303-21")
    stop = content.rfind(b"END-ISO-10303-21")
    if stop < start:
        raise GsmError(f"{name} is damaged: it is cut short, before END-ISO-10303-21")
    content = content[start:stop].replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    bare = b"".join(_IGNORED.sub(lambda x: b"'" * 2 * x[0].startswith(b"'"), content).split())
    bare = re.sub(rb"(?:'')+", b"''", bare)
    entities = [each for each in bare.split(b";") if each.startswith(b"#")]
    numbers = {each.partition(b"=")[0] for each in entities}
    if len(numbers) < len(entities):
        raise GsmError(f"{name} is damaged: two of its entities have the same number")
    for missing in sorted(set(re.findall(rb"#\d+", bare)) - numbers)[:1]:
        raise GsmError(f"{name} is damaged: its entity {missing[:20].decode()} is missing")
    for entity in entities:
        number, _, rest = entity.partition(b"=")
        while (shorter := _LIST.sub(b"@", rest)) != rest:
            rest = shorter
        if rest != b"@":
            shown = number[:20].decode("ascii", "replace")
            raise GsmError(f"{name} is damaged: its entity {shown} cannot be read")
    if b"LENGTH_UNIT(" not in bare:
        raise GsmError(f"{name} does not state its unit of length; export it again with one")
    return content + b"END-ISO-10303-21;\n"
