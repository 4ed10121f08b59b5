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
from dtp_bench.study.explain import POLICY_STEP_SECONDS, STEP_SECONDS, explain_against
from dtp_bench.study.gaps import Standing
from dtp_bench.study.isolation.contract import Needs, Outcome
from dtp_bench.study.isolation.meters import Stopwatch
from dtp_bench.study.losses import Bracket
from dtp_bench.study.reference import Published
from dtp_bench.study.route_jobs import table_record, warm_up_routers
from dtp_bench.study.runs import Job, Run, kill_after
from dtp_bench.study.scoring import closes
from dtp_bench.study.sources import digest
from dtp_bench.study.standings import judged_runs
from dtp_bench.study.store import Document, Record, Store

Optima = dict[Policy, Bracket]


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
    limit, steps = agenda.study.time_limit, len(agenda.cases) * (1 + len(agenda.contenders))
    return [limit or STEP_SECONDS] * steps + [
        limit or POLICY_STEP_SECONDS for case in agenda.cases if case.policy == "zio"
    ]


def explain_best_plans(
    agenda: Agenda, store: Store, manifest: Document, complete: Callable[[Sequence[Job], str], None]
) -> None:
    """Bracket the optima that the study's own runs and its reference left open, then re-route each plan."""
    limit, planned = agenda.study.time_limit, defaultdict(list)
    rows, standings = judged_runs(store, manifest)
    for row in rows:
        planned[row["instance"]].append(row)
    cases = [case for case in agenda.cases if _cheapest(planned[case.name])]
    published = {case.name: _published(agenda, case, standings[case.name]) for case in cases}
    searches = {
        case.name: _searches(case, standings[case.name], published[case.name], limit) for case in cases
    }
    complete([search for group in searches.values() for search in group], "Bounding")

    jobs, listed = {}, []
    for case in cases:
        found = filter(None, (store.summary(search.id) for search in searches[case.name]))
        optima = _optima([*planned[case.name], *found], published[case.name])
        for run in _cheapest(planned[case.name]):
            job = LossJob(case, store.details(run["run_id"])["plan"], optima, limit or STEP_SECONDS)
            labels = {key: run[key] for key in ("instance", "policy", "solver", "seed")}
            jobs[job.id] = job
            listed.append({"id": job.id, "labels": labels})
    store.write_manifest(manifest | {"losses": listed, "losses_to_list": False})
    complete(list(jobs.values()), "Explaining")


def _cheapest(runs: list[Document]) -> list[Document]:
    by_solver = defaultdict(list)
    for run in runs:
        if run["cost"] is not None:
            by_solver[run["solver"]].append(run)
    return [min(group, key=lambda run: run["cost"]) for group in by_solver.values()]


def _published(agenda: Agenda, case: Case, standing: Standing) -> Optima:
    """Nothing is taken from the reference for an instance with a contradiction."""
    rows: dict[Policy, dict[str, Published]] = {"free": agenda.free_reference, case.policy: agenda.reference}
    return {
        policy: Bracket() if standing.contradictions else by_name.get(case.name, Published()).bracket
        for policy, by_name in rows.items()
    }


def _searches(case: Case, standing: Standing, published: Optima, limit: float | None) -> list[Run]:
    wanted = [] if standing.proven else [(case, STEP_SECONDS)]
    free = published["free"]
    if case.policy == "zio" and not (math.isfinite(free.high) and closes(free.low, free.high)):
        wanted.append((case.with_policy("free"), POLICY_STEP_SECONDS))
    return [Run(each, "exact", Builtin("exact", {}), 0, Budget(limit or usual)) for each, usual in wanted]


def _optima(runs: Iterable[Document], published: Optima) -> Optima:
    """A claim of infeasibility is an infinite bound, so that it clashes with the plan being explained."""
    optima = dict(published)
    for run in runs:
        bound = math.inf if run["status"] == "infeasible" else run["lower_bound"]
        optima[run["policy"]] = optima[run["policy"]].meet(Bracket.of(bound, run["cost"]))
    return optima
