"""Seeded random devices. Each maker takes a NumPy generator and returns a two-port."""

import numpy as np
from parts import WR90

from gsm import Circular, Coaxial, Rectangular, Ridged, mm
from gsm.components import (
    Aperture,
    Bend,
    Flare,
    Iris,
    Junction,
    Line,
    PlanarJunction,
    Post,
    Step,
    Tee,
)
from gsm.networks import Network, cascade

A, B = WR90.width, WR90.height


def length(rng, shortest=0.01):
    return float(np.exp(rng.uniform(np.log(shortest), np.log(30)))) * mm


def interval(rng, side, least=0.25):
    """The size and centre of an opening: centred, against a wall, or anywhere."""
    size = side * rng.uniform(least, 0.98)
    return size, (side - size) / 2 * rng.choice([0, 1, -1, rng.uniform(-1, 1), rng.uniform(-1, 1)])


def groove(rng, side):
    size, centre = interval(rng, side, 0.6)
    return side * side / size, centre * side / size


def chain(rng, guide, opening, wider, most=4, shortest=0.01):
    parts = [Line(guide, 0)]
    for _ in range(rng.integers(1, most + 1)):
        kind = rng.random()
        if kind < 0.25:
            parts.append(Iris(guide, opening()))
        else:
            parts.append(Line(opening() if kind < 0.7 else wider(), length(rng, shortest)))
        parts.append(Line(guide, length(rng, shortest)))
    return cascade(*parts)


def h_plane(rng):
    def shape(size, centre):
        return Rectangular(size, B, x=centre)

    return chain(rng, WR90, lambda: shape(*interval(rng, A)), lambda: shape(*groove(rng, A)))


def e_plane(rng):
    def shape(size, centre):
        return Rectangular(A, size, y=centre)

    return chain(rng, WR90, lambda: shape(*interval(rng, B)), lambda: shape(*groove(rng, B)))


def round_chain(rng):
    def between(low, high):
        return lambda: Circular(rng.uniform(low, high) * mm)

    return chain(rng, Circular(12 * mm), between(5, 11.9), between(12.1, 24))


def staircase(rng):
    """A smooth taper, round or in one plane, drawn as many low steps."""
    kind, count, growth = rng.integers(3), rng.integers(8, 40), rng.uniform(1.02, 1.6)
    shapes = [
        lambda ratio: Circular(12 * mm * ratio),
        lambda ratio: Rectangular(A * ratio, B),
        lambda ratio: Rectangular(A, B * ratio, y=B * (ratio - 1) / 2),
    ]
    ratios = 1 + (growth - 1) * np.sin(np.linspace(0, rng.uniform(1, 3), count)) ** 2
    pitch = rng.uniform(0.3, 4) * mm
    return cascade(*(Line(shapes[kind](ratio), pitch) for ratio in ratios))


def eccentric(rng):
    def between(low, high):
        return lambda: Circular(rng.uniform(low, high) * mm, x=rng.uniform(-2, 2) * mm)

    return chain(rng, Circular(12 * mm), between(6, 9), between(15, 18), 1, 2.0)


def coaxial(rng):
    def between(inner, outer):
        return lambda: Coaxial(rng.uniform(*inner) * mm, rng.uniform(*outer) * mm)

    guide = Coaxial(1.5 * mm, 3.5 * mm)
    return chain(rng, guide, between((1.5, 2.2), (2.6, 3.5)), between((0.5, 1.5), (3.5, 6)), 3)


def windows(rng):
    def shape(across, up):
        return Rectangular(across[0], up[0], x=across[1], y=up[1])

    return chain(
        rng,
        WR90,
        lambda: shape(interval(rng, A, 0.4), interval(rng, B)),
        lambda: shape(groove(rng, A), groove(rng, B)),
        2,
        0.3,
    )


def holes(rng):
    def hole():
        radius = rng.uniform(2.5, 4.7) * mm
        x, y = rng.uniform(-0.9, 0.9, 2) * (rng.random(2) < 0.5)
        return Circular(radius, x=x * (A / 2 - radius), y=y * (B / 2 - radius))

    return chain(rng, WR90, hole, lambda: Circular(rng.uniform(13, 17) * mm), 2, 1.0)


