"""Solver `exact`: a checked plan and a valid bound at any time, and a proof given enough of it."""

import math
from functools import cache
from typing import Literal

from pydantic import ConfigDict
from pydantic.dataclasses import dataclass
from threadpoolctl import ThreadpoolController

from dtp_bench.model import Budget, Instance, Planning
from dtp_bench.solvers.base import Proposal
from dtp_bench.solvers.exact.bracket import Bracket
from dtp_bench.solvers.exact.layers import cut_layers
from dtp_bench.solvers.exact.scout import Scout
from dtp_bench.solvers.exact.simple_bound import simple_bound
from dtp_bench.solvers.exact.strategy import run, stages_for
from dtp_bench.solvers.exact.warm_up import compile_kernels
from dtp_bench.solvers.infeasibility import evident_infeasibility
from dtp_bench.solvers.memetic import Memetic, too_large
from dtp_bench.solvers.registry import entry

_thread_pools = cache(ThreadpoolController)


@dataclass(frozen=True, kw_only=True, config=ConfigDict(extra="forbid"))
class Exact:
    """`method` forces one model. Without `heuristic`, plans come from the tree alone."""

    method: Literal["auto", "routes", "arcs"] = "auto"
    heuristic: bool = True

    def warm_up(self) -> None:
        compile_kernels()
        Memetic().warm_up()
        _thread_pools()

    def solve(self, instance: Instance, budget: Budget, seed: int) -> Proposal:
        clock = budget.start(entry("exact").default_time_limit or math.inf)
        if reason := too_large(instance):
            return Proposal(declined="unsupported", reason=reason)
        planning = Planning.of(instance)
        if reason := evident_infeasibility(instance, planning):
            return Proposal(declined="infeasible", reason=reason)
        bracket = Bracket(instance, planning, clock)
        with _thread_pools().limit(limits=budget.threads):
            self._narrow(bracket, seed)
        if bracket.plan is None and bracket.closed:
            return Proposal(declined="infeasible", reason=f"{bracket.bound_method} ruled out every plan")
        return Proposal(
            plan=bracket.plan,
            lower_bound=bracket.bound,
            reason=None
            if bracket.plan
            else "found no plan that fits the fleet, and no proof that there is none",
            method=bracket.bound_method,
            trace=bracket.trace,
        )

    def _narrow(self, bracket: Bracket, seed: int) -> None:
        layers, scout = cut_layers(bracket.planning, bracket.instance.policy == "zio"), Scout(bracket, seed)
        bracket.raise_bound(simple_bound(bracket.planning, layers), "round-trip bound")
        if self.heuristic:
            scout.find_first_plan()
            bracket.seek_plans = scout.search_if_due
        for stage in stages_for(bracket, layers):
            if self.method in ("auto", stage.method) and not bracket.proven and not bracket.clock.expired:
                run(stage, bracket, layers)
        if self.heuristic and not bracket.proven:
            scout.use_remaining_time()
