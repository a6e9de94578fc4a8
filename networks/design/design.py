"""A whole design file: its device, its parameters, how to solve it, and its goals."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gsm.components.component import Component
from gsm.core.arrays import Array
from gsm.core.errors import GsmError, counting, positive
from gsm.core.inputs import band_frequencies
from gsm.core.resolution import Truncation
from gsm.core.units import quantity_kind, quantity_text
from gsm.files.atomic import write_atomically
from gsm.files.text import read_text
from gsm.modal.labels import Modes
from gsm.networks.design.parts import Budget, Reader
from gsm.networks.design.toml import parse_toml
from gsm.networks.design.values import Scope, array, plain, table, text, within
from gsm.networks.studies.goals import LIMITS, Goal
from gsm.networks.studies.gradient import checked_point

VERSION = 1
_LARGEST = 2**20  # bytes; ten thousand parts fit, and the parser takes about a second
_DEVICES = ("chain", "network", "device")
_KEYS = ("version", "title", "solve", "parameters", "guides", "goals", *_DEVICES)


@dataclass(frozen=True)
class Parameter:
    """A named dimension, in SI units: its bounds, its machining tolerance, and values to sweep."""

    name: str
    kind: str
    value: float
    low: float | None = None
    high: float | None = None
    tolerance: float | None = None
    values: tuple[float, ...] = ()


class Design:
    """What `load_design` returns.

    Attributes:
        title: The file's own, or its name.
        parameters: Each has ``name``, ``value``, ``low``, ``high``, ``tolerance`` and ``values``.
        x: The parameters' values, in their order.
        frequencies: Those of the ``[solve]`` table, or None.
        tol: The same.
        modes: The same.
        truncation: The same.
        goals: A list of `Goal`.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._path, self._text = Path(path), read_text(path, _LARGEST)
        with within(os.fspath(path)):
            self._data = _parsed(self._text)
            self.title = text(self._data.get("title", self._path.stem))
            self.parameters = [
                _parameter(*item) for item in table(self._data.get("parameters", {})).items()
            ]
            self.x: Array = np.array([parameter.value for parameter in self.parameters])
            with within("solve"):
                self._read_solve(
                    table(
                        self._data.get("solve", {}),
                        ["band", "points", "frequencies", "tol", "modes", "truncation"],
                    )
                )
            self.goals = [
                _goal(number, goal)
                for number, goal in enumerate(array(self._data.get("goals", [])), 1)
            ]

    def __repr__(self) -> str:
        return (
            f"<Design {self.title!r}: {len(self.parameters)} parameters, {len(self.goals)} goals>"
        )

    def _read_solve(self, given: dict[str, Any]) -> None:
        self.frequencies: Array | None = None
        if "frequencies" in given and ("band" in given or "points" in given):
            raise GsmError("give either frequencies, or band and points")
        if "frequencies" in given:
            self.frequencies = np.array(
                [plain(each, "frequency") for each in array(given["frequencies"])]
            )
        elif "band" in given:
            low, high = (plain(each, "frequency") for each in array(given["band"], 2))
            self.frequencies = band_frequencies(low, high, given.get("points", 101))
        self.tol = positive("solve", "tol", given.get("tol", 1e-3))
        self.modes: Modes = given.get("modes")
        counts = given.get("truncation")
        keys = ["modes", "functions"]
        self.truncation = None if counts is None else Truncation(**table(counts, keys, keys))

    def build(self, x: ArrayLike | None = None) -> Component:
        """The device, with other values for the parameters if ``x`` is given."""
        point = self.x if x is None else checked_point(x)
        if len(point) != len(self.x):
            raise GsmError(f"{self._path} has {len(self.x)} parameters, not {len(point)}")
        return self._build(point, (), 0, Budget())

    def _build(self, x: Array, outer: Sequence[Path], depth: int, budget: Budget) -> Component:
        def include(path: Path, depth: int) -> Component:
            inner, files = Design(path), (*outer, self._path)
            if any(path.samefile(each) for each in files):
                raise GsmError(f"{path} includes itself")
            budget.parts += len(inner._text) // 100 + 50  # reading a file costs as much
            return inner._build(inner.x, files, depth, budget)

        with within(str(self._path)):
            values = {
                p.name: (p.kind, float(value)) for p, value in zip(self.parameters, x, strict=True)
            }
            scope = Scope(values, table(self._data.get("guides", {})))
            for name in self._data.get("guides", {}):
                scope.guide(name)
            reader = Reader(scope, self._path.parent, include, budget)
            (key,) = set(_DEVICES) & set(self._data)
            device = {"chain": reader.chain, "network": reader.network, "device": reader.part}[key](
                self._data[key], depth
            )
            if not device.ports:
                raise GsmError("the device has no port, so there is nothing to solve")
            for name in values:
                if name not in scope.used:
                    raise GsmError(f"the parameter {name!r} is not used by any part or guide")
        return device

    def write(self, path: str | os.PathLike[str], x: ArrayLike) -> None:
        """Writes the same design, comments and all, with the parameters' values set to ``x``."""
        import tomlkit

        self.build(x)
        document: Any = tomlkit.parse(self._text)
        for parameter, value in zip(self.parameters, checked_point(x).tolist(), strict=True):
            holder, key = document["parameters"], parameter.name
            if isinstance(holder[key], dict):
                holder, key = holder[key], "value"
            if value != parameter.value:
                holder[key] = (
                    value
                    if parameter.kind == "number"
                    else quantity_text(value, parameter.kind, like=holder[key])
                )
        _rebase(document, self._path.parent, Path(path).parent)
        write_atomically(path, tomlkit.dumps(document).encode())


