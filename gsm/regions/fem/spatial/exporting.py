"""A sketch as the text of a STEP file, in millimetres."""

import math
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from gsm.core.errors import GsmError
from gsm.core.units import mm
from gsm.regions.fem.spatial.air import air_of
from gsm.regions.fem.spatial.cad import points_on, using_cad
from gsm.regions.fem.spatial.picking import port_label
from gsm.regions.planar.drawing import Material
from gsm.regions.solids.sketch import Sketch


def _label(material: Material) -> str:
    """A body's name, which states its material as `Solid` reads it."""
    filling, metal = complex(material.permittivity), material.conductivity
    values: Sequence[tuple[str, float, float]] = (
        ("eps_r", filling.real, 1.0),
        ("loss_tangent", -filling.imag / filling.real, 0.0),
        ("conductivity", metal, math.inf),
    )
    words = [f"{key}={value:.12g}" for key, value, usual in values if value != usual]
    return " ".join(["air" if filling == 1 else "dielectric", *words])


def step_of(sketch: Sketch) -> bytes:
    """One body for each stretch of one material. Two that touch are open, but for sheets."""
    with using_cad("write_step"), TemporaryDirectory() as folder:
        air = air_of(sketch, mm)
        shape, slack = (
            air.glued([_label(material) for _, material in air.solids]),
            1e-6 * sketch.size,
        )
        for face in shape.faces:
            points = mm * points_on(face)
            for port in sketch.ports:
                own = port.frame.inverse.outer(points)
                if max(np.abs(own[2]).max(), np.abs(own[:, 0]).max()) < slack:
                    face.name = port_label(port.frame)
        path = Path(folder, "part.step")
        shape.WriteStep(str(path))
        if not path.is_file():
            raise GsmError("write_step: the CAD kernel could not write the shape")
        return path.read_bytes()
