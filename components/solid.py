"""A part from CAD."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from gsm.components.component import Component
from gsm.core.errors import GsmError, finite, not_negative, positive, suggestion
from gsm.core.metals import checked_conductivity
from gsm.files.step import read_step
from gsm.kernel.geometry import End
from gsm.kernel.layout import Layout
from gsm.modal.guide import Guide
from gsm.regions.fem.spatial.imported import Contents, contents_of, sketch_of
from gsm.regions.fem.spatial.picking import picked
from gsm.regions.fem.spatial.region import lay_out_sketch
from gsm.regions.planar.drawing import Material
from gsm.regions.solids.sketch import Port, Sketch

_ByBody: TypeAlias = float | Sequence[float] | Mapping[int | str, float] | None


class Solid(Component):
    """The air inside a part, from a STEP file in the file's own unit. It needs the extra ``fem``.

    Ports are rectangular, round or coaxial, and their faces are the reference planes. A
    rectangle's y lies along its short side. The first rectangular port, or else port 1, has its y
    as near as it can be to the file's +y, or to +z if it faces along y. From there the axes are
    carried to each other port by the least turn, as round a `Bend`, and a rectangle takes the
    nearest that fit it. x, y and the way of a wave that enters by port 1 are right-handed. A file
    from `Component.write_step` states its ports' own axes.

    Args:
        path: The file. It is read at once, so it may change or go afterwards.
        ports: One point ``(x, y, z)`` on each port's flat face, in metres. ``gsm inspect`` lists
            them.
        eps_r: One for all bodies, a list of one a body, or a dict by their names or their numbers
            from 1. By default a body has what its name states, as in ``bead eps_r=2.08``, or 1. A
            body that lies wholly inside another takes its place there.
        loss_tangent: Likewise.
        conductivity: Likewise, of the walls round each body.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        ports: "ArrayLike",
        eps_r: _ByBody = None,
        loss_tangent: _ByBody = None,
        conductivity: _ByBody = None,
    ) -> None:
        if not isinstance(path, str | os.PathLike):
            raise GsmError(f"Solid: the path must be that of a STEP file, not {path!r:.80}")
        self.path, self.points = os.fspath(path), _checked_points(ports)
        self._name = f"Solid {os.path.basename(self.path)!r}"
        self._content = read_step(path)
        contents = contents_of(self._content, self._name)
        self._fillings = list(
            zip(
                self._by_body(contents, "eps_r", eps_r, 1.0, positive),
                self._by_body(contents, "loss_tangent", loss_tangent, 0.0, not_negative),
                self._by_body(
                    contents, "conductivity", conductivity, math.inf, checked_conductivity
                ),
                strict=True,
            )
        )
        self._guides = tuple(port.guide for port in self._sketch().ports)

    def __repr__(self) -> str:
        return f"Solid({self.path!r}, {list(self.points)})"

    @property
    def ports(self) -> tuple[Guide, ...]:
        return self._guides

    def _by_body(
        self,
        contents: Contents,
        key: str,
        given: _ByBody,
        default: float,
        check: Callable[[str, str, Any], float],
    ) -> list[float]:
        names = contents.names
        values: list[Any] = [contents.stated(body, key) for body in range(len(names))]
        if isinstance(given, Mapping):
            for body, value in given.items():
                meant = [i for i, name in enumerate(names) if str(body) in (name, str(i + 1))]
                if not meant:
                    known = [*filter(None, names), *map(str, range(1, len(names) + 1))]
                    hint = suggestion(str(body), known)
                    raise GsmError(f"{self._name}: {key}: there is no body {body!r}; {hint}")
                values = [value if i in meant else old for i, old in enumerate(values)]
        elif isinstance(given, list | tuple | np.ndarray):
            if len(given) != len(names):
                raise GsmError(
                    f"{self._name}: {key} has {len(given)} values, and the file {len(names)} bodies"
                )
            values = list(given)
        elif given is not None:
            values = [given] * len(names)
        return [default if x is None else check(self._name, key, x) for x in values]

    def _sketch(self) -> Sketch:
        contents, ports = contents_of(self._content, self._name), []
        for guide, frame, body, plain in picked(contents, self.points, self._name):
            eps_r, tangent, metal = self._fillings[body]
            filled = replace(guide, eps_r=eps_r, loss_tangent=tangent, conductivity=metal)
            ports.append(Port(frame, filled, plain))
        materials = [
            Material(eps_r * (1 - 1j * tangent) if tangent else eps_r, metal)
            for eps_r, tangent, metal in self._fillings
        ]
        return sketch_of(contents, materials, ports, self._name)

    def _lay_out(self, layout: Layout) -> list[End]:
        return lay_out_sketch(layout, self._sketch())


def _checked_points(ports: Any) -> tuple[tuple[float, ...], ...]:
    try:
        rows = [list(point) for point in ports]
    except TypeError:
        rows = []
    if not rows or any(len(row) != 3 for row in rows):
        raise GsmError(f"Solid: ports must be a list of points (x, y, z), not {ports!r:.80}")
    return tuple(tuple(finite("Solid", "a port's point", x) for x in row) for row in rows)
