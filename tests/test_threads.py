"""A sweep that is shared among threads."""

import threading

import numpy as np
from parts import EXAMPLES, close
from threadpoolctl import threadpool_info, threadpool_limits

from gsm import GHz
from gsm.kernel.assembly import Assembly
from gsm.networks import profile_horn


def test_threads_share_the_frequencies_and_change_no_answer(monkeypatch):
    horn, band = profile_horn(EXAMPLES / "corrugated_horn.csv"), np.linspace(12, 13, 31) * GHz
    joined, seen = Assembly.joined, set()
    monkeypatch.setattr(
        Assembly, "joined", lambda *given: seen.add(threading.get_ident()) or joined(*given)
    )
    with threadpool_limits(1):
        alone = horn.solve(band, modes=1)
    assert seen == {threading.get_ident()}
    with threadpool_limits(2):
        shared = horn.solve(band, modes=1)
        assert {each["num_threads"] for each in threadpool_info()} == {2}
    assert len(seen) > 2
    close(shared.s, alone.s, 1e-8)
    close(shared.pattern(1, band[-1]).gain, alone.pattern(1, band[-1]).gain, 1e-7)
