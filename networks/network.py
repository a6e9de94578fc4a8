"""Components joined along any graph."""

import copy
import os
from collections.abc import Hashable, Sequence
from functools import lru_cache
from numbers import Integral
from typing import TYPE_CHECKING, Self, TypeAlias

import networkx as nx

from gsm.components import Step
from gsm.components.component import Component, drawn, port_guides, port_names
from gsm.components.plane import Plane
from gsm.core.errors import GsmError, suggestion
from gsm.core.resolution import MOST_PARTS, check_size
from gsm.files.profile import write_profile
from gsm.guides.circular import Circular
from gsm.guides.rectangular import Rectangular
from gsm.kernel.features import Feature
from gsm.kernel.geometry import End
from gsm.kernel.layout import Layout
from gsm.modal.guide import Guide
from gsm.modal.labels import port_index
from gsm.regions.turn import Turn
from gsm.results.modelling import check_shaped
from gsm.results.profile import extents, wall_corners

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Port: TypeAlias = tuple[Hashable, int | str]
Place: TypeAlias = tuple[Hashable, int]  # a part's name, and the port's place from 0


@lru_cache(maxsize=2048)
def _step(left: Guide, right: Guide) -> Plane:
    """A study builds almost the same chain again and again."""
    return Plane("", [left], [right])


