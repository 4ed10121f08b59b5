"""Improving one plan by simulated annealing: the temperature and the penalty around the compiled steps."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dtp_bench.model import Planning
from dtp_bench.model.fields import Ints
from dtp_bench.solvers.memetic.pace import Pace
from dtp_bench.solvers.memetic.problem import Problem
from dtp_bench.solvers.memetic.recombination.archive import Archive, empty_if_full
from dtp_bench.solvers.memetic.schedule import (
    EPSILON,
    OVERLOAD,
    TRAVEL,
    UNVISITED,
    Schedule,
    clone,
    overloaded_cells,
)
from dtp_bench.solvers.memetic.step.loop import Climate, Workspace, anneal, make_workspace

_STEPS_A_CALL = 100  # between two looks at the clock, the temperature and the penalty
_REPAIR_ROUNDS = 4
_MOST_USUAL = 4.0  # times the cost scale: a dearer leg or stock must not set temperatures and penalties
_FIRST_ALLOWANCE = 0.003  # of demand, in overload, when annealing starts
_FIRM_FROM = 0.8  # of a run of annealing: no overload is allowed for after this
_TARGET = 0.25  # the share of steps that should end within the allowance
_SPEED_KNOWN_FROM = 0.05  # of the remaining budget


class Penalty:
    """The price of a unit of overload. It adapts, so that the search stays near the edge of what is valid."""

    def __init__(self, planning: Planning) -> None:
        usual = _MOST_USUAL * planning.scale
        periods = len(planning.supply)
        mean_need = planning.need.sum() / max(1, np.count_nonzero(planning.need)) or 1.0
        round_trip = min(float(np.median(planning.travel[0, 1:] + planning.travel[1:, 0])), usual)
        holding = min(np.abs(planning.unit_cost).mean(), periods * usual / mean_need)
        self.price = float(round_trip / mean_need + holding) or 1.0
        dearest_loss = float(planning.losses.unit_cost.max(initial=0.0, where=planning.losses.most > 0))
        self.highest = max(self.price * 1e6, dearest_loss * 1e3)
        self._lowest = self.price * 1e-3
        self._need_a_cell = float(planning.need.mean())

    def allowance(self, cells: int, progress: float) -> float:
        """The overload to aim for in so many retailer-periods, at this point of a run of annealing.

        Without any, short runs on 50 retailers or more end 0.25% dearer.
        """
        return _FIRST_ALLOWANCE * self._need_a_cell * cells * max(0.0, 1 - progress / _FIRM_FROM) ** 2

    def adapt(self, share_within_allowance: float) -> None:
        factor = math.exp(0.2 * (_TARGET - share_within_allowance))
        self.price = min(self.highest, max(self._lowest, self.price * factor))


@dataclass(frozen=True, kw_only=True)
class Cooling:
    """One run of annealing. Temperatures are multiples of a typical leg's cost."""

    cells: Ints  # where its steps are centred, as period * nodes + node
    steps: float
    first_temperature: float
    last_temperature: float


class Annealer:
    """`record` is shown every plan that may be the best so far."""

    def __init__(
        self,
        planning: Planning,
        problem: Problem,
        first_plan: Schedule,
        archive: Archive,
        penalty: Penalty,
        rng: np.random.Generator,
        record: Callable[[Schedule], None],
    ) -> None:
        self._problem = problem
        self._penalty = penalty
        self._rng = rng
        self._record = record
        routes = np.count_nonzero(first_plan.routes["first"])
        stops = np.count_nonzero(first_plan.visits["route"] != UNVISITED)
        mean_leg = float(first_plan.totals[TRAVEL] / max(1, routes + stops))
        leg = min(mean_leg, _MOST_USUAL * planning.scale) or penalty.price
        self._work = make_workspace(first_plan, archive, leg)

    def cool(
        self,
        schedule: Schedule,
        cooling: Cooling,
        pace: Pace,
        deadline: Callable[[float], float | None] | None = None,
    ) -> tuple[Schedule, int]:
        """The best plan met without overload, or else the last; and the steps taken.

        It cools faster if the budget would end first.
        `deadline` is told the share of the remaining budget that the steps would take, once that is known.
        It may answer with the point of the whole budget at which to end instead, after any number of steps.
        """
        work = self._work._replace(cells=cooling.cells)
        best = clone(schedule)
        started = pace.spent
        done = 0
        length = cooling.steps
        end = 1.0
        progress = 0.0
        first = work.leg * cooling.first_temperature
        last = work.leg * cooling.last_temperature
        empty_if_full(work.archive)
        while progress < 1 and pace.spent < 1:
            allowance = self._penalty.allowance(len(cooling.cells), progress)
            temperature = first * (last / first) ** progress
            climate = Climate(self._penalty.price, temperature, allowance)
            steps = int(max(1, min(_STEPS_A_CALL, pace.step_limit - pace.steps)))  # threads share the pace
            within_allowance = self._anneal(schedule, best, work, climate, steps)
            self._penalty.adapt(within_allowance / steps)
            pace.steps += steps
            done += steps
            by_steps = done / length
            by_budget = (pace.spent - started) / (end - started)
            if deadline and length < math.inf and by_budget > _SPEED_KNOWN_FROM:
                until = deadline(by_budget / by_steps)
                if until:
                    length = math.inf
                    end = max(until, 1.001 * pace.spent)
            progress = max(by_steps, by_budget)
        if deadline:
            self._repair(schedule, best, last)
        if best.totals[OVERLOAD] > EPSILON:
            return schedule, done
        return best, done

    def _repair(self, schedule: Schedule, best: Schedule, temperature: float) -> None:
        """A short run can end a little overloaded, and would fall back on a first plan half as dear again."""
        climate = Climate(self._penalty.highest, temperature, 0.0)
        for _ in range(_REPAIR_ROUNDS):
            cells = overloaded_cells(self._problem, schedule)
            if len(cells):
                self._anneal(schedule, best, self._work._replace(cells=cells), climate, len(cells))

    def _anneal(
        self, schedule: Schedule, best: Schedule, work: Workspace, climate: Climate, steps: int
    ) -> int:
        seed = int(self._rng.integers(2**31))
        within_allowance = anneal(self._problem, schedule, best, work, climate, steps, seed)
        self._record(best)
        return within_allowance
