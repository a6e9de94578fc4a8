"""Each design is solved afresh on a dense sweep, and judged here."""

import re
from dataclasses import replace
from html.parser import HTMLParser

import ezdxf
import numpy as np
import pytest
import skrf
from matplotlib import pyplot
from parts import WR90, close

from gsm import ConvergenceWarning, GHz, GsmError, Rectangular, mm, standard
from gsm.cli import main
from gsm.components import Aperture
from gsm.networks import (
    cascade,
    corrugated_horn,
    design_coupler,
    design_diplexer,
    design_filter,
    design_lowpass,
    design_polariser,
    load_design,
)
from gsm.networks.devices.polariser import septum_polariser

slow, SQUARE = pytest.mark.slow, Rectangular(22 * mm, 22 * mm)


def guide(name, metal=None):
    return replace(standard(name), conductivity=metal)


def giga(*values):
    return np.array(values) * GHz


def losses(device, band, source, *outs):
    result = device.solve(np.linspace(*giga(*band), 151), 3e-4, modes=1)
    return [-20 * np.log10(np.abs(result[out, source])) for out in outs]


def check_its_file(design, folder):
    design.write_design(folder / "a.toml", 'a "title"\n[x]')
    read = load_design(folder / "a.toml")
    assert (read.title, len(read.goals)) == ('a "title"\n[x]', len(design.goals))
    assert list(map(str, read.goals)) == list(map(str, design.goals))
    assert [each.name for each in read.parameters] == list(design.dimensions)
    x, frequency = read.x * 1.002, read.frequencies[[60]]
    first, second = (each.build(x).solve(frequency, 1e-2, 1).s for each in (read, design))
    close(first, second, 1e-7)
    assert np.abs(first - design.solve(frequency, 1e-2, 1).s).max() > 1e-5


@pytest.mark.parametrize(
    ("own", "band", "stop", "levels"),
    [
        (WR90, (8.5, 10.5), (17, 21), (22, 50)),
        pytest.param(guide("WR-10", "gold"), (80, 100), (130, 200), (20, 40), marks=slow),
    ],
)
def test_a_low_pass_filter_meets_its_specification(own, band, stop, levels, tmp_path):
    design = design_lowpass(own, giga(*band), giga(*stop), *levels)
    assert losses(design, band, 1, 1)[0].min() >= levels[0]
    assert losses(design, stop, 1, 2)[0].min() >= levels[1]
    # TE20 has TE10's response at the same phase constant.
    cutoff, (first, last) = own.modes(1)[0].cutoff, design.higher_modes()["TE20"][0]
    assert (
        first
        < np.hypot(band[0] * GHz, 3**0.5 * cutoff)
        < np.hypot(band[1] * GHz, 3**0.5 * cutoff)
        < last
    )
    check_its_file(design, tmp_path)


@pytest.mark.parametrize(
    ("own", "low", "high", "order", "sizes"),
    [
        (guide("WR-62"), (13, 13.4), (14, 14.4), 5, (mm, 0)),
        pytest.param(guide("WR-62"), (13, 13.4), (14, 14.4), 5, (mm, 1.5 * mm), marks=slow),
        pytest.param(
            guide("WR-284", "aluminium"), (2.8, 2.9), (3.1, 3.2), 4, (5 * mm, 0), marks=slow
        ),
    ],
)
def test_a_diplexer_meets_its_specification(own, low, high, order, sizes, tmp_path):
    design = design_diplexer(own, giga(*low), giga(*high), order, 20, *sizes)
    for band, ports in ((low, ("low", "high")), (high, ("high", "low"))):
        reflected, passed, stopped = losses(design, band, "common", "common", *ports)
        assert reflected.min() >= 20 and passed.max() < 0.2 and stopped.min() > 10 * order - 5
    check_its_file(design, tmp_path)


@pytest.mark.parametrize(
    ("own", "band", "coupling"),
    [
        (guide("WR-28"), (32, 36), 3),
        (guide("WR-28"), (32, 36), 10),
        pytest.param(guide("WR-284", "copper"), (2.85, 3.15), 3, marks=slow),
        pytest.param(guide("WR-10", "gold"), (88, 100), 6, marks=slow),
    ],
)
def test_a_coupler_meets_its_specification(own, band, coupling, tmp_path):
    design = design_coupler(own, giga(*band), coupling)
    coupled, through, *others = losses(
        design, band, "input", "coupled", "through", "input", "isolated"
    )
    close(coupled, coupling, 0.3)
    close(through, -10 * np.log10(1 - 10 ** (-coupling / 10)), 0.3)
    assert np.min(others) >= 25
    check_its_file(design, tmp_path)


@slow
def test_a_polariser_meets_its_specification_and_launches_its_hands(tmp_path):
    design = design_polariser(SQUARE, giga(8, 8.6), 1 * mm)
    result = design.solve(np.linspace(8, 8.6, 31) * GHz, 6e-3)
    assert np.abs([result["left", "left"], result["right", "left"]]).max() <= 10 ** (-25 / 20)
    horn = cascade(design, Aperture(SQUARE, "matched")).solve(giga(8, 8.3, 8.6), 3e-2)
    for port, hand in ((1, "left"), (2, "right")):
        for frequency in horn.frequencies:
            pattern = horn.pattern(port, frequency)
            assert pattern.axial_ratio(0, 0) < 0.5 and pattern.polarisation == hand
    design.write_design(tmp_path / "a.toml")
    close(load_design(tmp_path / "a.toml").build().heights, design.heights, 1e-12)


