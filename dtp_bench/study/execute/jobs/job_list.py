"""A study checked and spelt out as jobs, before anything runs."""

import json
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product
from pathlib import Path

from dtp_bench.analysis.certificates import require_certifiable
from dtp_bench.formats import ReadOptions, read_reference_roundings
from dtp_bench.formats.notes import listing
from dtp_bench.formats.reporting import read_together
from dtp_bench.model import InputError, Instance
from dtp_bench.model.rules import TRUCK_TYPES
from dtp_bench.solvers import SOLVERS
from dtp_bench.solvers.registry import is_builtin, solver_class
from dtp_bench.solvers.registry.spelling import as_text
from dtp_bench.study.define.instances import StudyInstance, gather_instances
from dtp_bench.study.define.reference import Published, match_reference
from dtp_bench.study.define.results import read_results, results_table
from dtp_bench.study.define.set_values import online_cost, set_values, with_narrower_plans, with_set_values
from dtp_bench.study.define.sources import collected
from dtp_bench.study.define.spec import MAX_RUNS, Study
from dtp_bench.study.execute.jobs.solver_run import Run
from dtp_bench.study.execute.jobs.table_jobs import RouteJob, route_jobs
from dtp_bench.study.execute.solvers.adapter import Builtin, StudyRouter
from dtp_bench.study.execute.solvers.lookup import StudySolver, look_up_routers, look_up_solvers
from dtp_bench.study.records import Document, as_json, digest

_LISTED = ("name", "base_name", "hash", "policy", "rounding", "has_prices", "retailers", "periods", "classes")


@dataclass(frozen=True, kw_only=True)
class JobList:
    study: Study
    instances: list[StudyInstance]
    solvers: list[StudySolver]
    runs: list[Run]
    routes: list[RouteJob]
    reference: dict[str, Published]
    referenced: int  # the instances that the reference file has a row for
    free_reference: dict[str, Published]  # for the policy loss under a narrower policy
    results: list[Document]  # costs from elsewhere
    notes: list[str]
    contradictions: list[str]
    warnings: list[str] = field(default_factory=list)
    strict: bool = False  # whether a warning is an error
    former_ids: dict[str, str] = field(default_factory=dict)  # of runs that an earlier release stored
    tuning: Document | None = None  # how the settings under test were chosen

    @property
    def routers(self) -> list[str]:
        return list(dict.fromkeys(name for job in self.routes for name in job.routers))

    def manifest(self) -> Document:
        return {
            "instances": [self._listed(instance) for instance in self.instances],
            "runs": [run.id for run in self.runs],
            "former_ids": self.former_ids,
            "routes": [{"id": job.id, "labels": {"instance": job.instance.name}} for job in self.routes],
            "routers": self.routers,
            "losses": [],
            "losses_to_list": self.study.explain,  # known only once the runs are done
            "notes": self.notes,
            "settings": self._settings(),
            "results": self.results,
            "results_initial_stock": self.study.results_initial_stock,
            "grids": {solver.name: solver.grid for solver in self.solvers if solver.grid},
            "scenarios": {
                each.scenario.label: each.scenario.texts for each in self.instances if self.study.vary
            },
            "tables": self.study.tables.model_dump(),
            "labels": self.study.labels,
            "tuning": self.tuning,
            "contradictions": self.contradictions,
            "warnings": self.warnings,
        }

    def _listed(self, instance: StudyInstance) -> Document:
        member = None
        if instance.member and set_values(instance) and not instance.member.owner.online:
            member = {
                "name": instance.member.name,
                "plan_extension": instance.member.owner.plan_extension,
                "routes": instance.member.published_routes,
            }
        return {
            **{key: getattr(instance, key) for key in _LISTED},
            "scenario": instance.scenario.label,
            "varied": list(instance.varied),
            "labelled": digest(instance.labelled_text),
            "reference": self.reference.get(instance.name),
            "member": member,
            "online_cost": online_cost(instance),
        }

    def _settings(self) -> dict[str, str]:
        settings = {
            "Policy": ", ".join(sorted({instance.policy for instance in self.instances})),
            "Distance rounding": ", ".join(sorted({instance.rounding for instance in self.instances})),
            "Threads a run": str(self.study.threads),
        }
        total = f"{len(self.instances)} instances"
        if self.study.vary:
            total += " and scenarios"
        for key in self.instances[0].scenario.texts:
            values = dict.fromkeys(each.scenario.texts[key] for each in self.instances)
            settings[f"Varied {key}"] = ", ".join(values)
        if self.study.reference:
            used = f"used for {self.referenced} of {total}"
            settings["Reference"] = f"{Path(self.study.reference).name}, {used}"
        sets = Counter(each.member.owner.name for each in self.instances if each.member and set_values(each))
        for name, count in sets.items():
            settings[f"Values of set {name}"] = f"used for {count} of {total}"
        if self.study.results:
            settings["Unchecked results"] = ", ".join(Path(path).name for path in self.study.results)
            if self.study.results_initial_stock:
                settings["Unchecked results"] += "; given with holding on the initial stock"
        return settings | {f"Solver {solver.name}": _describe(solver) for solver in self.solvers}


