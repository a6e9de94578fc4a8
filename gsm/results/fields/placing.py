"""From one solved assembly to the fields of its sections, each placed in space."""

import math
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np

from gsm.bases.sums.rule import taper
from gsm.core.arrays import Array, Point
from gsm.kernel.aperture_system import ApertureSystem
from gsm.kernel.assembly import Assembly
from gsm.kernel.geometry import End
from gsm.kernel.layout import Layout
from gsm.kernel.losses import field_cutoff
from gsm.kernel.modal_field import Stretch, Sum, Tapered, Uniform
from gsm.kernel.waves import Waves
from gsm.linalg.wiring import Wiring
from gsm.modal.line import propagation
from gsm.modal.modes import ModeSet
from gsm.regions.tapers.taper import TaperSolver


@dataclass(frozen=True)
class Located:
    """A stretch whose own origin is at ``origin``, and which runs along ``direction`` times z."""

    stretch: Stretch
    origin: Array
    direction: int
    endless: tuple[int, ...] = ()  # the ways along z in which a port or a load runs on

    def depth(self, z: float) -> float:
        """The stretch's own z."""
        return float(z - self.origin[2]) * self.direction

    @property
    def extent(self) -> Point:
        """The lowest and highest z."""
        near = float(self.origin[2])
        far = near + self.direction * self.stretch.length
        return min(near, far), max(near, far)

    @property
    def reach(self) -> Point:
        """The same, with ports and loads."""
        low, high = self.extent
        return -math.inf if -1 in self.endless else low, math.inf if 1 in self.endless else high


def stretches(
    layout: Layout, assembly: Assembly, port: End, mode: ModeSet, k: float
) -> dict[Hashable, tuple[Stretch, End]]:
    """The field of each section, and of each taper under its first terminal, with its first end."""
    ks = np.array([k])
    wiring = Wiring(assembly.pieces(ks))
    sources = np.zeros((1, wiring.size, 1), complex)
    first_mode = assembly.carried[port.section].find(mode)[0]
    sources[0, wiring.free[port][first_mode]] = 1
    incident = wiring.incident(sources)[0, :, 0]
    found: dict[Hashable, list[tuple[Stretch, End]]] = defaultdict(list)
    leaving = {
        port: np.eye(1, len(wiring.free[port]), first_mode, dtype=complex)[0]
    }  # the waves that enter a section at a terminal
    for part, place in zip(assembly.parts, wiring.places, strict=False):
        arriving = incident[place] * assembly.onward(part, ks)[0]
        outgoing = assembly.matrix(part, ks)[0, : len(arriving)] @ arriving
        sizes = np.cumsum([len(assembly.carried[end.section]) for end in part.terminals])
        leaving |= {
            end: waves
            for end, waves in zip(part.terminals, np.split(outgoing, sizes), strict=False)
            if end not in layout.ports
        }
        for solver, rows in part.solvers:
            if isinstance(solver, TaperSolver):
                first = part.terminals[0]
                found[first].append(
                    (Tapered(first.section.guide, solver, arriving[rows], k), first)
                )
            elif isinstance(solver, ApertureSystem):
                for section, each in _system(solver, arriving[rows], ks).items():
                    found[section].append(each)
    for section, modes in assembly.carried.items():
        if all(end.terminal for end in section.ends):
            gamma, admittance = propagation(modes, ks)
            forward, backward = (
                (leaving.get(end, 0) * np.sqrt(1j * k / admittance))[:, :, None]
                for end in section.ends
            )
            waves = Waves(forward, backward, gamma, admittance, section.length)
            found[section].append((Uniform(modes, waves, np.ones(len(modes)), k), section.ends[0]))
    return {key: (Sum([s for s, _ in parts]), parts[0][1]) for key, parts in found.items()}


def _system(
    system: ApertureSystem, arriving: Array, k: Array
) -> dict[Hashable, tuple[Stretch, End]]:
    unknowns = system.equations.solve(k, keep=True).unknowns
    cutoff = field_cutoff(list(system.models), system.setting)
    found: dict[Hashable, tuple[Stretch, End]] = {}
    for section, (_, _, first) in system.models.items():
        expansion = system.expansion(section, cutoff)
        waves = expansion.waves(k, unknowns, system.inputs)
        forward, backward = (each @ arriving[:, None] for each in (waves.forward, waves.backward))
        weights = taper(
            expansion.modes.kc / cutoff * (system.setting.resolution.truncation is None)
        )
        waves = replace(waves, forward=forward, backward=backward)
        found[section] = Uniform(expansion.modes, waves, weights, float(k[0])), first
    return found


def locate(
    layout: Layout, found: dict[Hashable, tuple[Stretch, End]], centre: Point
) -> list[Located]:
    """Places all that can be reached from the first port through guides and tapers."""
    tapers = {end: ends for part, ends in layout.scatterers if part.length for end in ends}
    owned = {end for _, ends in layout.scatterers for end in ends}
    located, seen = [], set()
    waiting = [(layout.ports[0], np.array([*centre, 0.0]), 1)]  # an end, where it is, the way in
    while waiting:
        end, at, way = waiting.pop()
        section = end.section
        if section in seen or section not in found:
            continue
        seen.add(section)
        stretch, first = found[section]
        ends = {end: (at, -way), end.opposite: (at + np.array([0, 0, way * section.length]), way)}
        origin, outward = ends[first]
        endless = tuple(
            out for each, (_, out) in ends.items() if each.terminal and each not in owned
        )
        located.append(Located(stretch, origin, -outward, endless))
        for each, (place, outward) in ends.items():
            for opening in each.openings:
                beyond = opening.beyond(each)
                shift = np.subtract(opening.centre_in(each), opening.centre_in(beyond))
                waiting.append((beyond, place + np.append(shift, 0), outward))
            if each in tapers and tapers[each][0] in found:
                start, stop = tapers.pop(each)
                other, sign = (stop, 1) if each is start else (start, -1)
                del tapers[other]
                stretch = found[start][0]
                move = np.array(
                    [*stretch.outline(stretch.length)[2:] * sign, outward * stretch.length]
                )
                located.append(Located(stretch, place + move * (sign < 0), outward * sign))
                waiting.append((other, place + move, outward))
    return located
