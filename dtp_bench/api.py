"""The calls that both run a study and report on it."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from dtp_bench.formats import ReadOptions
from dtp_bench.formats.cells import csv_text
from dtp_bench.formats.files import claim_output, located, note_input, one_task, write_atomically
from dtp_bench.model import InputWarning, Instance, Policy
from dtp_bench.study.conduct import Estimate, Execution, carry_out, estimate
from dtp_bench.study.define.sources import collected
from dtp_bench.study.define.spec import Study, Tables, changed_tables, make_study, read_study
from dtp_bench.study.execute.jobs.job_list import JobList, list_jobs
from dtp_bench.study.judge.findings import Findings
from dtp_bench.study.judge.loading import load_findings
from dtp_bench.study.judge.new_bests import save_certificates, save_new_bests
from dtp_bench.study.judge.view import View, checked_labels, chosen_solvers, solver_names
from dtp_bench.study.progress import notify
from dtp_bench.study.records import Document
from dtp_bench.study.store.folder import Store
from dtp_bench.study.store.publishing import RESULTS_FILE, publish, refuse_occupied

DEFAULT_FOLDER = "dtp-results"

_PAPER_EXAMPLE = "chang-20x8"
_SOLVERS = ("every-period", "wagner-whitin", "ga", "ga+ortools", "mip", "exact", "memetic")
# With five seeds, these keep the paper's example to about a minute on two cores.
_QUICK_LIMITS = {"exact": 60.0, "mip": 10.0, "ga+ortools": 4.0, "memetic": 2.0}

Source = str | Path | Instance
SolverChoice = str | Callable[..., object]


@one_task()
def compare(
    instances: Source | Iterable[Source] = _PAPER_EXAMPLE,
    solvers: SolverChoice | Iterable[SolverChoice] = _SOLVERS,
    *,
    seeds: int | Iterable[int] = 5,
    time_limit: float | None = None,
    policy: Policy | None = None,
    vary: Mapping[str, Any] | None = None,
    threads: int = 1,
    params: Mapping[str, Any] | None = None,
    variants: Mapping[str, Mapping[str, Any]] | None = None,
    plans: Mapping[str, str | Path] | None = None,
    results: str | Path | Iterable[str | Path] = (),
    results_initial_stock: bool | None = None,
    reference: str | Path | None = None,
    routes: bool = True,
    routers: SolverChoice | Iterable[SolverChoice] | None = None,
    explain: bool = False,
    certify: bool = False,
    options: ReadOptions | None = None,
    tables: Mapping[str, Any] | None = None,
    labels: Mapping[str, str] | None = None,
    out: str | Path = DEFAULT_FOLDER,
    workers: int | None = None,
    scheduler: str | None = None,
    retry_failed: bool = False,
    progress: bool = False,
) -> Findings:
    """Run solvers over instances and seeds, and write results.csv and the report into `out`.

    Runs that `out` already holds are not repeated.

    Args:
        instances: Files, patterns, bundled names, 'set:NAME', 'set:NAME/GLOB' or `Instance` objects.
        solvers: Built-in names, SOLVER+ROUTER, names of `variants`, 'file.py:function', 'module:function'
            or functions. A name may end in parameters, as in 'ga[population=[10,20]]'. The usual
            ones are joined by the online solvers if every retailer has a `history` and a `stockout_cost`.
        seeds: How many seeds, from 0, or which. A deterministic solver runs once.
        time_limit: Seconds for each run. None gives each solver a short default.
        policy: 'zio', 'ou' or 'free', in place of each instance's own.
        vary: Values for 'policy' or a reading option, as in {'capacity': [80, '1x', '2x']}. Each combination
            is a scenario. '2x' is twice the instance's own value.
        threads: Cores for each run.
        params: Parameters for every solver that has them or, as 'SOLVER.KEY', for one. A list of values
            makes a variant for each.
        variants: Solvers with settings of their own, by name, with the keys of a study file's `variants`.
        plans: Plan files to score as solvers, by name. A path may have {instance} and {seed}.
        results: Tables of costs from elsewhere: instance, solver, seed, cost and perhaps seconds. They are
            marked unchecked, and are never a yardstick.
        results_initial_stock: Whether those costs include holding on the initial stock, which is then taken
            off. None takes it that they do not, and warns if they look as if they do.
        reference: A table of published bounds, which adds to the values that come with a set.
        routes: Whether to compare routers period by period too.
        routers: The routers to compare, which may be solvers of your own. Naming them implies `routes`.
        explain: Whether to split each solver's excess cost into its causes.
        certify: Whether `exact` gives certificates, which are verified and kept. It joins the solvers if
            it is not among them.
        options: How to read the files.
        tables: The layout of the report's tables: `columns`, `by`, `width` and `initial_stock`.
        labels: What the report calls a solver, by its name in results.csv.
        out: The output folder.
        workers: Runs at a time on this machine. None for as many as there are cores for.
        scheduler: The address of a Dask scheduler, whose workers then do the runs.
        retry_failed: Whether to repeat stored runs that failed.
        progress: Whether to show a progress bar on standard error.

    Returns:
        The runs with their gaps, and all else that the report is made from.

    Raises:
        InputError: An argument, a file or a solver is wrong, or `out` cannot be used.
    """
    execution = Execution(workers=workers, scheduler=scheduler, retry_failed=retry_failed, progress=progress)
    settings = {
        "instances": listed(instances),
        "solvers": [*listed(solvers), *(plans or ())],
        "params": dict(params or {}),
        "plans": {name: str(path) for name, path in (plans or {}).items()},
        "results": [str(path) for path in listed(results or ())],
        "results_initial_stock": results_initial_stock,
        "seeds": listed(seeds) if isinstance(seeds, Iterable) else seeds,
        "time_limit": time_limit,
        "policy": policy,
        "vary": {key: listed(values) for key, values in (vary or {}).items()},
        "threads": threads,
        "variants": _with_default_limits(variants or {}, time_limit),
        "reference": None if reference is None else str(reference),
        "routes": routes,
        "routers": None if routers is None else listed(routers),
        "explain": explain,
        "certify": certify,
        "tables": dict(tables or {}),
        "labels": dict(labels or {}),
    }
    study = make_study(settings)
    job_list = _checked_jobs(study, Path(), options or ReadOptions(), by_default=solvers is _SOLVERS)
    return conduct(job_list, Store(out), execution)


@one_task()
def run_study(
    study_file: str | Path,
    out: str | Path = DEFAULT_FOLDER,
    *,
    time_limit: float | None = None,
    policy: Policy | None = None,
    strict: bool = False,
    tables: Mapping[str, Any] | None = None,
    labels: Mapping[str, str] | None = None,
    results_initial_stock: bool | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    retry_failed: bool = False,
    progress: bool = False,
) -> Findings:
    """Do the runs of a study file that `out` lacks, and write results.csv and the report there.

    Args:
        study_file: The TOML file.
        out: The output folder.
        time_limit: In place of the key of that name at the top of the file.
        policy: In place of the key of that name.
        strict: Whether a reader's warning is an error, even if the file does not say so.
        tables: In place of the keys of the study's `tables`: `columns`, `by`, `width` and `initial_stock`.
        labels: What the report calls a solver, beside or in place of the study's `labels`.
        results_initial_stock: In place of the key of that name.
        workers: Runs at a time on this machine. None for as many as there are cores for.
        scheduler: The address of a Dask scheduler, whose workers then do the runs.
        retry_failed: Whether to repeat stored runs that failed.
        progress: Whether to show a progress bar on standard error.

    Returns:
        The runs with their gaps, and all else that the report is made from.

    Raises:
        InputError: The study, one of its files or one of its solvers is wrong, or `out` cannot be used.
    """
    execution = Execution(workers=workers, scheduler=scheduler, retry_failed=retry_failed, progress=progress)
    keys = {"time_limit": time_limit, "policy": policy, "results_initial_stock": results_initial_stock}
    job_list = _job_list(Path(study_file), strict, tables, labels, **keys)
    return conduct(job_list, Store(out), execution)


def estimate_study(
    study_file: str | Path,
    out: str | Path = DEFAULT_FOLDER,
    *,
    time_limit: float | None = None,
    policy: Policy | None = None,
    strict: bool = False,
    workers: int | None = None,
    retry_failed: bool = False,
) -> Estimate:
    """Validate a study file and say what `run_study` would have to do. Nothing is solved or written.

    Args:
        study_file: The TOML file.
        out: The output folder, whose stored runs count as done.
        time_limit: In place of the key of that name at the top of the file.
        policy: In place of the key of that name.
        strict: Whether a reader's warning is an error, even if the file does not say so.
        workers: The runs at a time to reckon with. None for as many as there are cores for.
        retry_failed: Whether stored runs that failed count as still to do.

    Returns:
        The numbers of instances, solvers and runs, and the time if each run uses its whole limit.

    Raises:
        InputError: The study, one of its files or one of its solvers is wrong.
    """
    return estimate(
        _job_list(Path(study_file), strict, time_limit=time_limit, policy=policy),
        Store(out),
        Execution(workers=workers, retry_failed=retry_failed),
    )


@one_task()
def write_report(
    folder: str | Path,
    *,
    tables: Mapping[str, Any] | None = None,
    labels: Mapping[str, str] | None = None,
    solvers: str | Iterable[str] | None = None,
) -> Findings:
    """Write results.csv and the report from the runs stored in `folder`, without solving.

    Args:
        folder: The output folder of `compare` or `run_study`.
        tables: In place of the keys of the study's `tables`: `columns`, `by`, `width` and `initial_stock`.
        labels: What the report calls a solver, beside or in place of the study's `labels`.
        solvers: Those to show, in order, by name or label. The others' plans and bounds still serve as
            yardsticks. None shows all.

    Returns:
        What the report is made from.

    Raises:
        InputError: The folder holds no study or cannot be written, or the study has no such solver.
    """
    store = Store(folder)
    store.manifest()  # refuse a folder with no study before making a lock in it
    with store.locked(notify):
        return _report(store, tables, labels, solvers)


def listed(value: object) -> list[object]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _with_default_limits(
    variants: Mapping[str, Mapping[str, Any]], time_limit: float | None
) -> dict[str, dict[str, Any]]:
    """Where no limit is given, the slow solvers get short ones."""
    merged: dict[str, dict[str, Any]] = {}
    if time_limit is None:
        merged = {name: {"time_limit": limit} for name, limit in _QUICK_LIMITS.items()}
    for name, variant in variants.items():
        merged.setdefault(name, {}).update(variant)
    return merged


def _job_list(
    study_file: Path,
    strict: bool,
    tables: Mapping[str, Any] | None = None,
    labels: Mapping[str, str] | None = None,
    **given: object,
) -> JobList:
    study, options = read_study(study_file)
    given["tables"] = changed_tables(study.tables, tables)
    given["labels"] = {**study.labels, **(labels or {})}
    study = make_study(dict(study) | {key: value for key, value in given.items() if value is not None})
    with located(study_file):
        return _checked_jobs(study, study_file.parent, replace(options, strict=True) if strict else options)


def _checked_jobs(study: Study, home: Path, options: ReadOptions, *, by_default: bool = False) -> JobList:
    """A wrong label is refused before anything runs."""
    job_list = list_jobs(study, home, options, by_default=by_default)
    names = [solver.name for solver in job_list.solvers] + [row["solver"] for row in job_list.results]
    checked_labels(study.labels, [*names, *job_list.routers])
    return job_list


def conduct(job_list: JobList, store: Store, execution: Execution) -> Findings:
    _note_solvers_files(job_list)
    refuse_occupied(store)
    with store.locked(notify):
        store.require_writable_format()
        carry_out(job_list, store, execution)
        findings = _report(store)
    with collected(strict=job_list.strict):
        for message in findings.warnings:
            if message not in job_list.warnings:  # it took the runs to show
                warnings.warn(message, InputWarning, stacklevel=2)
    return findings


def _note_solvers_files(job_list: JobList) -> None:
    """The workers read and write these, out of this task's sight."""
    codes = {run.adapter.code for run in job_list.runs} | {job.needs.code for job in job_list.routes}
    for code in filter(None, codes):
        for name in code.own:
            note_input(code.home / name)
    for run in job_list.runs:
        params = run.adapter.identity.get("params")
        if run.adapter.trusted and isinstance(params, dict) and params.get("export"):
            claim_output(params["export"], f"the model of {run.solver} for {run.instance.name}")


