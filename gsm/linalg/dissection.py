"""Nested dissection: an order for elements, and a tree of runs in it that share few neighbours."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.sparse.linalg import splu

from gsm.core.arrays import Array

_DENSE = 100  # elements, up to which a dense eigen-solver is the quicker


class Dissection(NamedTuple):
    """The elements in ``order``, and where each run of them (start, stop) is cut in two."""

    order: Array
    cuts: dict[tuple[int, int], int]


def dissected(pairs: Array, centres: Array) -> Dissection:
    """For elements at ``centres`` (element, axis), of which ``pairs`` (2, pair) are neighbours."""
    order, cuts = np.arange(len(centres)), dict[tuple[int, int], int]()
    waiting = [(0, len(centres), pairs)]
    while waiting:
        start, stop, links = waiting.pop()
        count = stop - start
        if count < 4:
            cuts |= {(first, stop): first + 1 for first in range(start, stop - 1)}
            continue
        best, mine = (np.inf, 0, order), order[start:stop]
        before = np.arange(1, count)
        balances = np.where(
            np.minimum(before, count - before) < count // 6, 1e-9, before * before[::-1]
        )
        for key in _directions(links, centres[mine]):
            ranks = np.argsort(np.argsort(key, kind="stable"))
            low, high = np.sort(ranks[links], axis=0)
            crossing = np.cumsum(np.bincount(low, None, count) - np.bincount(high, None, count))
            scores = (crossing[:-1] + 1) / balances
            if scores.min() < best[0]:
                best = scores.min(), int(scores.argmin()) + 1, ranks
        _, cut, ranks = best
        order[start:stop], links = mine[np.argsort(ranks)], ranks[links]
        cuts[start, stop] = start + cut
        waiting.append((start, start + cut, links[:, links.max(axis=0) < cut]))
        waiting.append((start + cut, stop, links[:, links.min(axis=0) >= cut] - cut))
    return Dissection(order, cuts)


def _directions(links: Array, centres: Array) -> Iterator[Array]:
    """Along each axis, and along the slowest ways in which heat would spread through the graph."""
    count = len(centres)
    degrees = np.bincount(links.ravel(), None, count) + 1e-6
    if count <= _DENSE:
        dense = np.diag(degrees)
        np.subtract.at(dense, (links, links[::-1]), 1.0)
        slow = np.linalg.eigh(dense)[1][:, 1:3]
    else:
        ends = links.ravel(), links[::-1].ravel()
        laplacian: Any = diags_array(degrees) - csr_array(
            (np.ones(links.size), ends), (count, count)
        )
        factors, slow = splu(laplacian.tocsc()), np.random.default_rng(0).normal(size=(count, 4))
        for _ in range(8):
            slow = np.linalg.qr(factors.solve(slow - slow.mean(axis=0)))[0]
    yield from slow.T[:2]
    if count > 20:
        yield from (*centres.T, slow[:, 0] + slow[:, 1], slow[:, 0] - slow[:, 1])