def load_design(path: str | os.PathLike[str]) -> Design:
    """Reads a design file and checks its device; ``load_design(path).build()`` is that device."""
    design = Design(path)
    design.build()
    return design


def _rebase(value: object, old: Path, new: Path) -> None:
    """Keeps the files that parts name in reach of a design that moves to another folder."""
    if (
        isinstance(value, dict)
        and "type" in value
        and isinstance(value.get("file"), str)
        and old.resolve() != new.resolve()
    ):
        target = (old / value["file"]).resolve()
        same_drive = target.drive == new.resolve().drive
        value["file"] = Path(
            os.path.relpath(target, new.resolve()) if same_drive else target
        ).as_posix()
    for item in (
        value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    ):
        _rebase(item, old, new)


def _parsed(content: str) -> dict[str, Any]:
    data = parse_toml(content)
    if "version" not in data:
        raise GsmError(f"it has no version; put 'version = {VERSION}' on its first line")
    if counting("the design", "version", data["version"]) > VERSION:
        raise GsmError(
            f"it is a version {data['version']} design, and this gsm reads up to {VERSION}; "
            "upgrade gsm"
        )
    if len(set(_DEVICES) & set(table(data, _KEYS))) != 1:
        raise GsmError("it must have exactly one of [[chain]], [network] and [device]")
    return data


def _parameter(name: str, value: object) -> Parameter:
    with within(f"parameter {name!r}"):
        if not name.isidentifier():
            raise GsmError(
                "a name is letters, digits and underscores, and does not start with a digit"
            )
        keys = ["value", "min", "max", "tolerance", "values"]
        given = table(value if isinstance(value, dict) else {"value": value}, keys, ["value"])
        kind = quantity_kind(given["value"]) if isinstance(given["value"], str) else "number"
        low, high, tolerance = (
            plain(given[key], kind) if key in given else None for key in keys[1:4]
        )
        values = tuple(plain(each, kind) for each in array(given.get("values", [])))
        return Parameter(name, kind, plain(given["value"], kind), low, high, tolerance, values)


def _goal(number: int, value: object) -> Goal:
    with within(f"goal {number}"):
        given = dict(table(value, [item.name for item in fields(Goal)], ["figure", "band"]))
        limit = LIMITS.get(text(given["figure"]), "level")
        band = given["band"] if isinstance(given["band"], list) else [given["band"]]
        given["band"] = [plain(each, "frequency") for each in band]
        for key, kind in (("above", limit), ("below", limit), ("phi", "angle"), ("level", "level")):
            if key in given and (kind != "level" or isinstance(given[key], str)):
                given[key] = plain(given[key], kind)
        return Goal(**given)
