"""The element matrices of ∫ curl E·curl E, ∫ E·E and ∮ curl E·curl E, and overlaps on ports."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from gsm.core.arrays import Array
from gsm.regions.tetrahedra.cells import WALL, Cells, inverted
from gsm.regions.tetrahedra.functions import Orders, functions, table
from gsm.regions.tetrahedra.simplex import SLOPES, face_rule
from gsm.regions.tetrahedra.space import ON_FACE, Block, Group, Space, runs

_CROWDED = 0.094  # skin depths; r/(r + this) takes from r^(−2/3) as much as a stop at a sixth does


def _grams(table: Array, maps: Array, out: Array) -> None:
    """Σ (Tf)·(Tf') over the points, for each cell's maps T (cell, point, 3, 3)."""
    for own, target in zip(maps, out, strict=True):
        mapped = (own @ table).reshape(-1, table.shape[2])
        np.matmul(mapped.T, mapped, out=target)


def volume_matrices(
    cells: Cells, group: Group, orders: Orders, advance: Callable[[int], None]
) -> tuple[Array, Array]:
    """Stiffness and mass, (cell, function, function). ``advance`` hears of cells that are done."""
    points, fields, curls, *_ = table(orders, group.sharp)
    tables = curls, fields
    found = [np.empty((len(group.cells), x.shape[2], x.shape[2])) for x in tables]
    for curved in (False, True):
        rows = np.flatnonzero(cells.curved[group.cells] == curved)
        pieces = [] if curved or not len(rows) else [_pieces(each) for each in tables]
        for run in runs(len(rows), 4 * fields.shape[2] ** 2):
            mine = rows[run]
            jacobians = cells.mapped(group.cells[mine], points if curved else points[:, :1])[1]
            inverses, volumes = inverted(jacobians)
            roots = np.sqrt(np.abs(volumes))[..., None, None]
            for i, maps in enumerate((jacobians / roots, inverses.mT * roots)):
                values = np.empty((len(mine), *found[i].shape[1:]))
                if curved:
                    _grams(tables[i], maps, values)
                else:
                    metrics = (maps.mT @ maps).reshape(-1, 9)
                    np.matmul(metrics, pieces[i], out=values.reshape(len(mine), -1))
                found[i][mine] = values
            advance(len(mine))
    return found[0], found[1]


def _pieces(table: Array) -> Array:
    """The matrix that each entry of a constant metric multiplies; (9, function²)."""
    flat, count = table.reshape(len(table), -1), table.shape[2]
    return np.asarray((flat.T @ flat).reshape(3, count, 3, count).swapaxes(1, 2).reshape(9, -1))


class Patch(NamedTuple):
    """One face of some cells of a group, sampled by a rule."""

    rows: Array  # in the group
    face: int
    points: Array  # (4, point), on the reference cell
    positions: Array  # (cell, point, axis)
    jacobians: Array
    inverses: Array
    volumes: Array  # the determinants
    areas: Array  # (cell, point)


def patches(cells: Cells, group: Group, kind: int, count: int) -> Iterator[Patch]:
    """Those on one kind of surface, with ``count`` points along each direction."""
    for face in range(4):
        rows = np.flatnonzero(cells.face_kinds[group.cells, face] == kind)
        if len(rows):
            points, weights = face_rule(face, group.sharp, count)
            positions, jacobians = cells.mapped(group.cells[rows], points)
            inverses, volumes = inverted(jacobians)
            areas = np.linalg.norm(SLOPES[3 - face] @ inverses, axis=-1) * np.abs(volumes) * weights
            yield Patch(rows, face, points, positions, jacobians, inverses, volumes, areas)


def wall_blocks(
    cells: Cells, space: Space, resistances: Array, skins: Array, scale: float
) -> Iterator[Block]:
    """For each cell's surface resistance and skin depth. At an edge, the crowding of the current
    stops at a sixth of that depth, which is where the sums over modes at a sharp iris stop.
    """
    for group in space.groups:
        for patch in patches(cells, group, WALL, space.orders.order + 2):
            mine, areas = group.cells[patch.rows], patch.areas
            if group.sharp:
                slopes = np.linalg.norm(SLOPES[group.sharp :].sum(axis=0) @ patch.inverses, axis=-1)
                distances = patch.points[group.sharp :].sum(axis=0) / slopes
                areas = areas * distances / (distances + _CROWDED * skins[mine, None])
            curls = np.ascontiguousarray(functions(space.orders, group.sharp, patch.points)[1].T)
            values = np.empty((len(mine), group.curls, group.curls))
            maps = patch.jacobians * (np.sqrt(areas) / patch.volumes)[..., None, None]
            _grams(curls, maps, values)
            yield Block(
                group.unknowns[patch.rows, : group.curls], values, scale * resistances[mine]
            )


def overlaps(
    cells: Cells, space: Space, kind: int, count: int, fields: Callable[[Array], Array]
) -> tuple[Array, Array]:
    """The unknowns on a port, and ∫ e·E dS (mode, unknown).

    ``fields`` gives the modes' e (mode, axis, point) at points (axis, point).
    """
    rows = np.flatnonzero(space.on([kind]))
    total = np.zeros((len(rows), len(fields(cells.corners[0].T))))
    for group in space.groups:
        for patch in patches(cells, group, kind, count):
            mine = ON_FACE[patch.face, group.owners]
            wanted = np.flatnonzero(ON_FACE[patch.face]).tolist()
            own = functions(space.orders, group.sharp, patch.points, wanted)[0]
            own = own.swapaxes(1, 2).reshape(len(own), -1)
            for run in runs(len(patch.rows), total.shape[1] * own.shape[1]):
                areas = patch.areas[run]
                e = fields(patch.positions[run].reshape(-1, 3).T).T.reshape(*areas.shape, 3, -1)
                pulled = (patch.inverses[run] * areas[..., None, None]) @ e
                places = rows.searchsorted(group.unknowns[patch.rows[run]][:, mine])
                np.add.at(total, places, own @ pulled.reshape(len(areas), own.shape[1], -1))
    return rows[1:], total[1:].T
