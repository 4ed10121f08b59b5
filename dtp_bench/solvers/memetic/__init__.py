"""Solver `memetic`: a hybrid genetic search over whole plans."""

from functools import cache
from typing import Annotated

import numpy as np
from pydantic import ConfigDict, Field
from pydantic.dataclasses import dataclass

from dtp_bench.model import Budget, Instance, Plan, Planning, check, generate
from dtp_bench.solvers.base import Proposal, TracePoint
from dtp_bench.solvers.infeasibility.diagnosis import diagnosed
from dtp_bench.solvers.infeasibility.evident import evident_infeasibility
from dtp_bench.solvers.memetic.crossover import cross
from dtp_bench.solvers.memetic.problem import make_problem
from dtp_bench.solvers.memetic.schedule import as_plan, empty_schedule
from dtp_bench.solvers.memetic.search import Search
from dtp_bench.solvers.memetic.settings import Settings
from dtp_bench.solvers.quantities import best_quantities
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
        return diagnosed(instance, lambda problem, within: self.search(problem, within, seed), budget)

    def search(
        self, instance: Instance, budget: Budget, seed: int, planning: Planning | None = None
    ) -> Proposal:
        clock = budget.start(np.inf if self.iterations else entry("memetic").default_time_limit or np.inf)
        if reason := too_large(instance):
            return Proposal(declined="unsupported", reason=reason)
        planning = planning or Planning.of(instance)
        if reason := evident_infeasibility(instance, planning):
            return Proposal(declined="infeasible", reason=reason)
        settings = Settings(iterations=self.iterations, population=self.population, education=self.education)
        search = Search(instance, planning, settings, clock, seed)
        search.run()
        if search.best is None:
            late = " or takes too long" * planning.roads.timed
            return Proposal(reason=f"every plan that the search met overloads a vehicle{late}")

        plan, trace = as_plan(instance, search.best), search.trace
        routes, grace = plan.node_routes(instance), clock.remaining + 0.5 + 0.02 * clock.limit
        if instance.policy == "free" and (better := best_quantities(planning, routes, grace)) is not None:
            saving = float((planning.unit_cost * (plan.quantities(instance) - better)).sum())
            if saving > 1e-9 * abs(search.best_cost) or planning.capped:
                plan = Plan.from_routes(instance, routes, better)
                trace.append(TracePoint(clock.elapsed, search.best_cost - saving))
        if planning.capped:  # so the search's own costs may be too low
            trace = [TracePoint(trace[-1].seconds, check(instance, plan).cost)]
        return Proposal(plan=plan, method="hybrid genetic search", trace=trace)


@cache
def _compile_kernels() -> None:
    instance = generate(3, 2).with_policy("free")
    Memetic(iterations=1).solve(instance, Budget(), 0)
    planning = Planning.of(instance)
    plan = empty_schedule(planning)
    cross(make_problem(instance, planning), plan, plan, np.zeros(plan.visits.shape, np.bool_))
