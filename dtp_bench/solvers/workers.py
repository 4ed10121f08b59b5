"""Threads for a search that may use several cores. Kernels and HiGHS release the interpreter's lock."""

from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from queue import Empty, SimpleQueue
from typing import TypeVar

from dtp_bench.model import Clock

Item = TypeVar("Item")
Result = TypeVar("Result")


class Workers:
    """The calling thread and `count - 1` more. If one fails, the clock runs out for the others."""

    def __init__(self, count: int, clock: Clock) -> None:
        self.count, self._clock = count, clock
        self._idle: SimpleQueue[int] = SimpleQueue()
        for number in range(count - 1):
            self._idle.put(number)
        self._threads = ThreadPoolExecutor(max(1, count - 1))

    @property
    def available(self) -> int:
        """How many would work on a call from this thread."""
        return 1 + self._idle.qsize()

    def start(self, job: Callable[[], object]) -> Future[None] | None:
        """Beside the calling thread, if another is idle."""
        return None if _next(self._idle) is None else self._threads.submit(self._help, job)

    def _help(self, job: Callable[[], object]) -> None:
        try:
            self._do(job)
        finally:
            self._idle.put(0)

    def _do(self, job: Callable[[], object]) -> None:
        try:
            job()
        except BaseException:
            self._clock.limit = 0.0
            raise

    def map(
        self, function: Callable[[Item], Result], items: Iterable[Item], worth_sharing: bool = True
    ) -> list[Result]:
        """Whichever threads are idle help, so a call from within another runs in its own thread."""
        waiting: SimpleQueue[tuple[int, Item]] = SimpleQueue()
        results: dict[int, Result] = {}
        for job in enumerate(items):
            waiting.put(job)

        def work() -> None:
            while (job := _next(waiting)) is not None:
                results[job[0]] = function(job[1])

        helpers = [
            helper
            for _ in range(min(waiting.qsize(), self.count) * worth_sharing - 1)
            if (helper := self.start(work))
        ]
        try:
            self._do(work)
        finally:
            wait(helpers)
        for helper in helpers:
            helper.result()
        return [results[index] for index in range(len(results))]


def _next(queue: SimpleQueue[Item]) -> Item | None:
    try:
        return queue.get_nowait()
    except Empty:
        return None
