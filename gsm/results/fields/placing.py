"""From one solved assembly to the fields of its parts, each placed in space."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import product

import numpy as np

from gsm.core.arrays import Array, Point
from gsm.kernel.aperture_system import ApertureSystem
from gsm.kernel.assembly import Assembly
from gsm.kernel.geometry import End, Opening, Section
from gsm.kernel.layout import Layout
from gsm.kernel.modal_field import modal_field
from gsm.kernel.space import MIRROR, Frame, Interior, Solid, moved, superposed
from gsm.kernel.waves import Waves
from gsm.linalg.wiring import Wiring
from gsm.modal.line import propagation
from gsm.modal.modes import ModeSet
from gsm.results.placement import placed


@dataclass(frozen=True)
class Located:
    """A part's field and shape, and its frame in the device."""

    field: Interior
    solid: Solid
    frame: Frame
    reach: Point  # of its own z; a port or a load runs on for ever
    key: Section | End  # a section, or another part's first end

    def holds(self, points: Array) -> Array:
        """Which points lie between its first plane and its last."""
        z = self.frame.inverse.outer(points)[2]
        return np.asarray((self.reach[0] <= z) & (z <= self.reach[1]))

    def corners(self, z: float) -> Array:
        """Of the cross-section at its own ``z``, in the device's frame; (3, corner)."""
        a, b, x, y = self.solid.outline(z)
        return self.frame.outer(np.array(list(product((x - a, x + a), (y - b, y + b), [z]))).T)

    def hull(self, beyond: float = 0.0) -> Array:
        """Points that bound it, and a port for a distance ``beyond``; (3, point)."""
        stations = np.linspace(-beyond, self.solid.length + beyond, 9).clip(*self.reach)
        return np.hstack([self.corners(z) for z in (*stations, 0.0, self.solid.length)])

    def cut(self, z: float, beyond: float) -> Array:
        """Points that bound its cut by a plane of the device's ``z``; (3, point), maybe none."""
        if abs(self.frame.axes[2, 2]) == 1:
            point = np.array([[0], [0], [z]])
            own = float(self.frame.inverse.outer(point)[2, 0])
            return self.corners(own)[:, : 4 * self.holds(point)[0]]
        hull = self.hull(beyond)
        return hull if hull[2].min() <= z <= hull[2].max() else hull[:, :0]


def interiors(
    layout: Layout, assembly: Assembly, port: End, mode: ModeSet, k: float
) -> dict[Section | End, Interior]:
    """The field of each section, and of each other part under its first end."""
    ks = np.array([k])
    wiring = Wiring(assembly.pieces(ks))
    sources = np.zeros((1, wiring.size, 1), complex)
    first_mode = assembly.carried[port.section].find(mode)[0]
    sources[0, wiring.free[port][first_mode]] = 1
    incident = wiring.incident(sources)[0, :, 0]
    found: dict[Section | End, list[Interior]] = defaultdict(list)
    # The waves that enter a section at a terminal.
    leaving = {port: np.eye(1, len(wiring.free[port]), first_mode, dtype=complex)[0]}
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
            if isinstance(solver, ApertureSystem):
                for key, field in solver.interiors(k, arriving[rows]).items():
                    found[key].append(field)
            elif inside := solver.inside(k, arriving[rows]):
                found[part.terminals[0]].append(inside.field)
                for end, field in zip(part.terminals, inside.beyond, strict=True):
                    outward = end.section.solid.ports[end.section.ends.index(end)]
                    found[end.section].append(moved(field, outward @ MIRROR))
    for section, modes in assembly.carried.items():
        if all(end.terminal for end in section.ends):
            gamma, admittance = propagation(modes, ks)
            forward, backward = (
                (leaving.get(end, 0) * np.sqrt(1j * k / admittance))[:, :, None]
                for end in section.ends
            )
            waves = Waves(forward, backward, gamma, admittance, section.length)
            found[section].append(modal_field(modes, waves, np.ones(len(modes)), k))
    return {key: superposed(fields) for key, fields in found.items()}


def locate(layout: Layout, found: dict[Section | End, Interior], first: Frame) -> list[Located]:
    """The fields of the parts that can be `placed`."""
    located = []
    for part, ends, solid, frame, reach in placed(layout, first):
        key = part if isinstance(part, Section) else ends[0]
        if key in found and not isinstance(part, Opening):
            located.append(Located(found[key], solid, frame, reach, key))
    return located
