import numpy as np
import pytest
from parts import close
from scipy.special import hankel1e, jn_zeros, jv

from gsm.core.bessel import bessel_ladder, far_from, far_mixes, hankel_ladder
from gsm.core.bessel_table import looked_up, panels_for, table


@pytest.mark.parametrize("points", [9, 900])
@pytest.mark.parametrize(("lowest", "count"), [(0, 2), (1 / 6, 30), (0.5, 300), (17 + 2 / 3, 40)])
def test_a_ladder_equals_scipys_functions(lowest, count, points):
    t = np.concatenate(
        [np.geomspace(1e-30, 1e-2, points // 3), np.geomspace(0.1, 3000, points), jn_zeros(0, 3)]
    )
    with np.errstate(under="ignore"):
        close(bessel_ladder(lowest, count, t), jv(lowest + np.arange(count)[:, None], t), 1e-12)


ORDERS = [(2 / 3, 9), (1.5, 60), (5 + 2 / 3, 128), (1.5, 400)]


@pytest.mark.parametrize(("lowest", "count"), ORDERS)
def test_far_mixes_equal_scipys_functions(lowest, count):
    t = far_from(lowest + count) * np.geomspace(1, 300, 40)
    close(far_mixes(lowest, np.eye(count), t), jv(lowest + np.arange(count), t[:, None]), 1e-12)


@pytest.mark.parametrize(("lowest", "count"), ORDERS[:3])
def test_a_table_equals_scipys_functions(lowest, count):
    t = np.geomspace(0.41, 560, 500)
    found = looked_up(table(lowest, np.eye(count), panels_for(count, t)), t)
    close(found, jv(lowest + np.arange(count), t[:, None]), 1e-11)


@pytest.mark.parametrize(("lowest", "count"), ORDERS)
def test_a_hankel_ladder_equals_scipys_functions(lowest, count):
    t = max(lowest + count, 30) * np.geomspace(1, 1e4, 30)
    close(hankel_ladder(lowest, count, t), hankel1e(lowest + np.arange(count)[:, None], t), 1e-10)
