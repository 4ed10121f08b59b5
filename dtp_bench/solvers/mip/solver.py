"""Solver `mip`: warm start, build, cut, search, and keep the better checked plan."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Annotated, ClassVar

from pydantic import AfterValidator, Field
from pydantic.dataclasses import dataclass

from dtp_bench.model import Budget, Clock, Instance, Planning, Policy
from dtp_bench.model.fields import CONFIG
from dtp_bench.model.progress import report_bound, report_plan
from dtp_bench.model.rules import CORE_RULES, LOST_SALES, TRUCK_TYPES, Scope
from dtp_bench.solvers.base import Proposal
from dtp_bench.solvers.common.incumbent import Incumbent
from dtp_bench.solvers.common.infeasibility.diagnosis import SEARCHED, diagnosed
from dtp_bench.solvers.common.infeasibility.evident import evident_infeasibility
from dtp_bench.solvers.every_period import EveryPeriod
from dtp_bench.solvers.memetic import Memetic
from dtp_bench.solvers.mip.backends import Choice, installed_backend, pulp_name
from dtp_bench.solvers.mip.cuts import tighten
from dtp_bench.solvers.mip.export import exportable, write_model
from dtp_bench.solvers.mip.formulation import Formulation, OutOfTimeError, badly_scaled, too_large
from dtp_bench.solvers.mip.outcome import ABSOLUTE_GAP, Outcome
from dtp_bench.solvers.mip.referee import Referee
from dtp_bench.solvers.registry import SOLVERS
from dtp_bench.solvers.wagner_whitin import WagnerWhitin


def _known_backend(backend: str) -> str:
    pulp_name(backend)
    return backend


@dataclass(frozen=True, config=CONFIG)
class Mip:
    """`export` names an .lp or .mps file that receives the model, cuts included, before the search."""

    scope: ClassVar = Scope("mip", CORE_RULES | TRUCK_TYPES | {LOST_SALES})

    backend: Annotated[str, AfterValidator(_known_backend)] = "cbc"
    cut_rounds: Annotated[int, Field(ge=0)] = 50
    warm_start: bool = True
    export: Annotated[Path, AfterValidator(exportable)] | None = None

    def solve(self, instance: Instance, budget: Budget, seed: int) -> Proposal:
        if reason := self.scope.objection(instance.rules):
            return Proposal(declined="unsupported", reason=reason)

        def search(problem: Instance, within: Budget) -> Proposal:
            # The diagnosis of an infeasible instance solves others, which must not replace the export.
            solver = self if problem is instance else replace(self, export=None)
            return solver._propose(problem, within)

        return diagnosed(instance, search, budget)

    def warm_up(self, policy: Policy) -> None:
        WagnerWhitin().warm_up(policy)
        Memetic().warm_up(policy)
        installed_backend(self.backend)

    def _propose(self, instance: Instance, budget: Budget) -> Proposal:
        clock = budget.start(SOLVERS["mip"].default_time_limit or math.inf)
        choice = installed_backend(self.backend)
        planning = Planning.of(instance)
        if choice is None:
            return Proposal(declined="unsupported", reason=f"the backend {self.backend} is not installed")
        if reason := too_large(instance, planning):
            return Proposal(declined="unsupported", reason=reason)
        if reason := evident_infeasibility(instance, planning):
            return Proposal(declined="infeasible", reason=reason)
        incumbent = Incumbent(instance, planning, clock)
        start = _start_from_baselines(incumbent) if self.warm_start else None
        start_cost = incumbent.cost
        referee = Referee(incumbent)
        try:
            outcome = self._search(incumbent, referee, choice, budget.threads)
            while not clock.expired and incumbent.raise_caps():
                outcome = self._search(incumbent, referee, choice, budget.threads)
        except OutOfTimeError:
            outcome = Outcome(failure="was not started: the time limit is too short for a model this large")
        is_own = incumbent.proven or incumbent.cost < start_cost * (1 - 1e-9)
        proposal = _proposal(incumbent, choice, outcome, None if is_own else start)
        return referee.annotated(proposal)

    def _search(self, incumbent: Incumbent, referee: Referee, choice: Choice, threads: int) -> Outcome:
        instance = incumbent.instance
        clock = incumbent.clock
        building = Clock(math.inf)
        model = Formulation(instance, incumbent.planning, Clock(math.inf) if self.export else clock)
        trusted = not badly_scaled(incumbent.planning)

        def watch(objective: float | None, bound: float | None) -> None:
            if objective is not None and not incumbent.planning.capped:
                report_plan(instance, model.fixed_cost + model.unit * objective)
            if bound is not None and trusted and not referee.refutation(_as_bound(model, bound)):
                report_bound(instance, _as_bound(model, bound))

        # Passing the model on cannot be interrupted, and takes about as long as building it did.
        handover = building.elapsed
        if trusted and clock.remaining > handover:
            bound = tighten(model, self.cut_rounds, clock)
            if bound is not None:
                referee.pass_on(_as_bound(model, bound), "the linear relaxation")
        if self.export:
            write_model(model, self.export)
        if clock.remaining < handover:
            raise OutOfTimeError
        if incumbent.plan:
            model.start_from(incumbent.plan)
        outcome = choice.backend.solve(model.problem, clock, threads, watch)
        if outcome.values and not outcome.infeasible:
            model.problem.assignVarsVals(outcome.values)
            if plan := model.plan():
                incumbent.offer(plan)
        if trusted and outcome.infeasible:
            referee.pass_on(math.inf, choice.name)
        elif trusted and outcome.bound is not None:
            referee.pass_on(_as_bound(model, outcome.bound), choice.name)
        return outcome


def _as_bound(model: Formulation, objective: float) -> float:
    """On a plan's cost. The margin covers the backend's stopping gap and its arithmetic."""
    cost = model.fixed_cost + model.unit * (objective - 2 * ABSOLUTE_GAP - 1e-11 * abs(objective))
    return cost - 1e-9 * abs(cost)


def _start_from_baselines(incumbent: Incumbent) -> str | None:
    """The name of the baseline whose plan becomes the incumbent."""
    source = None
    budget = Budget(incumbent.clock.limit)
    for name, baseline in (("wagner-whitin", WagnerWhitin()), ("every-period", EveryPeriod())):
        if plan := baseline.solve(incumbent.instance, budget, 0).plan:
            incumbent.offer(plan)
            if incumbent.plan is plan:
                source = name
    return source


def _proposal(incumbent: Incumbent, choice: Choice, outcome: Outcome, warm_start: str | None) -> Proposal:
    name = choice.name
    doubt = badly_scaled(incumbent.planning)
    method = f"arc-flow model; {name} {outcome.failure}" if outcome.failure else f"arc-flow model, {name}"
    if incumbent.plan is None and outcome.infeasible and not doubt:
        return Proposal(declined="infeasible", reason=SEARCHED, method=method)
    remarks = []
    if not incumbent.plan:
        remarks.append(f"{name} {outcome.failure or 'found no valid plan'}")
    if warm_start:
        remarks.append(f"{name} found nothing better than its warm start, the plan of {warm_start}")
    if doubt:
        remarks.append(
            f"the model is too badly scaled to trust a bound or a proof: {doubt}; try solver exact"
        )
    if choice.remark:
        remarks.append(choice.remark)
        method += f" ({choice.remark})"
    return Proposal(
        plan=incumbent.plan,
        lower_bound=incumbent.proven_bound,
        reason="; ".join(remarks) or None,
        method=method,
        trace=incumbent.trace,
        warm_start=warm_start,
    )
