"""Which plans `--explain` explains, and the optima that it needs first."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

from dtp_bench.analysis.explain import POLICY_STEP_SECONDS, STEP_SECONDS
from dtp_bench.analysis.losses import Bracket
from dtp_bench.model import Budget, Policy
from dtp_bench.model.fields import closes
from dtp_bench.study.define.instances import StudyInstance
from dtp_bench.study.define.reference import Published
from dtp_bench.study.execute.jobs.job import Job
from dtp_bench.study.execute.jobs.job_list import JobList
from dtp_bench.study.execute.jobs.solver_run import Run
from dtp_bench.study.execute.jobs.table_jobs import LossJob, Optima
from dtp_bench.study.execute.solvers.adapter import Builtin
from dtp_bench.study.judge.gaps import BestKnown, judged_runs
from dtp_bench.study.records import Document
from dtp_bench.study.store.folder import Store


def loss_seconds(job_list: JobList) -> list[float]:
    """The limit of every step that explaining may take."""
    limit = job_list.study.time_limit
    steps = len(job_list.instances) * (1 + len(job_list.solvers))
    policy_steps = len([instance for instance in job_list.instances if instance.policy != "free"])
    return [limit or STEP_SECONDS] * steps + [limit or POLICY_STEP_SECONDS] * policy_steps


def explain_best_plans(
    job_list: JobList, store: Store, manifest: Document, complete: Callable[[Sequence[Job], str], None]
) -> None:
    """Bracket the optima that the study's own runs and its reference left open, then re-route each plan."""
    limit = job_list.study.time_limit
    planned = defaultdict(list)
    rows, best_known = judged_runs(store, manifest)
    for row in rows:
        planned[row["instance"]].append(row)
    instances = [each for each in job_list.instances if _cheapest(planned[each.name]) and not each.has_trucks]
    published = {
        instance.name: _published(job_list, instance, best_known[instance.name]) for instance in instances
    }
    searches = {
        instance.name: _searches(instance, best_known[instance.name], published[instance.name], limit)
        for instance in instances
    }
    distinct = {search.id: search for group in searches.values() for search in group}  # scenarios share some
    complete(list(distinct.values()), "Bounding")

    jobs = {}
    listed = []
    for instance in instances:
        found = filter(None, (store.summary(search.id) for search in searches[instance.name]))
        best = filter(None, [best_known[instance.name].cheapest])  # it may be from another scenario
        optima = _optima([*planned[instance.name], *best, *found], published[instance.name])
        for run in _cheapest(planned[instance.name]):
            job = LossJob(
                instance.problem, store.details(run["run_id"])["plan"], optima, limit or STEP_SECONDS
            )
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


def _published(job_list: JobList, instance: StudyInstance, known: BestKnown) -> Optima:
    """Nothing is taken from the reference for an instance with a contradiction."""
    rows: dict[Policy, dict[str, Published]] = {
        "free": job_list.free_reference,
        instance.policy: job_list.reference,
    }
    return {
        policy: Bracket() if known.contradictions else by_name.get(instance.name, Published()).bracket
        for policy, by_name in rows.items()
    }


def _searches(instance: StudyInstance, known: BestKnown, published: Optima, limit: float | None) -> list[Run]:
    wanted = [] if known.proven else [(instance, STEP_SECONDS)]
    free = published["free"]
    if instance.policy != "free" and not (math.isfinite(free.high) and closes(free.low, free.high)):
        wanted.append((instance.with_policy("free"), POLICY_STEP_SECONDS))
    return [
        Run(each.problem, "exact", Builtin("exact", {}), 0, Budget(limit or usual)) for each, usual in wanted
    ]


def _optima(runs: Iterable[Document], published: Optima) -> Optima:
    """A claim of infeasibility is an infinite bound, so that it clashes with the plan being explained."""
    optima = dict(published)
    for run in runs:
        bound = math.inf if run["status"] == "infeasible" else run["lower_bound"]
        optima[run["policy"]] = optima[run["policy"]].meet(Bracket.of(bound, run["cost"]))
    return optima
