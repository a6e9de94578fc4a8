"""The motion of a region's mesh, as one of its dimensions changes by a hair."""

from functools import lru_cache

import numpy as np

from gsm.core.arrays import Array
from gsm.core.errors import GsmError
from gsm.regions.fem.spatial.cad import using_cad
from gsm.regions.fem.spatial.finished import Finished
from gsm.regions.fem.spatial.meshing import Mesh
from gsm.regions.solids.sketch import Sketch
from gsm.regions.solids.velocities import Velocities
from gsm.regions.tetrahedra.cells import MIRRORS
from gsm.regions.tetrahedra.motion import Motion, samples_of

_TORN = 0.15  # of the largest move: a miss that no smooth motion would leave


@lru_cache(maxsize=2)
def _prepared(mesh: Mesh, sketch: Sketch) -> tuple[Velocities, Array, Motion]:
    """The sketch's surfaces and then the mirrors hold the mesh; with the axis of each of those."""
    samples = samples_of(mesh.cells, mesh.edges.places)
    axes = mesh.cells.kinds[samples.surfaces] - MIRRORS[0]
    mirrored = (axes >= 0) & (axes < 3)
    rest = np.flatnonzero(~mirrored)
    with using_cad(sketch.name):
        velocities = Velocities(sketch, *(each[..., rest] for each in samples[2:]))
    which = np.concatenate([rest[velocities.which], np.flatnonzero(mirrored)])
    normals = np.hstack([velocities.normals, np.eye(3)[:, axes[mirrored]]])
    return velocities, axes[mirrored], Motion(mesh.cells, samples, which, normals)


def displacement(mesh: Mesh, old: Finished, new: Finished) -> Array:
    """That of each node of a mesh of ``old``; (cell, node, axis)."""
    velocities, axes, motion = _prepared(mesh, old.sketch)
    planes = np.array([(b or 0) - (a or 0) for a, b in zip(old.mirrors, new.mirrors, strict=True)])
    with using_cad(old.sketch.name):
        distances = np.concatenate([velocities.distances(new.sketch), planes[axes]])
    moves, missed = motion(distances)
    if missed > _TORN * np.abs(distances).max() + 1e-13 * old.sketch.size:
        raise GsmError(
            f"a dimension parts two surfaces of {old.sketch.name} that are flush, so it has no "
            "derivative there; start with a gap between them"
        )
    return moves
