"""A filter with screws and probes, meshed whole by EMerge and factored at each frequency.

EMerge is under the GPL, so this runs as a program of its own, in an environment of its own. It
reads its job as JSON, in mm and GHz, and prints the times and |S11| and |S21| likewise.
"""

import json
import sys
import time

import emerge as em
import numpy as np

MM, WIDTH, HEIGHT, ARM = 1e-3, 22.86, 10.16, 6.0


def box(width, start, length):
    return em.geo.Box(width * MM, length * MM, HEIGHT * MM, (-width / 2 * MM, start * MM, 0))


def frame(along, up):
    return em.GCS.displace(0, along * MM, up * MM)


def run(openings, cavities, thickness, screw, coax, probe, feed, gigahertz, size):
    """The guide runs along y. ``size`` is that of the cells at sharp edges."""
    start, (inner, outer, eps_r), (depth, back_short) = time.perf_counter(), coax, probe
    model, sides = em.Simulation("filter", loglevel="ERROR"), int(np.clip(8 / size, 12, 48))

    def rod(radius, along, low, high):
        """A prism with the area of the circle."""
        wider = np.sqrt(2 * np.pi / sides / np.sin(2 * np.pi / sides))
        return em.geo.Cylinder(wider * radius * MM, (high - low) * MM, frame(along, low), sides)

    air, y, metal, bores = box(WIDTH, -back_short, back_short + feed), feed, [], []
    for opening, length in zip(openings, [*cavities, feed + back_short], strict=True):
        for piece in (box(opening, y, thickness), box(WIDTH, y + thickness, length)):
            air = em.geo.add(air, piece)
        bores.append((opening, y))
        if len(metal) < len(cavities):
            metal.append((screw[0], y + thickness + length / 2, HEIGHT - screw[1]))
        y += thickness + length
    ends, top = (0.0, y - back_short), HEIGHT + ARM
    metal += [(inner, end, HEIGHT - depth) for end in ends]
    for radius, along, low in metal:
        air = em.geo.subtract(air, rod(radius, along, low, top))
    for end in ends:
        sleeve = em.geo.subtract(rod(outer, end, HEIGHT, top), rod(inner, end, HEIGHT, top))
        sleeve.set_material(em.Material(eps_r))
    model.commit_geometry()
    model.mw.set_frequencies([each * 1e9 for each in gigahertz])
    model.mw.set_resolution(min(0.2, size / 4))
    for opening, along in bores:
        for x in (-opening / 2, opening / 2):
            rim = model.select.face.near(x * MM, (along + thickness / 2) * MM, HEIGHT / 2 * MM)
            model.mesher.set_boundary_size(rim, size * MM)
    for _, along, low in metal:
        model.mesher.set_boundary_size(
            model.select.face.near(0, along * MM, low * MM), size * MM / 2
        )
    model.generate_mesh()
    for number, end in enumerate(ends, 1):
        face = model.select.face.near(0, end * MM, top * MM)
        model.mw.bc.ModalPort(face, number, modetype="TEM")
    set_up = time.perf_counter() - start
    s = model.mw.run_sweep().scalar.grid
    sweep = time.perf_counter() - start - set_up
    magnitudes = np.abs([s.S(1, 1), s.S(2, 1)]).T.tolist()
    return {"set_up": set_up, "sweep": sweep, "cells": int(model.mesh.n_tets), "s": magnitudes}


if __name__ == "__main__":
    print(json.dumps(run(**json.loads(sys.argv[1]))))
