"""How fast the surfaces of a sketch move as one of its dimensions changes."""

import numpy as np

from gsm.core.arrays import Array
from gsm.regions.solids.sketch import Body, Prism, Sketch, Surface

_ON = 3e-5  # of the sketch's size: how far a mesh's surface may lie from the true one


class Velocities:
    """For points (3, point) on numbered ``surfaces``, or with no normal on sharp edges.

    The point ``which[i]`` must move by the i-th distance along ``normals[:, i]``.
    """

    def __init__(self, sketch: Sketch, points: Array, normals: Array, surfaces: Array) -> None:
        self._sketch, self._points, self._own = sketch, points, normals
        self._drawn: list[tuple[int, Surface, Array]] = []
        free = surfaces > 0
        for number, (shape, frame) in enumerate(sketch.bodies):
            if isinstance(shape, Prism):
                for surface in shape.surfaces(frame.inverse.outer(points), _ON * sketch.size):
                    theirs = frame.axes @ surface.normals
                    parallel = np.abs((theirs * normals[:, surface.which]).sum(axis=0)) > 0.99
                    kept = parallel | (surfaces[surface.which] == 0)
                    self._drawn.append((number, surface, kept))
                    free[surface.which[kept]] = False
        others = [i for i, room in enumerate(sketch.bodies) if not isinstance(room.shape, Prism)]
        self._rest = []
        for each in np.unique(surfaces[free]) if others else ():
            mine = np.flatnonzero(free & (surfaces == each))
            gaps = [_gaps(sketch.bodies[i], points[:, mine[:1]])[0] for i in others]
            self._rest.append((others[int(np.argmin(gaps))], mine))
        self.which = np.concatenate(
            [*(x.which[kept] for _, x, kept in self._drawn), *(mine for _, mine in self._rest)]
        )
        turned = (sketch.bodies[i].frame.axes @ x.normals[:, kept] for i, x, kept in self._drawn)
        self.normals = np.hstack([*turned, *(normals[:, mine] for _, mine in self._rest)])

    def distances(self, other: Sketch) -> Array:
        """On the way to a sketch that is built in the same way."""
        old, new, moves = self._sketch.bodies, other.bodies, []
        for number, surface, kept in self._drawn:
            before, after = (_on(each[number], surface) for each in (old, new))
            moves.append((after - before)[:, kept])
        for number, mine in self._rest:
            (shape, frame), twin, points = old[number], new[number], self._points[:, mine]
            own = frame.inverse.outer(points), frame.axes.T @ self._own[:, mine]
            moves.append(twin.frame.outer(shape.moved_to(twin.shape, *own)) - frame.outer(own[0]))
        return np.asarray((np.hstack(moves) * self.normals).sum(axis=0))


def _on(body: Body, surface: Surface) -> Array:
    assert isinstance(body.shape, Prism)
    return body.frame.outer(body.shape.at(surface))


def _gaps(body: Body, points: Array) -> Array:
    return body.shape.distances(body.frame.inverse.outer(points))
