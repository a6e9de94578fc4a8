"""Each quicker route gives what the plain one does."""

import os
import pickle
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from parts import F0, WR90, close

from gsm import Circular, ConvergenceWarning, GHz, Rectangular, Ridged, mm, standard
from gsm.components import Aperture, Flare, Line, Step, Tee
from gsm.kernel import budget, ladders
from gsm.linalg import schur
from gsm.linalg.loewner import fitted
from gsm.networks import cascade, jacobian
from gsm.networks.studies import moves
from gsm.regions.tapers.stretches import Stretch

compiled = pytest.mark.skipif(schur.compiled_step() is None, reason="Numba has no wheel here")
BAND = np.linspace(11, 13, 5) * GHz


def horn(x=None, count=14, **metal):
    x = np.array([(12 + 0.5 * i + 5 * (i % 2), 2) for i in range(count)]) * mm if x is None else x
    return cascade(*(Line(Circular(r, **metal), run) for r, run in x.reshape(-1, 2)))


@compiled
@pytest.mark.parametrize("unit", [0, 1j])
@pytest.mark.parametrize(("count", "n", "m"), [(7, 1, 1), (16, 5, 9), (37, 18, 3)])
def test_the_compiled_step_is_lapacks_even_with_a_zero_pivot(count, n, m, unit):
    rng = np.random.default_rng(n)
    pivot, coupling = (
        rng.normal(size=(count, i, n)) + unit * rng.normal(size=(count, i, n)) for i in (n, m)
    )
    pivot = pivot + pivot.mT
    pivot[[2, 5], 0, 0] = (0, 1e-13) if n > 1 else (1, 2)
    solved = np.linalg.inv(pivot) @ coupling.mT
    for found, expected in zip(
        schur.compiled_step()(pivot, coupling, True), (-coupling @ solved, solved), strict=True
    ):
        close(found, expected, 1e-9 * np.abs(expected).max())


@compiled
@pytest.mark.parametrize("metal", [None, "copper"])
def test_a_long_chain_is_the_same_with_and_without_numba(metal, monkeypatch):
    def solved():
        return (
            horn(count=40, conductivity=metal)
            ._sweep(np.linspace(11, 13, 150) * GHz, 1, 1, level=0)[0]
            .s
        )

    assert schur.step_for(39, 150) is schur.compiled_step()
    first = solved()
    monkeypatch.setenv("GSM_NO_NUMBA", "1")
    assert schur.step_for(39, 150) is schur.plain_step
    close(first, solved(), 1e-8)


@compiled
@pytest.mark.slow
def test_the_compiled_step_runs_where_nothing_can_be_written(tmp_path):
    shutil.copy(Path(schur.__file__).with_name("lanes.py"), tmp_path)
    (blocked := tmp_path / "__pycache__").touch()  # a file, which stops even root
    code = "import lanes, numpy; one = numpy.ones((3, 1, 1)); "
    code += "assert (lanes.eliminated(2 * one, 4 * one, False)[0] == -8).all()"
    homes = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked))
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=os.environ | homes, check=True)


def test_a_small_job_never_imports_numba(tmp_path):
    code = "import sys; from gsm.cli import main; main(['example', 'filter']); "
    code += "sys.exit(main(['solve', 'filter.toml']) or 'numba' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True, capture_output=True)


@pytest.mark.parametrize("seed", range(5))
def test_a_fit_finds_sharp_and_weak_poles_from_few_samples(seed):
    rng, k, taken = np.random.default_rng(seed), np.linspace(1, 2, 301), []
    widths = 10 ** rng.uniform(-5, -1, 8)
    poles, vectors = rng.choice(k, 8) + 1j * widths, rng.normal(size=(4, 8)) * widths**0.5 / 4

    def exact(x):
        taken.extend(x)
        return np.exp(1j * x)[:, None, None] * (vectors / (x[:, None, None] - poles) @ vectors.T)

    found, count = fitted(exact, lambda x, values: values, k, 1e-6, 40), len(taken)
    close(found, exact(k), 1e-6)
    assert count < 30


@pytest.mark.parametrize(
    "make",
    [
        lambda: Tee(WR90, "magic"),
        pytest.param(lambda: Tee(replace(WR90, conductivity=1e7), "magic"), marks=pytest.mark.slow),
        pytest.param(
            lambda: cascade(
                Line(WR90, 0),
                Line(Rectangular(0.026, 0.014, x=mm, y=mm), 6 * mm),
                Aperture(Rectangular(0.03, 0.018)),
            ),
            marks=pytest.mark.slow,
        ),
    ],
)
def test_a_fitted_sweep_of_large_blocks_has_the_answers_of_single_frequencies(make):
    many = make().solve(np.linspace(8.5, 12, 41) * GHz, 3e-3)
    few = make().solve(many.frequencies[3::11], 1e-3)
    assert np.abs(many.s[3::11] - few.s).max() < many.error + few.error
    if few._radiators:
        close(*(x.pattern(1, few.frequencies[1]).co(0.4, 0.3) for x in (many, few)), 2e-2)


