"""The routing, timing and policy split of each solver's cheapest plan, as stored work."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from dtp_bench.formats.native import plan_from_json
from dtp_bench.model import Budget, Policy
from dtp_bench.study.agenda import Agenda
from dtp_bench.study.cases import Case
from dtp_bench.study.entrants.builtin import Builtin
from dtp_bench.study.explain import explain_against
from dtp_bench.study.isolation.contract import Needs, Outcome
from dtp_bench.study.isolation.meters import Stopwatch
from dtp_bench.study.route_jobs import table_record, warm_up_routers
from dtp_bench.study.runs import Job, Run, kill_after
from dtp_bench.study.sources import digest
from dtp_bench.study.standings import judged_runs
from dtp_bench.study.store import Document, Record, Store

_STEP_LIMIT = 60.0

Optima = dict[Policy, tuple[float | None, float | None]]


@dataclass(frozen=True)
class LossJob:
    case: Case
    plan: Document
    optima: Optima
    time_limit: float

    @property
    def id(self) -> str:
        return digest(["losses", self.case.hash, self.plan, self.optima, self.time_limit])

    @property
    def needs(self) -> Needs:
        return Needs(setup="routes", kill_after=kill_after(self.time_limit, trusted=True))

    def load(self) -> None:
        warm_up_routers()

    def perform(self, stopwatch: Stopwatch) -> list[Document]:
        plan = plan_from_json(self.plan)
        explanation = explain_against(self.case.instance, plan, self.optima, time_limit=self.time_limit)
        row = {"cost": explanation.cost}
        for cause, loss in explanation.losses.items():
            row |= {f"{cause}_low": loss.low, f"{cause}_high": loss.high}
        return [row]

    def record(self, outcome: Outcome) -> Record:
        return table_record(self.id, f"explaining a plan for {self.case.name}", outcome)


def loss_seconds(agenda: Agenda) -> list[float]:
    """The limit of every step that explaining may take."""
    return [agenda.study.time_limit or _STEP_LIMIT] * (len(agenda.cases) * (2 + len(agenda.contenders)))


def explain_best_plans(
    agenda: Agenda, store: Store, manifest: Document, complete: Callable[[Sequence[Job], str], None]
) -> None:
    """Bracket the optima that the study's own runs left open, then re-route each plan."""
    limit, planned = agenda.study.time_limit or _STEP_LIMIT, defaultdict(list)
    for row in judged_runs(store, manifest)[0]:
        planned[row["instance"]].append(row)
    cases = [case for case in agenda.cases if _cheapest(planned[case.name])]
    searches = {case.name: _searches(case, planned[case.name], limit) for case in cases}
    complete([search for group in searches.values() for search in group], "Bounding")

    jobs, listed = {}, []
    for case in cases:
        optima = _optima(
            [*planned[case.name], *filter(None, (store.summary(s.id) for s in searches[case.name]))]
        )
        for run in _cheapest(planned[case.name]):
            job = LossJob(case, store.details(run["run_id"])["plan"], optima, limit)
            labels = {key: run[key] for key in ("instance", "policy", "solver", "seed")}
            jobs[job.id] = job
            listed.append({"id": job.id, "labels": labels})
    store.write_manifest(manifest | {"losses": listed})
    complete(list(jobs.values()), "Explaining")


def _cheapest(runs: list[Document]) -> list[Document]:
    by_solver = defaultdict(list)
    for run in runs:
        if run["cost"] is not None:
            by_solver[run["solver"]].append(run)
    return [min(group, key=lambda run: run["cost"]) for group in by_solver.values()]


def _searches(case: Case, runs: list[Document], limit: float) -> list[Run]:
    cases = [] if any(run["status"] == "optimal" for run in runs) else [case]
    if case.policy == "zio":
        cases.append(case.with_policy("free"))
    return [Run(each, "exact", Builtin("exact", {}), 0, Budget(limit)) for each in cases]


def _optima(runs: Iterable[Document]) -> Optima:
    """A claim of infeasibility is an infinite bound, so that it clashes with the plan being explained."""
    bounds, costs = defaultdict(list), defaultdict(list)
    for run in runs:
        bounds[run["policy"]].append(math.inf if run["status"] == "infeasible" else run["lower_bound"] or 0.0)
        if run["cost"] is not None:
            costs[run["policy"]].append(run["cost"])
    return {policy: (max(bounds[policy]), min(costs[policy], default=None)) for policy in bounds}
