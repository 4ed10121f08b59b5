"""Solver `memetic`: a hybrid genetic search over whole plans."""

from typing import Annotated

import numpy as np
from pydantic import ConfigDict, Field
from pydantic.dataclasses import dataclass

from dtp_bench.model import Budget, Instance, Plan, Planning, generate
from dtp_bench.solvers.base import Proposal, TracePoint
from dtp_bench.solvers.infeasibility import evident_infeasibility
from dtp_bench.solvers.memetic.schedule import node_routes
from dtp_bench.solvers.memetic.search import Search, Settings
from dtp_bench.solvers.quantities import best_quantities
from dtp_bench.solvers.registry import entry

_MAX_CELLS = 500_000


@dataclass(frozen=True, kw_only=True, config=ConfigDict(extra="forbid"))
class Memetic:
    """An iteration is one ruin-and-recreate step for each retailer. `education` is the number of
    iterations a period that a new plan gets."""

    iterations: Annotated[int, Field(ge=1)] | None = None
    population: Annotated[int, Field(ge=2, le=200)] = 10
    education: Annotated[int, Field(ge=1)] = 60

    def warm_up(self) -> None:
        Memetic(iterations=40, population=2, education=1).solve(
            generate(3, 2).with_policy("free"), Budget(), 0
        )

    def solve(self, instance: Instance, budget: Budget, seed: int) -> Proposal:
        clock = budget.start(np.inf if self.iterations else entry("memetic").default_time_limit or np.inf)
        if instance.demand.size > _MAX_CELLS:
            reason = f"{instance.demand.size:,} retailer-periods are more than the {_MAX_CELLS:,} it can hold"
            return Proposal(declined="unsupported", reason=reason)
        planning = Planning.of(instance)
        if reason := evident_infeasibility(instance, planning):
            return Proposal(declined="infeasible", reason=reason)
        search = Search(
            instance, planning, Settings(self.iterations, self.population, self.education), clock, seed
        )
        search.run()
        if search.best is None:
            return Proposal(reason="every plan that the search met overloads a vehicle")

        routes = node_routes(search.best)
        quantities = np.maximum(search.best.visits["quantity"].T[1:], 0.0)
        if instance.policy == "free" and (better := best_quantities(planning, routes)) is not None:
            saving = float((planning.unit_cost * (quantities - better)).sum())
            if saving > 1e-9 * abs(search.best_cost):
                quantities = better
                search.trace.append(TracePoint(clock.elapsed, search.best_cost - saving))
        return Proposal(
            plan=Plan.from_routes(instance, routes, quantities),
            method=f"{search.steps // search.steps_an_iteration} iterations",
            trace=search.trace,
        )
