"""Writes validation.md: each reference value beside ours. It takes a few minutes."""

import sys
from pathlib import Path

import numpy as np

from gsm import Circular, GHz, Rectangular, Ridged, Truncation, deg, inch, mm
from gsm.components import Aperture, Dielectric, Flare, Line, Probe, Step, Tee
from gsm.networks import box_horn, phase_monopulse_feed, profile_horn

HERE = Path(__file__).parent
sys.path.insert(0, str(HERE.parent / "tests"))

import machined  # noqa: E402
import test_any_section as sections  # noqa: E402
import test_horns as horns  # noqa: E402
import test_longitudinal as longitudinal  # noqa: E402
import test_monopulse as monopulse  # noqa: E402
import test_outside as outside  # noqa: E402
import test_reference_irises as irises  # noqa: E402
import test_spatial_parts as spatial  # noqa: E402
import test_truncation as truncation  # noqa: E402
from parts import F0, FILTER_GHZ, FILTER_S, LAMBDA, WR90, C, four_pole_filter  # noqa: E402

INTRODUCTION = """# Validation

`python docs/validate.py` writes this page. Sizes are in mm, or in wavelengths λ. The sources are:

- **FEM**: hp finite elements in NGSolve 6.2; its 3-D values are good to about 2e-5, unless stated.
- **modal**: a separate, converged mode-matching calculation.
- **thesis** and **measured**: as printed in Masterman 1969. Its tables come from 14 to 40 modes and
  from graphs, so where they differ from a converged value, both are given.
- **bessie**: an open-source horn solver. **HFSS**: from scikit-rf's tests.

A row with several quantities lists them in order. The tests also hold random geometries against
scikit-fem, and many closed forms.
"""
THREE = ["1", "2", "2:TM11"]
B = 0.4 * irises.GUIDE_WAVELENGTH
square = monopulse.square


def polar(wave):
    return abs(wave), np.angle(wave) / deg


def irises_and_steps():
    thin = irises.THIN | {"half open": (irises.capacitive(B, 0, 0.5), 1.593146)}
    for name, (iris, value) in thin.items():
        source = "exact" if name == "half open" else "modal"
        yield f"thin iris, {name}: B/Y₀", source, value, iris.solve(F0, 1e-6, 1).susceptance()
    for name, (iris, values) in irises.THICK.items():
        for f, waves in values.items():
            s = iris.solve(f * GHz, 1e-5).s[0, :, 0]
            yield f"thick iris, {name}, {f} GHz: S11, S21", "FEM", waves, s
    for radii, f, waves in irises.CIRCULAR_STEPS:
        s = Step(*map(Circular, radii)).solve(f, 1e-6, THREE).s[0, :, 0]
        yield f"circular step, ratio {radii[1] / radii[0]:.3f}: S11, S21, TM11", "modal", waves, s
    for f, waves in zip(FILTER_GHZ[10:31:10], FILTER_S[10:31:10], strict=True):
        s = four_pole_filter().solve(f * GHz, 1e-6).s[0, :, 0]
        yield f"four-pole filter, {f:g} GHz: S11, S21", "FEM", waves, s


def flares_tees_and_loss():
    s = Flare(WR90, Rectangular(34 * mm, WR90.height), 30 * mm).solve(F0, 1e-5, 1).s[0, :, 0]
    yield "H-plane taper: S11, S21", "FEM", (0.002099 + 0.018110j, 0.545644 + 0.837819j), s
    cone = Flare(Circular(11.5 * mm), Circular(30 * mm), 60 * mm)
    waves = -0.013381 - 0.005816j, 0.087253 - 0.957040j, 0.226719 - 0.000020j
    yield "cone: S11, S21, TM11", "FEM", waves, cone.solve(12 * GHz, 1e-5, THREE).s[0, :, 0]
    s = np.abs(Tee(WR90, "H").solve(F0, 1e-5).s[0])
    sizes = 0.212609, 0.789526, 0.575714, 0.580610
    yield "H-plane tee: S11, S21, S31, S33", "FEM", sizes, (*s[:, 0], s[2, 2])
    s = np.abs(Tee(WR90, "magic").solve(F0, 1e-4).s[0])
    sizes = 0.08908, 0.49723, 0.57473, 0.64383, 0.58256, 0.41347
    yield "magic tee: S11 to S41, S33, S44", "FEM", sizes, (*s[:, 0], s[2, 2], s[3, 3])
    line = Line(Rectangular(0.015 * inch, 0.0075 * inch, conductivity=3.8e7), inch)
    loss = 20 * np.log10(abs(line.solve([500 * GHz, 750 * GHz])[2, 1]))
    yield "an inch of 15 mil guide, 500 and 750 GHz: dB", "HFSS", (-1.835, -1.285), loss