def septum(rng):
    """A wall along the guide, thin or thick, with an iris in one of the two branches."""
    axis = rng.integers(2)
    side = (A, B)[axis]
    wall, place = rng.choice([0, rng.uniform(0.01, 0.15)]) * side, rng.uniform(-0.2, 0.2) * side

    def strip(low, high):
        size, centre = high - low, (low + high) / 2
        return Rectangular(A, size, y=centre) if axis else Rectangular(size, B, x=centre)

    branches = [strip(-side / 2, place - wall / 2), strip(place + wall / 2, side / 2)]
    run = length(rng)
    iris = Iris(branches[0], strip(-side / 2, (place - wall) / 2 - side / 4))
    network = Network()
    network.add("split", Junction([WR90], branches)).add("join", Junction(branches, [WR90]))
    network.add(0, cascade(Line(branches[0], run / 2), iris, Line(branches[0], run / 2)))
    network.add(1, Line(branches[1], run))
    for i in (0, 1):
        network.connect(("split", 2 + i), (i, 1)).connect((i, 2), ("join", 1 + i))
    return network.expose(1, ("split", 1)).expose(2, ("join", 3))


def flares(rng):
    """A flare of any law and slope, with an iris close behind it."""
    if rng.random() < 0.5:
        left, right = Circular(12 * mm), Circular(rng.uniform(9, 22) * mm)
        opening = Circular(0.8 * right.radius)
    else:
        width, height = rng.uniform(19, 34) * mm, rng.choice([B, rng.uniform(4, 18) * mm])
        left, right = WR90, Rectangular(width, height, x=rng.choice([0, 2 * mm]))
        opening = Rectangular(0.7 * width, height, x=right.x)
    law = str(rng.choice(["linear", "sine-squared", "exponential"]))
    return cascade(
        Flare(left, right, length(rng, 5), law), Line(right, length(rng, 1)), Iris(right, opening)
    )


def steep_flares(rng):
    """A flare from 0.1 µm to 1 mm long, either way round, or a thin iris with chamfered faces."""
    if rng.random() < 0.5:
        ends = [Circular(12 * mm), Circular(rng.uniform(14, 20) * mm)]
    else:
        height = rng.choice([B, rng.uniform(5, 16) * mm])
        ends = [WR90, Rectangular(rng.uniform(25, 32) * mm, height, x=(height == B) * mm)]
    law = str(rng.choice(["linear", "sine-squared"]))
    first, second = 10 ** rng.uniform(-7, -3, 2)
    if isinstance(ends[0], Circular) and rng.random() < 0.5:
        land = Line(ends[0], rng.uniform(0, 1) * mm)
        return cascade(Flare(*ends[::-1], first), land, Flare(*ends, second, law))
    return Flare(*ends[:: rng.choice([-1, 1])], first, law)


def ridges(rng):
    ridged = Ridged(A, B, rng.uniform(0.1, 0.5) * A, rng.uniform(0.2, 0.8) * B, rng.random() < 0.7)
    return cascade(Line(WR90, 0), Line(ridged, rng.uniform(1, 15) * mm), Line(WR90, 0))


def ridge_by_iris(rng):
    """Modes alone would stall for levels on the way between the two."""
    ridged = Ridged(A, B, rng.uniform(0.1, 0.5) * A, rng.uniform(0.2, 0.8) * B)
    window = Rectangular(rng.uniform(0.5, 0.8) * A, rng.choice([0.4, 1]) * B)
    parts = [Iris(WR90, window, rng.choice([0, 1]) * mm), Line(WR90, rng.uniform(0.3, 3) * mm)]
    parts += [Line(ridged, rng.uniform(3, 7) * mm), Line(WR90, 0)]
    return cascade(*parts[:: rng.choice([-1, 1])])


def tees(rng):
    """A tee with an iris on or near its last face."""
    guide = Rectangular(A, rng.uniform(0.3, 0.5) * A)
    tee = Tee(guide, str(rng.choice(["H", "E", "magic"], p=[0.4, 0.4, 0.2])))
    narrow = (0.7 * A, guide.height) if tee.kind == "H" else (A, 0.6 * guide.height)
    arm = cascade(Line(guide, rng.choice([0, length(rng, 1)])), Iris(guide, Rectangular(*narrow)))
    network = Network().add("tee", tee).add("arm", arm).connect(("tee", len(tee.ports)), ("arm", 1))
    for port in range(1, len(tee.ports)):
        network.expose(port, ("tee", port))
    return network.expose(len(tee.ports), ("arm", 2))


def flanged(rng):
    if rng.random() < 0.5:
        feed, mouth = Circular(12 * mm), Circular(rng.uniform(12, 30) * mm)
    else:
        feed, mouth = WR90, Rectangular(rng.uniform(A, 1.6 * A), rng.uniform(B, 2 * B))
    return cascade(Line(feed, 0), Line(mouth, length(rng, 2)), Aperture(mouth, "flanged"))


