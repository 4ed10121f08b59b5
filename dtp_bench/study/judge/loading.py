"""A study's folder as DataFrames. Nothing here solves or writes."""

import json
from collections import defaultdict
from functools import lru_cache
from pathlib import Path

import pandas as pd

from dtp_bench.analysis.result import Result
from dtp_bench.formats.files import located, read_text
from dtp_bench.formats.native import instance_from_json, parse_json
from dtp_bench.model import Instance
from dtp_bench.solvers import TracePoint
from dtp_bench.study.define.instances import classes_of
from dtp_bench.study.execute.jobs.solver_run import stored_result
from dtp_bench.study.judge.findings import Findings
from dtp_bench.study.judge.gaps import judged_runs
from dtp_bench.study.judge.new_bests import find_new_bests
from dtp_bench.study.judge.unchecked import unchecked_rows
from dtp_bench.study.records import Document
from dtp_bench.study.store.folder import Store
from dtp_bench.study.store.withdrawn import widened, withdrawal_notes

_COLUMNS: dict[str, type] = {
    **{"instance": str, "solver": str, "seed": int, "policy": str, "status": str},
    **dict.fromkeys(("cost", "lower_bound", "seconds", "gap"), float),
    "gap_kind": str,
    **dict.fromkeys(("gap_to_bound", "gap_to_best", "best_cost", "best_bound"), float),
    **dict.fromkeys(("transport_cost", "holding_cost", "claimed_bound"), float),
    **dict.fromkeys(("cpu_seconds", "peak_memory_mb", "time_limit"), float),
    **{"over_limit": bool, "threads": int, "retailers": int, "periods": int},
    **dict.fromkeys(("rounding", "method", "reason", "log", "params", "instance_hash", "run_id"), str),
    **{"checked": bool, "warm_start": str, "vehicles": float},
    **dict.fromkeys(("holding_class", "base_solver", "grid"), str),
    "verified_bound": float,
}
_NO_DETAILS: Document = {"plan": None, "trace": [], "history": {}}
_TEXT_COLUMNS = ("instance", "policy", "solver", "router", "gap_kind", "reason")


def load_results(folder: str | Path) -> pd.DataFrame:
    """The runs of a stored study.

    Args:
        folder: The output folder of `compare` or `run_study`.

    Returns:
        A row for each finished run, as in results.csv. `Findings` describes the columns.

    Raises:
        InputError: The folder holds no study, or one that is damaged or from a newer release.
    """
    return load_findings(folder).runs


def load_findings(folder: str | Path) -> Findings:
    """Open a stored study, without solving or writing.

    Args:
        folder: The output folder of `compare` or `run_study`.

    Returns:
        All that is stored of the study as it was last defined.

    Raises:
        InputError: The folder holds no study, or one that is damaged or from a newer release.
    """
    store = Store(folder)
    manifest = store.manifest()
    rows, best_known = judged_runs(store, manifest)
    unchecked, impossible = unchecked_rows(manifest, best_known)
    by_id = {row["run_id"]: row for row in (*rows, *unchecked)}
    paths = {
        listed["name"]: store.instance_path(listed.get("labelled") or listed["hash"])
        for listed in manifest["instances"]
    }

    @lru_cache(maxsize=8)
    def instance(name: str) -> Instance:
        with located(paths[name]):
            return instance_from_json(parse_json(read_text(paths[name], "utf-8")) | {"name": name})

    def result(run_id: str) -> Result:
        row = by_id[run_id]
        return stored_result(row, store.details(run_id) if row["checked"] else _NO_DETAILS)

    def trace(run_id: str) -> list[TracePoint]:
        return [TracePoint(*point) for point in store.trace(run_id)] if by_id[run_id]["checked"] else []

    # The first release's manifests have no classes.
    classes = {
        listed["name"]: listed.get("classes") or classes_of(instance(listed["name"]))
        for listed in manifest["instances"]
    }
    for row in by_id.values():
        row |= classes[row["instance"]] | manifest.get("grids", {}).get(row["solver"], {})

    new_bests, no_records = find_new_bests(manifest, rows, best_known, instance, result)
    routes, route_failures = _side_table(store, manifest["routes"])
    losses, loss_failures = _side_table(store, manifest["losses"])
    withdrawn = [row for row in rows if "withdrawn" in row]
    failures = route_failures + loss_failures
    disputes = [*manifest.get("contradictions", ()), *(f["reason"] for f in failures if f["contradiction"])]
    notes = [
        *_unfinished(store, manifest, len(rows)),
        *withdrawal_notes(withdrawn),
        *(text for known in best_known.values() for text in known.notes),
        *impossible,
        *no_records,
        *manifest["notes"],
        *(f["reason"] for f in failures if not f["contradiction"]),
    ]
    return Findings(
        runs=_frame([*rows, *unchecked]),
        instance=instance,
        result=result,
        trace=trace,
        routes=routes,
        losses=losses if "revision" in manifest else widened(losses, withdrawn),
        contradictions=(*(text for s in best_known.values() for text in s.contradictions), *disputes),
        notes=tuple(notes),
        settings=_settings(manifest, rows),
        warnings=tuple(manifest.get("warnings", ())),
        new_bests=tuple(new_bests),
    )


def _frame(rows: list[Document]) -> pd.DataFrame:
    for row in rows:
        params = row.get("definition", {}).get("params")
        row["params"] = json.dumps(params, ensure_ascii=False) if params else None
    frame = pd.DataFrame(rows, columns=list(_COLUMNS))
    return frame.astype({name: kind for name, kind in _COLUMNS.items() if kind is not str})


def _side_table(store: Store, jobs: list[Document]) -> tuple[pd.DataFrame, list[Document]]:
    """The rows of the routing or the loss jobs, and the jobs that failed."""
    rows, failures = [], []
    for job in jobs:
        if (summary := store.summary(job["id"])) is None:
            continue
        rows += [row | job["labels"] for row in summary["rows"]]
        if summary["reason"]:
            failures.append(summary)
    frame = pd.DataFrame(rows)
    numbers = [name for name in frame if name not in _TEXT_COLUMNS and frame[name].dtype == object]
    return frame.astype(dict.fromkeys(numbers, float)), failures


def _unfinished(store: Store, manifest: Document, finished: int) -> list[str]:
    analyses = *manifest["routes"], *manifest["losses"]
    if finished < (planned := len(manifest["runs"])):
        lack = f"only {finished:,} of {planned:,} runs are stored"
    elif manifest.get("losses_to_list") or not all(store.summary(job["id"]) for job in analyses):
        lack = "every run is stored, but not every router comparison or explanation"
    else:
        return []
    return [f"the study is unfinished: {lack}; the command that started it does the rest"]


def _settings(manifest: Document, rows: list[Document]) -> dict[str, str]:
    planned = len(manifest["runs"])
    runs = f"{planned:,}" if len(rows) == planned else f"only {len(rows):,} of {planned:,} have finished"
    seen: dict[str, dict[str, None]] = defaultdict(dict)
    for row in rows:
        for name, value in row["machine"].items():
            seen[name][value] = None
    facts = {name: " / ".join(values) for name, values in seen.items()}
    settings = {"Runs": runs, **manifest["settings"]}
    if facts:
        settings["Machine"] = f"{facts.pop('cpu')}; {facts.pop('system')}"
        settings["Versions"] = ", ".join(f"{name} {version}" for name, version in facts.items())
    return settings
