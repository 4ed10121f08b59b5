"""How the study was run."""

from collections.abc import Iterator

import pandas as pd

from dtp_bench.report import columns, words
from dtp_bench.report.document import Block, tabulate
from dtp_bench.report.marks import is_checked
from dtp_bench.report.sections.context import Context


def method(context: Context) -> Iterator[Block]:
    brought_in = not is_checked(context.runs).all()
    yield (
        f"Every cost{' not marked unchecked' * brought_in} was computed by one checker from the plan a solver"
        " returned, never taken from the solver. Times are wall-clock seconds."
        + " Unchecked costs and their times were brought in from elsewhere, and are shown as given."
        * brought_in
    )
    if len(context.runs):
        layout = [columns.text("Solver", "solver"), columns.whole("Runs", "runs")]
        layout += [columns.number("Limit (s)", "time_limit", "{:,g}".format)]
        layout += [columns.failures("Over limit", "over_limit")]
        layout += [columns.number("Time (s)", "seconds", words.duration)]
        layout += [columns.number("CPU (s)", "cpu_seconds", words.duration)]
        layout += [
            columns.whole("Memory (MB)", "peak_memory_mb"),
            columns.text("Commonest method", "method", wraps=True),
        ]
        note = "Times are means; the limit and the memory are the highest of any run."
        yield tabulate("resources", "What each solver used", _resources(context.runs), layout, note)
    if settings := context.findings.settings:
        data = pd.DataFrame(list(settings.items()), columns=["setting", "value"])
        layout = [columns.text("Setting", "setting"), columns.text("Value", "value", wraps=True)]
        yield tabulate("settings", "Settings", data, layout)


def _usual(methods: pd.Series) -> str | None:
    counts = methods.value_counts()
    if counts.empty:
        return None
    share = f" ({counts.iloc[0]:,} of {len(methods):,} runs)" * bool(counts.iloc[0] < len(methods))
    return f"{counts.index[0]}{share}"


def _resources(runs: pd.DataFrame) -> pd.DataFrame:
    solvers = runs.assign(over_limit=runs["over_limit"].eq(True)).groupby("solver", sort=False)
    table = solvers.agg(
        runs=("status", "size"),
        time_limit=("time_limit", "max"),
        over_limit=("over_limit", "sum"),
        seconds=("seconds", "mean"),
        cpu_seconds=("cpu_seconds", "mean"),
        peak_memory_mb=("peak_memory_mb", "max"),
    )
    methods = {solver: _usual(own["method"]) for solver, own in solvers}
    return table.assign(method=pd.Series(methods)).reset_index()
