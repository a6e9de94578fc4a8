import contextlib
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from parts import EXAMPLES, F0, WR90, close, four_pole_filter, slot

from gsm import Circular, Coaxial, GHz, GsmError, Rectangular, Truncation, mm
from gsm.components import Block, Flare, Iris, Junction, Line, Step
from gsm.networks import cascade, load_design

FILTER = (EXAMPLES / "filter.toml").read_text()


@pytest.fixture
def design(tmp_path):
    def load(text, name="part.toml", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return load_design(tmp_path / name)

    return load


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_filter_file_is_the_filter_in_any_encoding_and_units(design, encoding):
    text = (
        FILTER.replace("\n", "\r\n")
        .replace('"2 mm"', '"2000µm"')
        .replace("9.6 GHz", "9600mhz")
        .replace('"6.0 mm"', '"0.6 CM"')
    )
    loaded = design(text, encoding=encoding)
    close(loaded.frequencies, np.linspace(9.6, 10.4, 201) * GHz, 1e-3)
    close(loaded.build().solve(F0).s, four_pole_filter().solve(F0).s, 1e-10)
    assert (loaded.tol, len(loaded.goals), loaded.goals[0].above) == (1e-4, 2, 22)


@pytest.mark.parametrize(
    ("text", "part"),
    [
        (
            'type="iris"\nguide="wr90"\nopening=[{diameter="6mm",x="-5mm"},{width="4mm",height="5mm",x="5mm"}]',
            Iris(WR90, [Circular(3 * mm, x=-5 * mm), Rectangular(4 * mm, 5 * mm, x=5 * mm)]),
        ),
        (
            'type="step"\nleft={inner="1mm",outer="3mm"}\nright={inner="2mm",outer="3mm",eps_r=2}',
            Step(Coaxial(1 * mm, 3 * mm), Coaxial(2 * mm, 3 * mm, eps_r=2)),
        ),
        (
            'type="junction"\nleft=["WR-90"]\nright="R100"\napertures=[{like="WG16",width="9mm"}]',
            Junction(WR90, WR90, slot(9)),
        ),
        (
            'type="flare"\nleft="WR-90"\nright={like="WR-90",width="28mm"}\nlength="1cm"\nprofile=[0,0.25,1]',
            Flare(WR90, slot(28), 0.01, lambda s: s * s),
        ),
        (
            'type="line"\nlength="1 in"\nguide={like="WR-90",conductivity="58 MS/m"}',
            Line(Rectangular(*WR90.dimensions, conductivity=5.8e7), 0.0254),
        ),
    ],
)
def test_a_part_in_a_file_is_the_part_in_python(design, text, part):
    close(
        design(f"version=1\n[device]\n{text}").build().solve(F0, 1e-2).s,
        part.solve(F0, 1e-2).s,
        1e-9,
    )


def test_files_nest_and_name_others_beside_them(design, tmp_path):
    Line(WR90, 0.01).solve(F0).write_touchstone(tmp_path / "line.s2p")
    design(FILTER, "filter.toml")
    text = 'version=1\nchain=[{type="design",file="filter.toml"},'
    text += '{type="block",file="line.s2p",guides="WR-90"}]\n'
    loaded = design(text + "[solve]\ntruncation={modes=20,functions=6}")
    assert loaded.truncation == Truncation(20, 6)
    close(
        loaded.build().solve(F0).s,
        cascade(four_pole_filter(), Block(tmp_path / "line.s2p", WR90)).solve(F0).s,
        1e-10,
    )


def test_a_graph_has_its_own_port_names():
    result = load_design(EXAMPLES / "divider.toml").build().solve(F0, modes=1)
    assert result.labels == ["in:TE10", "lower:TE10", "upper:TE10"]


def test_writing_changes_the_values_and_nothing_else(design, tmp_path):
    loaded = design(FILTER)
    loaded.write(tmp_path / "new.toml", loaded.x + np.array([0.123456789 * mm, 0, 0, 0, 0]))
    assert (tmp_path / "new.toml").read_text() == FILTER.replace('"10.4 mm"', '"10.523456789 mm"')


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("version = 1", "version = 2", "version 2 design.*upgrade"),
        ("version = 1", "", "no version"),
        ("thickness =", "thicknes =", "no key 'thicknes'; did you mean 'thickness'"),
        ('"2 mm"', "2", "thickness: 2 is no length with a unit"),
        ('"2 mm"', '"2 GHz"', "no length with a unit"),
        ('"2 mm"', "\"__import__('os').getcwd()\"", "no length with a unit"),
        ('"2 mm"', '"2 Mm"', "times off"),
        ('"w3", "w2"', '"w4", "w2"', "no parameter 'w4'"),
        ('"w3", "w2"', '"w2", "w2"', "'w3' is not used"),
        ("iris_filter", "irisfilter", "did you mean 'iris_filter'"),
        ("points = 201", "points = 0", "points must be"),
        ("[device]", "[device", "not valid TOML.*line"),
        ('value = "10.4 mm"', 'value = "30 mm"', "opening .*30 × .*outside"),
    ],
)
def test_a_slip_is_named_with_its_place(design, old, new, words):
    with pytest.raises(GsmError, match=f"part.toml: .*{words}"):
        design(FILTER.replace(old, new))