def _view(
    manifest: Document,
    tables: Mapping[str, Any] | None,
    labels: Mapping[str, str] | None,
    solvers: str | Iterable[str] | None,
) -> View:
    """The study's own, with these changes."""
    names = solver_names(manifest)
    labels = {**manifest.get("labels", {}), **(labels or {})}
    labels = checked_labels(labels, [*names, *manifest.get("routers", ())])
    return View(
        tables=changed_tables(Tables(), {**manifest.get("tables", {}), **(tables or {})}),
        labels=labels,
        solvers=() if solvers is None else chosen_solvers(listed(solvers), labels, names),
    )


def _report(
    store: Store,
    tables: Mapping[str, Any] | None = None,
    labels: Mapping[str, str] | None = None,
    solvers: str | Iterable[str] | None = None,
) -> Findings:
    from dtp_bench.report import build_report

    view = _view(store.manifest(), tables, labels, solvers)
    findings = replace(load_findings(store.folder), view=view)

    def write(folder: Path) -> list[Path]:
        rows = findings.runs.itertuples(index=False, name=None)
        write_atomically(folder / RESULTS_FILE, csv_text([list(findings.runs.columns), *rows]))
        return [
            folder / RESULTS_FILE,
            *save_new_bests(findings, folder),
            *save_certificates(findings, folder),
            *build_report(findings, folder),
        ]

    publish(store, write)
    _announce(findings, store.folder)
    return findings


def _announce(findings: Findings, folder: Path) -> None:
    for note in findings.notes:
        notify(f"note: {note}")
    for best in findings.new_bests:
        costs = f"{best.cost:,.2f} by {best.solver}, against {best.previous_cost:,.2f}"
        notify(f"new best plan for {best.instance}: {costs}; saved as {folder / best.file}")
    for contradiction in findings.contradictions:
        notify(f"CONTRADICTION: {contradiction}")
