"""Solver `memetic`: a hybrid genetic search over whole plans.

`search` keeps a `population`. `breeding` makes each individual: by `construction` or `crossover`, then
`annealing` with the moves in `step`, then `recombination` of routes.
"""

from typing import Annotated, ClassVar

import numpy as np
from pydantic import ConfigDict, Field
from pydantic.dataclasses import dataclass

from dtp_bench.model import Budget, Instance, Planning, Policy, check
from dtp_bench.model.compiled.first_use import compile_parts
from dtp_bench.model.rules import CORE_RULES, LOST_SALES, TRUCK_TYPES, Scope
from dtp_bench.solvers.base import Proposal, TracePoint
from dtp_bench.solvers.common.infeasibility.diagnosis import diagnosed
from dtp_bench.solvers.common.infeasibility.evident import evident_infeasibility
from dtp_bench.solvers.common.workers import Workers
from dtp_bench.solvers.memetic.breeding import BreedingParams
from dtp_bench.solvers.memetic.problem import MOST_TYPES
from dtp_bench.solvers.memetic.search import Search, SearchParams
from dtp_bench.solvers.memetic.warm_up import memetic_parts
from dtp_bench.solvers.registry import entry

_MAX_CELLS = 500_000


def too_large(instance: Instance) -> str | None:
    types = instance.fleet.on(instance.roads).num_types
    if types > MOST_TYPES:
        return f"{types:,} different types of truck are more than the {MOST_TYPES} that the search can hold"
    if instance.demand.size <= _MAX_CELLS:
        return None
    return (
        f"{instance.demand.size:,} retailer-periods are more than the {_MAX_CELLS:,} that the search can hold"
    )


def _why_no_plan(instance: Instance) -> str:
    reason = "every plan that the search met overloads a vehicle"
    if instance.roads.timed:
        reason += " or takes too long"
    if instance.fills_up and instance.depot.keeps_stock:
        reason += " or leaves the depot short"
    return reason


@dataclass(frozen=True, kw_only=True, config=ConfigDict(extra="forbid"))
class Memetic:
    """An iteration is one ruin-and-recreate step for each retailer, and at least 20 steps.

    `education` scales the steps that a new plan gets for each retailer-period.
    """

    scope: ClassVar = Scope("memetic", CORE_RULES | TRUCK_TYPES | {LOST_SALES})

    iterations: Annotated[int, Field(ge=1)] | None = None
    population: Annotated[int, Field(ge=2, le=200)] = SearchParams.population
    education: Annotated[int, Field(ge=1)] = BreedingParams.steps_a_cell

    def warm_up(self, policy: Policy) -> None:
        compile_parts(memetic_parts(policy))

    def solve(self, instance: Instance, budget: Budget, seed: int) -> Proposal:
        if reason := self.scope.objection(instance.rules):
            return Proposal(declined="unsupported", reason=reason)
        return diagnosed(instance, lambda problem, within: self._search(problem, within, seed), budget)

    def _search(self, instance: Instance, budget: Budget, seed: int) -> Proposal:
        default_limit = None if self.iterations else entry("memetic").default_time_limit
        clock = budget.start(default_limit or np.inf)
        if reason := too_large(instance):
            return Proposal(declined="unsupported", reason=reason)
        planning = Planning.of(instance)
        if reason := evident_infeasibility(instance, planning):
            return Proposal(declined="infeasible", reason=reason)
        params = SearchParams(
            population=self.population, breeding=BreedingParams(steps_a_cell=self.education)
        )
        search = Search(instance, planning, params, seed)
        # A run of so many iterations must repeat, which threads would not.
        threads = 1 if self.iterations else budget.threads
        search.run(clock, self.iterations, Workers(threads, clock))
        plan = search.plan(clock.remaining + 0.5 + 0.02 * clock.limit)
        trace = search.trace
        if plan is None:
            return Proposal(reason=_why_no_plan(instance))
        if planning.capped:  # so the search's own costs may be too low
            trace = [TracePoint(trace[-1].seconds, check(instance, plan).cost)]
        return Proposal(plan=plan, method="hybrid genetic search", trace=trace)