def machined_parts():
    for name, (device, rows) in machined.REFERENCE.items():
        for frequency, *theirs in rows:
            ours = device.solve(frequency * GHz, 1e-5).s[0, :, 0]
            yield f"{name}, {frequency:g} GHz: S11, S21", "FEM", theirs, ours


def parts_in_three_dimensions():
    screw = -0.66888 - 0.51752j, 0.32655 - 0.42206j
    yield "screw, 10 GHz: S11, S21", "FEM, to 1e-4", screw, spatial.SCREW.solve(F0, 1e-4).s[0, :, 0]
    s = Probe(WR90, spatial.SMA, 6 * mm, 5.5 * mm).solve(spatial.BAND)[1, 1]
    probe = -0.119 - 0.159j, -0.004 - 0.027j, 0.134 + 0.040j
    yield "probe, 9, 10 and 11.5 GHz: S11", "FEM, to 5e-3", probe, s
    s = Dielectric(WR90, spatial.BLOCK, 8 * mm).solve(9 * GHz).s[0, :, 0]
    yield "block, 9 GHz: S11, S21", "FEM, to 5e-3", (-0.295 + 0.213j, -0.544 - 0.756j), s
    s = Step(WR90, WR90.turned(30 * deg)).solve(F0, 1e-4).s[0, :, 0]
    turned = -0.0036 + 0.1011j, 0.9943 + 0.0346j
    yield "guides turned by 30°, 10 GHz: S11, S21", "FEM, not graded where rims cross", turned, s
    yield "the same", "modal, extrapolated", (-0.00345 + 0.1013j, 0.99428 + 0.0339j), s


def other_cross_sections():
    for name, (guide, te, tm) in sections.CUT_OFFS.items():
        if "polygon" not in name:
            found = sections.gigahertz(guide, "TE", 4) + sections.gigahertz(guide, "TM", 1)
            yield f"{name}: four TE cut-offs and one TM, GHz", "FEM", (*te, tm), found


def feeds_with_their_outside():
    for name, (rings, (s11, *planes)) in zip(("pipe", "choke"), outside.FEEDS.items(), strict=True):
        result = outside.feed(rings).solve(F0, 1e-4, 1)
        yield f"{name}, 10 GHz: S11", "FEM", s11, result[1, 1]
        for plane, phi, values in zip("EH", (90, 0), planes, strict=True):
            found = outside.levels(result.pattern(), outside.ANGLES, phi)
            yield f"its {plane}-plane, 0 to 120° by 30°, and 180°: dBi", "FEM", values, found


def the_thesis_truncation():
    for name, table, source, values in (
        ("inductive, centred", "2.1", "thesis", (-0.48382, -0.48060, -0.47869)),
        ("inductive, against a wall", "2.1", "thesis", (-0.83586, -0.85289, -0.86025)),
        ("capacitive, centred", "2.2", "modal", (0.42230, 0.41156, 0.40685)),
        ("capacitive, against a wall", "2.2", "modal", (0.60718, 0.58922, 0.58165)),
        ("circular", "2.4", "thesis", (-4.111, -4.066, -4.037)),
    ):
        mode = "TE11" if name == "circular" else "TE10"
        found = truncation.susceptances(irises.THIN[name][0], [(6, 4), (12, 8), (36, 24)], mode)
        yield f"table {table}, {name}: p = 6, 12, 36", source, values, found
    pair = (irises.THIN[f"capacitive, {name}"][0] for name in ("centred", "against a wall"))
    found = [iris.solve(F0, 1e-6, 1).susceptance() for iris in pair]
    yield "table 2.2 as printed, which does not repeat", "thesis", (0.3876, 0.5513), found
    for radius, row in truncation.TABLE_2_3:
        yield f"table 2.3, radius {radius}λ", "thesis", row, truncation.holes(radius)
    result = irises.THIN["inductive, offset"][0].solve(F0, truncation=Truncation(30, 15))
    yield "figure 2.4: phase of S21", "thesis", 41.88, np.angle(result[2, 1], deg=True)
    sizes = (4, 1), (8, 2), (20, 5), (10, 5), (40, 5)
    found = [longitudinal.truncated(0.25, *size) for size in sizes]
    values = 2.6413, 2.6093, 2.5975, 2.4064, 2.6015
    yield f"tables 4.1 and 4.2: {', '.join(map(str, sizes))}", "thesis", values, found


