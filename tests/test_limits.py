"""Past a limit, gsm refuses at once and before it allocates."""

import json
import subprocess
import sys

import pytest

CHAIN = 'version = 1\n[[chain]]\ntype = "line"\nguide = "WR-90"\nlength = "1 mm"\n'
LINE = '{type = "line", guide = "WR-90", length = "1 mm"}'
FILES = {
    "long.toml": CHAIN + "#" * 2**20,
    "points.toml": CHAIN + '[solve]\nband = ["9 GHz", "10 GHz"]\npoints = 10_000_000_000',
    "repeats.toml": f'version = 1\n[device]\ntype = "chain"\nrepeat = {10**12}\nchain = [{LINE}]',
    "deep.toml": "version = 1\ndevice = " + '{type = "chain", chain = [' * 40 + LINE + "]}" * 40,
    "rows.csv": "r_mm,l_mm\n" + "10,1\n11,1\n" * 10**6,
    "long.cut": "text\n0 1e-9 99999999999 0 3 1 2\n1 2 3 4\n",
}
CASES = {
    "Line(Rectangular(22.86, 10.16), 1).solve(F)": "wavelengths across",
    "Line(W, 1).solve(np.linspace(9e9, F, 2_000_000))": "1,000,000 frequencies",
    "Line(W, 1).solve(np.linspace(9e9, F, 100_000), modes=100)": "entries of the result",
    "Line(W, 1).solve(F, modes=10**9)": "modes asked for",
    "Step(Circular(2.9), Circular(2)).solve(F)": "modes that propagate",
    "Step(Coaxial(0.5, 2.9), Coaxial(0.5, 2)).solve(F)": "modes that propagate",
    "Iris(Rectangular(5, 5), Rectangular(3, 3)).solve(F, modes=1)": "functions on one aperture",
    "Iris(Rectangular(5, 5), Circular(2, x=0.1)).solve(F, modes=1)": "functions on one aperture",
    "IRIS.solve(F, modes=['1:TE99999,99999'])": "functions on one aperture",
    "IRIS.solve(F, truncation=Truncation(10**9, 10))": "the modes of",
    "IRIS.solve(F, truncation=Truncation(300_000, 2900))": "samples of the modes",
    "Flare(W, Rectangular(4, 4), 10).solve(F, modes=1)": "functions across",
    "Flare(W, Rectangular(0.03, 0.02), 1000).solve(F)": "the cells of",
    "Aperture(Rectangular(4, 4)).solve(F, modes=1)": "functions on one aperture",
    "Tee(Rectangular(0.4, 0.2), 'magic').solve(F, modes=1)": "Tee's box",
    "Step(Ridged(4, 2, 1, 0.5), Rectangular(4, 2)).solve(F, modes=1)": "functions between",
    "W.modes(10**9)": "the modes of",
    "Circular(0.01).modes(10**9)": "the modes of",
    "Ridged(0.02, 0.01, 0.005, 0.002).modes(10**5)": "the modes of",
    "ShieldedMicrostrip(0.01, 0.01, 0.001, 9, [(0, 0.001)]).modes(10**5)": "the modes of",
    "reduce(lambda a, _: cascade(a, a), range(60), Line(W, 1)).solve(F)": "parts of the network",
    "corrugated_horn((10e9, 12e9), gain=90)": "the slots of",
    "Aperture(W).solve(F).pattern().cuts(points=10**10)": "points of a cut",
    "Line(W, 1).fields(F).transverse(0, points=10**6)": "points of a map",
    "sweep(line, dict.fromkeys('abc', np.arange(1000)), F)": "points of the study",
    "sweep(line, dict.fromkeys('ab', range(1000)), np.linspace(9e9, F, 999))": "its frequencies",
    "tolerance_study(line, [1], 1e-5, GOAL, samples=10**9)": "points of the study",
    "tolerance_study(line, [1] * 400, 1e-5, GOAL, samples=10**6)": "its dimensions",
    "optimize(line, [1], GOAL, density=10**10)": "frequencies of the goal",
    "load_design('long.toml')": "limit of 1 MiB",
    "load_design('points.toml')": "1,000,000 points",
    "load_design('repeats.toml')": "parts of the design",
    "load_design('deep.toml')": "nested 32 deep",
    "profile_horn('rows.csv')": "the rows",
    "read_cut('long.cut')": "ends in the middle",
}
# The cap leaves 1 GiB beside what the imports took. Only the processor's time counts.
PROGRAM = """
import json, resource, sys, time
from functools import reduce
import numpy as np
from gsm import *
from gsm.components import *
from gsm.networks import *

F, W = 1e10, standard("WR-90")
IRIS, GOAL = Iris(W, Rectangular(0.01, 0.005)), Goal("return_loss", (9e9, F), above=1)
line = lambda x: Line(W, x[0])
cap = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize() + 2**30
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
found = {}
for case in json.load(sys.stdin):
    start = time.process_time()
    try:
        found[case] = False, repr(eval(case)), 0
    except Exception as error:
        found[case] = isinstance(error, GsmError), str(error), time.process_time() - start
print(json.dumps(found))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
def test_each_limit_is_refused_within_two_seconds_under_a_memory_cap(tmp_path):
    for name, content in FILES.items():
        (tmp_path / name).write_text(content)
    printed = subprocess.check_output(
        [sys.executable, "-c", PROGRAM],
        input=json.dumps(list(CASES)),
        cwd=tmp_path,
        text=True,
        timeout=120,
    )
    found = json.loads(printed)
    assert list(found) == list(CASES)
    assert not {
        case: (message, seconds)
        for case, (refused, message, seconds) in found.items()
        if not (refused and CASES[case] in message and seconds < 2)
    }