def test_loops_and_explosions_are_refused(design):
    with pytest.raises(GsmError, match="includes itself"):
        design('version=1\n[device]\ntype="design"\nfile="./part.toml"')
    with pytest.raises(GsmError, match="by way of itself"):
        design('version=1\nguides={a="b",b={like="a"}}\n[device]\ntype="load"\nguide="a"')
    part = '{type="line",guide="WR-90",length="1mm"}'
    for _ in range(9):
        part = f'{{type="chain",repeat=99,chain=[{part}]}}'
    with pytest.raises(GsmError, match="the limit is 50,000"):
        design(f"version=1\ndevice={part}")


VALUES = [
    "1",
    "-1",
    "0",
    "nan",
    "inf",
    "1e400",
    "9" * 400,
    "true",
    '""',
    '"x"',
    '"1 mm"',
    '"WR-90"',
    "[]",
    "[1]",
    "[[1]]",
    '["a", "b"]',
    "{}",
    "{a=1}",
    "1979-05-27",
]


@pytest.mark.parametrize("name", sorted(path.name for path in EXAMPLES.glob("*.toml")))
@given(data=st.data())
def test_any_value_anywhere_gives_a_device_or_a_refusal(tmp_path_factory, name, data):
    text = (EXAMPLES / name).read_text()
    spots = [m.span(1) for m in re.finditer(r'= ("[^"]*"|[\d.e-]+|\[[^][]*\]|\{[^{}]*\})', text)]
    start, stop = data.draw(st.sampled_from(spots))
    path = tmp_path_factory.getbasetemp() / "fuzz.toml"
    path.write_text(text[:start] + data.draw(st.sampled_from(VALUES)) + text[stop:])
    with contextlib.suppress(GsmError):
        assert load_design(path).build().ports


@pytest.mark.parametrize(
    "text",
    [
        "title" + ".a" * 600 + " = 1",
        "title" + ' . "a.b"' * 6000 + " = 1",
        "[title" + ".a" * 20_000 + "]",
        "title = " + "{a.a.a.a.a.a.a.a = " * 90 + "1" + "}" * 90,
        "\n".join(f"k{i}" + ".a" * 120 + " = 1" for i in range(4000)),
    ],
    ids=["dotted", "quoted", "header", "inline", "many"],
)
def test_dotted_keys_do_not_escape_the_nesting_limit(tmp_path, text):
    (tmp_path / "deep.toml").write_text(f"version = 1\n{text}\n")
    with pytest.raises(GsmError, match="nested too deeply"):
        load_design(tmp_path / "deep.toml")


def test_dots_in_text_are_no_keys(tmp_path):
    dots = "a." * 500
    device = '[device]\ntype = "short"\nguide = "WR-90"'
    (tmp_path / "dots.toml").write_text(f"version = 1 # {dots}\ntitle = '{dots}'\n{device}\n")
    assert load_design(tmp_path / "dots.toml").title == dots
