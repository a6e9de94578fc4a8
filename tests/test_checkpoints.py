"""A checkpoint resumes its own study, and no other."""

import contextlib
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from parts import DATA, EXAMPLES, F0, WR90, close, slot

from gsm import Circular, GsmError, Rectangular, mm
from gsm.components import Aperture, Iris, Step, Tee
from gsm.networks import Goal, Network, cascade, sweep, tolerance_study

POINTS = [[9.0], [10.0], [11.0]]


def iris(x, thickness=2):
    return Iris(WR90, slot(x[0]), thickness * mm)


def entry(result, out):
    return {"level": abs(result[out, 1])}


def exposed(order):
    def build(x):
        network = Network().add("step", Step(WR90, Rectangular(WR90.width, x[0] * 0.7 * mm)))
        return network.expose(1, ("step", order[0])).expose(2, ("step", order[1]))

    return build


def tee(kind):
    return lambda x: cascade(iris(x), Tee(WR90, kind))


def mouth(x):
    return Aperture(Circular((x[0] + 2) * mm))


def width(level):
    return lambda result: {"width": result.pattern().beamwidth(level)}


STUDIES = {  # name: the build and the measure of one study, then of another
    "measure": (iris, lambda r: entry(r, 1), iris, lambda r: entry(r, 2)),
    "partial measure": (iris, partial(entry, out=1), iris, partial(entry, out=2)),
    "no measure": (iris, partial(entry, out=1), iris, None),
    "closure": (mouth, width(3), mouth, width(3.01)),
    "partial build": (partial(iris, thickness=2), None, partial(iris, thickness=2.0001), None),
    "ports": (exposed((1, 2)), None, exposed((2, 1)), None),
    "volume": (tee("H"), None, tee("E"), None),
}


@contextlib.contextmanager
def no_new_work():
    with ThreadPoolExecutor(1) as closed:
        pass
    yield closed


@pytest.mark.parametrize("name", STUDIES)
def test_only_the_same_study_resumes(tmp_path, name):
    build, measure, other_build, other_measure = STUDIES[name]
    run = partial(sweep, parameters=POINTS, frequencies=F0, checkpoint=tmp_path / "study.npz")
    first = run(build, measure=measure)
    with no_new_work() as closed:
        np.testing.assert_array_equal(run(build, measure=measure, executor=closed).s, first.s)
    with pytest.raises(GsmError, match="checkpoint of a study with (a )?different"):
        run(other_build, measure=other_measure)


def test_other_goals_are_another_study(tmp_path):
    def study(limit):
        goal = Goal("return_loss", F0, above=limit)
        return tolerance_study(iris, [10], 0.1, goal, samples=3, checkpoint=tmp_path / "s.npz")

    assert study(0.1).fraction == study(0.1).fraction == 1
    with pytest.raises(GsmError, match="different measures or goals"):
        study(20)


@pytest.mark.parametrize("version", [1, 2])
def test_a_stored_checkpoint_with_measures_resumes_but_not_for_another_study(tmp_path, version):
    path = tmp_path / "old.npz"
    path.write_bytes((DATA / "stored" / f"measured_v{version}.npz").read_bytes())
    run = partial(sweep, parameters=POINTS, frequencies=F0, tol=1e-4, checkpoint=path)
    for build, out in ((iris, 1), (partial(iris, thickness=2.1), 2)):
        with pytest.raises(GsmError, match="different"):
            run(build, measure=partial(entry, out=out))
    for _ in range(2):  # and again once it has been saved in today's version
        with no_new_work() as closed:
            study = run(iris, measure=partial(entry, out=2), executor=closed)
        close(study.measured["level"][1], abs(0.2323336 + 0.3318599j), 1e-4)


@pytest.mark.parametrize("name", ["frequency", "failure", "error", "s", "out", "level"])
def test_no_name_overwrites_a_column(name):
    study = sweep(iris, {name: [9, 10]}, F0, measure=partial(entry, out=2))
    table, data = study.table(), study.to_xarray()
    assert len(table) == 9
    close(table.get(f"{name} (dimension)", table.get(name)), [9, 10], 0)
    close(table["frequency"], F0, 0)
    assert (table["error"] < 1e-3).all()
    assert data["s"].shape == (2, 1, 2, 2)


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="Windows has no signals to send")
@pytest.mark.parametrize("name", ["SIGTERM", "SIGKILL"])
def test_workers_end_with_the_command(tmp_path, name):
    words = f"sweep {EXAMPLES / 'filter.toml'} --set w1 10mm 11mm 9000 --workers 2 --checkpoint c"
    with subprocess.Popen(
        [sys.executable, "-m", "gsm.cli", *words.split()],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
    ) as command:
        try:
            saved, deadline = tmp_path / "c", time.monotonic() + 90
            while not (saved.exists() and saved.stat().st_size > 9000):
                assert time.monotonic() < deadline
                time.sleep(0.1)
            command.send_signal(getattr(signal, name))
            command.communicate(timeout=30)  # the pipes close only when every worker has gone
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(command.pid, signal.SIGKILL)
    assert command.returncode == {"SIGTERM": 143, "SIGKILL": -9}[name]
