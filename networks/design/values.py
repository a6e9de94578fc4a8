"""The values in a design file: tables, quantities, parameters and guides."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields
from typing import Any

from gsm.core.errors import GsmError, finite, suggestion
from gsm.core.units import parse_quantity
from gsm.guides.circular import Circular
from gsm.guides.coaxial import Coaxial
from gsm.guides.rectangular import Rectangular
from gsm.guides.ridged import Ridged
from gsm.guides.septate import TSeptate
from gsm.guides.standards import standard
from gsm.modal.guide import Guide

_SHAPES: tuple[type[Guide], ...] = (Rectangular, Circular, Coaxial, Ridged, TSeptate)
_GUIDE_KINDS = {
    "eps_r": "number",
    "loss_tangent": "number",
    "conductivity": "conductivity",
    "double": "switch",
}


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

    def _described(self, value: object) -> Guide:
        shared = [item.name for item in fields(Guide)]
        sizes = {
            shape: [item.name for item in fields(shape) if item.name not in shared]
            for shape in _SHAPES
        }
        known = ["like", "diameter", *shared, *(name for names in sizes.values() for name in names)]
        given = dict(table(value, dict.fromkeys(known)))
        base = self.guide(given.pop("like")) if "like" in given else None
        values: dict[str, Any] = {}
        for key, item in given.items():
            with within(key):
                kind = _GUIDE_KINDS.get(key, "length")
                values[key] = item if kind == "switch" else self.quantity(item, kind)
        if "diameter" in values and "radius" not in values:
            values["radius"] = values.pop("diameter") / 2
        if base is not None:
            values = {item.name: getattr(base, item.name) for item in fields(base)} | values
        for shape, names in sizes.items():
            if set(values) - set(shared) - {"double"} == set(names) - {"double"} and set(
                values
            ) <= {*shared, *names}:
                return shape(**values)
        raise GsmError(
            f"{', '.join(key for key in values if key not in shared) or 'nothing'} does not make "
            "a guide; give " + "; or ".join(", ".join(names) for names in sizes.values())
        )
