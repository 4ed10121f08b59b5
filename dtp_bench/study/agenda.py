"""A study checked and spelt out as jobs, before anything runs."""

import json
from dataclasses import dataclass
from pathlib import Path

from dtp_bench.formats import ReadOptions
from dtp_bench.model import InputError
from dtp_bench.study.cases import Case, gather_cases
from dtp_bench.study.entrants.lineup import Contender, line_up
from dtp_bench.study.reference import Published, match_reference
from dtp_bench.study.route_jobs import RouteJob, route_jobs
from dtp_bench.study.runs import Run
from dtp_bench.study.spec import MAX_RUNS, Study
from dtp_bench.study.store import Document


@dataclass(frozen=True, kw_only=True)
class Agenda:
    study: Study
    cases: list[Case]
    contenders: list[Contender]
    runs: list[Run]
    routes: list[RouteJob]
    reference: dict[str, Published]
    free_reference: dict[str, Published]  # for the policy loss of `zio` cases
    notes: list[str]

    def manifest(self) -> Document:
        return {
            "instances": [
                {
                    "name": case.name,
                    "hash": case.hash,
                    "retailers": case.retailers,
                    "periods": case.periods,
                    "reference": self.reference.get(case.name),
                }
                for case in self.cases
            ],
            "runs": [run.id for run in self.runs],
            "routes": [{"id": job.id, "labels": {"instance": job.case.name}} for job in self.routes],
            "losses": [],
            "losses_to_list": self.study.explain,  # known only once the runs are done
            "notes": self.notes,
            "settings": self._settings(),
        }

    def _settings(self) -> dict[str, str]:
        settings = {
            "Policy": ", ".join(sorted({case.policy for case in self.cases})),
            "Distance rounding": ", ".join(sorted({case.rounding for case in self.cases})),
            "Threads a run": str(self.study.threads),
        }
        if self.study.reference:
            used = f"used for {len(self.reference)} of {len(self.cases)} instances"
            settings["Reference"] = f"{Path(self.study.reference).name}, {used}"
        return settings | {f"Solver {contender.name}": _describe(contender) for contender in self.contenders}


def make_agenda(study: Study, home: Path, options: ReadOptions) -> Agenda:
    """Paths in `study` are relative to `home`."""
    cases = gather_cases(study, home, options)

    def published(wanted: list[Case]) -> tuple[dict[str, Published], list[str]]:
        return match_reference(home / study.reference, wanted, options) if study.reference else ({}, [])

    reference, notes = published(cases)
    relaxed = [case.with_policy("free") for case in cases if study.explain and case.policy == "zio"]
    if namesakes := sorted({case.own_name for case in cases if case.name != case.own_name}):
        notes.append(f"different instances share a name and are kept apart: {', '.join(namesakes)}")
    contenders = line_up(study, home.absolute(), cases)
    if (count := len(cases) * sum(len(contender.seeds) for contender in contenders)) > MAX_RUNS:
        raise InputError(f"{count:,} runs, above the limit of {MAX_RUNS:,} for one study")
    runs = [
        Run(case, contender.name, contender.entrant.for_run(case, seed), seed, contender.budget)
        for contender in contenders
        for case in cases
        for seed in contender.seeds
    ]
    routes = route_jobs(cases) if study.routes else []
    if study.routes and len(routes) < len(cases):
        notes.append(f"to save time, routers are compared on {len(routes)} of {len(cases)} instances")
    return Agenda(
        study=study,
        cases=cases,
        contenders=contenders,
        runs=runs,
        routes=routes,
        reference=reference,
        free_reference=published(relaxed)[0] if relaxed else {},
        notes=notes,
    )


def _describe(contender: Contender) -> str:
    identity, limit = contender.entrant.identity, contender.budget.time_limit
    parts = [
        "1 run" if len(contender.seeds) == 1 else f"{len(contender.seeds)} seeds",
        "no time limit" if limit is None else f"limit {limit:g} s",
    ]
    for key in ("solver", "function", "command", "params"):
        if (value := identity.get(key)) and value != contender.name:
            parts.append(
                value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str)
            )
    return "; ".join(parts)
