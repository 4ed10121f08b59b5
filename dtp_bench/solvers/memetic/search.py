"""The genetic search: found a population, then breed and educate until the budget is spent."""

import math
from functools import partial

import numpy as np

from dtp_bench.model import Clock, Instance, Planning
from dtp_bench.model.fields import Ints
from dtp_bench.model.progress import report_plan
from dtp_bench.solvers.base import TracePoint
from dtp_bench.solvers.memetic.annealing import Climate, Moves, anneal, make_workspace
from dtp_bench.solvers.memetic.crossover import choose_part, cross
from dtp_bench.solvers.memetic.population import Member, Population
from dtp_bench.solvers.memetic.problem import make_problem
from dtp_bench.solvers.memetic.schedule import (
    EPSILON,
    HOLDING,
    OVERLOAD,
    TRAVEL,
    UNVISITED,
    Schedule,
    as_plan,
    clone,
    empty_schedule,
)
from dtp_bench.solvers.memetic.settings import Settings
from dtp_bench.solvers.memetic.step.reinsertion import replan

_STEPS_A_CALL = 100
_MIN_STEPS_AN_ITERATION = 20
_MOST_USUAL = 4.0  # times the cost scale: a dearer leg or stock must not set temperatures and penalties
_FIRM_FROM = 0.8  # of an education: no overload is allowed for after this


class Search:
    def __init__(
        self, instance: Instance, planning: Planning, settings: Settings, clock: Clock, seed: int
    ) -> None:
        self.instance, self.planning, self.settings, self.clock = instance, planning, settings, clock
        self.problem = make_problem(instance, planning)
        self.rng = np.random.default_rng(seed)
        self.work = make_workspace(empty_schedule(planning))
        self.best: Schedule | None = None
        self.best_cost = math.inf
        self.trace: list[TracePoint] = []
        self.steps = 0
        self.steps_an_iteration = max(instance.num_retailers, _MIN_STEPS_AN_ITERATION)
        self.step_limit = (settings.iterations or math.inf) * self.steps_an_iteration
        usual = _MOST_USUAL * planning.scale
        typical_need = planning.need.sum() / max(1, np.count_nonzero(planning.need)) or 1.0
        round_trip = min(float(np.median(planning.travel[0, 1:] + planning.travel[1:, 0])), usual)
        self.penalty = (
            float(
                round_trip / typical_need
                + min(np.abs(planning.unit_cost).mean(), instance.num_periods * usual / typical_need)
            )
            or 1.0
        )
        self.penalty_range = (self.penalty * 1e-3, self.penalty * 1e6)

        self._first = self._found(self.penalty_range[1])
        routes = np.count_nonzero(self._first.routes["first"])
        legs = routes + np.count_nonzero(self._first.visits["route"] != UNVISITED)
        leg = min(float(self._first.totals[TRAVEL] / max(1, legs)), usual) or self.penalty
        self.moves = Moves(leg, **dict(settings.moves))
        # Plans of many short routes gain more from slow cooling than from many tries.
        self.steps_a_cell = settings.education * max(0.5, routes / settings.usual_routes)

    def run(self) -> None:
        settings, population = self.settings, Population(self.settings.population)
        temperature, everywhere = settings.founder_temperature, self.work.focus
        population.add(self._educate(self._first, everywhere, temperature, self.steps_a_cell))
        for founded in range(1, settings.population):
            if self._spent() * (founded + 1) / founded > settings.founding_share:
                break
            population.add(
                self._educate(self._found(self.penalty), everywhere, temperature, self.steps_a_cell)
            )
        founders, founded_at = max(len(population.members), 2), self._spent()
        while (spent := self._spent()) < 1:
            # A shrinking population explores first, and has converged when the budget ends.
            population.size = 2 + round((founders - 2) * (1 - spent) / (1 - founded_at))
            population.add(self._breed(*population.parents(self.rng)))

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

    def _found(self, penalty: float) -> Schedule:
        schedule = empty_schedule(self.planning)
        nodes = 1 + self.rng.permutation(len(self.planning.need))
        if not replan(self.problem, schedule, self.work.planner, nodes, penalty, self._seed()):
            raise RuntimeError("a retailer cannot be supplied even by stops in every period")
        self._record(schedule)
        return schedule

    def _breed(self, mother: Schedule, father: Schedule) -> Member:
        """Only one part changes and is educated, so that a gain there is not lost in noise elsewhere."""
        settings, part = self.settings, choose_part(self.problem, self.settings.part_cells, self.rng)
        child, temperature = clone(mother), math.exp(self.rng.uniform(*np.log(settings.mutant_temperatures)))
        if father is not mother and self.rng.random() < settings.crossover_share:
            crossed, mixed = cross(self.problem, mother, father, part)
            if replan(
                self.problem,
                crossed,
                self.work.planner,
                self.rng.permutation(mixed),
                self.penalty,
                self._seed(),
            ):
                child, temperature = crossed, settings.child_temperature
        return self._educate(
            child, np.flatnonzero(part), temperature, settings.child_education * self.steps_a_cell
        )

    def _educate(self, schedule: Schedule, focus: Ints, temperature: float, steps_a_cell: float) -> Member:
        """Cool over that many steps, or over what is left of the budget if that is less."""
        settings, work, best = self.settings, self.work._replace(focus=focus), clone(schedule)
        first_step, spent_before, length, progress = self.steps, self._spent(), steps_a_cell * len(focus), 0.0
        allowance = settings.first_allowance * float(self.planning.need.mean()) * len(focus)
        while progress < 1 and spent_before < 1:
            heat = self.moves.leg * temperature * (settings.final_temperature / temperature) ** progress
            climate = Climate(self.penalty, heat, allowance * max(0.0, 1 - progress / _FIRM_FROM) ** 2)
            steps = int(min(_STEPS_A_CALL, self.step_limit - self.steps))
            within = anneal(self.problem, (schedule, best), work, self.moves, climate, steps, self._seed())
            self.steps += steps
            self._adapt_penalty(within / steps)
            self._record(best)
            by_steps, by_budget = (
                (self.steps - first_step) / length,
                (self._spent() - spent_before) / (1 - spent_before),
            )
            if not first_step and by_steps > 0.1 and by_budget > settings.founding_share * by_steps:
                length = math.inf  # no time for a population: one slow cooling does best
            progress = max(by_steps, by_budget)
        if best.totals[OVERLOAD] > EPSILON:
            return Member(schedule, self._cost(schedule) + self.penalty_range[1] * schedule.totals[OVERLOAD])
        return Member(best, self._cost(best))

    def _adapt_penalty(self, within_allowance: float) -> None:
        low, high = self.penalty_range
        factor = math.exp(0.2 * (self.settings.within_allowance - within_allowance))
        self.penalty = min(high, max(low, self.penalty * factor))

    def _cost(self, schedule: Schedule) -> float:
        return float(self.planning.fixed_cost + schedule.totals[TRAVEL] + schedule.totals[HOLDING])

    def _record(self, schedule: Schedule) -> None:
        cost = self._cost(schedule)
        if schedule.totals[OVERLOAD] <= EPSILON and cost + 1e-10 * abs(cost) < self.best_cost:
            self.best, self.best_cost = clone(schedule), cost
            self.trace.append(TracePoint(self.clock.elapsed, cost))
            report_plan(self.instance, cost, partial(as_plan, self.instance, self.best))
