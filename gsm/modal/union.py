"""Openings that touch or overlap are one opening."""

from collections.abc import Sequence
from dataclasses import fields, replace
from itertools import combinations

import networkx as nx
import numpy as np

from gsm.core.errors import GsmError
from gsm.modal.guide import TOUCHING, Guide, NoClosedForm


def touching(shapes: Sequence[Guide]) -> list[list[int]]:
    """The places of the shapes in each connected group."""
    graph: nx.Graph[int] = nx.empty_graph(len(shapes))
    graph.add_edges_from(
        (i, j)
        for (i, a), (j, b) in combinations(enumerate(shapes), 2)
        if a.separation(b) <= TOUCHING * max(a.size, b.size)
    )
    return [sorted(group) for group in nx.connected_components(graph)]


def union(shapes: Sequence[Guide]) -> Guide:
    """The one shape that a connected group covers."""
    first = shapes[0]
    whole = next((a for a in shapes if all(a is b or a.contains(b) for b in shapes)), None)
    if whole is None and all(each.flat_walls(0) for each in shapes):
        whole = _rectangle(shapes)
    elif whole is None and all(each.round_walls(first.centre) for each in shapes):
        whole = _ring(shapes)
    listed = " and ".join(map(str, shapes[:3])) + " and others" * (len(shapes) > 3)
    if any(not first.same_filling(x) or first.surface != x.surface for x in shapes):
        raise GsmError(
            f"the openings {listed} touch or overlap, but differ in filling or metal, which is not "
            "supported; use a Junction for a septum"
        )
    if whole is None:
        raise NoClosedForm(
            f"the openings {listed} touch or overlap, and their union is not a rectangle, a disc "
            "or a ring, which is not supported between two planes that touch; draw them as one"
        )
    return whole


def _rectangle(shapes: Sequence[Guide]) -> Guide | None:
    walls = np.array([[shape.flat_walls(axis) for axis in (0, 1)] for shape in shapes])
    low, high = walls[:, :, 0].min(axis=0), walls[:, :, 1].max(axis=0)
    covered = []
    for axis in (0, 1):  # the walls cut the bounding box into cells, and each must be in a shape
        cuts = np.unique(walls[:, axis])
        middles = ((cuts[1:] + cuts[:-1]) / 2)[np.diff(cuts) > 2 * TOUCHING * (high - low).max()]
        covered.append((walls[:, axis, :1] < middles) & (middles < walls[:, axis, 1:]))
    if not (covered[0].T @ covered[1]).all():
        return None
    return _sized(shapes[0], (high - low).tolist()).at(*((high + low) / 2).tolist())


def _ring(shapes: Sequence[Guide]) -> Guide:
    centre = shapes[0].centre
    innermost = min(shapes, key=lambda shape: shape.distances(centre)[0])
    return _sized(innermost, [*innermost.dimensions[:-1], max(x.size for x in shapes) / 2])


def _sized(shape: Guide, dimensions: Sequence[float]) -> Guide:
    names = [item.name for item in fields(shape) if not item.kw_only]
    return replace(shape, **dict(zip(names, dimensions, strict=True)))
