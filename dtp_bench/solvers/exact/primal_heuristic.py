"""Plans from `memetic`: one at the start, and more whenever the proof drags on."""

from dtp_bench.model import Budget
from dtp_bench.solvers.incumbent import Incumbent
from dtp_bench.solvers.memetic import Memetic

_FIRST_SHARE = 0.3  # of the time limit, at most
_LATER_SHARE = 0.15  # of the time spent so far
_STEPS_A_SECOND = 25_000  # a slow machine's, to tell whether a number of iterations is safe to ask for


class PrimalHeuristic:
    def __init__(self, incumbent: Incumbent, seed: int) -> None:
        self._incumbent, self._seed = incumbent, seed
        self._spent = 0.0

    def find_first_plan(self) -> None:
        """Small instances are proven in a blink, so the effort grows steeply with size."""
        instance, allowed = self._incumbent.instance, _FIRST_SHARE * self._incumbent.clock.limit
        steps = instance.demand.size**3 // 64
        if steps / _STEPS_A_SECOND > allowed:
            self._run(Memetic(), allowed)
        else:
            self._run(Memetic(iterations=10 + steps // max(20, instance.num_retailers)), allowed)

    def search_if_due(self) -> None:
        """Each run is as long as all before it."""
        clock, seconds = self._incumbent.clock, max(self._spent, 0.05)
        if self._spent + seconds < _LATER_SHARE * (clock.elapsed + seconds) and 2 * seconds < clock.remaining:
            self._run(Memetic(), seconds)

    def use_remaining_time(self) -> None:
        """For when no method can raise the bound any further."""
        if (seconds := self._incumbent.clock.remaining) > self._spent:
            self._run(Memetic(), seconds)

    def _run(self, memetic: Memetic, seconds: float) -> None:
        incumbent, started = self._incumbent, self._incumbent.clock.elapsed
        proposal = memetic.search(incumbent.instance, Budget(seconds), self._seed, incumbent.planning)
        if proposal.plan is not None:
            incumbent.offer(
                proposal.plan, [point._replace(seconds=started + point.seconds) for point in proposal.trace]
            )
        self._seed += 1
        self._spent += incumbent.clock.elapsed - started
