"""Solver `exact`: a checked plan and a valid bound at any time, and a proof given enough of it.

`primal_heuristic` finds a first plan. From its routes `race` picks the `route_model`, the
`arc_model`, or both in turns. Each model is searched by a `tree`.
"""

import math
from functools import cache
from typing import ClassVar, Literal

from pydantic import ConfigDict
from pydantic.dataclasses import dataclass
from threadpoolctl import ThreadpoolController

from dtp_bench.model import Budget, Instance, Planning, Policy
from dtp_bench.model.compiled.first_use import compile_parts
from dtp_bench.model.rules import CORE_RULES, LOST_SALES, TRUCK_TYPES, Scope
from dtp_bench.proof.certificate import pack
from dtp_bench.solvers.base import Proposal
from dtp_bench.solvers.common.incumbent import Incumbent
from dtp_bench.solvers.common.infeasibility.diagnosis import SEARCHED, diagnosed
from dtp_bench.solvers.common.infeasibility.evident import evident_infeasibility
from dtp_bench.solvers.exact.certifying import certificate_of
from dtp_bench.solvers.exact.primal_heuristic import PrimalHeuristic
from dtp_bench.solvers.exact.race import Contender, choose_models, race
from dtp_bench.solvers.exact.shared.layers import cut_layers, round_trip_bound
from dtp_bench.solvers.exact.tree.log import NodeLog
from dtp_bench.solvers.exact.warm_up import model_parts
from dtp_bench.solvers.memetic import too_large
from dtp_bench.solvers.memetic.warm_up import memetic_parts
from dtp_bench.solvers.registry import entry

_thread_pools = cache(ThreadpoolController)


@dataclass(frozen=True, kw_only=True, config=ConfigDict(extra="forbid"))
class Exact:
    """`method` forces one model. Without `heuristic`, plans come from the tree alone.

    With `certify` the answer has a certificate, and the route model takes only steps that one can hold.
    """

    scope: ClassVar = Scope("exact", CORE_RULES | TRUCK_TYPES | {LOST_SALES})

    method: Literal["auto", "routes", "arcs"] = "auto"
    heuristic: bool = True
    certify: bool = False

    def warm_up(self, policy: Policy) -> None:
        parts = model_parts(policy, self.method)
        compile_parts(memetic_parts(policy, guided=True, others=parts) if self.heuristic else parts)
        _thread_pools()

    def solve(self, instance: Instance, budget: Budget, seed: int) -> Proposal:
        if reason := self.scope.objection(instance.rules):
            return Proposal(declined="unsupported", reason=reason)
        return diagnosed(instance, lambda problem, within: self._search(problem, within, seed), budget)

    def _search(self, instance: Instance, budget: Budget, seed: int) -> Proposal:
        clock = budget.start(entry("exact").default_time_limit or math.inf)
        if reason := too_large(instance):
            return Proposal(declined="unsupported", reason=reason)
        planning = Planning.of(instance)
        if self.method == "arcs" and planning.fleet.mixed:
            return Proposal(declined="unsupported", reason="the arc model of exact does not model trucks")
        if reason := evident_infeasibility(instance, planning):
            return Proposal(declined="infeasible", reason=reason)
        incumbent = Incumbent(instance, planning, clock, budget.threads)
        with _thread_pools().limit(limits=1):
            log, failure = self._narrow(incumbent, seed)
            while not clock.expired and incumbent.raise_caps():
                log, failure = self._narrow(incumbent, seed)
        if incumbent.plan is None and incumbent.closed:
            return Proposal(declined="infeasible", reason=SEARCHED, method=incumbent.bound_method)
        return Proposal(
            plan=incumbent.plan,
            lower_bound=incumbent.bound,
            reason=failure if incumbent.plan else "found no plan, and no proof that there is none",
            method=incumbent.bound_method,
            trace=incumbent.trace,
            certificate=pack(certificate_of(incumbent, log)) if self.certify else None,
        )

    def _narrow(self, incumbent: Incumbent, seed: int) -> tuple[NodeLog, str | None]:
        """Returns the log for a certificate, and how the heuristic failed, if it did."""
        layers = cut_layers(incumbent.planning)
        primal = PrimalHeuristic(incumbent, seed)
        incumbent.raise_bound(round_trip_bound(incumbent.planning, layers), "round-trip bound")
        log = NodeLog()
        certify = self.certify and incumbent.instance.fixes_lots
        if self.heuristic:
            primal.find_first_plan()
            incumbent.seek_plans = primal.search_if_due
        for group in choose_models(incumbent, layers, certify):
            logs = {method: log if certify and method == "routes" else None for method in group}
            wanted = [
                each
                for each in group
                if self.method in ("auto", each) and (logs[each] or not incumbent.settled)
            ]
            contenders = [Contender(method, incumbent, layers, logs[method]) for method in wanted]
            race(contenders, incumbent)
            if any(contender.too_large for contender in contenders):
                break
        if self.heuristic:
            primal.finish()
        return log, primal.failure
