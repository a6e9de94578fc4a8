"""Joining generalized S-matrices along any graph, reciprocal or not."""

import heapq
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from gsm.core.arrays import Array


@dataclass(frozen=True)
class Piece:
    """An S-matrix whose ports are named by channel. Two ports of one channel are connected.

    Radiated outputs lead nowhere. Their rows follow those of the ports.
    """

    s: Array  # (frequency, out, in), port by port
    ports: list[tuple[Hashable, int]]  # (channel, number of modes)
    radiated: Array = field(default_factory=lambda: np.arange(0))  # a number for each

    def indices(self, ports: Sequence[int]) -> Array:
        """The rows of some ports, by their places in `ports`."""
        starts = np.cumsum([0] + [size for _, size in self.ports])
        ranges = (np.arange(starts[i], starts[i + 1]) for i in ports)
        return np.concatenate([np.arange(0), *ranges])

    def _cut(self, ports: Sequence[int]) -> Array | slice:
        """`indices`, as a slice if one will do, which saves a copy."""
        if not ports or list(ports) != list(range(ports[0], ports[-1] + 1)):
            return self.indices(ports)
        sizes = [size for _, size in self.ports]
        return slice(sum(sizes[: ports[0]]), sum(sizes[: ports[-1] + 1]))

    def quarters(self, inner: Sequence[int]) -> tuple[list[tuple[Hashable, int]], list[Array]]:
        """The ports not in ``inner``, and S cut in four: outer (and radiated), then inner."""
        outer = [i for i in range(len(self.ports)) if i not in inner]
        rows = cuts = self._cut(outer), self._cut(inner)
        if len(self.radiated):
            rows = np.concatenate([self.indices(outer), np.arange(*self.s.shape[:0:-1])]), cuts[1]
        return [self.ports[i] for i in outer], [self.s[:, a][:, :, b] for a in rows for b in cuts]


def connect(pieces: Sequence[Piece]) -> list[Piece]:
    """Closes every channel that two ports share, smallest result first."""
    alive = dict(enumerate(map(_close_loops, pieces)))
    owners: dict[Hashable, set[int]] = {}
    heap: list[tuple[int, int, int]] = []
    fresh = count(len(pieces))

    def offer(index: int) -> None:
        piece = alive[index]
        for channel, _ in piece.ports:
            owners[channel] = {i for i in owners.get(channel, ()) if i in alive} | {index}
        for other in {i for channel, _ in piece.ports for i in owners[channel]} - {index}:
            shared = sum(size for channel, size in piece.ports if other in owners[channel])
            size = piece.s.shape[2] + alive[other].s.shape[2] - 2 * shared
            heapq.heappush(heap, (size, -index, other))  # the newest is still in the cache

    for index in alive:
        offer(index)
    while heap:
        _, newest, j = heapq.heappop(heap)
        if (i := -newest) in alive and j in alive:
            index = next(fresh)
            alive[index] = _star(alive.pop(j), alive.pop(i))
            offer(index)
    return list(alive.values())


def _star(left: Piece, right: Piece) -> Piece:
    """Redheffer's product over all the channels that two pieces share."""
    theirs = {channel: i for i, (channel, _) in enumerate(right.ports)}
    mine = [i for i, (channel, _) in enumerate(left.ports) if channel in theirs]
    ports_a, (a11, a12, a21, a22) = left.quarters(mine)
    ports_b, (b22, b21, b12, b11) = right.quarters([theirs[left.ports[i][0]] for i in mine])
    n, m = a11.shape[2], b22.shape[2]
    loop = np.eye(a22.shape[1]) - a22 @ b11
    # The sources are laid out column by column, as LAPACK wants them.
    sources = np.empty((len(loop), n + m, len(loop[0])), complex).swapaxes(1, 2)
    sources[:, :, :n] = a21
    np.matmul(b12.swapaxes(1, 2), a22.swapaxes(1, 2), out=sources[:, :, n:].swapaxes(1, 2))
    forward = _solve(loop, sources)
    backward = b11 @ forward
    backward[:, :, n:] += b12
    s = np.empty((len(loop), a11.shape[1] + b22.shape[1], n + m), complex)
    first, second = s[:, : a11.shape[1]], s[:, a11.shape[1] :]
    np.matmul(a12, backward, out=first)
    np.matmul(b21, forward, out=second)
    first[:, :, :n] += a11
    second[:, :, n:] += b22
    if len(left.radiated):
        s = np.concatenate([first[:, :n], second[:, :m], first[:, n:], second[:, m:]], axis=1)
    return Piece(s, ports_a + ports_b, np.concatenate([left.radiated, right.radiated]))


def _close_loops(piece: Piece) -> Piece:
    """Closes the channels that run from a piece back to itself."""
    channels = [channel for channel, _ in piece.ports]
    second = [i for i, channel in enumerate(channels) if channels.index(channel) != i]
    if not second:
        return piece
    first = [channels.index(channels[i]) for i in second]
    ports, (s11, s12, s21, s22) = piece.quarters(first + second)
    swap = np.roll(np.eye(s22.shape[1]), s22.shape[1] // 2, axis=0)
    return Piece(s11 + s12 @ _solve(swap - s22, s21), ports, piece.radiated)


def _solve(matrix: Array, right: Array) -> Array:
    try:
        return np.linalg.solve(matrix, right)
    except np.linalg.LinAlgError:  # a lossless resonance that no port can reach
        return np.asarray(np.linalg.pinv(matrix) @ right)
