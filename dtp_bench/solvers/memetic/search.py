"""The genetic search: make a population, then breed children until the budget is spent."""

import math
import threading
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from dtp_bench.model import Clock, Instance, Plan, Planning
from dtp_bench.model.fields import Floats
from dtp_bench.model.progress import report_plan
from dtp_bench.solvers.base import TracePoint
from dtp_bench.solvers.common.fractional_plan import FractionalPlan
from dtp_bench.solvers.common.quantities import cheapest_quantities
from dtp_bench.solvers.common.workers import Workers
from dtp_bench.solvers.memetic.breeding import Breeder, BreedingParams
from dtp_bench.solvers.memetic.pace import Pace
from dtp_bench.solvers.memetic.population import Population
from dtp_bench.solvers.memetic.problem import make_problem
from dtp_bench.solvers.memetic.schedule import (
    EPSILON,
    OVERLOAD,
    Schedule,
    as_plan,
    clone,
    penalised,
    trucks_at_stops,
)

_MIN_STEPS_AN_ITERATION = 20


@dataclass(frozen=True, kw_only=True)
class SearchParams:
    population: int = 30
    breeding: BreedingParams = field(default_factory=BreedingParams)
    guided: bool = False  # whether runs come with a relaxation's routes, as they do inside `exact`


class Search:
    """A later run goes on with the plans and the routes that earlier ones left.

    If demand is a forecast with these standard `deviations`, its costs include the expected shortages.
    """

    def __init__(
        self,
        instance: Instance,
        planning: Planning,
        params: SearchParams,
        seed: int,
        deviations: Floats | None = None,
    ) -> None:
        self.instance = instance
        self.planning = planning
        self.params = params
        self.problem = make_problem(instance, planning, deviations)
        self.best: Schedule | None = None
        self.best_cost = math.inf
        self.trace: list[TracePoint] = []  # of the last run
        self._rng = np.random.default_rng(seed)
        self._breeders: list[Breeder] = []
        self._population = Population(params.population)
        self._lock = threading.Lock()
        self._pace = Pace(Clock(math.inf))
        self._steps_a_second = math.inf
        self._seconds = 0.0

    def run(
        self,
        clock: Clock,
        iterations: int | None = None,
        workers: Workers | None = None,
        guide: FractionalPlan | None = None,
    ) -> None:
        steps = (iterations or math.inf) * max(self.instance.num_retailers, _MIN_STEPS_AN_ITERATION)
        self._pace = Pace(clock, steps)
        self.trace = []
        workers = workers or Workers(1, clock)
        count = workers.available
        for rng in self._rng.spawn(max(0, count - len(self._breeders))):
            breeder = Breeder(
                self.planning, self.problem, self.params.breeding, rng, self._record, self.params.guided
            )
            self._breeders.append(breeder)
        self._population.size = self.params.population
        for error in workers.map(partial(self._attempt, guide), self._breeders[:count]):
            if error is not None:
                raise error
        self._steps_a_second = self._pace.steps / max(clock.elapsed, 1e-9) / count
        self._seconds += clock.elapsed

    def plan(self, seconds: float) -> Plan | None:
        """Under `free` a linear program sets the quantities, if it takes no longer than that."""
        if self.best is None:
            return None
        planning = self.planning
        plan = as_plan(self.instance, self.best)
        if planning.fixes_lots or self.problem.uncertain:
            return plan
        routes = plan.node_routes(self.instance)
        better = cheapest_quantities(planning, routes, trucks_at_stops(self.best), seconds)
        if better is None:
            return plan
        quantities = plan.quantities(self.instance)
        saving = float((planning.unit_cost * (quantities - better)).sum())
        saving += float(np.vdot(planning.losses.unit_cost, planning.lost(quantities) - planning.lost(better)))
        if saving > 1e-9 * abs(self.best_cost) or planning.capped:
            self.trace.append(TracePoint(self._pace.clock.elapsed, self.best_cost - saving))
            return Plan.from_routes(self.instance, routes, better)
        return plan

    def _attempt(self, guide: FractionalPlan | None, breeder: Breeder) -> Exception | None:
        """A failure ends this run. Raised in a worker, it would also end the search that lent the workers."""
        try:
            if guide is not None:
                breeder.recombination.add_routes(guide)
            self._initialise(breeder, guide)
            self._evolve(breeder)
        except Exception as error:
            self._pace.clock.limit = 0.0
            return error
        return None

    def _initialise(self, breeder: Breeder, guide: FractionalPlan | None) -> None:
        """Add initial individuals while their share of the budget lasts, and one if there is none."""
        pace = self._pace
        population = self._population
        initial = self.params.breeding.initial
        affordable = self._steps_a_second * pace.clock.limit * initial.budget_share / breeder.initial_steps
        # Where one takes too long, it pays only if it gets more time than all earlier runs had.
        alone = affordable < 1 and pace.clock.limit > self._seconds
        effort = 1.0 if guide is None else initial.rounded_effort
        worthwhile = alone or affordable > effort
        made = 0
        while not population.members or (worthwhile and len(population.members) < self.params.population):
            if made and pace.spent * (made + 1) / made > initial.budget_share:
                break
            population.add(breeder.initial(pace, guide, alone))
            made += 1

    def _evolve(self, breeder: Breeder) -> None:
        """A shrinking population explores first, and has converged when the budget ends."""
        pace = self._pace
        population = self._population
        first_size = max(len(population.members), 2)
        started = pace.spent
        while (spent := pace.spent) < 1:
            population.size = 2 + round((first_size - 2) * (1 - spent) / (1 - started))
            mother, father = population.parents(breeder.rng)
            population.add(breeder.child(pace, mother, father))

    def _record(self, schedule: Schedule) -> None:
        cost = self.planning.fixed_cost + penalised(schedule, 0.0)
        with self._lock:
            if schedule.totals[OVERLOAD] <= EPSILON and cost + 1e-10 * abs(cost) < self.best_cost:
                self.best = clone(schedule)
                self.best_cost = cost
                self.trace.append(TracePoint(self._pace.clock.elapsed, cost))
                report_plan(self.instance, cost, partial(as_plan, self.instance, self.best))
