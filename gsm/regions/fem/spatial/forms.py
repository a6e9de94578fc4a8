"""The matrices of a three-dimensional region, and its ports' modes and overlaps; in SI units."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from gsm.core.arrays import Array
from gsm.core.resolution import Discretisation
from gsm.modal.line import surface_impedance
from gsm.modal.modes import ModeSet
from gsm.regions.fem.elements import Matrices
from gsm.regions.fem.ports import Ports, live_below
from gsm.regions.planar.drawing import Material, check_one_roughness
from gsm.regions.solids.sketch import Port
from gsm.regions.tetrahedra.cells import PORT, WALL, Cells
from gsm.regions.tetrahedra.integrals import overlaps, volume_matrices, wall_blocks
from gsm.regions.tetrahedra.simplex import FACES
from gsm.regions.tetrahedra.space import Block, ElementMatrix, Space


def ports_of(
    name: str, ports: Sequence[Port], limits: Sequence[float], setting: Discretisation
) -> Ports:
    """With inputs up to a kc for each port, and all that cross its margin and come back."""
    modes, resolution = [], setting.resolution
    for port, limit in zip(ports, limits, strict=True):
        fading = (8.5 + 1.8 * resolution.level) / (2 * port.margin)
        fading = min(fading, 60 * resolution.fineness / port.guide.size)
        top = max(1.2 * limit, math.hypot(live_below(port.guide, setting.band[1]), fading))
        found = port.guide.spectrum(top, setting.mode_class).sorted()
        modes.append(found if len(found) else port.guide.lowest(1, setting.mode_class))
    return Ports.of(name, modes, limits, setting.band[1])


@dataclass(frozen=True, eq=False)
class Forms:
    """The mesh stands for so many ``copies`` of itself. Its ``cells`` may be a little moved."""

    space: Space
    copies: int
    middle: float  # the vacuum wavenumber at which the skin depth is taken

    def entries(self, lossy: bool) -> int:
        """How many numbers the `matrices` hold."""
        walls = (self.space.cells.face_kinds == WALL).sum(axis=1) * lossy
        return sum(
            len(x.cells) * len(x.owners) ** 2
            + (len(x.cells) + int(walls[x.cells].sum())) * x.curls**2
            for x in self.space.groups
        )

    def matrices(
        self, cells: Cells, materials: Sequence[Material], advance: Callable[[int], None]
    ) -> Matrices:
        """The stiffness and the mass have one block for each of the space's groups."""
        check_one_roughness("A part in three dimensions", materials)
        space, shape = self.space, (self.space.size,) * 2
        fillings = np.array([each.permittivity for each in materials], complex)[cells.fillings]
        resistances = np.array([each.conductivity**-0.5 for each in materials])[cells.fillings]
        stiffness, mass, absorption, walls = [], [], [], []
        for group in space.groups:
            curls, fields = volume_matrices(cells, group, space.orders, advance)
            own, ones = self.copies * fillings[group.cells], np.full(len(curls), float(self.copies))
            stiffness.append(Block(group.unknowns[:, : group.curls], curls, ones))
            mass.append(Block(group.unknowns, fields, own.real))
            absorption += [Block(group.unknowns, fields, -own.imag)] * bool(own.imag.any())
        if resistances.any():
            skins = 2 * surface_impedance(1.0, np.array(self.middle)).real * resistances
            walls = list(wall_blocks(cells, space, resistances, skins, self.copies))
        every = stiffness, mass, absorption, walls
        return Matrices(*(ElementMatrix(blocks, shape) if blocks else None for blocks in every))

    def overlaps(
        self, cells: Cells, ports: Sequence[Port], modes: Sequence[ModeSet]
    ) -> list[tuple[Array, Array]]:
        """For each port, its unknowns and ∫ e·E dS (mode, unknown)."""
        found = []
        for number, (port, own) in enumerate(zip(ports, modes, strict=False)):

            def fields(points: Array, port: Port = port, own: ModeSet = own) -> Array:
                x, y, _ = port.frame.inverse.outer(points)
                return np.asarray(port.frame.axes[:, :2] @ own.guide.field(own, x, y)[0])

            found.append(self.trace(cells, number, float(own.kc.max()), fields))
        return found

    def trace(
        self, cells: Cells, port: int, fastest: float, fields: Callable[[Array], Array]
    ) -> tuple[Array, Array]:
        """The same for one port, from its modes' ``fields`` (mode, axis, point) at points."""
        rest = self.space.cells
        rows, faces = np.nonzero(rest.face_kinds == PORT + port)
        corners = rest.corners[rows[:, None], np.array(FACES)[faces]]
        widest = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=-1).max()
        count = self.space.orders.order // 2 + 5 + int(0.28 * widest * fastest)
        unknowns, values = overlaps(cells, self.space, PORT + port, count, fields)
        return unknowns, self.copies * values
