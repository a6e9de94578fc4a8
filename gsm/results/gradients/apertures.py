"""The change in an island's outputs.

With A u = b and outputs Cᵀu, the change is dCᵀu + Λᵀ(db − dA u), where AΛ = C. Since A is
symmetric and a port's C is its own b, Λ is already solved; only a mouth needs more columns. A block
has no closed derivative, so it alone is differenced, with its orders held.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gsm.bases.basis import Placed
from gsm.core.arrays import Array
from gsm.kernel.aperture_system import Face, Island
from gsm.kernel.equations import Solution
from gsm.kernel.geometry import End
from gsm.kernel.parts import Region
from gsm.kernel.section import Lead, Span
from gsm.results.gradients.change import Change


@dataclass(frozen=True)
class Blocks:
    """What a change replaces in one island: each old block, its new form, and its apertures."""

    regions: list[tuple[Region, Region, list[int]]]
    leads: list[tuple[Lead, Lead, list[int], int]]  # and where its modes stand among the inputs
    taps: dict[int, Array]  # the new overlaps of each mouth


def changed_blocks(island: Island, change: Change) -> Blocks:
    """Models for the sections and volumes that a change touches."""

    def face(end: End) -> Face:
        return tuple(
            Placed(
                island.bases[old].fitted(new.shape),
                new.centres[old.ends[1] is end],
                old in end.overlays,
            )
            for old in end.apertures
            if old in island.bases
            for new in [change.openings.get(old, old)]
        )

    blocks = Blocks([], [], {})
    for old, new in change.sections.items():
        if old not in island.models:
            continue
        model, nodes, first = island.models[old]
        if isinstance(model, Lead):
            lead = Lead(
                new.guide, new.length, face(first), change.modes(old, model.carried), island.setting
            )
            blocks.leads.append((model, lead, nodes, island.first_input(old)))
            blocks.regions.append((model, lead, nodes))
        else:
            span = Span(new.guide, new.length, (face(first), face(first.opposite)), island.setting)
            blocks.regions.append((model, span, nodes))
    for volume, ends, region, nodes in island.volumes:
        if any(end.section in change.sections for end in ends):
            moved = next(
                change.sections[end.section].volume
                for end in ends
                if end.section in change.sections
            )
            assert moved is not None
            faces = [face(end) for end in ends]
            blocks.regions.append((region, moved[0].region(faces, island.setting), nodes))
            if moved[0].mouth is not None:
                index = [mouth is volume.mouth for mouth, _ in island.taps].index(True)
                blocks.taps[index] = moved[0].mouth.tap(faces[0], island.setting.sector)[1]
    return blocks


class Adjoint:
    """An island's fields at some wavenumbers, from which any change follows."""

    def __init__(self, island: Island, k: Array) -> None:
        self._island, self._k = island, k
        solution = island.probed_system().solve(k, keep=True)
        inputs = island.inputs
        self._fields = {node: u[:, :, :inputs] for node, u in solution.unknowns.items()}
        self._adjoint = {node: u.swapaxes(1, 2).copy() for node, u in solution.unknowns.items()}
        for adjoint in self._adjoint.values():
            adjoint[:, :inputs] /= 2j * k[:, None, None]
        self.outputs = island.outputs(k, Solution(solution.s, self._fields))
        self._rows = inputs + sum(overlaps.shape[1] for _, _, overlaps, _ in island.mouths)
        self._old: dict[object, Array] = {}

    def change(self, blocks: Blocks) -> Array:
        """The change in `outputs`."""
        inputs = self._island.inputs
        total = np.zeros((len(self._k), self._rows, inputs), complex)
        for old, new, nodes in blocks.regions:
            if (key := (id(old), *nodes)) not in self._old:
                self._old[key] = self._energy(old, nodes)
            total += self._old[key] - self._energy(new, nodes)
        for old, new, nodes, first in blocks.leads:
            total += self._drive(new, nodes, first) - self._drive(old, nodes, first)
        rows, start = [total[:, :inputs]], inputs
        for i, (_, _, overlaps, nodes) in enumerate(self._island.mouths):
            field = np.concatenate([self._fields[node] for node in nodes], axis=1)
            stop = start + overlaps.shape[1]
            rows.append(
                overlaps @ total[:, start:stop] + (blocks.taps.get(i, overlaps) - overlaps) @ field
            )
            start = stop
        return np.concatenate(rows, axis=1)

    def _energy(self, region: Region, nodes: Sequence[int]) -> Array:
        """ΛᵀA u over one region."""
        stamp = region.stamp(self._k)
        total = np.zeros((len(self._k), self._rows, self._island.inputs), complex)
        for (i, j), block in stamp.blocks.items():
            total += self._adjoint[nodes[i]] @ _times(block, self._fields[nodes[j]])
            if i != j:
                total += self._adjoint[nodes[j]] @ _times(
                    block.swapaxes(1, 2), self._fields[nodes[i]]
                )
        if stamp.border is not None and nodes:
            left, right = self._project(stamp.border.vectors, nodes)
            total += left @ (stamp.border.strengths[:, :, None] * right)
        return total

    def _project(self, vectors: Sequence[Array], nodes: Sequence[int]) -> tuple[Array, Array]:
        pairs = list(zip(vectors, nodes, strict=True))
        left = sum(self._adjoint[node] @ each for each, node in pairs)
        return np.asarray(left), np.asarray(
            sum(each.T @ self._fields[node] for each, node in pairs)
        )

    def _drive(self, lead: Lead, nodes: Sequence[int], first: int) -> Array:
        """Λᵀb + Cᵀu and the direct reflection, for one lead."""
        root, decay = lead.waves(self._k)
        mine = first + np.arange(len(lead.carried))
        total = np.zeros((len(self._k), self._rows, self._island.inputs), complex)
        total[:, mine, mine] = -(decay**2)
        if nodes:
            left, right = self._project([each[:, : len(mine)] for each in lead.vectors], nodes)
            total[:, :, mine] += left * (2j * self._k[:, None] * root * decay)[:, None, :]
            total[:, mine] += (root * decay)[:, :, None] * right
        return total


def _times(block: Array, field: Array) -> Array:
    """A real block stays real, which is quicker than making it complex."""
    if np.iscomplexobj(block):
        return np.asarray(block @ field)
    return np.asarray((block @ np.ascontiguousarray(field).view(float)).view(complex))
