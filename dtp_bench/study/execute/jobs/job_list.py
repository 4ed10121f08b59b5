"""A study checked and spelt out as jobs, before anything runs."""

import json
from dataclasses import dataclass
from pathlib import Path

from dtp_bench.formats import ReadOptions
from dtp_bench.model import InputError
from dtp_bench.study.define.instances import StudyInstance, gather_instances
from dtp_bench.study.define.reference import Published, match_reference
from dtp_bench.study.define.spec import MAX_RUNS, Study
from dtp_bench.study.execute.jobs.router_comparison import RouteJob, route_jobs
from dtp_bench.study.execute.jobs.solver_run import Run
from dtp_bench.study.execute.solvers.lookup import StudySolver, look_up_solvers
from dtp_bench.study.records import Document


@dataclass(frozen=True, kw_only=True)
class JobList:
    study: Study
    instances: list[StudyInstance]
    solvers: list[StudySolver]
    runs: list[Run]
    routes: list[RouteJob]
    reference: dict[str, Published]
    free_reference: dict[str, Published]  # for the policy loss of `zio` instances
    notes: list[str]

    def manifest(self) -> Document:
        return {
            "instances": [
                {
                    "name": instance.name,
                    "hash": instance.hash,
                    "retailers": instance.retailers,
                    "periods": instance.periods,
                    "reference": self.reference.get(instance.name),
                }
                for instance in self.instances
            ],
            "runs": [run.id for run in self.runs],
            "routes": [{"id": job.id, "labels": {"instance": job.instance.name}} for job in self.routes],
            "losses": [],
            "losses_to_list": self.study.explain,  # known only once the runs are done
            "notes": self.notes,
            "settings": self._settings(),
        }

    def _settings(self) -> dict[str, str]:
        settings = {
            "Policy": ", ".join(sorted({instance.policy for instance in self.instances})),
            "Distance rounding": ", ".join(sorted({instance.rounding for instance in self.instances})),
            "Threads a run": str(self.study.threads),
        }
        if self.study.reference:
            used = f"used for {len(self.reference)} of {len(self.instances)} instances"
            settings["Reference"] = f"{Path(self.study.reference).name}, {used}"
        return settings | {f"Solver {solver.name}": _describe(solver) for solver in self.solvers}


def list_jobs(study: Study, home: Path, options: ReadOptions) -> JobList:
    """Paths in `study` are relative to `home`."""
    instances = gather_instances(study, home, options)

    def published(wanted: list[StudyInstance]) -> tuple[dict[str, Published], list[str]]:
        return match_reference(home / study.reference, wanted, options) if study.reference else ({}, [])

    reference, notes = published(instances)
    relaxed = [
        instance.with_policy("free") for instance in instances if study.explain and instance.policy == "zio"
    ]
    if namesakes := sorted(
        {instance.own_name for instance in instances if instance.name != instance.own_name}
    ):
        notes.append(f"different instances share a name and are kept apart: {', '.join(namesakes)}")
    solvers = look_up_solvers(study, home.absolute(), instances)
    if (count := len(instances) * sum(len(solver.seeds) for solver in solvers)) > MAX_RUNS:
        raise InputError(f"{count:,} runs, above the limit of {MAX_RUNS:,} for one study")
    runs = [
        Run(instance, solver.name, solver.adapter.for_run(instance, seed), seed, solver.budget)
        for solver in solvers
        for instance in instances
        for seed in solver.seeds
    ]
    routes = route_jobs(instances) if study.routes else []
    if study.routes and len(routes) < len(instances):
        notes.append(f"to save time, routers are compared on {len(routes)} of {len(instances)} instances")
    return JobList(
        study=study,
        instances=instances,
        solvers=solvers,
        runs=runs,
        routes=routes,
        reference=reference,
        free_reference=published(relaxed)[0] if relaxed else {},
        notes=notes,
    )


def _describe(solver: StudySolver) -> str:
    identity, limit = solver.adapter.identity, solver.budget.time_limit
    parts = [
        "1 run" if len(solver.seeds) == 1 else f"{len(solver.seeds)} seeds",
        "no time limit" if limit is None else f"limit {limit:g} s",
    ]
    for key in ("solver", "function", "command", "params"):
        if (value := identity.get(key)) and value != solver.name:
            parts.append(
                value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str)
            )
    return "; ".join(parts)
