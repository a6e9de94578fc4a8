"""The change in a whole device's outputs, from the changes in its parts."""

from collections.abc import Sequence

import numpy as np

from gsm.core.arrays import Array
from gsm.kernel.aperture_system import ApertureSystem
from gsm.kernel.assembly import Assembly, Subnetwork, lengthened
from gsm.kernel.geometry import Section, openings_of
from gsm.kernel.parts import Scatterer, Solver
from gsm.linalg.cascade import Piece
from gsm.linalg.wiring import Wiring
from gsm.modal.line import decay, propagation
from gsm.results.gradients.apertures import Adjoint, Blocks, changed_blocks
from gsm.results.gradients.change import Change

_MANY = 8  # openings
_HELD = 30_000_000  # numbers, for the fields of one run of frequencies


def differentiate(assembly: Assembly, changes: Sequence[Change], k: Array) -> tuple[Array, Array]:
    """The outputs (f, out, in), and their derivatives by each change (change, f, out, in)."""
    held = sum(3 * system.equations.elimination.stored for system in assembly.systems)
    step = min(_HELD // (held + 1) + 1, assembly.chunks(len(k))[0].stop)
    moved = [
        [_moved_solvers(assembly, part, change) for part in assembly.parts] for change in changes
    ]
    runs = [
        _run(assembly, changes, moved, k[start : start + step]) for start in range(0, len(k), step)
    ]
    return np.concatenate([s for s, _ in runs]), np.concatenate([ds for _, ds in runs], axis=1)


def _moved_solvers(
    assembly: Assembly, part: Subnetwork, change: Change
) -> list[Blocks | Solver | None]:
    """For each solver of a part: its changed blocks, a whole new solver, or None."""
    moved: list[Blocks | Solver | None] = []
    for (solver, _), (modes, setting) in zip(part.solvers, part.prepared, strict=True):
        if isinstance(solver, ApertureSystem):
            if not any(map(change.touches, solver.sections)):
                moved.append(None)
            elif solver.losses is None or _far_from_tees(solver, change):
                moved.append(changed_blocks(solver, change))
            else:  # the loss in a tee is worked out from the fields, so it has no block of its own
                moved.append(_moved_system(solver, change))
        elif isinstance(new := change.others.get(part.terminals[0]), Scatterer):
            ports = [
                change.modes(end.section, each)
                for end, each in zip(part.terminals, modes, strict=True)
            ]
            moved.append(new.prepare(ports, setting, like=solver))
        else:
            moved.append(None)
    return moved


def _far_from_tees(system: ApertureSystem, change: Change) -> bool:
    """Whether the change in what a tee's own loss adds is too small a part to be worth a solve."""
    faces = (end.section for _, ends, _, _ in system.volumes for end in ends)
    return len(system.bases) > _MANY and not any(map(change.touches, faces))


def _moved_system(system: ApertureSystem, change: Change) -> ApertureSystem:
    sections = [change.whole[section] for section in system.sections]
    pairs = zip(openings_of(system.sections), openings_of(sections), strict=True)
    bases = {new: system.bases[old].fitted(new.shape) for old, new in pairs if old in system.bases}
    carried = {
        change.whole[end.section].ends[end.section.ends.index(end)]: change.modes(
            end.section, modes
        )
        for end, modes in system.carried.items()
    }
    return ApertureSystem(sections, carried, system.setting, bases)


def _run(
    assembly: Assembly,
    changes: Sequence[Change],
    moved: list[list[list[Blocks | Solver | None]]],
    k: Array,
) -> tuple[Array, Array]:
    adjoints: dict[Solver, Adjoint] = {
        system: Adjoint(system, k)
        for system in assembly.systems
        if system.losses is None or len(system.bases) > _MANY
    }
    own = [
        [adjoints[x].outputs if x in adjoints else x(k) for x, _ in part.solvers]
        for part in assembly.parts
    ]
    matrices = [
        assembly.gathered(part, each, len(k))
        for part, each in zip(assembly.parts, own, strict=True)
    ]
    pieces = [assembly.piece(part, s, k) for part, s in zip(assembly.parts, matrices, strict=True)]
    pieces += assembly.bare_pieces(k)
    waves = _waves(assembly, pieces)
    outputs = assembly.joined(pieces, len(k))

    def along(change: Change, section: Section) -> Array:
        modes = change.modes(section, assembly.carried[section])
        return decay(propagation(modes, k)[0], change.section(section).length)

    derivatives = np.zeros((len(changes), *outputs.shape), complex)
    for change, solvers, total in zip(changes, moved, derivatives, strict=True):
        for i, part in enumerate(assembly.parts):
            sections = [end.section for end in part.terminals]
            if any(solvers[i]) or any(section in change.sections for section in sections):
                steps = [
                    0 * old
                    if new is None
                    else adjoints[solver].change(new)
                    if isinstance(new, Blocks)
                    else new(k) - old
                    for (solver, _), old, new in zip(part.solvers, own[i], solvers[i], strict=True)
                ]
                factor = np.hstack(
                    [
                        along(change, x) ** onward
                        for onward, x in zip(part.onward, sections, strict=True)
                    ]
                )
                after = lengthened(matrices[i] + assembly.gathered(part, steps, len(k)), factor)
                total += waves[i][0] @ (after - pieces[i].s) @ waves[i][1]
        for i, section in enumerate(assembly.bare, len(assembly.parts)):
            after = assembly.through(along(change, section))
            total += waves[i][0] @ (after - pieces[i].s) @ waves[i][1]
        total /= change.step
    return outputs, derivatives


def _waves(assembly: Assembly, pieces: Sequence[Piece]) -> list[tuple[Array, Array]]:
    """For each piece, what its outputs give the device's, and what the device's inputs give it."""
    wiring, count = Wiring(pieces), len(pieces[0].s)
    outputs, inputs = assembly.shape
    picks = np.zeros((wiring.size, outputs + 1))
    for channel, mine in wiring.free.items():
        picks[mine, assembly.rows(channel, len(mine))] = 1
    picks = picks[:, :outputs]
    incident = wiring.incident(np.repeat(picks[None, :, :inputs], count, axis=0).astype(complex))

    selections, sources = [], np.zeros((count, wiring.size, outputs), complex)
    for piece, place in zip(pieces, wiring.places, strict=True):
        selections.append(
            np.vstack([picks[place], inputs + piece.radiated[:, None] == np.arange(outputs)])
        )
        sources[:, place] = piece.s.swapaxes(1, 2) @ selections[-1]
    adjoint = wiring.incident(wiring.crossed(sources), transposed=True)
    return [
        (
            (
                selection + np.pad(adjoint[:, place], ((0, 0), (0, len(piece.radiated)), (0, 0)))
            ).swapaxes(1, 2),
            incident[:, place],
        )
        for piece, place, selection in zip(pieces, wiring.places, selections, strict=True)
    ]