def list_jobs(study: Study, home: Path, options: ReadOptions, *, by_default: bool = False) -> JobList:
    """Paths in `study` are relative to `home`. Solvers chosen `by_default` are fitted to the instances."""
    lenient = replace(options, strict=False)
    surveys: list[Callable[[], object]] = [
        partial(results_table, home / path, lenient) for path in study.results
    ]
    if study.reference:
        surveys.append(partial(read_reference_roundings, home / study.reference, lenient))
    with collected(strict=bool(options.strict)) as warnings, read_together(lenient, *surveys):
        job_list = _list_jobs(study, home, lenient, by_default)
    return replace(job_list, warnings=warnings, strict=bool(options.strict))


def _list_jobs(study: Study, home: Path, options: ReadOptions, by_default: bool) -> JobList:
    instances = gather_instances(study, home, options)
    on_solvers: list[str] = []
    if by_default:
        study, on_solvers = _with_suitable_solvers(study, instances)

    def published(wanted: list[StudyInstance]) -> tuple[dict[str, Published], list[str]]:
        return match_reference(home / study.reference, wanted, options) if study.reference else ({}, [])

    from_file, notes = published(instances)
    reference, contradictions = with_set_values(instances, from_file)
    reference, on_sets, with_sets = with_narrower_plans(instances, reference)
    notes += [*on_sets, *_alike_scenarios(instances), *on_solvers]
    relaxed = []
    if study.explain and any(instance.has_trucks for instance in instances):
        notes.append("plans with types of truck are not explained, since explain does not model trucks")
    if study.explain:
        relaxed = [instance.with_policy("free") for instance in instances if instance.policy != "free"]
    namesakes = sorted({instance.own_name for instance in instances if instance.has_namesake})
    if namesakes:
        notes.append(f"different instances share a name and are kept apart: {', '.join(namesakes)}")
    solvers = look_up_solvers(study, home.absolute(), instances, options)
    notes += dict.fromkeys(note for solver in solvers for note in solver.adapter.notes)
    if any(isinstance(each.adapter, Builtin) and each.adapter.params.get("certify") for each in solvers):
        for instance in instances:
            require_certifiable(instance.parsed)
    names = [solver.name for solver in solvers]
    runs = _runs(solvers, instances)
    routers = look_up_routers(study, home.absolute(), options)
    routes, on_routes = _router_comparisons(instances, routers) if study.routes or routers else ([], [])
    notes += on_routes
    free_reference: dict[str, Published] = {}
    if relaxed:
        free_from_file, _ = published(relaxed)
        free_reference, _ = with_set_values(relaxed, free_from_file)
    results = read_results(
        [home / path for path in study.results],
        instances,
        names,
        options,
        include_initial_stock=bool(study.results_initial_stock),
    )
    return JobList(
        study=study,
        instances=instances,
        solvers=solvers,
        runs=runs,
        routes=routes,
        reference=reference,
        referenced=len(from_file),
        free_reference=free_reference,
        results=results,
        contradictions=contradictions + with_sets,
        notes=notes,
    )