def test_a_filter_takes_the_fewest_poles_that_give_its_rejection(tmp_path):
    band = giga(9.9, 10.1)
    design = design_filter(
        WR90, band, return_loss=20, rejection=[(10.4 * GHz, 25), (9.5 * GHz, 30)]
    )
    fewer = design_filter(WR90, band, len(design.cavities) - 1, 20)
    levels = [-20 * np.log10(abs(x.solve(giga(9.5, 10.4))[2, 1])) for x in (design, fewer)]
    assert (levels[0] >= [30, 25]).all() and not (levels[1] >= [30, 25]).all()
    assert "NOT MET" not in design.report()
    check_its_file(design, tmp_path)


def test_a_horn_is_written_section_by_section(tmp_path):
    check_its_file(corrugated_horn(giga(11, 13), gain=13, conductivity="brass"), tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "words"),
    [
        (
            lambda: design_coupler(WR90, giga(8, 12.4), 3, 4, flatness=0.1),
            "design_coupler did not reach.*worst",
        ),
        (
            lambda: design_filter(WR90, giga(9.9, 10.1), 2, 20, rejection=(10.3 * GHz, 40)),
            "2 poles fall short.*worst",
        ),
    ],
)
def test_a_specification_that_is_missed_gives_a_warning_with_what_was_reached(make, words):
    with pytest.warns(ConvergenceWarning, match=words):
        make()


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: design_lowpass(WR90, giga(5, 10), giga(17, 21), 20, 50), "cut-offs"),
        (lambda: design_lowpass(WR90, giga(8, 10), giga(9, 21), 20, 50), "above the pass band"),
        (lambda: design_diplexer(WR90, giga(9, 10), giga(9.5, 11), 4, 20), "must end below"),
        (lambda: design_coupler(WR90, giga(9, 10), 0), "coupling"),
        (lambda: design_coupler(WR90, giga(9, 10), 1, 2), "run into each other"),
        (lambda: design_polariser(WR90, giga(9, 10), mm), "square"),
        (lambda: design_polariser(SQUARE, giga(8, 10), mm), "TM11"),
        (lambda: design_polariser(SQUARE, giga(8, 8.5), 0), "thickness"),
        (lambda: design_filter(WR90, giga(9.9, 10.1)), "give an order"),
        (lambda: design_filter(WR90, giga(9.9, 10.1), rejection=(10 * GHz, 30)), "clear of"),
        (lambda: design_filter(WR90, giga(9.9, 10.1), rejection=(10.101 * GHz, 90)), "30 poles"),
    ],
)
def test_an_impossible_specification_is_refused_with_the_reason(make, words):
    with pytest.raises(GsmError, match=words):
        make()


class Sheet(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data + "|"


def test_the_command_writes_every_file_and_a_title_stays_text(tmp_path, capsys):
    title = "<script>alert(1)</script> & $x$"
    words = "design filter --guide WR-90 --band 9.9GHz 10.1GHz --order 2 --return-loss 22dB"
    words += " --thickness 2mm --metal copper --margin 6 --samples 8 --tolerance 1um"
    assert main([*words.split(), "--title", title, "-o", str(tmp_path / "new" / "out")]) == 0
    assert "met: return_loss above 22 dB" in capsys.readouterr().out
    files = {path.suffix: path for path in (tmp_path / "new" / "out").iterdir()}
    assert set(files) == {".toml", ".s2p", ".dxf", ".step", ".html"}
    design, network = load_design(files[".toml"]), skrf.Network(files[".s2p"])
    close(design.build().solve(network.f[::20]).s, network.s[::20], 1e-3)
    sizes = [x.get_measurement() for x in ezdxf.readfile(files[".dxf"]).query("DIMENSION")]
    assert np.abs(np.subtract.outer(design.x / mm, sizes)).min(axis=1).max() < 1e-6
    sheet = Sheet(files[".html"])
    assert title in sheet.text and "script" not in sheet.tags
    assert len(sheet.links) > 3 and all(each.startswith("data:") for each in sheet.links)
    assert re.search(r"\|28\.0. dB\|.*\|6\.0. dB\|met\|", sheet.text)
    assert "100% of 8 simulated parts" in sheet.text and f"{design.x[0] / mm:.4f}" in sheet.text
    assert f"{design.build().power_limit(10 * GHz) / 1e3:.4g}"[:3] in sheet.text


@slow
@pytest.mark.parametrize(
    "words",
    [
        "lowpass --guide WR-90 --band 8.5GHz 10.5GHz --stopband 17GHz 21GHz --rejection 30",
        "diplexer --guide WR-62 --low 13GHz 13.2GHz --high 14GHz 14.2GHz --order 2 --thickness 1mm",
        "coupler --guide 7mmx3.5mm --band 32GHz 36GHz --coupling 10",
        "horn --band 11GHz 13GHz --gain 14 --cross-polar 20 --return-loss 15",
    ],
)
def test_the_command_designs_each_device(words, tmp_path):
    assert main(["design", *words.split(), "--samples", "2", "-o", str(tmp_path)]) == 0
    assert len(list(tmp_path.iterdir())) == 5
    assert "Every goal is met" in Sheet(next(tmp_path.glob("*.html"))).text
    assert load_design(next(tmp_path.glob("*.toml"))).goals


def test_a_cut_through_a_septum_shows_no_air_in_it():
    part = septum_polariser(SQUARE, [17 * mm, 6 * mm], [5 * mm, 10 * mm], mm)
    axes = part.plot_section()
    assert min(patch.get_path().vertices[:, 0].min() for patch in axes.patches) > -1e-6
    (dashed,) = axes.collections[-1].get_segments()
    assert dashed[:, 0].min() < 0
    close(np.ptp(dashed[:, 1]), 22, 1e-6)
    pyplot.close("all")
