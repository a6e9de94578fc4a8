"""Finding the edges and the corners at which the field is infinite."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from gsm.core.arrays import Array
from gsm.regions.tetrahedra.cells import DEGREE, OPEN, PORT, WALL, Cells, inverted
from gsm.regions.tetrahedra.simplex import CORNERS, EDGES, FACES, SLOPES, lagrange

_FLAT, _KNIFE = 0.03, 1.7 * np.pi  # radians
_STRAIGHT = 0.97  # a cosine
_THIN = 0.3  # of the length of a sharp edge of the mesh
_APART = np.array([[v for v in range(4) if v not in edge] for edge in EDGES])


class SharpEdges(NamedTuple):
    """Those of a mesh."""

    places: Array  # among all the cells' edges, six to a cell
    corners: list[int]  # the vertices at which they turn, branch or end askew
    knife: bool  # whether one is a knife edge, or the rim of a plate far thinner than its cells


def sharp_edges(cells: Cells, media: Array) -> SharpEdges:
    """Re-entrant metal, and dielectrics that meet other than flat or square to a wall.

    ``media`` numbers each cell's permittivity. Sheets of metal divide the cells at an edge into
    wedges, which are judged one by one.
    """
    middles = np.eye(4)[EDGES].mean(axis=1).T
    normals = SLOPES @ inverted(cells.mapped(slice(None), middles)[1])[0]
    normals /= np.linalg.norm(normals, axis=-1, keepdims=True)
    a, b = (normals[:, np.arange(6), _APART[:, side]] for side in (0, 1))
    angles = np.arccos(np.clip(-(a * b).sum(axis=-1), -1, 1)).ravel()

    kinds = cells.face_kinds[:, 3 - _APART].reshape(-1, 2)  # of the two faces at a cell's edge
    keys = cells.edges[:, :, None] * 4 * len(cells) + cells.faces[:, 3 - _APART]
    links = len(angles) + np.unique(keys, return_inverse=True)[1].reshape(-1, 2)
    rows, sides = np.nonzero(kinds == OPEN)
    graph = coo_array((np.ones(len(rows)), (rows, links[rows, sides])), (links.max() + 1,) * 2)
    wedges = np.unique(connected_components(graph)[1][: len(angles)], return_inverse=True)[1]

    def count(faces: Array) -> Array:
        return np.bincount(wedges, faces.sum(axis=1))

    walls, mirrors = count(kinds == WALL), count((kinds > WALL) & (kinds < PORT))
    shares = np.zeros((len(walls), media.max() + 1))
    np.add.at(shares, (wedges, np.repeat(media, 6)), angles * 2.0 ** mirrors[wedges])
    total, mixed = shares.sum(axis=1), (shares > 0).sum(axis=1) > 1
    flat = np.where(walls > 0, np.pi / 2, np.pi)[:, None]
    plain = ((shares == 0) | (np.abs(shares - flat) < _FLAT)).all(axis=1)
    sharp = ((walls > 0) & (total > np.pi + _FLAT)) | (mixed & ~plain & (total > np.pi / 2 + _FLAT))
    sharp &= count(kinds >= PORT) == 0
    pairs = cells.vertices[:, EDGES].reshape(-1, 2)
    found = np.flatnonzero(sharp[wedges])
    found = found[np.unique(cells.edges.ravel()[found], return_index=True)[1]]
    lengths = np.linalg.norm(np.diff(cells.corners[:, EDGES], axis=2), axis=-1).ravel()
    longest = np.zeros(pairs.max() + 1)
    np.maximum.at(longest, pairs[found], lengths[found, None])
    thin = (lengths < _THIN * longest[pairs].max(axis=1)).any()
    knife = (sharp & (walls > 0) & (total > _KNIFE)).any()
    return SharpEdges(found, _corners(cells, found), bool(thin or knife))


def along(cells: Cells, places: Array, shares: Array) -> Array:
    """Points (edge, share, axis) on the edges at these `SharpEdges.places`."""
    points = np.zeros((len(places), len(shares), 3))
    for number, (a, b) in enumerate(EDGES):
        mine, own = places % 6 == number, np.zeros((4, len(shares)))
        own[a], own[b] = 1 - shares, shares
        points[mine] = lagrange(DEGREE, own)[0].T @ cells.nodes[places[mine] // 6]
    return points


def clearances(cells: Cells, places: Array, points: Array) -> Array:
    """From points (edge, point, axis) on sharp edges to the nearest surface that their whole curve
    does not touch; ports do not count.
    """
    rows, faces = np.nonzero((cells.surfaces > 0) & (cells.face_kinds < PORT))
    own = rows[:, None], np.array(FACES)[faces]
    surfaces, triangles = cells.surfaces[rows, faces], cells.corners[own]
    touched = np.zeros((cells.vertices.max() + 1, len(cells.kinds)), bool)
    touched[cells.vertices[own], surfaces[:, None]] = True
    ends = touched[cells.vertices[:, EDGES].reshape(-1, 2)[places]]
    curves = np.unique(ends.all(axis=1), axis=0, return_inverse=True)[1]
    found: Array = np.full(points.shape[:2], np.inf)
    for edge, curve in enumerate(curves):
        others = triangles[~ends[curves == curve].any(axis=(0, 1))[surfaces]]
        found[edge] = _distances(points[edge], others).min(axis=1, initial=np.inf)
    return found


def _distances(points: Array, triangles: Array) -> Array:
    """(point, triangle)."""
    sides, away = np.roll(triangles, -1, axis=1) - triangles, points[:, None, None] - triangles
    shares = np.clip((away * sides).sum(axis=-1) / (sides**2).sum(axis=-1), 0, 1)
    to_rim = np.linalg.norm(away - shares[..., None] * sides, axis=-1).min(axis=-1)
    normals = np.cross(sides[:, 0], sides[:, 1])
    normals /= np.linalg.norm(normals, axis=-1, keepdims=True)
    above = ((np.cross(normals[:, None], sides) * away).sum(axis=-1) >= 0).all(axis=-1)
    return np.asarray(np.where(above, np.abs((away[:, :, 0] * normals).sum(axis=-1)), to_rim))


def _corners(cells: Cells, sharp: Array) -> list[int]:
    """``sharp`` holds the places of the sharp edges among all the cells' edges."""
    jacobians, leaving = cells.mapped(slice(None), np.eye(4))[1], defaultdict(list)
    for cell, edge in zip(*np.divmod(sharp, 6), strict=True):
        for near, far in (EDGES[edge], EDGES[edge][::-1]):
            tangent = jacobians[cell, near] @ (CORNERS[far] - CORNERS[near])
            leaving[int(cells.vertices[cell, near])].append(tangent / np.linalg.norm(tangent))
    normals = SLOPES[::-1] @ inverted(jacobians)[0]  # (cell, vertex, face, axis)
    normals /= np.linalg.norm(normals, axis=-1, keepdims=True)
    bounding = (cells.face_kinds != OPEN)[:, None] & ~np.eye(4, dtype=bool)[::-1]

    def runs_on(vertex: int, tangents: list[Array]) -> bool:
        if len(tangents) > 1:
            return len(tangents) == 2 and bool(tangents[0] @ tangents[1] < -_STRAIGHT)
        faces = normals[bounding & (cells.vertices == vertex)[:, :, None]]
        return bool(np.abs(faces @ tangents[0]).max(initial=0) > _STRAIGHT)

    return [vertex for vertex, tangents in leaving.items() if not runs_on(vertex, tangents)]
