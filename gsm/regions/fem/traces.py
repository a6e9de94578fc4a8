"""The overlaps of finite elements with the sines and cosines across each port."""

import math
from collections.abc import Sequence

import numpy as np

from gsm.core.arrays import Array
from gsm.core.resolution import Discretisation
from gsm.regions.fem.elements import Elements
from gsm.regions.fem.library import ngsolve
from gsm.regions.fem.ports import Ports, live_below
from gsm.regions.planar.domain import Domain


def ports_of(domain: Domain, limits: Sequence[float], setting: Discretisation) -> Ports:
    """With inputs up to a kc for each port, and all that cross its margin and come back."""
    modes = []
    for port, limit in zip(domain.ports, limits, strict=True):
        fading = -math.log(setting.resolution.neglect) / (2 * port.margin)
        along = (setting.mode_class.index[1 - domain.axis] or 0) * math.pi / domain.depth
        top = 1.5 * max(limit, live_below(port.guide, setting.band[1])) + math.hypot(fading, along)
        modes.append(port.guide.spectrum(top, setting.mode_class).sorted())
    return Ports.of(domain.name, modes, limits, setting.band[1])


def indices(domain: Domain, ports: Ports) -> list[Array]:
    """Each mode's index across its port."""
    return [each.n if domain.axis else each.m for each in ports.modes]


def overlaps(domain: Domain, ports: Ports, moments: Sequence[Array], unit: float) -> Array:
    """∫ e·E dℓ (mode, unknown), from the `moments` of a mesh in units of ``unit``."""
    rows = []
    for port, modes, index, (cosines, sines) in zip(
        domain.ports, ports.modes, indices(domain, ports), moments, strict=True
    ):
        across, along = port.guide.factors(modes)[:2, :, None][:: 1 - 2 * domain.axis]
        rows.append(across * unit * cosines[index] + along * port.width * sines[index])
    return np.vstack(rows)


def moments(elements: Elements, counts: Sequence[int]) -> tuple[Array, list[Array]]:
    """The unknowns that lie on ports, and for each port their overlaps (2, m, unknown).

    Those are ∫ Eₚ·t cos mπs dℓ and ∫ Eᵤ sin mπs ds, where s runs from 0 to 1 across it.
    """
    ng, cells, domain = ngsolve(), elements.mesh.cells, elements.mesh.domain
    region = cells.Boundaries("port.*")
    sides = list(region.Elements())
    unknowns = [[i for i in elements.space.GetDofNrs(x) if i >= 0] for x in sides]
    ends = elements.mesh.vertices[[[vertex.nr for vertex in side.vertices] for side in sides]]
    lengths = np.abs(ends[:, 1] - ends[:, 0])
    fastest = max(
        c * np.pi * domain.size / p.width for c, p in zip(counts, domain.ports, strict=True)
    )
    count = elements.mesh.plan.order // 2 + int(0.3 * fastest * lengths.max()) + 8
    rule = ng.IntegrationRule(ng.SEGM, 2 * count - 1)
    points = cells.MapToAllElements(rule, region)
    at = (ng.CF((ng.x, ng.y))(points) @ [1, 1j]).reshape(len(sides), -1) * domain.size

    # Unknowns that share no side are sampled together.
    colours: dict[int, int] = {}
    for mine in unknowns:
        for i in mine:
            if i not in colours:
                used = {colours.get(j) for other in unknowns if i in other for j in other}
                colours[i] = min(set(range(len(used) + 1)) - used)
    function, samples = elements.function(), []
    whole = ng.CF(tuple(function.components)) if elements.n else ng.CF((function, 0, 0))
    for colour in range(max(colours.values()) + 1):
        function.vec[:] = 0
        function.vec.FV().NumPy()[[i for i in colours if colours[i] == colour]] = 1
        samples.append(whole(points).reshape(len(sides), -1, 3))
    values = np.array(samples) * np.outer(lengths, rule.weights)[:, :, None]

    columns = {i: column for column, i in enumerate(colours)}
    found = [np.zeros((2, count, len(columns))) for count in counts]
    for side, mine in enumerate(unknowns):
        number = domain.port_at(*(ends[side] * domain.size))
        port, own = domain.ports[number], values[[colours[i] for i in mine], side]
        share = 0.5 + ((at[side] - port.centre) / port.across).real / port.width
        phase = np.pi * np.outer(np.arange(counts[number]), share)
        tangential = own[:, :, 1:] @ [port.across.real, port.across.imag]
        found[number][:, :, [columns[i] for i in mine]] += (
            np.cos(phase) @ tangential.T,
            np.sin(phase) @ own[:, :, 0].T * domain.size / port.width,
        )
    return np.array(list(columns)), found
