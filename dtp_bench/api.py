"""The calls that both run a study and report on it."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from dtp_bench.formats import ReadOptions
from dtp_bench.formats.cells import csv_text
from dtp_bench.formats.files import located, write_atomically
from dtp_bench.model import Instance, Policy
from dtp_bench.study.conduct import Estimate, Execution, carry_out, estimate
from dtp_bench.study.define.spec import make_study, read_study
from dtp_bench.study.execute.jobs.job_list import JobList, list_jobs
from dtp_bench.study.judge.findings import Findings
from dtp_bench.study.judge.loading import load_findings
from dtp_bench.study.progress import notify
from dtp_bench.study.store.folder import Store
from dtp_bench.study.store.publishing import RESULTS_FILE, publish, refuse_occupied

DEFAULT_FOLDER = "dtp-results"

_PAPER_EXAMPLE = "chang-20x8"
_SOLVERS = ("every-period", "wagner-whitin", "ga", "ga+ortools", "mip", "exact", "memetic")
# With five seeds, these keep the paper's example to about a minute on two cores.
_QUICK_LIMITS = {"exact": 60.0, "mip": 10.0, "ga+ortools": 4.0, "memetic": 2.0}

Source = str | Path | Instance
SolverChoice = str | Callable[..., object]


def compare(
    instances: Source | Iterable[Source] = _PAPER_EXAMPLE,
    solvers: SolverChoice | Iterable[SolverChoice] = _SOLVERS,
    *,
    seeds: int | Iterable[int] = 5,
    time_limit: float | None = None,
    policy: Policy | None = None,
    threads: int = 1,
    variants: Mapping[str, Mapping[str, Any]] | None = None,
    reference: str | Path | None = None,
    routes: bool = True,
    explain: bool = False,
    options: ReadOptions | None = None,
    out: str | Path = DEFAULT_FOLDER,
    workers: int | None = None,
    scheduler: str | None = None,
    retry_failed: bool = False,
    progress: bool = False,
) -> Findings:
    """Run solvers over instances and seeds, and write results.csv and the report into `out`.

    The arguments are the keys of a study file. A solver may also be a function, and an instance an
    `Instance`. Runs that `out` already holds are not repeated.
    """
    execution = Execution(workers=workers, scheduler=scheduler, retry_failed=retry_failed, progress=progress)
    quick = (
        {}
        if time_limit is not None
        else {name: {"time_limit": limit} for name, limit in _QUICK_LIMITS.items()}
    )
    given = {name: {**quick.get(name, {}), **variant} for name, variant in (variants or {}).items()}
    settings = {
        "instances": _listed(instances),
        "solvers": _listed(solvers),
        "seeds": _listed(seeds) if isinstance(seeds, Iterable) else seeds,
        "time_limit": time_limit,
        "policy": policy,
        "threads": threads,
        "variants": quick | given,
        "reference": None if reference is None else str(reference),
        "routes": routes,
        "explain": explain,
    }
    return _conduct(list_jobs(make_study(settings), Path(), options or ReadOptions()), Store(out), execution)


def run_study(
    study_file: str | Path,
    out: str | Path = DEFAULT_FOLDER,
    *,
    time_limit: float | None = None,
    policy: Policy | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    retry_failed: bool = False,
    progress: bool = False,
) -> Findings:
    """Do the runs of a study file that `out` lacks, and write results.csv and the report there.

    `time_limit` and `policy` replace the keys of those names at the top of the file.
    """
    execution = Execution(workers=workers, scheduler=scheduler, retry_failed=retry_failed, progress=progress)
    return _conduct(_job_list(Path(study_file), time_limit, policy), Store(out), execution)


def estimate_study(
    study_file: str | Path,
    out: str | Path = DEFAULT_FOLDER,
    *,
    time_limit: float | None = None,
    policy: Policy | None = None,
    workers: int | None = None,
    retry_failed: bool = False,
) -> Estimate:
    """Validate a study file and say what `run_study` would have to do. Nothing is solved or written."""
    return estimate(
        _job_list(Path(study_file), time_limit, policy),
        Store(out),
        Execution(workers=workers, retry_failed=retry_failed),
    )


def write_report(folder: str | Path) -> Findings:
    """Write results.csv and the report from the runs stored in `folder`, without solving."""
    store = Store(folder)
    store.manifest()  # refuse a folder with no study before making a lock in it
    with store.locked(notify):
        return _report(store)


def _listed(value: object) -> list[object]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _job_list(study_file: Path, time_limit: float | None, policy: Policy | None) -> JobList:
    study, options = read_study(study_file)
    given = {"time_limit": time_limit, "policy": policy}
    study = make_study(dict(study) | {key: value for key, value in given.items() if value is not None})
    with located(study_file):
        return list_jobs(study, study_file.parent, options)


def _conduct(job_list: JobList, store: Store, execution: Execution) -> Findings:
    refuse_occupied(store)
    with store.locked(notify):
        store.require_writable_format()
        carry_out(job_list, store, execution)
        return _report(store)


def _report(store: Store) -> Findings:
    from dtp_bench.report import build_report

    findings = load_findings(store.folder)

    def write(folder: Path) -> list[Path]:
        rows = findings.runs.itertuples(index=False, name=None)
        write_atomically(folder / RESULTS_FILE, csv_text([list(findings.runs.columns), *rows]))
        return [folder / RESULTS_FILE, *build_report(findings, folder)]

    publish(store, write)
    for note in findings.notes:
        notify(f"note: {note}")
    for contradiction in findings.contradictions:
        notify(f"CONTRADICTION: {contradiction}")
    return findings