def long_chain(rng):
    """Forty shallow round steps, which the budget may leave alone, and one hard part."""
    radii = 13 + np.cumsum(rng.uniform(-0.2, 0.4, 40))
    lines = [Line(Circular(radius * mm), rng.uniform(2, 9) * mm) for radius in radii]
    at = rng.integers(1, 39)
    pipe = lines[at].guide
    opening = [
        Circular(5 * mm),
        Coaxial(3 * mm, 9 * mm),
        Rectangular(15 * mm, 6 * mm),
    ][rng.integers(3)]
    iris, gap = Iris(pipe, opening, rng.uniform(0.02, 1) * mm), Line(pipe, 17 * mm)
    return cascade(*lines[:at], gap, iris, gap, iris, gap, *lines[at + 1 :])


def milled(rng, side, shape):
    """Irises and pockets, some of them sharp, with any room that the cutter allows."""
    radius, parts = rng.uniform(0.02, 0.2) * side, []
    for _ in range(rng.integers(1, 4)):
        cutter = radius * (rng.random() < 0.8)
        if rng.random() < 0.7:
            thickness = length(rng) / 5 * (rng.random() < 0.8)
            parts.append(Iris(WR90, shape(*interval(rng, side)), thickness, cutter))
        else:
            wide = shape(*groove(rng, side))
            pocket = Line(wide, 2 * radius + length(rng) / 2)
            parts += [Step(WR90, wide, cutter), pocket, Step(wide, WR90, cutter)]
        parts.append(Line(WR90, 2 * radius + length(rng)))
    return cascade(*parts)


def milled_h_plane(rng):
    return milled(rng, A, lambda size, centre: Rectangular(size, B, x=centre))


def milled_e_plane(rng):
    return milled(rng, B, lambda size, centre: Rectangular(A, size, y=centre))


def post(rng, low=-A / 2, high=A / 2):
    radius = float(np.exp(rng.uniform(np.log(0.01), np.log(0.45)))) * (high - low)
    x = (low + high) / 2 + rng.choice([0, rng.uniform(-0.99, 0.99)]) * ((high - low) / 2 - radius)
    return Post(WR90, radius, x, rng.choice([None, rng.uniform(1.5, 12)]))


def posts(rng):
    """Two that may overlap along z, then one by itself, and an iris."""
    cut, last = rng.uniform(-0.2, 0.2) * A, post(rng)
    pair = post(rng, high=cut), Line(WR90, length(rng) / 3), post(rng, low=cut)
    clear = Line(WR90, max(pair[0].radius, pair[2].radius) + last.radius + length(rng, 0.1))
    size, centre = interval(rng, A, 0.5)
    iris = Iris(WR90, Rectangular(size, B, x=centre), length(rng) / 10)
    parts = [*pair, clear, last, Line(WR90, last.radius + length(rng, 0.1)), iris]
    return cascade(*parts[: rng.choice([1, 3, 5, 7])])


def bends(rng):
    def bend(plane):
        side, angle = A if plane == "H" else B, rng.uniform(0.1, 2) * rng.choice([-1, 1])
        if rng.random() < 0.5:
            return Bend(WR90, plane, angle, radius=side * rng.uniform(0.5, 2))
        mitre = rng.choice([0, rng.uniform(0, side * np.tan(abs(angle) / 2))])
        return Bend(WR90, plane, angle, mitre=min(mitre, side))

    plane = rng.choice(["H", "E"])
    return cascade(bend(plane), Line(WR90, length(rng, 0.3)), bend(plane))


def both_planes(rng):
    """An H-plane part near one that is not uniform in that plane."""
    first = post(rng, -A / 4, A / 4)
    size, centre = interval(rng, B, 0.4)
    second = rng.choice(
        [
            Iris(WR90, Rectangular(A, size, y=centre), mm),
            Iris(WR90, Rectangular(0.7 * A, size), mm),
            Bend(WR90, "E", mitre=6 * mm),
        ]
    )
    return cascade(first, Line(WR90, first.radius + rng.uniform(2, 8) * mm), second)


def outlines(rng):
    """A star of lines and arcs, with ports in its first two edges."""
    count = rng.integers(3, 8)
    turns = (np.arange(count) + rng.uniform(0, 0.4, count)) / count
    points = rng.uniform(17, 25, count) * mm * np.exp(2j * np.pi * turns)
    arcs = rng.uniform(-0.3, 1.5, count) * (rng.random(count) < 0.6) * (np.arange(count) > 1)
    middles = (points[:2] + points[1:3]) / 2
    outline, ports = np.array([points.real, points.imag, arcs]).T, middles.view(float).reshape(2, 2)
    return PlanarJunction(WR90, "H", outline, ports)
