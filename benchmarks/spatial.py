"""Parts that are meshed in three dimensions."""

import json
import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.common import WR90, case, cold, peak_gib, timed, typical
from gsm import Coaxial, GHz, Rectangular, mm
from gsm.components import Iris, Line, Probe, Screw
from gsm.networks import cascade

FILTER = {
    "openings": [10.4, 6.6, 6.0, 6.6, 10.4],
    "cavities": [16.35, 17.9, 17.9, 16.35],
    "thickness": 2,
    "screw": [1.5, 1.5],
    "coax": [0.635, 2.05, 2.08],
    "probe": [6, 5.5],
    "feed": 15,
}


def tuned_filter(openings, cavities, thickness, screw, coax, probe, feed):
    line = Coaxial(coax[0] * mm, coax[1] * mm, eps_r=coax[2])
    first, last = (Probe(WR90, line, *np.multiply(probe, mm), reverse=x) for x in (False, True))
    irises = [Iris(WR90, Rectangular(x * mm, WR90.height), thickness * mm) for x in openings]
    parts = [first, Line(WR90, feed * mm), irises[0]]
    for length, iris in zip(cavities, irises[1:], strict=True):
        half = Line(WR90, length / 2 * mm)
        parts += [half, Screw(WR90, *np.multiply(screw, mm)), half, iris]
    return cascade(*parts, Line(WR90, feed * mm), last)


@case
def screw():
    part = Screw(WR90, 1.5 * mm, 6 * mm)
    one, _ = typical(lambda: part.solve(10 * GHz))
    many, _ = typical(lambda: part.solve(np.linspace(8.2, 12.4, 201) * GHz))
    return f"201 points take {many / one:.2f} times one ({many:.2f} s), and {peak_gib():.2f} GiB"


def emerge(python, **job):
    script = Path(__file__).with_name("emerge_filter.py")
    with tempfile.TemporaryDirectory() as folder:
        settings = os.environ | {"NUMBA_NUM_THREADS": "1", "PYVISTA_OFF_SCREEN": "true"}
        command = [python, script, json.dumps(FILTER | job)]
        printed = subprocess.check_output(command, cwd=folder, env=settings, text=True)
    return json.loads(printed.splitlines()[-1])


@case
def tuned():
    """EMERGE_PYTHON names the interpreter of an environment that has EMerge."""
    frequencies, picks = np.linspace(9.6, 10.4, 201), [70, 100, 140]
    ours, result = cold(lambda: tuned_filter(**FILTER).solve(frequencies * GHz))
    text = f"{ours:.0f} s, with an error of {result.error:.0e} and {peak_gib():.1f} GiB"
    if not (python := os.environ.get("EMERGE_PYTHON")):
        return f"{text}; set EMERGE_PYTHON to time the rival"
    emerge(python, gigahertz=[10.0], size=3)  # compiles its kernels
    for size in (0.8, 0.5):
        found = emerge(python, gigahertz=frequencies[picks].tolist(), size=size)
        theirs = found["set_up"] + found["sweep"] * len(frequencies) / len(picks)
        error = np.abs(found["s"] - np.abs(result.s[picks, :, 0])).max()
        text += (
            f"; {theirs / ours:.0f} times faster than {found['cells']:,} cells ({theirs:.0f} s), "
            f"which are {error:.1e} off"
        )
    return text


@case
def fronts():
    """A probe's matrix at the second level, by gsm's solver and by those that are installed."""
    import scipy.sparse as sparse
    from scipy.sparse.linalg import splu

    from gsm.linalg.frontal import Fronts

    calls, factorised = [], Fronts.factorised

    def noted(*arguments):
        calls.append(arguments)
        return factorised(*arguments)

    Fronts.factorised = noted
    Probe(WR90, Coaxial(0.635 * mm, 2.05 * mm, eps_r=2.08), 6 * mm, 5.5 * mm).solve(10 * GHz)
    plan, element, scale, _ = calls[-1]
    triples = []
    for number, (own, kept) in enumerate(zip(plan._unknowns, plan._kept, strict=True)):
        sizes = scale[plan.order[own]]
        values = element(number)[np.ix_(kept, kept)] * np.outer(sizes, sizes)
        triples.append((values.ravel(), own.repeat(len(own)), np.tile(own, len(own))))
    values, *places = map(np.concatenate, zip(*triples, strict=True))
    matrix, sources = sparse.csr_matrix((values, places)), np.ones((len(scale), 20))
    ours, _ = timed(lambda: factorised(plan, element, scale, lambda share: None).solve(sources))
    options = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 1e-3}
    options["options"] = {"SymmetricMode": True}
    times = {"SuperLU": timed(lambda: splu(matrix.T, **options).solve(sources[plan.order]))[0]}
    try:
        from pypardiso import PyPardisoSolver
    except ImportError:
        pass
    else:
        upper = sparse.triu(matrix, format="csr")
        times["Pardiso"] = timed(lambda: PyPardisoSolver(-2).solve(upper, sources[plan.order]))[0]
    ratios = ", ".join(f"{name} takes {each / ours:.1f} times" for name, each in times.items())
    return f"{len(plan.order):,} unknowns and 20 sources in {ours:.1f} s; {ratios}"
