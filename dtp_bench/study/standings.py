"""The stored runs of a study as it is now defined, with their gaps."""

from collections import defaultdict

from dtp_bench.study.gaps import Standing, judge
from dtp_bench.study.reference import Published
from dtp_bench.study.store import Document, Store


def judged_runs(store: Store, manifest: Document) -> tuple[list[Document], dict[str, Standing]]:
    """A row for each finished run, and each instance's standing by name."""
    by_hash = defaultdict(list)
    for run_id in manifest["runs"]:
        if summary := store.summary(run_id):
            by_hash[summary["instance_hash"]].append({**summary, "run_id": run_id})
    rows, standings = [], {}
    for case in manifest["instances"]:
        labels = {"instance": case["name"], "retailers": case["retailers"], "periods": case["periods"]}
        runs = [run | labels for run in by_hash[case["hash"]]]
        standing = standings[case["name"]] = judge(runs, Published(*case["reference"] or ()))
        rows += [run | standing.gaps(run["cost"]) for run in runs]
    return rows, standings
