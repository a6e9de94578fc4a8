"""The values in a design file: tables, quantities, parameters and guides."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import MISSING, fields
from typing import Any

from gsm.core.errors import GsmError, finite, suggestion
from gsm.core.metals import checked_conductivity
from gsm.core.units import parse_quantity
from gsm.guides.described import KINDS, SHAPES
from gsm.guides.elliptical import Elliptical
from gsm.guides.standards import standard
from gsm.modal.guide import Guide

CORNER = "length", "length", "angle"


@contextmanager
def within(place: str) -> Iterator[None]:
    """Puts the place in front of any refusal."""
    try:
        yield
    except GsmError as error:
        raise GsmError(f"{place}: {error}") from None


def table(
    value: object, keys: Collection[str] | None = None, needed: Collection[str] = ()
) -> dict[str, Any]:
    """``value`` if it is a table with only these keys, and all the ``needed`` ones."""
    if not isinstance(value, dict):
        raise GsmError(f"expected a table, such as {{ key = value }}, not {value!r:.60}")
    for key in value:
        if keys is not None and key not in keys:
            raise GsmError(f"there is no key {key!r}; {suggestion(key, keys)}")
    for key in needed:
        if key not in value:
            raise GsmError(f"the key {key!r} is missing")
    return value


def array(value: object, count: int | None = None) -> list[Any]:
    """``value`` if it is a list, of ``count`` items if that is given."""
    if not isinstance(value, list) or count not in (None, len(value)):
        raise GsmError(
            f"expected a list{f' of {count}' if count else ''} in square brackets, not "
            f"{value!r:.60}"
        )
    return value


def text(value: object) -> str:
    """``value`` if it is text."""
    if not isinstance(value, str):
        raise GsmError(f"expected text in quotes, not {value!r:.60}")
    return value


def plain(value: object, kind: str) -> float:
    """A number, or a quantity with its unit."""
    if kind == "number" or (kind == "conductivity" and not isinstance(value, str)):
        return (
            value
            if value == float("inf") and isinstance(value, float)
            else finite("the value", "it", value)
        )
    if kind == "conductivity" and str(value)[:1].isalpha():
        return checked_conductivity("conductivity", "it", value)
    return parse_quantity(value, kind)


class Scope:
    """The named parameters, each with its kind and value, and the named guides."""

    def __init__(
        self, parameters: Mapping[str, tuple[str, float]], guides: Mapping[str, object]
    ) -> None:
        self._parameters, self._guides = parameters, guides
        self._made: dict[str, Guide | None] = {}
        self.used: set[str] = set()

    def quantity(self, value: object, kind: str) -> float:
        """As `plain`; or a parameter's name, with or without a minus sign."""
        if kind == "conductivity" and isinstance(value, str) and value not in self._parameters:
            return plain(value, kind)
        name = value.removeprefix("-") if isinstance(value, str) else ""
        if name in self._parameters:
            own, number = self._parameters[name]
            if own != kind:
                raise GsmError(f"the parameter {name!r} is a {own}, and a {kind} is needed here")
            self.used.add(name)
            return number if name == value else -number
        if name.isidentifier() and self._parameters:
            raise GsmError(f"there is no parameter {name!r}; {suggestion(name, self._parameters)}")
        return plain(value, kind)

    def guide(self, value: object) -> Guide:
        """A named guide, a standard one, or a table of sizes."""
        if not isinstance(value, str):
            return self._described(value)
        if value not in self._guides:
            if self._guides and not value.upper().startswith(("WR", "WG", "WM", "R")):
                raise GsmError(f"there is no guide {value!r}; {suggestion(value, self._guides)}")
            return standard(value)
        if value not in self._made and list(self._made.values()).count(None) < 32:
            self._made[value] = None
            with within(f"guide {value!r}"):
                self._made[value] = self.guide(self._guides[value])
        found = self._made.get(value)
        if found is None:
            raise GsmError(
                f"the guide {value!r} is defined by way of itself, or of too many others"
            )
        return found

    def rows(self, value: object, kinds: Sequence[str]) -> list[list[float]]:
        """Lists of quantities of these kinds. Their user refuses one of the wrong length."""
        return [
            [self.quantity(x, kinds[min(i, len(kinds) - 1)]) for i, x in enumerate(array(row))]
            for row in array(value)
        ]

    def _size(self, key: str, value: object) -> object:
        if key == "points":
            return self.rows(value, CORNER)
        if key == "islands":
            return [
                self.rows(x, CORNER) if isinstance(x, list) else self.guide(x) for x in array(value)
            ]
        kind = KINDS.get(key, "length")
        return value if kind == "as written" else self.quantity(value, kind)

    def _described(self, value: object) -> Guide:
        known = [item.name for shape in SHAPES.values() for item in fields(shape)]
        given, shapes = (
            dict(table(value, dict.fromkeys(["like", "type", "diameter", *known]))),
            SHAPES,
        )
        base = self.guide(given.pop("like")) if "like" in given else None
        if "type" in given:
            kind = text(given.pop("type")).lower().replace("-", "_")
            if kind not in shapes:
                raise GsmError(f"there is no type of guide {kind!r}; {suggestion(kind, shapes)}")
            shapes = {kind: shapes[kind]}
        elif isinstance(base, Elliptical):
            shapes = {"elliptical": Elliptical}
        values: dict[str, Any] = {}
        for key, item in given.items():
            with within(key):
                values[key] = self._size(key, item)
        if "diameter" in values and "radius" not in values:
            values["radius"] = values.pop("diameter") / 2
        if base is not None:
            own = ((item, getattr(base, item.name)) for item in fields(base))
            values = {item.name: x for item, x in own if x != item.default} | values
        needed = {
            shape: [x.name for x in fields(shape) if x.default is MISSING]
            for shape in shapes.values()
        }
        for shape, names in needed.items():
            if set(names) <= set(values) <= {item.name for item in fields(shape)}:
                return shape(**values)
        shared = {item.name for item in fields(Guide)}
        raise GsmError(
            f"{', '.join(key for key in values if key not in shared) or 'nothing'} does not make "
            "a guide; give " + "; or ".join(dict.fromkeys(map(", ".join, needed.values())))
        )
