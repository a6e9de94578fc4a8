"""The finished points of a study, on disk: a NumPy ``.npz`` archive with no pickle."""

import io
import json
import os
import zipfile
import zlib
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from gsm.core.arrays import Array
from gsm.core.errors import GsmError
from gsm.files.atomic import write_atomically

_FORMAT, _VERSION = "gsm study", 2


@dataclass(frozen=True)
class Outcome:
    """One point: its arrays and the fingerprint of its geometry, or the reason why it failed.

    Each version of the format has its own fingerprints, so a point from an older one has none.
    """

    arrays: dict[str, Array] = field(default_factory=dict)
    labels: tuple[str, ...] = ()
    geometry: str = ""
    failure: str = ""


def save(path: str | os.PathLike[str], study: dict[str, str], outcomes: dict[int, Outcome]) -> None:
    """``study`` holds a digest of each thing that defines the study."""
    points = [
        {
            "index": i,
            "arrays": list(o.arrays),
            "labels": o.labels,
            "geometry": o.geometry,
            "failure": o.failure,
        }
        for i, o in sorted(outcomes.items())
    ]
    header = json.dumps({"format": _FORMAT, "version": _VERSION, "study": study, "points": points})
    arrays = {f"{i}.{j}": a for i, o in outcomes.items() for j, a in enumerate(o.arrays.values())}
    content = io.BytesIO()
    np.savez(content, allow_pickle=False, header=np.frombuffer(header.encode(), np.uint8), **arrays)
    write_atomically(path, content.getvalue())


def load(path: str | os.PathLike[str], study: dict[str, str]) -> dict[int, Outcome]:
    """The points that are done; none if there is no file yet."""
    name = os.fspath(path)
    if not Path(path).exists():
        return {}
    try:
        with open(path, "rb") as file, np.load(file, allow_pickle=False) as archive:
            header = json.loads(archive["header"].tobytes())
            if header["format"] != _FORMAT:
                raise KeyError(header["format"])
            if header["version"] > _VERSION:
                raise GsmError(
                    f"{name} is a version {header['version']} checkpoint, and this gsm reads up "
                    f"to {_VERSION}; upgrade gsm"
                )
            for key, digest in study.items():
                if header["study"][key] != digest:
                    raise GsmError(
                        f"{name} is the checkpoint of a study with different {key}; name another "
                        "file"
                    )
            return {
                int(p["index"]): Outcome(
                    {key: archive[f"{p['index']}.{j}"] for j, key in enumerate(p["arrays"])},
                    tuple(p["labels"]),
                    p["geometry"] if header["version"] == _VERSION else "",
                    p["failure"],
                )
                for p in header["points"]
            }
    except GsmError:
        raise
    except (
        OSError,
        ValueError,
        KeyError,
        TypeError,
        EOFError,
        RuntimeError,
        zipfile.BadZipFile,
        zlib.error,
    ) as error:
        raise GsmError(
            f"{name} is not a gsm checkpoint, or is damaged; it is left as it is, so name another "
            "file"
        ) from error
