"""A dimensioned section as a DXF file. Points are complex, and in metres until they are written."""

import cmath
import io
import math
import os
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any, NamedTuple

from gsm.core.arrays import Array
from gsm.core.units import mm
from gsm.files.atomic import write_atomically


class Arc(NamedTuple):
    """Anticlockwise, from the angle ``start`` and through ``turn``."""

    centre: complex
    radius: float
    start: float
    turn: float


class Length(NamedTuple):
    """A dimension between two points, whose line runs through ``place``."""

    start: complex
    stop: complex
    place: complex
    upright: bool


@dataclass
class Drawing:
    """Lines, arcs and other curves by layer; and the dimensions, with the height of their text."""

    shapes: list[tuple[str, tuple[complex, complex] | Arc | Array]] = field(default_factory=list)
    lengths: list[Length] = field(default_factory=list)
    radii: list[Arc] = field(default_factory=list)
    text: float = 1e-3


def _xy(point: complex) -> tuple[float, float]:
    return round(point.real / mm, 9) + 0.0, round(point.imag / mm, 9) + 0.0


def write_dxf(path: str | os.PathLike[str], drawing: Drawing) -> None:
    """In the R2010 form, in millimetres."""
    ezdxf: Any = import_module("ezdxf")
    document = ezdxf.new("R2010", setup=["linetypes", "styles"], units=ezdxf.units.MM)
    for name, colour in (("WALLS", 7), ("DIELECTRIC", 30), ("HIDDEN", 8), ("DIMENSIONS", 4)):
        document.layers.add(
            name, color=colour, linetype="DASHED" * (name == "HIDDEN") or "Continuous"
        )
    space, text = document.modelspace(), drawing.text / mm
    style = {"dimtxt": text, "dimasz": text / 2, "dimexe": text / 3, "dimexo": text / 3}
    style |= {"dimgap": text / 4, "dimdec": 3, "dimzin": 8, "dimtad": 1, "dimdsep": ord(".")}
    document.dimstyles.add("GSM", dxfattribs=style | {"dimlfac": 1.0, "dimtih": 0, "dimtoh": 0})
    for layer, shape in drawing.shapes:
        on = {"layer": layer}
        if isinstance(shape, Arc) and shape.turn > math.tau - 1e-6:
            space.add_circle(_xy(shape.centre), shape.radius / mm, dxfattribs=on)
        elif isinstance(shape, Arc):
            ends = map(math.degrees, (shape.start, shape.start + shape.turn))
            space.add_arc(_xy(shape.centre), shape.radius / mm, *ends, dxfattribs=on)
        elif isinstance(shape, tuple):
            space.add_line(*map(_xy, shape), dxfattribs=on)
        else:
            space.add_lwpolyline(list(map(_xy, shape.tolist())), dxfattribs=on)
    options = {"dimstyle": "GSM", "dxfattribs": {"layer": "DIMENSIONS"}}
    for start, stop, place, upright in drawing.lengths:
        space.add_linear_dim(
            *map(_xy, (place, start, stop)), angle=90 * upright, **options
        ).render()
    for centre, radius, first, turn in drawing.radii:
        point = centre + cmath.rect(radius, first + (turn / 2 if turn < 6 else 1))
        space.add_radius_dim(_xy(centre), _xy(point), **options).render()
    import_module("ezdxf.zoom").extents(space, 1.1)
    content = io.StringIO()
    document.write(content)
    write_atomically(path, content.getvalue().encode())
