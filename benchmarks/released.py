"""Beside an earlier commit, which is installed in a temporary folder. It needs git."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.common import case, timed

ROOT, COMMIT = Path(__file__).parent.parent, "20e4a79"
PROGRAM = """
import time
import numpy as np
from gsm import *
from gsm.components import *
from gsm.networks import *
X, KU = np.linspace(8.2, 12.4, 101) * GHz, np.linspace(11, 14.5, 101) * GHz
FEED = np.array([0.6, 1.48, 5.23 / 1.244, 4.58, 14.53]) * 1.244 * inch
BAND = np.linspace(9.3, 9.6, 21) * GHz
HOUSING, RIDGED = Rectangular(20 * mm, 10 * mm), Ridged(20 * mm, 10 * mm, 5 * mm, 2.5 * mm)
start = time.perf_counter()
{}
print(time.perf_counter() - start)
"""
JOBS = {
    "the tee": "Tee(standard('WR-90'), 'magic').solve(X).s",
    "a ridged step": "Step(HOUSING, RIDGED).solve(np.linspace(8, 14, 101) * GHz, 1e-4, 1).s",
    "the feed": "monopulse_figures(monopulse_feed(*FEED).solve(BAND, 1e-2))",
}


@case
def released():
    with tempfile.TemporaryDirectory() as folder:
        source, old = Path(folder, "source"), Path(folder, "old")
        subprocess.run(["git", "clone", "-q", ROOT, source], check=True)
        subprocess.run(["git", "-C", source, "checkout", "-q", COMMIT], check=True)
        install = ["-m", "pip", "-q", "--disable-pip-version-check", "install", "--no-deps"]
        subprocess.run([sys.executable, *install, "--target", old, source], check=True)

        def output(path, *arguments):
            variables = os.environ | {"PYTHONPATH": str(path)}
            command = [sys.executable, *arguments]
            return subprocess.check_output(
                command, cwd=folder, env=variables, stderr=subprocess.DEVNULL
            )

        def command(path):
            arguments = "-m", "gsm.cli", "solve", ROOT / "examples" / "cavity.toml"
            return min(timed(lambda: output(path, *arguments))[0] for _ in range(5))

        times = {
            name: [float(output(path, "-c", PROGRAM.format(job))) for path in (old, "")]
            for name, job in JOBS.items()
        }
        times["gsm solve on a cavity"] = [command(old), command("")]
    return "; ".join(
        f"{name} {then / now:.1f} times as fast ({then:.2f} s and {now:.2f} s)"
        for name, (then, now) in times.items()
    )
