"""A result on disk: a NumPy ``.npz`` archive with a JSON header, and no pickle."""

import io
import json
import os
import zipfile
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any, NamedTuple, cast

import numpy as np

from gsm.core.arrays import Array
from gsm.core.errors import GsmError
from gsm.files.atomic import write_atomically
from gsm.files.text import read_bytes
from gsm.guides.described import built_in, described, description
from gsm.guides.polygon import Polygon
from gsm.kernel.mouth import Emission, FreeMouth, Mouth
from gsm.modal.guide import Guide
from gsm.modal.modes import ModeSet
from gsm.results.delay import Stored

_FORMAT, _VERSION = "gsm result", 1
_LARGEST = 2**33  # bytes
_COLUMNS = "kc", "tm", "m", "n", "rotated", "amplitude"
_DAMAGE = (
    *(OSError, ValueError, LookupError, TypeError, EOFError, RuntimeError, AttributeError),
    *(MemoryError, zipfile.BadZipFile, zlib.error),
)


class Saved(NamedTuple):
    """All that a result holds."""

    frequencies: Array
    s: Array
    error: float
    ports: Sequence[Guide]
    labels: Sequence[str]
    names: Sequence[str]
    fundamentals: Sequence[str]
    cutoffs: Array
    slopes: Stored
    emissions: Sequence[Emission]


def _port(guide: Guide) -> dict[str, Any]:
    """A guide of the user's own is kept as its outline."""
    if not built_in(guide):
        loops = [
            [(x.start.real, x.start.imag, x.turn) for x in loop] for loop in guide.outline.loops
        ]
        shared = {item.name: getattr(guide, item.name) for item in fields(Guide)}
        guide = Polygon(loops[0], islands=loops[1:], **shared)
    return description(guide)


def write_saved(path: str | os.PathLike[str], saved: Saved) -> None:
    """Writes it atomically."""
    arrays = {name: getattr(saved, name) for name in ("frequencies", "s", "cutoffs")}
    arrays["error"], slopes = np.array(saved.error), saved.slopes.values
    mouths, emissions = list(dict.fromkeys(each.mouth for each in saved.emissions)), []
    for i, each in enumerate(saved.emissions):
        arrays |= {f"{i}.columns": each.columns, f"{i}.values": each.values}
        for name, modes in (("modes", each.modes), ("beams", each.beams)):
            arrays |= {f"{i}.{name}.{column}": getattr(modes, column) for column in _COLUMNS}
        beams = description(cast(Guide, each.beams.guide))
        emissions.append({"mouth": mouths.index(each.mouth), "beams": beams})
    header = {
        "format": _FORMAT,
        "version": _VERSION,
        **{name: getattr(saved, name) for name in ("labels", "names", "fundamentals")},
        "ports": list(map(_port, saved.ports)),
        "mouths": [vars(each) | {"guide": description(each.guide)} for each in mouths],
        "emissions": emissions,
    }
    (header if isinstance(slopes, str) else arrays)["slopes"] = slopes
    text, content = json.dumps(header).encode(), io.BytesIO()
    np.savez_compressed(content, allow_pickle=False, header=np.frombuffer(text, np.uint8), **arrays)
    write_atomically(path, content.getvalue())


def read_saved(path: str | os.PathLike[str]) -> Saved:
    """Reads one, or says why not."""
    name, content = os.fspath(path), read_bytes(path, _LARGEST)
    try:
        with np.load(io.BytesIO(content), allow_pickle=False) as archive:
            header = json.loads(archive["header"].tobytes())
            if (version := {_FORMAT: header["version"]}[header["format"]]) <= _VERSION:
                return _contents(header, archive)
    except _DAMAGE as error:
        raise GsmError(f"{name} is not a saved gsm result, or is damaged") from error
    raise GsmError(
        f"{name} is a version {version} result, and this gsm reads up to {_VERSION}; upgrade gsm"
    )


def _contents(header: dict[str, Any], arrays: Mapping[str, Array]) -> Saved:
    mouths = [
        (FreeMouth if "reach" in each else Mouth)(**each | {"guide": described(each["guide"])})
        for each in header["mouths"]
    ]
    emissions = []
    for i, each in enumerate(header["emissions"]):
        mouth = mouths[each["mouth"]]
        modes, beams = (
            ModeSet(guide, *(arrays[f"{i}.{name}.{column}"] for column in _COLUMNS))
            for name, guide in (("modes", mouth.guide), ("beams", described(each["beams"])))
        )
        emissions.append(
            Emission(mouth, arrays[f"{i}.columns"], modes, beams, arrays[f"{i}.values"])
        )
    frequencies, s, count = arrays["frequencies"], arrays["s"], len(header["labels"])
    if s.shape != (len(frequencies), count, count):
        raise ValueError(s.shape)
    return Saved(
        frequencies,
        s,
        float(arrays["error"]),
        list(map(described, header["ports"])),
        header["labels"],
        header["names"],
        header["fundamentals"],
        arrays["cutoffs"],
        Stored(header["slopes"] if "slopes" in header else arrays["slopes"]),
        emissions,
    )
