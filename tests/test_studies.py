import os
import runpy
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from parts import DATA, EXAMPLES, F0, ROOT, WR90, close, gamma, slot

from gsm import GHz, GsmError, Rectangular, mm
from gsm.components import Iris, Line, Step
from gsm.linalg.rational import fitted_sweep
from gsm.networks import (
    Goal,
    design_filter,
    design_transformer,
    optimize,
    profile_horn,
    sweep,
    tolerance_study,
)
from gsm.networks.devices.equal_ripple import chebyshev_prototype

GRID = {"opening": [9.0, 10.0, 30.0], "thickness": [1.0, 2.0]}


def iris(x):
    if x[0] == 10 and x[1] == 2 and os.environ.get("DIE"):
        os._exit(9)
    return Iris(WR90, slot(x[0]), x[1] * mm)


def test_a_grid_is_labelled_and_an_impossible_point_is_recorded():
    study = sweep(iris, GRID, [8.5 * GHz, F0], 1e-4, measure=lambda r: {"b": r.susceptance()})
    data = study.to_xarray()
    close(
        data.s.sel(opening=10, thickness=2, frequency=F0, out="2:TE10").values[0],
        0.2323336 + 0.3318599j,
        1e-4,
    )
    assert data.b.dims == ("opening", "thickness", "frequency")
    assert list(study.failures) == [4, 5]
    assert "outside the guide" in study.table()["failure"][-1]
    assert np.isnan(study[1, 1][4:]).all()
    close(sweep(iris, [{"w": 10, "t": 2}], F0, 1e-4).s, study.s[3:4, 1:], 1e-4)


@pytest.mark.slow
def test_results_do_not_depend_on_the_workers():
    from distributed import Client, LocalCluster

    expected = sweep(iris, GRID, F0).s
    cluster = LocalCluster(
        n_workers=2,
        processes=False,
        host="127.0.0.1",
        protocol="tcp://",
        dashboard_address=None,
        scheduler_port=0,
    )
    with (
        cluster,
        Client(cluster) as client,
        ThreadPoolExecutor(3) as threads,
        ProcessPoolExecutor(2, get_context("spawn")) as processes,
    ):
        for executor in (client, threads, processes):
            np.testing.assert_array_equal(sweep(iris, GRID, F0, executor=executor).s, expected)


def test_a_killed_study_resumes_to_the_same_result(tmp_path):
    path, calls = tmp_path / "study.npz", []
    code = "from test_studies import *; import gsm.networks.studies.runner as r\n"
    code += f"r._SAVE_SHARE = 1e9; sweep(iris, GRID, F0, checkpoint={str(path)!r})"
    assert (
        subprocess.run(
            [sys.executable, "-c", code], cwd=ROOT / "tests", env=os.environ | {"DIE": "1"}
        ).returncode
        == 9
    )
    with np.load(path) as saved:
        assert len(saved.files) == 1 + 3 * 2

    class Counting(ThreadPoolExecutor):
        def submit(self, job, x):
            calls.append(x)
            return super().submit(job, x)

    with Counting(1) as executor:
        resumed = sweep(iris, GRID, F0, checkpoint=path, executor=executor)
    assert len(calls) == 3
    np.testing.assert_array_equal(resumed.s, sweep(iris, GRID, F0).s)


def test_a_dead_worker_and_ctrl_c_keep_what_was_done(tmp_path, monkeypatch):
    path = tmp_path / "study.npz"
    monkeypatch.setenv("DIE", "1")
    with (
        ProcessPoolExecutor(1, get_context("spawn")) as pool,
        pytest.raises(GsmError, match="died with 3 of 6.*resume"),
    ):
        sweep(iris, GRID, F0, executor=pool, checkpoint=path)
    monkeypatch.delenv("DIE")

    def interrupted(x):
        if x[0] == 30:
            raise KeyboardInterrupt
        return iris(x)

    with pytest.raises(KeyboardInterrupt):
        sweep(interrupted, GRID, F0, checkpoint=path)
    with np.load(path) as saved:
        assert len(saved.files) == 1 + 4 * 2


def test_the_checkpoint_of_another_study_is_refused_and_kept(tmp_path):
    path = tmp_path / "study.npz"
    sweep(iris, GRID, F0, checkpoint=path)
    before = path.read_bytes()
    for words, arguments in {
        "frequencies": (iris, GRID, 9e9),
        "tol": (iris, GRID, F0, 1e-2),
        "device": (lambda x: iris(1.01 * x), GRID, F0),
    }.items():
        with pytest.raises(GsmError, match=f"different {words}"):
            sweep(*arguments, checkpoint=path)
    assert path.read_bytes() == before
    path.write_bytes(before[:-40])
    with pytest.raises(GsmError, match="damaged"):
        sweep(iris, GRID, F0, checkpoint=path)


def test_a_version_1_checkpoint_opens_whole(tmp_path):
    (tmp_path / "old.npz").write_bytes((DATA / "stored" / "checkpoint_v1.npz").read_bytes())
    with ThreadPoolExecutor(1) as closed:
        pass  # it refuses new work, so every point must come from the file
    study = sweep(iris, [[10, 2]], F0, 1e-4, executor=closed, checkpoint=tmp_path / "old.npz")
    close(study[2, 1], 0.2323336 + 0.3318599j, 1e-4)


