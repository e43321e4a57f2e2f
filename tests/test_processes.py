import os
import time

import pytest

from fieldkit import processes
from fieldkit.processes import Pool


def squared(number, marker, parent, dies):
    """The parent waits for a worker to take a job, so that no test depends on how soon that starts."""
    if os.getpid() != parent:
        marker.touch()
        if dies:
            os._exit(1)
    deadline_s = time.monotonic() + 60
    while not marker.exists() and time.monotonic() < deadline_s:
        time.sleep(0.01)
    return number**2, os.getpid()


@pytest.mark.parametrize("dies", [False, True])
def test_results_keep_their_order_and_what_a_worker_loses_is_done_here(tmp_path, monkeypatch, dies):
    monkeypatch.setattr(processes, "_WORTH_SHARING_S", -1)
    monkeypatch.setattr(processes, "spare_cores", lambda: 1)
    shares, jobs = [], [(number, tmp_path / "taken", os.getpid(), dies) for number in range(6)]
    with Pool() as pool:
        squares, makers = zip(*pool.map(squared, jobs, shares.append), strict=True)
    assert squares == (0, 1, 4, 9, 16, 25) and shares == sorted(shares)
    assert (tmp_path / "taken").exists() and len(set(makers)) == 2 - dies


def test_short_work_starts_no_process(monkeypatch):
    monkeypatch.setattr(processes, "spare_cores", lambda: 1 / 0)
    with Pool() as pool:
        assert pool.map(pow, [(2, 3)], lambda share: None) == [8]
