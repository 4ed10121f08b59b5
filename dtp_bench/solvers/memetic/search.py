"""The genetic search: found a population, then breed and educate until the budget is spent."""

import math
from dataclasses import dataclass

import numpy as np

from dtp_bench.model import Clock, Instance, Planning
from dtp_bench.solvers.base import TracePoint
from dtp_bench.solvers.memetic.annealing import Moves, anneal, make_workspace
from dtp_bench.solvers.memetic.crossover import cross
from dtp_bench.solvers.memetic.population import Member, Population
from dtp_bench.solvers.memetic.problem import make_problem
from dtp_bench.solvers.memetic.reinsertion import replan
from dtp_bench.solvers.memetic.schedule import (
    EPSILON,
    HOLDING,
    OVERLOAD,
    TRAVEL,
    Schedule,
    clone,
    empty_schedule,
)

_STEPS_A_CALL = 100
_MIN_STEPS_AN_ITERATION = 20


@dataclass(frozen=True)
class Settings:
    """Temperatures are multiples of a typical leg's cost."""

    iterations: int | None
    population: int
    education: int
    founder_temperature: float = 0.5
    child_temperature: float = 0.15
    final_temperature: float = 0.01
    child_education: float = 0.5
    founding_share: float = 0.3
    feasible_share: float = 0.4
    growth: float = 1.0
    moves: tuple[tuple[str, float], ...] = ()


class Search:
    def __init__(
        self, instance: Instance, planning: Planning, settings: Settings, clock: Clock, seed: int
    ) -> None:
        self.planning, self.settings, self.clock = planning, settings, clock
        self.problem = make_problem(instance, planning)
        self.rng = np.random.default_rng(seed)
        self.work = make_workspace(empty_schedule(planning))
        self.best: Schedule | None = None
        self.best_cost = math.inf
        self.trace: list[TracePoint] = []
        self.steps = 0
        self.steps_an_iteration = max(instance.num_retailers, _MIN_STEPS_AN_ITERATION)
        self.step_limit = (settings.iterations or math.inf) * self.steps_an_iteration
        typical_need = planning.need.sum() / max(1, np.count_nonzero(planning.need)) or 1.0
        round_trip = float(np.median(planning.travel[0, 1:] + planning.travel[1:, 0]))
        self.penalty = (round_trip / typical_need + float(np.abs(planning.unit_cost).mean())) or 1.0
        self.penalty_range = (self.penalty * 1e-3, self.penalty * 1e6)
        self.moves = Moves(leg=1.0)

    def run(self) -> None:
        settings, population = self.settings, Population(self.settings.population)
        founder = self._found()
        self.moves = Moves(leg=self._typical_leg(founder), **dict(settings.moves))
        length = settings.education * self.steps_an_iteration * len(founder.spare)
        population.add(self._educate(founder, settings.founder_temperature, length))
        founded = 1
        while (spent := self._spent()) < 1:
            wanted = founded < settings.population and spent < settings.founding_share
            child = None if wanted else self._breed(population)
            if child is None:
                population.add(self._educate(self._found(), settings.founder_temperature, length))
                founded += 1
            else:
                population.add(
                    self._educate(child, settings.child_temperature, length * settings.child_education)
                )

    def _spent(self) -> float:
        """With an iteration limit the clock can end the search but never steers it, so that runs repeat."""
        if self.clock.expired:
            return 1.0
        return (
            self.steps / self.step_limit
            if self.settings.iterations
            else self.clock.elapsed / self.clock.limit
        )

    def _seed(self) -> int:
        return int(self.rng.integers(2**31))

    def _found(self) -> Schedule:
        schedule = empty_schedule(self.planning)
        nodes = 1 + self.rng.permutation(len(self.planning.need))
        penalty = self.penalty if self.best is not None else self.penalty_range[1]
        if not replan(self.problem, schedule, self.work.planner, nodes, penalty, self._seed()):
            raise RuntimeError("a retailer cannot be supplied even by stops in every period")
        self._record(schedule)
        return schedule

    def _breed(self, population: Population) -> Schedule | None:
        child, mixed = cross(self.problem, *population.parents(self.rng), self.rng)
        return (
            child
            if replan(self.problem, child, self.work.planner, mixed, self.penalty, self._seed())
            else None
        )

    def _typical_leg(self, schedule: Schedule) -> float:
        legs = np.count_nonzero(schedule.visits["route"] >= 0) + np.count_nonzero(schedule.routes["first"])
        return float(schedule.totals[TRAVEL] / max(1, legs)) or self.penalty

    def _educate(self, schedule: Schedule, temperature: float, length: float) -> Member:
        """Cool over `length` steps, or over what is left of the budget if that is less."""
        best, first_step, spent_before, progress = clone(schedule), self.steps, self._spent(), 0.0
        cooling = self.settings.final_temperature / temperature
        while progress < 1 and spent_before < 1:
            prices = (self.penalty, self.moves.leg * temperature * cooling**progress)
            steps = int(min(_STEPS_A_CALL, self.step_limit - self.steps))
            feasible = anneal(
                self.problem, (schedule, best), self.work, self.moves, prices, steps, self._seed()
            )
            self.steps += steps
            self._adapt_penalty(feasible / steps)
            self._record(best)
            progress = max(
                (self.steps - first_step) / length, (self._spent() - spent_before) / (1 - spent_before)
            )
        if best.totals[OVERLOAD] > EPSILON:
            return Member(schedule, self._cost(schedule) + self.penalty_range[1] * schedule.totals[OVERLOAD])
        return Member(best, self._cost(best))

    def _adapt_penalty(self, feasible_share: float) -> None:
        low, high = self.penalty_range
        factor = math.exp(0.1 * self.settings.growth * (self.settings.feasible_share - feasible_share))
        self.penalty = min(high, max(low, self.penalty * factor))

    def _cost(self, schedule: Schedule) -> float:
        return float(self.planning.fixed_cost + schedule.totals[TRAVEL] + schedule.totals[HOLDING])

    def _record(self, schedule: Schedule) -> None:
        cost = self._cost(schedule)
        if schedule.totals[OVERLOAD] <= EPSILON and cost + 1e-10 * abs(cost) < self.best_cost:
            self.best, self.best_cost = clone(schedule), cost
            self.trace.append(TracePoint(self.clock.elapsed, cost))
