"""Over seeds: one row for each instance, policy and solver."""

from collections import Counter
from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from dtp_bench.analysis.scoring import closes
from dtp_bench.study.judge.findings import Findings

CASE = ["instance", "policy"]
ENTRY = [*CASE, "solver"]
_COLUMNS = [
    *ENTRY,
    *("runs", "solved", "failed", "best", "mean", "ci_low", "ci_high", "spread", "worst", "solved_mean"),
    *("bound", "claimed_bound", "gap", "best_gap", "gap_kind", "seconds", "over_limit", "status"),
    *("is_best", "is_best_mean", "proven", "best_cost", "best_bound", "retailers", "periods"),
]


def has_failed(runs: pd.DataFrame) -> pd.Series:
    """A proof that no plan exists is an answer, not a failure."""
    return runs["cost"].isna() & (runs["status"] != "infeasible")


def tally(statuses: Iterable[str]) -> str:
    """'feasible' if all agree, else '8 feasible, 2 error'."""
    counts = Counter(statuses).most_common()
    return counts[0][0] if len(counts) == 1 else ", ".join(f"{number} {status}" for status, number in counts)


def summary_table(findings: Findings) -> pd.DataFrame:
    """A row for each instance, policy and solver, cheapest solver first.

    `mean`, its 95% interval, `spread` and `gap` are NaN unless every run returned a valid plan.
    """
    if findings.runs.empty:
        return pd.DataFrame(columns=_COLUMNS)
    table = _aggregate(findings.runs)
    table["solved_mean"] = table["mean"]
    table.loc[table["solved"] < table["runs"], ["mean", "deviation", "gap", "worst"]] = np.nan
    margin = stdtrit(table["runs"] - 1.0, 0.975) * table["deviation"] / np.sqrt(table["runs"])
    table["ci_low"], table["ci_high"] = table["mean"] - margin, table["mean"] + margin
    table["spread"] = (table["deviation"] / table["mean"]).mask(table["deviation"] == 0, 0.0)
    cases = table.groupby(CASE, sort=False)
    table["is_best"] = list(map(closes, cases["best"].transform("min"), table["best"]))
    table["is_best_mean"] = list(map(closes, cases["mean"].transform("min"), table["mean"]))
    table["proven"] = _proven(table).groupby(cases.ngroup()).transform("any")
    table["case"] = cases.ngroup()
    return table.sort_values(["case", "mean", "best"], kind="stable", ignore_index=True)[_COLUMNS]


def _proven(table: pd.DataFrame) -> pd.Series:
    """Whether `best_cost` is the optimum. Above an optimum of zero there is no gap to say so."""
    return (table["gap_kind"] == "optimum") | (table["best_cost"] == 0)


def _aggregate(runs: pd.DataFrame) -> pd.DataFrame:
    runs = runs.assign(failed=has_failed(runs), over_limit=runs["over_limit"].eq(True))
    table = runs.groupby(ENTRY, sort=False).agg(
        runs=("status", "size"),
        solved=("cost", "count"),
        failed=("failed", "sum"),
        best=("cost", "min"),
        mean=("cost", "mean"),
        deviation=("cost", "std"),
        worst=("cost", "max"),
        bound=("lower_bound", "max"),
        claimed_bound=("claimed_bound", "max"),
        gap=("gap", "mean"),
        best_gap=("gap", "min"),
        gap_kind=("gap_kind", "first"),
        seconds=("seconds", "mean"),
        over_limit=("over_limit", "sum"),
        status=("status", tally),
        **{name: (name, "first") for name in ("best_cost", "best_bound", "retailers", "periods")},
    )
    return table.assign(gap_kind=table["gap_kind"].fillna("")).reset_index()