def horns_and_mouths():
    beams = (21.77, 28, 28), (20.15, 27.7, 34.6)
    for (path, values), beam in zip(horns.WAVES.items(), beams, strict=True):
        name = path.stem.replace("_", " ")
        result = profile_horn(path, model=None).solve(np.array(list(values)) * GHz, 1e-5, THREE)
        for (f, waves), s in zip(values.items(), result.s, strict=True):
            yield f"{name}, {f} GHz: S11, TE11, TM11", "modal", waves, s[:, 0]
        pattern = profile_horn(path).solve(12 * GHz, modes=1).pattern()
        found = pattern.directivity, *(pattern.beamwidth(10, x * deg) / deg for x in (90, 0))
        yield f"{name}, 12 GHz: dBi, E and H widths", "bessie", beam, found
    for guide, f, value in horns.OPEN_ENDS:
        s = Aperture(guide).solve(f * GHz, 1e-5)[1, 1]
        yield f"flanged {guide}, {f} GHz: S11", "spectral integral", value, s
    feed, box = square(0.644), square(2.3)
    step = Step(feed, box).solve(F0, 1e-4, ["1", *(f"2:{name}" for name in horns.LAUNCHED)])
    yield "box horn's step: power reflected", "modal", 0.00096, abs(step[1, 1]) ** 2
    for (name, value), wave in zip(horns.LAUNCHED.items(), step.s[0, 1:, 0], strict=True):
        yield f"box horn's step: {name}, size and degrees", "modal", value, polar(wave)
    pattern = box_horn(feed, box, LAMBDA, "matched").solve(F0, 1e-4).pattern()
    axis, shoulder = 20 * np.log10(abs(pattern.co([0, 30 * deg], 0)))
    found = axis, shoulder - axis, abs(pattern.nulls(90 * deg)[0][0]) / deg
    yield "box horn: dBi, H shoulder, E null", "modal", (9.83, -4.7, 43), found


def the_exciter():
    printed = {"sum": 0.1084, "azimuth": 0.1573, "elevation": 1.2507}
    for a, channel, ratios, lead, reflected in monopulse.EXCITER:
        step = monopulse.exciter(0.6 * LAMBDA, 2 * a * LAMBDA)
        _, waves, lost = monopulse.launched(step, square(2 * a), channel)
        found = [abs(waves[top] / waves[bottom]) for top, bottom in ratios]
        names, pair = ["/".join(each) for each in ratios], list(ratios)[-1][0][1:]
        yield f"a = {a}λ, {channel}: {', '.join(names)}", "modal", list(ratios.values()), found
        if a == 0.74:
            yield f"its {names[-1]}", "thesis", printed[channel], found[-1]
        found = polar(waves[f"B{pair}"] / waves[f"A{pair}"])[1], lost
        yield "its TM's lead, and the power reflected", "modal", (lead, reflected), found
    for position, length, value in (
        ("centre", 1.14, 0.45),
        ("centre", 1.875, 0.6),
        ("corner", 0.75, 0.5),
    ):
        lse = monopulse.double_step(position, length, "sum")[0]
        alpha = abs(lse["LSE12"] / lse["LSE10"])
        yield f"double step, {position}, l'/a = {length}: α", "thesis", value, alpha
    lost = [monopulse.double_step("centre", x / 5, "elevation")[1] for x in range(1, 11)]
    name = "double step, elevation, l'/a from 0.2 to 2: least, mean and most power reflected"
    yield name, "thesis", "generally above 0.4", (min(lost), np.mean(lost), max(lost))