def test_an_interpolated_flare_has_the_answers_of_single_frequencies(monkeypatch):
    flare, used = Flare(Rectangular(0.03, 0.03), Rectangular(0.07, 0.06), 0.1), []
    admittances = Stretch.admittances
    monkeypatch.setattr(
        Stretch, "admittances", lambda x, k: used.append(x._terms) or admittances(x, k)
    )
    labels = ["1:TE10", "2:TE10", "2:TE30", "2:TM12", "2:TE32"]
    many = flare.solve(np.linspace(10, 10.4, 41) * GHz, 2e-2, labels)
    assert used and all(used)
    close(many.s[::8], flare.solve(many.frequencies[::8], 2e-2, labels).s, 2e-4)


@pytest.mark.slow
def test_the_magic_tee_meets_its_tolerance_across_a_trapped_mode():
    result = Tee(standard("WR-75"), "magic").solve(np.linspace(10, 14.5, 101) * GHz)
    assert result.error <= 1e-3
    assert np.abs(np.diff(result[3, 3])).max() > 0.3


def test_classes_that_nobody_reads_wait_and_nothing_is_lost(monkeypatch):
    passes, spend = [], budget.Budget.spend
    monkeypatch.setattr(budget.Budget, "spend", lambda x: passes.append(1) or spend(x))
    result = horn().solve(BAND, 1e-2)
    first = result["2:TM11", 1].copy()
    assert len(passes) == 1 and "left until they are read" in repr(result)
    whole = horn().solve(BAND, 1e-2, result.labels)
    close(first, whole["2:TM11", 1], 1e-2)
    close(result["2:TM01", "1:TM01"], whole["2:TM01", "1:TM01"], 1e-12)
    for each in (pickle.loads(pickle.dumps(result)), result):
        close(each.s, whole.s, 1e-2)
        close(each["2:TM11", 1], first, 0)
        assert whole.error <= each.error <= 1e-2
    close(horn().solve(BAND, 1e-2).s, whole.s, 1e-12)


def test_a_class_that_is_solved_later_still_warns(monkeypatch):
    result = horn().solve(BAND, 1e-3)
    monkeypatch.setattr(budget, "_TOP_LEVEL", 1)
    monkeypatch.setattr(ladders, "ROUNDING", 0.5)
    with pytest.warns(ConvergenceWarning, match="above tol"):
        assert result.error > 0.5


@pytest.mark.parametrize("metal", [None, 1e7])
def test_dimensions_that_are_moved_together_have_the_gradients_of_single_moves(metal, monkeypatch):
    built = []

    def build(x):
        built.append(1)
        rows = x[:-1].reshape(-1, 2).copy()
        rows[[3, 20], 0] += x[-1]  # one that reaches two places
        return cascade(
            horn(rows, conductivity=metal), Aperture(Circular(rows[-1, 0], conductivity=metal))
        )

    x = np.append(np.array([(12 + 0.1 * i + i % 2, 3) for i in range(40)]) * mm, 0.3 * mm)

    def both(result):
        return [result[1, 1][0].real, result.pattern().gain / 100]

    together, count = jacobian(build, x, F0, 1e-2, 1, of=both), len(built)
    monkeypatch.setattr(moves, "_MANY", 1000)
    alone = jacobian(build, x, F0, 1e-2, 1, of=both)
    assert count < 0.7 * (len(built) - count)
    close(together, alone, 1e-3 * np.abs(alone).max())


@pytest.mark.parametrize("tol", [1e-4, pytest.param(1e-5, marks=pytest.mark.slow)])
def test_crowded_cells_give_the_ridged_step_of_a_graded_grid(tol):
    step = Step(Rectangular(20 * mm, 10 * mm), Ridged(20 * mm, 10 * mm, 5 * mm, 2.5 * mm))
    result = step.solve([8 * GHz, 14 * GHz], tol, 1)
    assert result.error <= tol
    # From 1,395 functions in graded layers, whose last level moved them by 3e-5.
    close(result[1, 1], [-0.768199 + 0.003613j, -0.590352 + 0.055051j], result.error + 1e-5)


@pytest.mark.slow
def test_a_fin_warns_when_its_functions_can_be_no_finer():
    step = Step(WR90, Ridged(WR90.width, WR90.height, 0, 3 * mm))
    with pytest.warns(ConvergenceWarning, match="finest resolution"):
        assert step.solve(10 * GHz, 1e-6, 1).error > 1e-5
