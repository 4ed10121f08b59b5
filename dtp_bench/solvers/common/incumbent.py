"""The incumbent, which is the best checked plan so far, and the best bound beside it."""

import math
import threading
from collections.abc import Callable, Sequence

import numpy as np

from dtp_bench.model import BoundError, Clock, Instance, Plan, Planning, check
from dtp_bench.model.fields import Floats
from dtp_bench.model.progress import report_bound, report_plan
from dtp_bench.solvers.base import TracePoint
from dtp_bench.solvers.common.fractional_plan import FractionalPlan
from dtp_bench.solvers.common.memory import Memory
from dtp_bench.solvers.common.workers import Workers

# The search stops looking for plans that save less than this share of the cost.
_NEGLIGIBLE = 1e-9
_NEGLIGIBLE_UNDER_LOW_CAPS = 0.01
_CONTRADICTION = 1e-6
_USUAL_GAP = 0.025


class Incumbent:
    def __init__(self, instance: Instance, planning: Planning, clock: Clock, threads: int = 1) -> None:
        self.instance = instance
        self.clock = clock
        self.workers = Workers(threads, clock)
        self.memory = Memory()
        self.seconds_on_plans = 0.0  # for which the heuristic has held up the search
        self._lock = threading.Lock()
        self.plan: Plan | None = None
        self.cost = math.inf
        self._within_tolerance = False  # so the plan may cost less than a true bound
        self.bound = 0.0
        self.bound_method: str | None = None
        self.trace: list[TracePoint] = []
        # Called between the steps of a search, with a way to get the routes that its relaxation favours.
        self.seek_plans: Callable[[Callable[[], FractionalPlan | None]], None] = lambda guide: None
        self._use(planning)

    def _use(self, planning: Planning) -> None:
        self.planning = planning
        self._target = math.inf  # the least cost of any plan so far, as `planning` counts it
        self._cutoff = math.inf  # never rises, since the search has discarded what lay above it
        trucks = planning.fleet.trucks
        longest_legs = planning.travel.max() + planning.travel[0].max()
        legs = planning.need.size * (trucks["rate"] * longest_legs + trucks["charge"]).max()
        holding = planning.capacity * np.maximum(planning.unit_cost, 0).sum()
        stockouts = np.vdot(planning.losses.unit_cost, planning.losses.most)
        # No plan costs this much, so a bound that reaches it proves that there is none.
        self._ceiling = 1.01 * float(planning.fixed_cost + legs + holding + stockouts) + 1.0
        if self.plan is not None:
            self.offer(self.plan)

    def raise_caps(self) -> bool:
        """Go on to higher caps on costs, if only they keep the bound from the plan."""
        if self.plan is None or self.proven or not (self.planning.capped and self.settled):
            return False
        self._use(self.planning.with_higher_caps(self.instance, self.bound))
        return True

    @property
    def cutoff(self) -> float:
        """Only plans cheaper than this are still of interest."""
        return self._ceiling if self.plan is None else self._cutoff

    def room_above(self, bound: float) -> float:
        """The gap, as a scale for what progress is worth. Much of a wide one is likely the plan's fault.

        It is positive even for an estimate above the cutoff, so that no progress always counts as too little.
        """
        size = max(abs(bound), self.planning.scale)
        return max(1e-9 * size, min(self.cutoff - bound, _USUAL_GAP * size))

    @property
    def closed(self) -> bool:
        return self.bound >= self.cutoff

    @property
    def settled(self) -> bool:
        """Closed, or so nearly that another method has nothing to add under these caps."""
        return self.closed or self._reaches(self._target)

    @property
    def proven(self) -> bool:
        return self._reaches(self.cost)

    def _reaches(self, cost: float) -> bool:
        return self.bound >= cost * (1 - _CONTRADICTION / 2) - 1e-9

    def offer(self, plan: Plan, steps: Sequence[TracePoint] = ()) -> None:
        """`steps` are the improvements that led to the plan."""
        verdict = check(self.instance, plan)
        cost = verdict.cost
        if cost is None:
            return
        capped = self.planning.capped_cost(self.instance, plan) if self.planning.capped else cost
        # A proof of such a plan takes higher caps, so the last of the gap under these is not worth closing.
        caps_are_low = self.planning.next_scale < capped < cost * (1 - _CONTRADICTION)
        negligible = _NEGLIGIBLE_UNDER_LOW_CAPS if caps_are_low else _NEGLIGIBLE
        with self._lock:
            self._target = min(self._target, cost, capped)
            self._cutoff = min(self._cutoff, min(cost, capped) * (1 - negligible))
            if cost >= self.cost:
                return
            self.trace += [
                step._replace(lower_bound=self.proven_bound)
                for step in steps
                if cost < (step.cost or 0) < self.cost
            ]
            self.plan = plan
            self.cost = cost
            self._within_tolerance = bool(verdict.within_tolerance)
            report_plan(self.instance, cost, lambda: plan)
            self._record()

    def offer_routes(self, routes: Sequence[Sequence[Sequence[int]]], quantities: Floats) -> None:
        self.offer(Plan.from_routes(self.instance, routes, quantities))

    def raise_bound(self, bound: float, method: str) -> None:
        with self._lock:
            if bound <= self.bound and self.bound_method is not None:
                return
            self.bound = max(0.0, float(bound))  # no cost is negative
            self.bound_method = method
            report_bound(self.instance, self.bound)
            self._record()

    @property
    def proven_bound(self) -> float | None:
        """None until some method has given one."""
        return None if self.bound_method is None else self.bound

    def _record(self) -> None:
        if self._within_tolerance:
            self.bound = min(self.bound, self.cost)
        if self.bound > self.cost * (1 + _CONTRADICTION) + 1e-9:
            raise BoundError(f"{self.bound_method} gave the bound {self.bound}, but a plan costs {self.cost}")
        point = TracePoint(self.clock.elapsed, None if self.plan is None else self.cost, self.proven_bound)
        # A tree raises the bound thousands of times; a point for each 1% of the time draws the same curve.
        if len(self.trace) > 1:
            kept = self.trace[-2]
            if kept.cost == point.cost and point.seconds < 1.01 * kept.seconds:
                self.trace.pop()
        self.trace.append(point)