def the_thesis_design_method():
    sizes = np.array([0.6, 1.32, 4.58]) * LAMBDA
    angles = [phase_monopulse_feed(*sizes, F0, n).flare_angle / deg for n in range(3)]
    yield "table 6.5, a = 0.66λ: flare angles", "thesis", (16.29, 5.73, 3.43), angles
    lengths = phase_monopulse_feed(0.6 * LAMBDA, 1.48 * LAMBDA, 4.58 * LAMBDA, F0, 2, 3)[:2]
    yield "table 6.6: throat and flare, in λ", "thesis", (4.658, 14.53), np.divide(lengths, LAMBDA)
    result = monopulse.thesis_feed(0.74).solve(F0, modes=1)
    for channel, figure, thesis, modal in (
        ("sum", "gain", (0.801, 6.15), (0.801, 6.14)),
        ("azimuth", "slope", (0.161, 8.9), (0.165, 8.8)),
        ("elevation", "slope", (0.125, 7.7), (0.133, 7.7)),
    ):
        found = monopulse.best(result.pattern(channel), figure)
        for source, values in (("thesis", thesis), ("modal", modal)):
            yield f"table 6.7: {channel} {figure} factor, and X", source, values, found
    plain, mixed, cluster = (monopulse.best(each, "gain") for each in monopulse.plain_feeds())
    yield "TE10 alone: gain factor, and X", "thesis", (0.724, 5.6), plain
    yield "TE10 and LSE12, α = 0.642", "thesis", (0.824, 6.7), mixed
    yield "four horns", "thesis", (0.570, 4.30), cluster
    changes = [monopulse.gain_change(a) for a in (0.74, 0.70, 0.66)]
    yield "table 6.8, a = 0.74, 0.70, 0.66λ: dB", "thesis", (-2.01, -0.55, 0.52), changes


def the_feed_that_was_built():
    lengths = np.linspace(5, 5.4, 9)
    best = lengths[np.argmin([monopulse.e_plane_null(length) for length in lengths])]
    yield "throat with the deepest E-plane null, in steps of 0.05 in", "measured", 5.23, best
    ratios, levels = monopulse.built_figures()
    name = "widths: sum H over E; azimuth and elevation over the sum's"
    yield name, "measured", (1.20, 1.87, 1.40), ratios
    name = "sidelobes: sum H and E, azimuth, elevation"
    yield name, "measured", (-19.5, -19.5, -16.5, -9), levels


def longitudinal_guides():
    found = C / longitudinal.of_kind(Ridged(1, 0.5, 0, 0.125), "TE", 6)
    values = 2.593760, 1, 1, 0.978298, 0.833383, 0.707107
    yield "thin ridges, slit b/4: λc/a of six TE modes", "FEM", values, found
    found = [C / Ridged(1, 0.5, 0, gap).modes(1)[0].cutoff for gap in (0.05, 0.25)]
    yield "slits of 0.1b and 0.5b", "modal", (3.069113, 2.223118), found
    te, tm = (longitudinal.of_kind(longitudinal.DOUBLE, kind, 4) / GHz for kind in ("TE", "TM"))
    values = 4.350647, 15.175431, 15.176360, 16.924380, 24.526526
    yield "double ridge: four TE cut-offs and one TM, GHz", "FEM", values, (*te, tm[0])
    found = longitudinal.STRIP.effective_permittivity(np.array([1, 10, 20]) * GHz)
    yield "microstrip at 1, 10, 20 GHz: εeff", "FEM", (5.92142, 6.66349, 7.34522), found


def cells(theirs, ours):
    """Both as text; ours to one more decimal than the reference has, and seven at the most."""
    if isinstance(theirs, str):
        return theirs, "<br>".join(f"{x:.2f}" for x in ours)
    pairs = []
    for a, b in zip(np.ravel(theirs), np.ravel(ours), strict=True):
        places = max(len(f"{x:.7f}".rstrip("0").split(".")[1]) for x in (a.real, a.imag))
        pairs.append((f"{a:.{places}f}", f"{b:.{min(places + 1, 7)}f}"))
    return ("<br>".join(column) for column in zip(*pairs, strict=True))


if __name__ == "__main__":
    lines = [INTRODUCTION]
    for title, group in {
        "Irises and steps": irises_and_steps,
        "Flares, tees and loss": flares_tees_and_loss,
        "Machined parts": machined_parts,
        "Parts in three dimensions": parts_in_three_dimensions,
        "Other cross-sections": other_cross_sections,
        "Feeds with their outside": feeds_with_their_outside,
        "The thesis's truncation": the_thesis_truncation,
        "Horns and mouths": horns_and_mouths,
        "The exciter": the_exciter,
        "The thesis's design method": the_thesis_design_method,
        "The feed that was built": the_feed_that_was_built,
        "Longitudinal guides": longitudinal_guides,
    }.items():
        lines += [f"## {title}\n", "| | reference | gsm | source |", "| --- | --- | --- | --- |"]
        for name, source, theirs, ours in group():
            lines.append(f"| {' | '.join([name, *cells(theirs, ours), source])} |")
        lines.append("")
    (HERE / "validation.md").write_text("\n".join(lines), "utf-8")
