"""The built-in guides as plain values, which files can hold."""

from dataclasses import fields
from typing import Any

from gsm.core.errors import GsmError
from gsm.guides.circular import Circular
from gsm.guides.coaxial import Coaxial
from gsm.guides.elliptical import Elliptical
from gsm.guides.grooved import Grooved
from gsm.guides.polygon import Polygon
from gsm.guides.quad_ridged import QuadRidged
from gsm.guides.rectangular import Rectangular, RoundedRectangular
from gsm.guides.ridged import Ridged
from gsm.guides.septate import TSeptate
from gsm.modal.guide import Guide

SHAPES: dict[str, type[Guide]] = {  # with no type, a design file takes the first that its sizes fit
    "rectangular": Rectangular,
    "circular": Circular,
    "coaxial": Coaxial,
    "ridged": Ridged,
    "t_septate": TSeptate,
    "quad_ridged": QuadRidged,
    "grooved": Grooved,
    "polygon": Polygon,
    "elliptical": Elliptical,
}
KINDS = {  # of their arguments; the rest are lengths
    **dict.fromkeys(["eps_r", "loss_tangent", "share"], "number"),
    **dict.fromkeys(["double", "grooves"], "as written"),
    "conductivity": "conductivity",
    "rotation": "angle",
}
_NAMES = {shape: name for name, shape in SHAPES.items()} | {RoundedRectangular: "rectangular"}


def built_in(guide: object) -> bool:
    """Whether it has a `description`."""
    return type(guide) in _NAMES


def description(guide: Guide) -> dict[str, Any]:
    """Its type, and the arguments that are not at their defaults; in SI units."""
    if not built_in(guide):
        raise GsmError(f"{guide} is a guide of your own, which a file cannot hold")
    given = ((item, getattr(guide, item.name)) for item in fields(guide))
    values = {item.name: value for item, value in given if value != item.default}
    if "islands" in values:
        values["islands"] = [
            description(x) if isinstance(x, Guide) else x for x in values["islands"]
        ]
    return {"type": _NAMES[type(guide)], **values}


def described(given: dict[str, Any]) -> Guide:
    """The guide that has this `description`."""
    values = dict(given)
    if "islands" in values:
        values["islands"] = [described(x) if isinstance(x, dict) else x for x in values["islands"]]
    return SHAPES[values.pop("type")](**values)
