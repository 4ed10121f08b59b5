"""Solver `memetic`: a hybrid genetic search over whole plans."""

from functools import cache
from typing import Annotated

import numpy as np
from pydantic import ConfigDict, Field
from pydantic.dataclasses import dataclass

from dtp_bench.model import Budget, Clock, Instance, Planning, check, generate
from dtp_bench.solvers.base import Proposal, TracePoint
from dtp_bench.solvers.common.fractional_plan import Drafts
from dtp_bench.solvers.common.infeasibility.diagnosis import diagnosed
from dtp_bench.solvers.common.infeasibility.evident import evident_infeasibility
from dtp_bench.solvers.common.workers import Workers
from dtp_bench.solvers.memetic.crossover import cross
from dtp_bench.solvers.memetic.education import Educator
from dtp_bench.solvers.memetic.pace import Pace
from dtp_bench.solvers.memetic.problem import make_problem
from dtp_bench.solvers.memetic.recombination.exchange import replace_routes
from dtp_bench.solvers.memetic.schedule import empty_schedule
from dtp_bench.solvers.memetic.search import Search
from dtp_bench.solvers.memetic.settings import Settings
from dtp_bench.solvers.memetic.step.reinsertion import make_planner, replan
from dtp_bench.solvers.registry import entry

_MAX_CELLS = 500_000


def too_large(instance: Instance) -> str | None:
    if instance.demand.size <= _MAX_CELLS:
        return None
    return (
        f"{instance.demand.size:,} retailer-periods are more than the {_MAX_CELLS:,} that the search can hold"
    )


@dataclass(frozen=True, kw_only=True, config=ConfigDict(extra="forbid"))
class Memetic:
    """An iteration is one ruin-and-recreate step for each retailer, and at least 20 steps.

    `education` scales the steps that a new plan gets for each retailer-period.
    """

    iterations: Annotated[int, Field(ge=1)] | None = None
    population: Annotated[int, Field(ge=2, le=200)] = Settings.population
    education: Annotated[int, Field(ge=1)] = Settings.education

    def warm_up(self) -> None:
        _compile_kernels()

    def solve(self, instance: Instance, budget: Budget, seed: int) -> Proposal:
        return diagnosed(instance, lambda problem, within: self._search(problem, within, seed), budget)

    def _search(self, instance: Instance, budget: Budget, seed: int) -> Proposal:
        clock = budget.start(np.inf if self.iterations else entry("memetic").default_time_limit or np.inf)
        if reason := too_large(instance):
            return Proposal(declined="unsupported", reason=reason)
        planning = Planning.of(instance)
        if reason := evident_infeasibility(instance, planning):
            return Proposal(declined="infeasible", reason=reason)
        search = Search(
            instance, planning, Settings(population=self.population, education=self.education), seed
        )
        # A run of so many iterations must repeat, which threads would not.
        search.run(clock, self.iterations, Workers(1 if self.iterations else budget.threads, clock))
        plan, trace = search.plan(clock.remaining + 0.5 + 0.02 * clock.limit), search.trace
        if plan is None:
            late = " or takes too long" * planning.roads.timed
            return Proposal(reason=f"every plan that the search met overloads a vehicle{late}")
        if planning.capped:  # so the search's own costs may be too low
            trace = [TracePoint(trace[-1].seconds, check(instance, plan).cost)]
        return Proposal(plan=plan, method="hybrid genetic search", trace=trace)


@cache
def _compile_kernels() -> None:
    instance, rng, one = generate(3, 2), np.random.default_rng(0), np.ones(1, np.int64)
    planning = Planning.of(instance)
    problem, plan = make_problem(instance, planning), empty_schedule(planning)
    educator, pace = (
        Educator(planning, problem, Settings(education=1), rng, lambda _: None),
        Pace(Clock(np.inf)),
    )
    drafts = Drafts(one, np.ones(1), np.arange(2), one, planning.need[0, 1:].copy())
    educator.take(drafts)
    first, second = educator.found(pace), educator.found(pace, drafts)
    educator.recombine(pace, second)
    cross(problem, plan, plan, np.zeros(plan.visits.shape, np.bool_))
    replan(problem, first.schedule, make_planner(2), one, 1.0, 0)
    replace_routes(problem, plan, educator.archive, np.zeros(plan.visits.shape, np.bool_), one[:0])
