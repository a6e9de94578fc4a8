"""The field of a vector of unknowns, at any points."""

import numpy as np
from scipy.spatial import KDTree

from gsm.core.arrays import Array
from gsm.regions.tetrahedra.cells import DEGREE, Cells, inverted
from gsm.regions.tetrahedra.functions import functions
from gsm.regions.tetrahedra.simplex import SLOPES, lagrange
from gsm.regions.tetrahedra.space import Space, runs

_SKIN = 1e-5  # of a cell: how far outside it a point still counts as on its face
_CORE = 1e-3  # of a cell: the nearest to a sharp edge that the field is taken


def _at(cells: Cells, which: Array, places: Array) -> tuple[Array, Array]:
    """The position (point, axis) and the Jacobian at one place (4, point) in each cell."""
    values, slopes = lagrange(DEGREE, places)
    nodes = cells.nodes[which].mT
    return (nodes @ values.T[:, :, None])[:, :, 0], nodes @ slopes.transpose(2, 0, 1)


def located(cells: Cells, points: Array) -> tuple[Array, Array]:
    """The cell of each point (point, axis), or −1; and its place (4, point) in that."""
    centres = cells.corners.mean(axis=1)
    radii = 1.05 * np.linalg.norm(cells.nodes - centres[:, None], axis=-1).max(axis=1)
    flat = SLOPES @ inverted((cells.corners[:, 1:] - cells.corners[:, :1]).mT)[0]
    bulges = 1.5 * np.maximum(-0.25 - ((cells.nodes - centres[:, None]) @ flat.mT).min(axis=1), 0)
    found, places = np.full(len(points), -1), np.zeros((4, len(points)))
    for run in runs(len(points), 200):
        near = KDTree(points[run]).query_ball_point(centres, radii)
        which = np.repeat(np.arange(len(cells)), list(map(len, near)))
        mine = run.start + np.concatenate([*near, []]).astype(int)
        own = 0.25 + np.einsum("pva,pa->pv", flat[which], points[mine] - centres[which])
        kept = (own >= -bulges[which] - _SKIN).all(axis=1)
        which, mine, own = which[kept], mine[kept], own[kept].T
        waiting = np.flatnonzero(cells.curved[which])
        for _ in range(20):
            if len(waiting):
                positions, jacobians = _at(cells, which[waiting], own[:, waiting])
                misses = (points[mine[waiting]] - positions)[:, :, None]
                steps = (SLOPES @ inverted(jacobians)[0] @ misses)[:, :, 0].T
                sizes = np.abs(steps).max(axis=0)
                own[:, waiting] += steps / np.maximum(3 * sizes, 1)
                waiting = waiting[(sizes > 1e-9) & (own[:, waiting].min(axis=0) > -0.5)]
        own[:, waiting] = -1
        inside = own.min(axis=0) >= -_SKIN
        found[mine[inside]], places[:, mine[inside]] = which[inside], own[:, inside]
    return found, places


def sampled(space: Space, vector: Array, points: Array) -> Array:
    """E then its curl (6, point) at points (axis, point); NaN outside the mesh."""
    cells, values = space.cells, np.full((6, points.shape[1]), np.nan, complex)
    found, places = located(cells, points.T)
    for group in space.groups:
        every = np.flatnonzero(np.isin(found, group.cells))
        for run in runs(len(every), 3 * len(group.owners)):
            mine = every[run]
            own = np.maximum(places[:, mine], 1e-12)
            if group.sharp:
                own[group.sharp :] *= np.maximum(_CORE / own[group.sharp :].sum(axis=0), 1)
            own /= own.sum(axis=0)
            shares = vector[group.unknowns[group.cells.searchsorted(found[mine])]]
            fields, curls = functions(space.orders, group.sharp, own)
            jacobians = _at(cells, found[mine], own)[1]
            inverses, volumes = inverted(jacobians)
            e = np.einsum("fap,pf->pa", fields, shares)
            b = np.einsum("fap,pf->pa", curls, shares[:, : group.curls])
            values[:3, mine] = np.einsum("pab,pa->bp", inverses, e)
            values[3:, mine] = np.einsum("pab,pb->ap", jacobians, b) / volumes
    return values
