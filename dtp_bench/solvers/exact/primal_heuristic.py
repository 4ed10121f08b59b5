"""Plans from `memetic`: one at the start, and more whenever the proof drags on."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial

from dtp_bench.model import Clock
from dtp_bench.solvers.common.fractional_plan import Drafts
from dtp_bench.solvers.common.incumbent import Incumbent
from dtp_bench.solvers.memetic.search import Search
from dtp_bench.solvers.memetic.settings import Settings

_FIRST_SHARE = 0.1  # of the time limit, at most
# Of the time so far: once plans have ceased to improve, while they do, and while they outpace the bound.
_LATER_SHARES = (0.1, 0.25, 0.6)
_STEPS_A_SECOND = 25_000  # a slow machine's, to tell whether a number of iterations is safe to ask for


class PrimalHeuristic:
    def __init__(self, incumbent: Incumbent, seed: int) -> None:
        self._incumbent = incumbent
        # The master's routes are priced over the whole instance, and variations only crowd them out.
        self._search = Search(incumbent.instance, incumbent.planning, Settings(varying=False), seed)
        self.failure: str | None = None  # after which it is not run again
        self._spent, self._running = 0.0, threading.Lock()
        self._clock = Clock(0.0)  # of the last run
        self._beside: Future[None] | None = None
        self._drafts: Callable[[], Drafts | None] = lambda: None
        self._saved_a_second = 0.0  # in the last runs
        self._tried_later = False  # the first plan says nothing of what a relaxation's routes can add
        self._last = 0.0, 0.0  # the time and the bound when the last run ended

    def find_first_plan(self) -> None:
        """Small instances are proven in a blink, so the effort grows steeply with size."""
        instance, allowed = self._incumbent.instance, _FIRST_SHARE * self._incumbent.clock.limit
        steps = min(instance.demand.size**3 // 256, 300 * instance.demand.size)
        if steps / _STEPS_A_SECOND > allowed:
            self._run(allowed / self._incumbent.workers.count)
        else:
            self._run(allowed, iterations=10 + steps // max(20, instance.num_retailers))
        self._saved_a_second = 0.0

    def search_if_due(self, drafts: Callable[[], Drafts | None]) -> None:
        """Each run is half as long as all before it."""
        incumbent, clock, seconds = self._incumbent, self._incumbent.clock, max(self._spent / 2, 0.05)
        raised_a_second = (incumbent.bound - self._last[1]) / max(clock.elapsed - self._last[0], 1e-9)
        gap_a_second = (incumbent.cutoff - incumbent.bound) / max(clock.elapsed, 1e-9)
        useful = not self._tried_later or self._saved_a_second > 0.01 * gap_a_second
        share = _LATER_SHARES[useful + (self._saved_a_second > max(raised_a_second, 0.4 * gap_a_second))]
        self._drafts, share = drafts, share * incumbent.workers.count
        due = self._spent + seconds < share * (clock.elapsed + seconds) and seconds < 2 * clock.remaining
        if due and not self.failure and self._running.acquire(blocking=False):
            self._await_run()
            self._tried_later = True
            run = partial(self._run_later, min(seconds, clock.remaining), drafts())
            self._beside = incumbent.workers.start(run)
            if self._beside is None:
                incumbent.seconds_on_plans += run() / incumbent.workers.count

    def finish(self) -> None:
        """Use what time is left, if no method can raise the bound any further."""
        self._clock.limit = 0.0
        self._await_run()
        if not (self._incumbent.settled or self._incumbent.clock.expired or self.failure):
            self._run(self._incumbent.clock.remaining, drafts=self._drafts())

    def _await_run(self) -> None:
        if self._beside:
            self._beside.result()

    def _run_later(self, seconds: float, drafts: Drafts | None) -> float:
        try:
            return self._run(seconds, drafts=drafts)
        finally:
            self._running.release()

    def _run(self, seconds: float, iterations: int | None = None, drafts: Drafts | None = None) -> float:
        """Returns the time that it took."""
        incumbent, started, before = self._incumbent, self._incumbent.clock.elapsed, self._incumbent.cutoff
        self._clock = Clock(seconds)
        try:
            self._search.run(self._clock, iterations, incumbent.workers, drafts)
            plan = self._search.plan(0.5 + 0.02 * seconds) if self._search.trace else None
        except Exception as error:  # the tree finds plans too, and its proof needs none from here
            plan, self.failure = (
                None,
                f"the heuristic failed and was given up ({type(error).__name__}: {error})",
            )
        if plan:
            steps = [] if incumbent.planning.capped else self._search.trace
            incumbent.offer(plan, [point._replace(seconds=started + point.seconds) for point in steps])
        self._last = incumbent.clock.elapsed, incumbent.bound
        self._spent += self._last[0] - started
        self._saved_a_second = self._saved_a_second / 20 + (before - incumbent.cutoff) / max(seconds, 1e-9)
        return self._last[0] - started
