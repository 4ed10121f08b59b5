"""Solver `mip`: warm start, build, cut, search, and keep the better checked plan."""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, Field
from pydantic.dataclasses import dataclass

from dtp_bench.model import Budget, Clock, Instance, Plan, Planning, check
from dtp_bench.model.fields import CONFIG
from dtp_bench.solvers.base import Proposal, TracePoint
from dtp_bench.solvers.every_period import EveryPeriod
from dtp_bench.solvers.infeasibility import evident_infeasibility
from dtp_bench.solvers.mip.backends import installed_backend, pulp_name
from dtp_bench.solvers.mip.export import exportable, write_model
from dtp_bench.solvers.mip.formulation import Formulation, OutOfTimeError, too_large
from dtp_bench.solvers.mip.outcome import ABSOLUTE_GAP, Backend, Outcome
from dtp_bench.solvers.mip.relaxation import tighten
from dtp_bench.solvers.registry import SOLVERS
from dtp_bench.solvers.wagner_whitin import WagnerWhitin


def _known_backend(backend: str) -> str:
    pulp_name(backend)
    return backend


@dataclass(frozen=True, config=CONFIG)
class Mip:
    """`export` names an .lp or .mps file that receives the model, cuts included, before the search."""

    backend: Annotated[str, AfterValidator(_known_backend)] = "cbc"
    cut_rounds: Annotated[int, Field(ge=0)] = 50
    warm_start: bool = True
    export: Annotated[Path, AfterValidator(exportable)] | None = None

    def solve(self, instance: Instance, budget: Budget, seed: int) -> Proposal:
        clock = budget.start(SOLVERS["mip"].default_time_limit or math.inf)
        backend = installed_backend(self.backend)
        if backend is None:
            return Proposal(declined="unsupported", reason=f"the backend {self.backend} is not installed")
        if reason := too_large(instance):
            return Proposal(declined="unsupported", reason=reason)
        if reason := evident_infeasibility(instance, Planning.of(instance)):
            return Proposal(declined="infeasible", reason=reason)
        progress = _Progress(instance, clock)
        if self.warm_start:
            baselines = (WagnerWhitin(), EveryPeriod())
            progress.offer(baseline.solve(instance, Budget(clock.limit), seed).plan for baseline in baselines)
        try:
            outcome = self._search(progress, backend, budget.threads)
        except OutOfTimeError:
            outcome = Outcome(failure="was not started: the time limit is too short for a model this large")
        return progress.proposal(self.backend, outcome)

    def warm_up(self) -> None:
        WagnerWhitin().warm_up()

    def _search(self, progress: "_Progress", backend: Backend, threads: int) -> Outcome:
        clock, building = progress.clock, Clock(math.inf)
        model = Formulation(progress.instance, Clock(math.inf) if self.export else clock)
        # Passing the model on cannot be interrupted, and takes about as long as building it did.
        handover = building.elapsed
        if clock.remaining > handover:
            progress.raise_bound(model, tighten(model, self.cut_rounds, clock))
        if self.export:
            write_model(model, self.export)
        if clock.remaining < handover:
            raise OutOfTimeError
        if progress.plan:
            model.start_from(progress.plan)
        outcome = backend.solve(model.problem, clock, threads)
        if outcome.values:
            model.problem.assignVarsVals(outcome.values)
            progress.offer([model.plan()])
        if not outcome.infeasible:
            progress.raise_bound(model, outcome.bound)
        return outcome


class _Progress:
    """The best valid plan and the best bound so far."""

    def __init__(self, instance: Instance, clock: Clock) -> None:
        self.instance, self.clock = instance, clock
        self.plan: Plan | None = None
        self._best = TracePoint(0.0)
        self._trace: list[TracePoint] = []

    def offer(self, plans: Iterable[Plan | None]) -> None:
        for plan in filter(None, plans):
            cost = check(self.instance, plan).cost
            if cost is not None and (self._best.cost is None or cost < self._best.cost):
                self.plan = plan
                self._record(cost, self._best.lower_bound)

    def raise_bound(self, model: Formulation, objective: float | None) -> None:
        if objective is None:
            return
        # No cost is negative. The margin covers the backend's stopping gap and its arithmetic.
        margin = 2 * ABSOLUTE_GAP + 1e-9 * abs(objective)
        bound = max(0.0, model.fixed_cost + model.unit * (objective - margin))
        if self._best.lower_bound is None or bound > self._best.lower_bound:
            self._record(self._best.cost, bound)

    def proposal(self, backend: str, outcome: Outcome) -> Proposal:
        method = (
            f"arc-flow model; {backend} {outcome.failure}"
            if outcome.failure
            else f"arc-flow model, {backend}"
        )
        if self.plan is None and outcome.infeasible:
            return Proposal(declined="infeasible", reason="no plan keeps all the rules", method=method)
        reason = None if self.plan else f"{backend} {outcome.failure or 'found no valid plan'}"
        return Proposal(
            plan=self.plan,
            lower_bound=self._best.lower_bound,
            reason=reason,
            method=method,
            trace=self._trace,
        )

    def _record(self, cost: float | None, bound: float | None) -> None:
        self._best = TracePoint(self.clock.elapsed, cost, bound)
        self._trace.append(self._best)
