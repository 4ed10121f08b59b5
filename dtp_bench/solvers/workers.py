"""Threads for a search that may use several cores. Kernels and HiGHS release the interpreter's lock."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

from dtp_bench.model import Clock


def side_by_side(jobs: Sequence[Callable[[], None]], clock: Clock) -> None:
    """The first job runs in this thread. If one fails, the clock runs out for the others."""

    def run(job: Callable[[], None]) -> None:
        try:
            job()
        except BaseException:
            clock.limit = 0.0
            raise

    with ThreadPoolExecutor(max(1, len(jobs) - 1)) as threads:
        others = [threads.submit(run, job) for job in jobs[1:]]
        run(jobs[0])
        for other in others:
            other.result()