def _with_suitable_solvers(study: Study, instances: list[StudyInstance]) -> tuple[Study, list[str]]:
    """With the online ones if they can be run, and with a note for any that know no types of truck."""
    solvers = list(study.solvers)
    if all(_can_be_played(instance.parsed) for instance in instances):
        solvers += [name for name, entry in SOLVERS.items() if entry.online]
    left_out = []
    if all(instance.has_trucks for instance in instances):
        built_in = [name for name in solvers if isinstance(name, str) and is_builtin(name)]
        left_out = [name for name in built_in if solver_class(name).scope.objection(TRUCK_TYPES)]
    notes = [f"left out, since they do not model trucks: {', '.join(left_out)}"] if left_out else []
    return study.model_copy(update={"solvers": [name for name in solvers if name not in left_out]}), notes


def _can_be_played(instance: Instance) -> bool:
    from dtp_bench.solvers.online.simulation import objection_to  # it imports numba, which is slow

    return objection_to(instance) is None


def _runs(solvers: list[StudySolver], instances: list[StudyInstance]) -> list[Run]:
    """Each run once, since scenarios that are the same problem share theirs."""
    count = len(instances) * sum(len(solver.seeds) for solver in solvers)
    if count > MAX_RUNS:
        raise InputError(f"{count:,} runs, above the limit of {MAX_RUNS:,} for one study")
    problems = {instance.hash: instance.problem for instance in instances}
    runs = {}
    for solver, instance in product(solvers, instances):
        for seed in solver.seeds:
            adapter = solver.adapter.for_run(instance, seed)
            run = Run(problems[instance.hash], solver.name, adapter, seed, solver.budget)
            runs[run.id] = run
    return list(runs.values())


def _router_comparisons(
    instances: list[StudyInstance], routers: dict[str, StudyRouter]
) -> tuple[list[RouteJob], list[str]]:
    """The jobs, and notes on what they leave out."""
    routed = _one_scenario(instances)
    notes = []
    if not routers and any(each.has_trucks for each in routed):
        routed = [each for each in routed if not each.has_trucks]
        notes.append("routers are not compared where there are trucks, which savings and cpsat do not model")
    jobs = route_jobs(routed, routers)
    if len(jobs) < len(routed):
        notes.append(f"to save time, routers are compared on {len(jobs)} of {len(routed)} instances")
    if jobs and len({each.scenario.label for each in instances}) > 1:
        notes.append(f"routers are compared only in the scenario {routed[0].scenario.label}")
    return jobs, notes


def _one_scenario(instances: list[StudyInstance]) -> list[StudyInstance]:
    """The instances in the first scenario that changes none of them, or else in the first of all."""
    changing = {each.scenario.label for each in instances if each.varied}
    labels = [each.scenario.label for each in instances]
    label = next((label for label in labels if label not in changing), labels[0])
    return [each for each in instances if each.scenario.label == label]


def _alike_scenarios(instances: list[StudyInstance]) -> list[str]:
    first = dict[tuple[str, str], str]()
    alike = dict[str, str]()
    for each in instances:
        earlier = first.setdefault((each.base_name, each.hash), each.scenario.label)
        if earlier != each.scenario.label:
            alike[each.name] = earlier
    if not alike:
        return []
    pairs = [f"{name} equals [{earlier}]" for name, earlier in alike.items()]
    return [f"scenarios that are the same problem share their runs: {listing(pairs)}"]


def _describe(solver: StudySolver) -> str:
    identity = as_json(solver.adapter.identity, as_text)
    limit = solver.budget.time_limit
    parts = [
        "1 run" if len(solver.seeds) == 1 else f"{len(solver.seeds)} seeds",
        "no time limit" if limit is None else f"limit {limit:g} s",
    ]
    for key in ("solver", "function", "command", "params", "router"):
        value = identity.get(key)
        if not value or value == solver.name:
            continue
        if not isinstance(value, str):
            value = json.dumps(value, ensure_ascii=False)
        parts.append(value)
    return "; ".join(parts)
