"""A design as the text of a design file."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from gsm.core.arrays import Point
from gsm.core.errors import GsmError
from gsm.core.units import quantity_text
from gsm.files.atomic import write_atomically
from gsm.guides.described import KINDS, description
from gsm.modal.guide import Guide
from gsm.networks.studies.goals import LIMITS, Goal


def _guide(guide: Guide) -> dict[str, Any]:
    def text(name: str, value: Any) -> Any:
        kind = KINDS.get(name, "length")
        return (
            value
            if name == "type" or kind in ("number", "as written")
            else quantity_text(value, kind)
        )

    return {name: text(name, value) for name, value in description(guide).items()}


def _goal(goal: Goal) -> dict[str, Any]:
    if not isinstance(goal.figure, str):
        raise GsmError(f"a design file cannot hold the goal {goal.name!r}, which is a function")
    limit = LIMITS.get(goal.figure, "level")
    kinds = {"above": limit, "below": limit, "phi": "angle", "level": "level"}
    given = {
        x.name: getattr(goal, x.name) for x in fields(goal) if getattr(goal, x.name) != x.default
    }
    given["band"] = [quantity_text(each, "frequency") for each in np.unique(goal.band)]
    return {key: quantity_text(x, kinds[key]) if key in kinds else x for key, x in given.items()}


def write_design(
    path: str | os.PathLike[str],
    title: str | None,
    device: Mapping[str, Any],
    parameters: Mapping[str, float],
    goals: Sequence[Goal],
    band: Point | None,
    tol: float,
) -> None:
    """``device`` holds a part's type and arguments, in which a float is a length."""
    import tomlkit

    def value(key: str, given: Any) -> Any:
        if isinstance(given, float):
            return quantity_text(given, "length")
        return key if isinstance(given, Guide) else "none" if given is None else given

    solve = {"band": [quantity_text(x, "frequency") for x in band], "points": 201} if band else {}
    document = {
        "version": 1,
        **({} if title is None else {"title": str(title)}),
        "solve": solve | {"tol": tol},
        "parameters": {name: quantity_text(x, "length") for name, x in parameters.items()},
        "guides": {key: _guide(x) for key, x in device.items() if isinstance(x, Guide)},
        "device": {
            key: value(key, x) for key, x in device.items() if x is not None or key == "model"
        },
        **({"goals": list(map(_goal, goals))} if goals else {}),
    }
    write_atomically(path, tomlkit.dumps(document).encode())
