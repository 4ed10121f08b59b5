"""The genetic search: found a population, then breed and educate until the budget is spent."""

import math
import threading
from functools import partial

import numpy as np

from dtp_bench.model import Clock, Instance, Plan, Planning
from dtp_bench.model.progress import report_plan
from dtp_bench.solvers.base import TracePoint
from dtp_bench.solvers.common.fractional_plan import Drafts
from dtp_bench.solvers.common.quantities import best_quantities
from dtp_bench.solvers.common.workers import Workers
from dtp_bench.solvers.memetic.education import Educator
from dtp_bench.solvers.memetic.pace import Pace
from dtp_bench.solvers.memetic.population import Member, Population
from dtp_bench.solvers.memetic.problem import make_problem
from dtp_bench.solvers.memetic.schedule import EPSILON, OVERLOAD, Schedule, as_plan, clone, penalised
from dtp_bench.solvers.memetic.settings import Settings

_MIN_STEPS_AN_ITERATION = 20


class Search:
    """A later run goes on with the plans and the routes that earlier ones left."""

    def __init__(self, instance: Instance, planning: Planning, settings: Settings, seed: int) -> None:
        self.instance, self.planning, self.settings = instance, planning, settings
        self.problem = make_problem(instance, planning)
        self.best: Schedule | None = None
        self.best_cost = math.inf
        self.trace: list[TracePoint] = []  # of the last run
        self._rng, self._educators = np.random.default_rng(seed), list[Educator]()
        self._population, self._lock = Population(settings.population), threading.Lock()
        self._pace, self._steps_a_second, self._seconds = Pace(Clock(math.inf)), math.inf, 0.0

    def run(
        self,
        clock: Clock,
        iterations: int | None = None,
        workers: Workers | None = None,
        drafts: Drafts | None = None,
    ) -> None:
        steps = (iterations or math.inf) * max(self.instance.num_retailers, _MIN_STEPS_AN_ITERATION)
        self._pace, self.trace, workers = Pace(clock, steps), [], workers or Workers(1, clock)
        count = workers.available
        for rng in self._rng.spawn(max(0, count - len(self._educators))):
            self._educators.append(Educator(self.planning, self.problem, self.settings, rng, self._record))
        self._population.size = self.settings.population
        for error in filter(None, workers.map(partial(self._attempt, drafts), self._educators[:count])):
            raise error
        self._steps_a_second = self._pace.steps / max(clock.elapsed, 1e-9) / count
        self._seconds += clock.elapsed

    def plan(self, seconds: float) -> Plan | None:
        """Under `free` a linear program sets the quantities, if it takes no longer than that."""
        if self.best is None:
            return None
        instance, planning, plan = self.instance, self.planning, as_plan(self.instance, self.best)
        routes = plan.node_routes(instance)
        if instance.policy == "free" and (better := best_quantities(planning, routes, seconds)) is not None:
            saving = float((planning.unit_cost * (plan.quantities(instance) - better)).sum())
            if saving > 1e-9 * abs(self.best_cost) or planning.capped:
                self.trace.append(TracePoint(self._pace.clock.elapsed, self.best_cost - saving))
                return Plan.from_routes(instance, routes, better)
        return plan

    def _attempt(self, drafts: Drafts | None, educator: Educator) -> Exception | None:
        """A failure ends this run. Raised in a worker, it would also end the search that lent the workers."""
        try:
            self._work(educator, drafts)
        except Exception as error:
            self._pace.clock.limit = 0.0
            return error
        return None

    def _work(self, educator: Educator, drafts: Drafts | None) -> None:
        pace, settings, population = self._pace, self.settings, self._population
        if drafts is not None:
            educator.take(drafts)
        # Where a founder takes long, a new one pays only if it gets more time than all before it.
        crowd = self._steps_a_second * pace.clock.limit * settings.founding_share / educator.founder_steps
        lone = crowd < 1 and pace.clock.limit > self._seconds
        affordable = lone or crowd > (1.0 if drafts is None else settings.drafted_education)
        founded = 0
        while not population.members or (affordable and len(population.members) < settings.population):
            if founded and pace.spent * (founded + 1) / founded > settings.founding_share:
                break
            population.add(educator.recombine(pace, educator.found(pace, drafts, briefly=not lone)))
            founded += 1
        founders, founded_at = max(len(population.members), 2), pace.spent
        while (spent := pace.spent) < 1:
            # A shrinking population explores first, and has converged when the budget ends.
            population.size = 2 + round((founders - 2) * (1 - spent) / (1 - founded_at))
            population.add(educator.recombine(pace, self._offspring(educator)))

    def _offspring(self, educator: Educator) -> Member:
        """Or the best plan, when it is its turn to be recombined."""
        settings, population = self.settings, self._population
        if educator.can_refound and educator.rng.random() < settings.refounding_share:
            return educator.refound(self._pace, population.best)
        child = educator.breed(self._pace, *population.parents(educator.rng))
        if educator.recombines and educator.rng.random() < settings.elite_share:
            population.add(child)
            return population.best
        return child

    def _record(self, schedule: Schedule) -> None:
        cost = self.planning.fixed_cost + penalised(schedule, 0.0)
        with self._lock:
            if schedule.totals[OVERLOAD] <= EPSILON and cost + 1e-10 * abs(cost) < self.best_cost:
                self.best, self.best_cost = clone(schedule), cost
                self.trace.append(TracePoint(self._pace.clock.elapsed, cost))
                report_plan(self.instance, cost, partial(as_plan, self.instance, self.best))
