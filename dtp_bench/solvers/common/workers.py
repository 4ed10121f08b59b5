"""Threads for a search that may use several cores. Kernels and HiGHS release the interpreter's lock."""

import sys
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import partial
from queue import Empty, SimpleQueue
from typing import TypeVar

from dtp_bench.model import Clock

Item = TypeVar("Item")
Result = TypeVar("Result")
Recruit = Callable[[], None]


class Workers:
    """`count` cores, of which the calling thread has one. If a job fails, the clock runs out for the rest."""

    def __init__(self, count: int, clock: Clock) -> None:
        self.count = count
        self._clock = clock
        self._idle = count - 1
        self._lock = threading.Lock()
        # Cores are the limit. A thread that waits lends its core, so there may be more threads.
        self._threads = ThreadPoolExecutor(sys.maxsize)

    @property
    def available(self) -> int:
        """How many would work on a call from this thread."""
        return 1 + max(0, self._idle)

    def start(self, job: Callable[[], object]) -> Future[None] | None:
        """Beside the calling thread, if a core is idle."""
        with self._lock:
            if self._idle <= 0:
                return None
            self._idle -= 1
        return self._threads.submit(self._help, job)

    def share(self, work: Callable[[Recruit], None]) -> None:
        """`work` gets a function that starts it on an idle core too. Returns when all have finished."""
        helpers: list[Future[None]] = []
        try:
            self._do(partial(self._recruiting, work, helpers))
        finally:
            for helper in helpers:  # which grows while helpers recruit others
                self._await(helper)
        for helper in helpers:
            helper.result()

    def map(
        self, function: Callable[[Item], Result], items: Iterable[Item], worth_sharing: bool = True
    ) -> list[Result]:
        """Whichever cores are idle help, so a call from within another mostly runs in its own thread.

        With one idle core, the route model's root has its bound about a fifth sooner.
        """
        waiting: SimpleQueue[tuple[int, Item]] = SimpleQueue()
        results: dict[int, Result] = {}
        for job in enumerate(items):
            waiting.put(job)

        def work(recruit: Recruit) -> None:
            while (job := next_of(waiting)) is not None:
                if worth_sharing and not waiting.empty():
                    recruit()
                index, item = job
                results[index] = function(item)

        self.share(work)
        return [results[index] for index in range(len(results))]

    def _recruiting(self, work: Callable[[Recruit], None], helpers: list[Future[None]]) -> None:
        """A closure that named itself would keep all that `work` holds until the garbage is collected."""

        def recruit() -> None:
            if helper := self.start(partial(self._recruiting, work, helpers)):
                helpers.append(helper)

        work(recruit)

    def _help(self, job: Callable[[], object]) -> None:
        try:
            self._do(job)
        finally:
            self._lend(1)

    def _do(self, job: Callable[[], object]) -> None:
        try:
            job()
        except BaseException:
            self._clock.limit = 0.0
            raise

    def _await(self, helper: Future[None]) -> None:
        if not helper.done():
            self._lend(1)
            try:
                self._do(lambda: wait([helper]))
            finally:
                self._lend(-1)

    def _lend(self, cores: int) -> None:
        with self._lock:
            self._idle += cores


def next_of(queue: SimpleQueue[Item]) -> Item | None:
    try:
        return queue.get_nowait()
    except Empty:
        return None