class Network(Component):
    """Named components, the connections between their ports, and the ports left to the outside.

    Loops are allowed. Every port must be connected or exposed, once. A port is written
    ``(name, port)``, where ``port`` is a number from 1 or a nested network's label.
    """

    def __init__(self) -> None:
        self._parts: dict[Hashable, Component] = {}
        self._links: list[tuple[Place, Place]] = []
        self._steps: list[tuple[Place, Place, Plane]] = []  # from `cascade`
        self._exposed: dict[str, Place] = {}
        self._uses: dict[Place, Place | str] = {}  # the other port, or the label
        self._count = 0  # of the parts, with nested networks opened out

    @property
    def graph(self) -> "nx.MultiGraph[Hashable]":
        """A networkx multigraph of the network as it is now; changing it changes nothing.

        Each node is a name, with the attribute ``component``. Each edge has ``ports``, the two
        ``(name, number)`` that it joins.
        """
        graph: nx.MultiGraph[Hashable] = nx.MultiGraph()
        graph.add_nodes_from((name, {"component": part}) for name, part in self._parts.items())
        links = list(self._links)
        for a, b, _ in self._steps:
            name = f"step before {b[0]}"
            graph.add_node(name, component=Step(self._guide(a), self._guide(b)))
            links += [(a, (name, 0)), ((name, 1), b)]
        for a, b in links:
            graph.add_edge(a[0], b[0], ports=((a[0], a[1] + 1), (b[0], b[1] + 1)))
        return graph

    def __repr__(self) -> str:
        return f"<Network: {len(self._parts)} parts; ports {', '.join(self._names()) or 'none'}>"

    def add(self, name: Hashable, component: Component) -> Self:
        """Adds a component. A network is added as it is now; later changes to it do not follow."""
        if name is None or not isinstance(name, Hashable):
            raise GsmError(f"Network: {name!r} cannot be the name of a part")
        if name in self._parts:
            raise GsmError(f"Network: there is already a part named {name!r}")
        if not isinstance(component, Component):
            raise GsmError(f"Network: part {name!r} must be a component, not {component!r}")
        if component is self:
            raise GsmError(f"Network: part {name!r} is the network itself")
        port_guides(component)
        self._keep(name, component)
        return self

    def _keep(self, name: Hashable, component: Component) -> None:
        count = 1
        if isinstance(component, Network):
            component, count = component._snapshot(), component._count
        check_size(self._count + count, MOST_PARTS, "the parts of the network")
        self._parts[name] = component
        self._count += count

    def connect(self, first: Port, second: Port) -> Self:
        """Joins two ports of the same cross-section, rotation and filling, centre to centre."""
        a, b = self._free(first), self._free(second)
        if a == b:
            raise GsmError(f"Network: {self._describe(a)} cannot be connected to itself")
        left, right = self._guide(a), self._guide(b)
        if not (left.same_outline(right) and left.same_filling(right) and left.aligned(right)):
            raise GsmError(
                f"Network: {self._describe(a)} is {left}, but {self._describe(b)} is {right}; "
                "put a Step between them"
            )
        self._uses[a], self._uses[b] = b, a
        self._links.append((a, b))
        return self

    def _butt(self, a: Place, b: Place, left: Guide, right: Guide) -> None:
        """Joins two ports through a step. A long chain builds far faster with no `Step` each."""
        self._uses[a], self._uses[b] = b, a
        if left.coincides(right) and left.same_filling(right):
            self._links.append((a, b))
        else:
            self._steps.append((a, b, _step(left, right)))

    def expose(self, label: int | str, port: Port) -> Self:
        """Makes a port one of the network's own.

        The network's ports stand in the order of exposure, or by number if every label is one.
        """
        if (
            isinstance(label, bool)
            or not isinstance(label, Integral | str)
            or not str(label).strip()
        ):
            raise GsmError(f"Network: a port's label must be a name or a number, not {label!r}")
        if str(label) in self._exposed:
            raise GsmError(f"Network: there is already a port labelled {label!r}")
        self._open(str(label), self._free(port))
        return self

    def _open(self, label: str, place: Place) -> None:
        self._uses[place], self._exposed[label] = label, place

    @property
    def ports(self) -> tuple[Guide, ...]:
        return tuple(self._guide(self._exposed[name]) for name in self._names())

    def plot_graph(self, ax: "Axes | None" = None) -> "Axes":
        """Draws the parts and their connections."""
        from gsm.plots.devices import plot_graph

        return plot_graph(self.graph, {name: self._exposed[name][0] for name in self._names()}, ax)

    def plot_profile(self, ax: "Axes | None" = None) -> "Axes":
        """Draws the wall of a straight, centred chain, such as a horn.

        Any other device that has a shape gets its `plot_section`.
        """
        from gsm.plots.devices import plot_outline

        layout = drawn(self)
        if any(isinstance(part, Feature | Turn) for part, _ in layout.scatterers):
            return self.plot_section(ax=ax)
        try:
            corners = wall_corners(layout)
        except GsmError:
            check_shaped(layout)
            return self.plot_section(ax=ax)
        return plot_outline(extents(corners), ax)

    def write_profile(self, path: str | os.PathLike[str]) -> None:
        """Writes that wall as a table for CAD or `profile_horn`; a curved flare as 100 chords."""
        corners = wall_corners(drawn(self))
        if {type(guide) for _, guide in corners} not in ({Circular}, {Rectangular}):
            raise GsmError(
                "a profile table holds circular guides or rectangular ones, and no others"
            )
        write_profile(path, [(z, *guide.dimensions) for z, guide in corners])

    def _names(self) -> Sequence[str]:
        names = list(self._exposed)
        return sorted(names, key=int) if all(map(str.isdecimal, names)) else names

    def _snapshot(self) -> "Network":
        frozen = object.__new__(type(self))
        frozen.__dict__.update({name: copy.copy(value) for name, value in vars(self).items()})
        return frozen

    def _guide(self, place: Place) -> Guide:
        name, index = place
        part = self._parts[name]
        while isinstance(part, Network):  # a loop, since a chain built step by step nests deeply
            name, index = part._exposed[part._names()[index]]
            part = part._parts[name]
        return part.ports[index]

    def _describe(self, place: Place) -> str:
        return f"port {port_names(self._parts[place[0]])[place[1]]} of {place[0]!r}"

    def _free(self, port: Port) -> Place:
        if (
            not isinstance(port, tuple | list)
            or len(port) != 2
            or not isinstance(port[0], Hashable)
        ):
            raise GsmError(f"Network: a port is (name, port), such as ('iris', 1), not {port!r}")
        name, which = port
        if name not in self._parts:
            hint = suggestion(str(name), map(str, self._parts))
            raise GsmError(f"Network: there is no part named {name!r}; {hint}")
        try:
            place = name, port_index(which, port_names(self._parts[name]))
        except GsmError as error:
            raise GsmError(f"Network: part {name!r}: {error}") from None
        if place in self._uses:
            use = self._uses[place]
            said = (
                f"exposed as {use!r}"
                if isinstance(use, str)
                else f"connected to {self._describe(use)}"
            )
            raise GsmError(f"Network: {self._describe(place)} is already {said}")
        return place

    def _lay_out(self, layout: Layout) -> list[End]:
        # Depth first with an explicit stack, so that nesting is not bound by Python's own.
        stack: list[tuple[Network, list[Hashable], dict[Hashable, list[End]]]] = []
        stack.append((self, list(self._parts)[::-1], {}))
        while True:
            network, waiting, ends = stack[-1]
            if waiting:
                part = network._parts[waiting[-1]]
                if isinstance(part, Network):
                    stack.append((part, list(part._parts)[::-1], {}))
                else:
                    ends[waiting.pop()] = part._lay_out(layout)
                continue
            stack.pop()
            ports = network._wire(layout, ends, [outer[1][-1] for outer in stack[-3:]])
            if not stack:
                return ports
            stack[-1][2][stack[-1][1].pop()] = ports

    def _wire(
        self, layout: Layout, ends: dict[Hashable, list[End]], path: list[Hashable]
    ) -> list[End]:
        for name, ports in ends.items():
            for index in range(len(ports)):
                if (name, index) not in self._uses:
                    inside = "".join(f" in {outer!r}" for outer in reversed(path))
                    raise GsmError(
                        f"Network: {self._describe((name, index))}{inside} is left dangling; "
                        "connect it, expose it, or end it with a Load or a Short"
                    )
        for (a, i), (b, j) in self._links:
            layout.join(ends[a][i], ends[b][j])
        for (a, i), (b, j), plane in self._steps:
            plane.join(layout, [ends[a][i]], [ends[b][j]])
        return [ends[name][index] for name, index in map(self._exposed.__getitem__, self._names())]
