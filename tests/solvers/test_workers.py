"""The threads that a search shares its work with."""

import threading
import time

import numpy as np
import pytest

from dtp_bench.model import Clock
from dtp_bench.solvers.common.workers import Workers

PATIENCE = 30  # seconds, after which a thread that was to come has failed to


def test_workers_keep_the_order_even_within_each_other():
    workers = Workers(3, Clock(np.inf))
    nested = workers.map(lambda tens: workers.map(lambda ones: 10 * tens + ones, range(10)), range(10))
    assert np.ravel(nested).tolist() == list(range(100))
    assert workers.available == 3


def test_a_worker_that_fails_stops_the_others():
    clock = Clock(np.inf)
    with pytest.raises(ZeroDivisionError):
        Workers(2, clock).map(lambda number: 1 / number, [1, 0, 2])
    assert clock.expired


def test_one_worker_starts_no_thread():
    threads = Workers(1, Clock(np.inf)).map(lambda _: threading.current_thread(), range(5))
    assert set(threads) == {threading.current_thread()}


def test_a_thread_that_waits_lends_its_core():
    workers, caller = Workers(2, Clock(np.inf)), threading.current_thread()
    both = threading.Barrier(2, timeout=PATIENCE)

    def work(recruit):
        if threading.current_thread() is caller:
            return recruit()
        patience = Clock(PATIENCE)
        while workers.available < 2 and not patience.expired:
            time.sleep(0.001)
        assert sorted(workers.map(lambda _: both.wait(), range(2))) == [0, 1]

    workers.share(work)
    assert workers.available == 2


def test_shared_work_waits_for_the_helpers_of_helpers_and_raises_their_errors():
    workers, turns = Workers(3, Clock(np.inf)), iter(range(3))

    def work(recruit):
        if next(turns) < 2:
            return recruit()
        time.sleep(0.05)
        raise LookupError

    with pytest.raises(LookupError):
        workers.share(work)
    assert workers.available == 3
