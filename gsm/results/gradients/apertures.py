"""The change in an aperture system's outputs.

With A u = b and outputs Cᵀu, the change is dCᵀu + Λᵀ(db − dA u), where AΛ = C. Since A is
symmetric and a port's C is its own b, Λ is already solved; only a mouth needs more columns. A block
has no closed derivative, so it alone is differenced, with its orders held.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gsm.bases.basis import Placed
from gsm.core.arrays import Array
from gsm.kernel.aperture_system import ApertureSystem, Face
from gsm.kernel.equations import Solution
from gsm.kernel.geometry import End
from gsm.kernel.lossy_sections import inner_section, port_section
from gsm.kernel.parts import Region, Volume
from gsm.kernel.section import PortSection
from gsm.results.gradients.change import Change


@dataclass(frozen=True)
class Blocks:
    """What a change replaces in an aperture system: each block, its new form and its apertures."""

    regions: list[tuple[Region, Region, list[int]]]
    feeds: list[
        tuple[PortSection, PortSection, list[int], int]
    ]  # and where its modes stand among the inputs
    radiated: dict[int, Array]  # the new overlaps of each mouth


def changed_blocks(system: ApertureSystem, change: Change) -> Blocks:
    """Models for the sections and volumes that a change touches."""

    def face(end: End) -> Face:
        return tuple(
            Placed(
                system.bases[old].fitted(new.shape),
                new.centres[old.ends[1] is end],
                old in end.overlays,
            )
            for old in end.apertures
            if old in system.bases
            for new in [change.openings.get(old, old)]
        )

    blocks = Blocks([], [], {})
    for old, new in change.sections.items():
        if old not in system.models:
            continue
        model, nodes, first = system.models[old]
        lining = system.lining(new.ends[old.ends.index(first)], system.setting)
        if isinstance(model, PortSection):
            modes = change.modes(old, model.carried)
            feed = port_section(new.guide, new.length, face(first), modes, system.setting, lining)
            blocks.feeds.append((model, feed, nodes, system.first_input(old)))
            blocks.regions.append((model, feed, nodes))
        else:
            faces = [face(first), face(first.opposite)]
            span = inner_section(new.guide, new.length, faces, system.setting, lining)
            blocks.regions.append((model, span, nodes))
    for volume, ends, region, nodes in system.volumes:
        if any(change.touches(end.section) for end in ends):
            moved, faces = change.others.get(ends[0], volume), [face(end) for end in ends]
            assert isinstance(moved, Volume)
            blocks.regions.append((region, moved.region(faces, system.setting), nodes))
            if moved.mouth is not None:
                index = [mouth is volume.mouth for mouth, _ in system.radiated].index(True)
                _, overlaps = moved.mouth.channel_overlaps(faces[0], system.setting.mode_class)
                blocks.radiated[index] = overlaps
    return blocks


class Adjoint:
    """An aperture system's fields at some wavenumbers, from which any change follows."""

    def __init__(self, system: ApertureSystem, k: Array) -> None:
        self._system, self._k = system, k
        solution = system.probed_equations().solve(k, keep=True)
        inputs = system.inputs
        self._fields = {node: u[:, :, :inputs] for node, u in solution.unknowns.items()}
        self._adjoint = {node: u.swapaxes(1, 2).copy() for node, u in solution.unknowns.items()}
        for adjoint in self._adjoint.values():
            adjoint[:, :inputs] /= 2j * k[:, None, None]
        self.outputs = system.outputs(k, Solution(solution.s, self._fields))
        self._rows = inputs + sum(overlaps.shape[1] for _, _, overlaps, _ in system.mouths)
        self._old: dict[object, Array] = {}

    def change(self, blocks: Blocks) -> Array:
        """The change in `outputs`."""
        inputs = self._system.inputs
        total = np.zeros((len(self._k), self._rows, inputs), complex)
        for old, new, nodes in blocks.regions:
            if (key := (id(old), *nodes)) not in self._old:
                self._old[key] = self._energy(old, nodes)
            total += self._old[key] - self._energy(new, nodes)
        for old, new, nodes, first in blocks.feeds:
            total += self._drive(new, nodes, first) - self._drive(old, nodes, first)
        rows, start = [total[:, :inputs]], inputs
        for i, (_, _, overlaps, nodes) in enumerate(self._system.mouths):
            field = np.concatenate([self._fields[node] for node in nodes], axis=1)
            stop = start + overlaps.shape[1]
            rows.append(
                overlaps @ total[:, start:stop]
                + (blocks.radiated.get(i, overlaps) - overlaps) @ field
            )
            start = stop
        return np.concatenate(rows, axis=1)

    def _energy(self, region: Region, nodes: Sequence[int]) -> Array:
        """ΛᵀA u over one region."""
        admittances = region.admittances(self._k)
        total = np.zeros((len(self._k), self._rows, self._system.inputs), complex)
        for (i, j), block in admittances.blocks.items():
            total += self._adjoint[nodes[i]] @ _times(block, self._fields[nodes[j]])
            if i != j:
                total += self._adjoint[nodes[j]] @ _times(
                    block.swapaxes(1, 2), self._fields[nodes[i]]
                )
        if admittances.low_rank is not None and nodes:
            left, right = self._project(admittances.low_rank.vectors, nodes)
            total += left @ (admittances.low_rank.strengths[:, :, None] * right)
        return total

    def _project(self, vectors: Sequence[Array], nodes: Sequence[int]) -> tuple[Array, Array]:
        pairs = list(zip(vectors, nodes, strict=True))
        left = sum(self._adjoint[node] @ each for each, node in pairs)
        return np.asarray(left), np.asarray(
            sum(each.mT @ self._fields[node] for each, node in pairs)
        )

    def _drive(self, feed: PortSection, nodes: Sequence[int], first: int) -> Array:
        """Λᵀb + Cᵀu and the direct reflection, for one feed."""
        (drive, direct), count = feed.drive(self._k), len(feed.carried)
        mine = slice(first, first + count)
        total = np.zeros((len(self._k), self._rows, self._system.inputs), complex)
        total[:, mine, mine] = direct
        if nodes:
            left, right = self._project([x[..., :count] for x in feed.couplings(self._k)], nodes)
            total[:, :, mine] += left * (2j * self._k[:, None] * drive)[:, None, :]
            total[:, mine] += drive[:, :, None] * right
        return total


def _times(block: Array, field: Array) -> Array:
    """A real block stays real, which is quicker than making it complex."""
    if np.iscomplexobj(block):
        return np.asarray(block @ field)
    return np.asarray((block @ np.ascontiguousarray(field).view(float)).view(complex))