def test_the_yield_of_a_height_step_is_what_its_impedance_says():
    # |S11| = |h − b|/(h + b), so a limit of 0.002 passes |h − b| < 0.004 b: 40 % of ±0.01 b.
    def build(x):
        return Step(WR90, Rectangular(WR90.width, x[0], eps_r=x[1]))

    goal = Goal("return_loss", F0, above=-20 * np.log10(0.002))
    found = tolerance_study(
        build,
        [WR90.height, 1],
        [0.01 * WR90.height, 1e-6],
        goal,
        samples=120,
        names=["height", "filling"],
        tol=1e-4,
    )
    low, high = found.interval()
    assert low < 0.4 < high < low + 0.2
    assert found.fraction == pytest.approx(
        np.mean(np.abs(found.study.points[:, 0] / WR90.height - 1) < 0.004), abs=0.01
    )
    close(found.envelope(), [[0], [0.005]], 2e-4)
    assert found.importance["height"] > 0.95


@pytest.mark.parametrize("method", ["least-squares", "minimax"])
def test_the_optimiser_finds_a_length_that_theory_gives(method):
    def phase(result):
        return np.angle(result[2, 1])

    goal = Goal(phase, F0, above=-1.0, below=-1.0 + 1e-3, weight=1e3)
    optimum = optimize(lambda x: Line(WR90, x[0]), [5 * mm], goal, [(1 * mm, None)], method=method)
    assert optimum.met
    assert optimum.x[0] == pytest.approx(1 / gamma(np.pi / WR90.width, F0).imag, rel=1.1e-3)


def test_a_goal_out_of_reach_is_reported_plainly():
    optimum = optimize(
        iris, [10, 2], Goal("return_loss", (9e9, 10e9), above=30, points=3), [(8, 12), (1, 3)]
    )
    assert not optimum.met
    assert "NOT MET: return_loss above 30 dB" in repr(optimum)
    close(optimum.x, [12, 1], 0.05)


def test_the_chebyshev_prototype_has_the_tabulated_values():
    close(
        chebyshev_prototype(4, np.sqrt(10**0.05 - 1)),
        [1, 1.6703, 1.1926, 2.3661, 0.8419, 1.9841],
        1e-4,
    )


CASES = [
    pytest.param(n, w, marks=() if (n, w) == (4, 0.01) else pytest.mark.slow)
    for n in range(3, 9)
    for w in (0.01, 0.08)
]


@pytest.mark.parametrize(("order", "share"), CASES)
def test_a_designed_filter_has_equal_ripple(order, share):
    band = F0 * np.array([1 - share / 2, 1 + share / 2])
    s11 = np.abs(
        design_filter(WR90, band, order, 22, 1.5 * mm).solve(np.linspace(*band, 1001), 1e-5)[1, 1]
    )
    peaks = s11[[0, *(1 + np.flatnonzero((s11[1:-1] > s11[:-2]) & (s11[1:-1] > s11[2:]))), -1]]
    close(-20 * np.log10(peaks), [22] * (order + 1), 0.3)


def test_a_filter_that_cannot_be_made_says_why():
    with pytest.raises(GsmError, match="cut-offs of TE10"):
        design_filter(WR90, (5e9, 5.1e9), 4, 20, 1 * mm)


def test_a_transformer_reaches_the_chebyshev_bound():
    low, band = Rectangular(WR90.width, 4 * mm), np.array([8.5, 11.5]) * GHz
    betas, ratio = gamma(np.pi / WR90.width, band).imag, WR90.height / low.height
    bound = (
        (ratio - 1)
        / (2 * np.sqrt(ratio))
        / np.cosh(2 * np.arccosh(1 / np.cos(np.pi * betas[0] / betas.sum())))
    )
    worst = np.abs(
        design_transformer(WR90, low, band, 2).solve(np.linspace(*band, 41), 1e-4, 1)[1, 1]
    ).max()
    assert worst == pytest.approx(bound, rel=0.1)


@pytest.mark.parametrize("width", [1e-3, 1e-5, 1e-6])
def test_a_fit_finds_a_resonance_far_narrower_than_its_samples(width):
    k, calls = np.linspace(1, 2, 4001), []

    def response(k):
        calls.append(len(k))
        return (np.exp(9j * k) + np.sqrt(k - 1.2 + 0j) + 0.01 * width / (k - 1.61825 - 1j * width))[
            :, None, None
        ]

    fitted, _ = fitted_sweep(response, k, np.array([1.2]), 1e-3)
    assert sum(calls) < 200
    close(fitted, response(k), 1e-6)


def test_a_fit_that_cannot_settle_solves_every_point():
    k, noise = np.arange(300.0), np.random.default_rng(0).normal(size=(300, 1, 1)) + 0j
    np.testing.assert_array_equal(
        fitted_sweep(lambda some: noise[some.astype(int)], k, np.zeros(0), 1e-3)[0], noise
    )


@pytest.mark.slow
def test_a_dense_sweep_of_the_horn_equals_single_solves_at_its_spikes():
    horn = profile_horn(EXAMPLES / "corrugated_horn.csv", model=None)
    frequencies = np.linspace(11, 14.5, 2001) * GHz
    dense = horn.solve(frequencies, 1e-2, 1)
    roughness = np.abs(np.diff(dense[1, 1], 2))
    picks = np.union1d(1 + np.argsort(roughness)[-6:], np.arange(7, 2001, 100))
    assert roughness.max() > 0.03
    close(dense.s[picks], horn.solve(frequencies[picks], 3e-3, 1).s, 1e-2)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["spline_horn", "corrugated_study", "matched_magic_tee"])
def test_an_example_study_meets_its_goals(name, capsys):
    runpy.run_path(EXAMPLES / "scripts" / f"{name}.py", run_name="__main__")
    assert "2 of 2 goals met" in capsys.readouterr().out
