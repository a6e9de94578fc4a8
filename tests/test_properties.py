"""What must hold for any network: random graphs with loops, and random chains."""

from dataclasses import replace

import numpy as np
import pytest
import random_devices
from hypothesis import given, settings
from hypothesis import strategies as st
from parts import WR90, close, gamma, slot

from gsm import GHz, mm
from gsm.components import Hybrid, Iris, Line, Load, Short
from gsm.networks import Network, cascade

TOL = 1e-4
few = settings(max_examples=20)

frequencies = st.floats(8 * GHz, 12 * GHz)
lengths = st.floats(0.5 * mm, 30 * mm)
irises = st.builds(
    lambda width, shift, thickness: Iris(WR90, slot(width, shift * (22.86 - width) / 2), thickness),
    st.floats(9, 21),
    st.sampled_from([0, 1, -0.4]),
    st.sampled_from([0, 0.1 * mm, 2 * mm]),
)
lines = st.builds(Line, st.just(WR90), lengths)
branchings = st.builds(Hybrid, st.just(WR90), st.floats(-3, 3), st.floats(10, 60))
ends = st.sampled_from([Short(WR90), Load(WR90)])


@st.composite
def graphs(draw):
    """Parts by name, the pairs of ports to connect, and the ports to expose."""
    parts = draw(st.lists(irises | branchings | ends, min_size=2, max_size=4))
    parts.append(draw(branchings))
    ports = [(i, p) for i, part in enumerate(parts) for p in range(1, len(part.ports) + 1)]
    ports = draw(st.permutations(ports))
    outside, links = 2 + len(ports) % 2, []
    for first, second in zip(ports[outside::2], ports[outside + 1 :: 2], strict=True):
        links += [(first, (len(parts), 1)), ((len(parts), 2), second)]
        parts.append(draw(lines))
    return dict(enumerate(parts)), links, ports[:outside]


def wired(parts, links, outside):
    network = Network()
    for name, part in parts.items():
        network.add(name, part)
    for link in links:
        network.connect(*link)
    for label, port in enumerate(outside, 1):
        network.expose(label, port)
    return network


def s_of(device, frequency, tol=TOL):
    return device.solve(frequency, tol, modes=1).s[0]


@few
@given(graphs(), frequencies)
def test_a_network_is_reciprocal_and_passive(graph, frequency):
    s = s_of(wired(*graph), frequency)
    close(s, s.T, 1e-8)
    gains = np.linalg.svd(s, compute_uv=False)
    assert gains.max() < 1 + 1e-8
    if not any(isinstance(part, Load) for part in graph[0].values()):
        close(gains, 1, 1e-8)


@few
@given(graphs(), frequencies, st.data())
def test_the_order_of_connection_changes_nothing(graph, frequency, data):
    parts, links, outside = graph
    shuffled = dict(data.draw(st.permutations(list(parts.items()))))
    others = [data.draw(st.permutations(link)) for link in data.draw(st.permutations(links))]
    close(s_of(wired(shuffled, others, outside), frequency), s_of(wired(*graph), frequency), TOL)


@few
@given(graphs(), frequencies, st.data())
def test_a_nested_network_equals_the_flat_one(graph, frequency, data):
    parts, links, outside = graph
    inner = data.draw(st.sets(st.sampled_from(list(parts)), min_size=1))
    within = [link for link in links if all(name in inner for name, _ in link)]
    rest = [link for link in links if link not in within]
    cut = [port for port in [*sum(rest, ()), *outside] if port[0] in inner]
    moved = {port: ("nest", label) for label, port in enumerate(cut, 1)}
    outer = {name: part for name, part in parts.items() if name not in inner}
    nested = wired(
        outer | {"nest": wired({name: parts[name] for name in inner}, within, cut)},
        [[moved.get(port, port) for port in link] for link in rest],
        [moved.get(port, port) for port in outside],
    )
    close(s_of(nested, frequency), s_of(wired(*graph), frequency), TOL)


@few
@given(graphs(), frequencies, st.floats(0, 1))
def test_splitting_the_lines_changes_nothing(graph, frequency, share):
    split = {
        name: cascade(*(Line(WR90, part.length * x) for x in (share, 1 - share)))
        for name, part in graph[0].items()
        if isinstance(part, Line)
    }
    close(s_of(wired(graph[0] | split, *graph[1:]), frequency), s_of(wired(*graph), frequency), TOL)


@few
@given(graphs(), frequencies, lengths)
def test_a_line_at_a_port_turns_its_phase_as_te10_does(graph, frequency, length):
    device = wired(*graph)
    turn = np.ones(len(device.ports), complex)
    turn[0] = np.exp(-gamma(np.pi / WR90.width, frequency) * length)
    expected = s_of(device, frequency) * np.outer(turn, turn)
    close(s_of(cascade(Line(WR90, length), device), frequency), expected, 2 * TOL)


def parts_of(kind, seed):
    """A random chain's own parts, less the steps that `cascade` put in."""
    chain = getattr(random_devices, kind)(np.random.default_rng(seed))
    return [part for name, part in chain.graph.nodes(data="component") if "step" not in name]


def scaled(value, factor):
    """A part or a guide with every length multiplied."""
    names = ["guide", "opening", "thickness", "length", "width", "height", "x", "y"]
    names += ["radius", "inner", "outer"]
    if isinstance(value, int | float):
        return value * factor
    return replace(value, **{n: scaled(v, factor) for n, v in vars(value).items() if n in names})


CHAINS = [("h_plane", 20), ("e_plane", 20), ("round_chain", 20), ("coaxial", 4), ("windows", 4)]


@pytest.mark.parametrize(("kind", "count"), CHAINS)
def test_reversing_a_chain_swaps_its_ports_and_scaling_it_moves_its_band(kind, count):
    @settings(max_examples=count)
    @given(st.integers(0, 2**32), frequencies, st.floats(-3, 2))
    def check(seed, frequency, decades):
        parts, factor = parts_of(kind, seed), 10**decades
        s = s_of(cascade(*parts), frequency, 3e-3)
        close(s_of(cascade(*parts[::-1]), frequency, 3e-3), s[::-1, ::-1], 3e-3)
        model = cascade(*(scaled(part, factor) for part in parts))
        close(s_of(model, frequency / factor, 3e-3), s, 3e-3)

    check()
