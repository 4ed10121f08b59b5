"""How far each solver is from the optimum, in words that claim no more than the gaps do."""

import math

import pandas as pd

from dtp_bench.model.fields import OPTIMALITY_TOLERANCE
from dtp_bench.report.document import Row
from dtp_bench.report.stats.grids import rankings
from dtp_bench.report.stats.overall import shared_instances
from dtp_bench.report.words import count, listing, named, percent

_YARDSTICKS = {"optimum": "the optimum", "bound": "the lower bound", "best_known": "the best known plan"}
_HEDGES = {"bound": "at most ", "best_known": "at least "}


def names(solvers: pd.Series) -> str:
    return listing(map(named, solvers))


def _credited(row: Row) -> str:
    return named(row["solver"]) + " (only its warm start)" * (row["warm_starts"] == row["runs"])


def distances(rows: pd.DataFrame, kind: str) -> str:
    """How far each solver is from the yardstick, but for a single run that is on it."""
    rated = rows[rows["gap"].map(math.isfinite)]
    behind = rated[(rated["gap"] > OPTIMALITY_TOLERANCE) | (rated["runs"] > 1)]
    if behind.empty or kind not in _YARDSTICKS:
        return ""
    gaps = listing(f"{percent(row['gap'])} for {_credited(row)}" for row in behind.to_dict("records"))
    averaged = ", averaged over seeds," if (behind["runs"] > 1).any() else ""
    return f"The gap to {_YARDSTICKS[kind]}{averaged} is {gaps}."


def mean_gaps(rows: pd.DataFrame, overall: pd.DataFrame) -> list[str]:
    lacking = overall[overall["mean_gap"].isna()]
    caveat = f"No mean over all instances is given for {names(lacking['solver'])}, as some gaps are missing."
    if lacking["shared_gap"].notna().any():
        shared = count(len(shared_instances(rows)), "instance")
        gaps = gap_clause(
            overall.assign(mean_gap=overall["shared_gap"], gap_kind=overall["shared_gap_kind"]), "the optimum"
        )
        return [caveat, f"On the {shared} that the following all solved in every run, the {gaps}."]
    gaps = gap_clause(overall, "the optimum")
    return [gaps and f"The {gaps}.", caveat * (not lacking.empty)]


def grid_sentences(rows: pd.DataFrame) -> list[str]:
    """A grid is judged by means, since its cheapest plan is only the luckiest of many runs."""
    sentences = []
    for solver, table, _ in rankings(rows):
        if (winners := table[table["rank"] == 1]).empty:
            continue
        best = f"{_HEDGES.get(winners['gap_kind'].iloc[0], '')}{percent(winners['mean_gap'].iloc[0])}"
        have = "has" if len(winners) == 1 else "share"
        sentences.append(
            f"Of {len(table):,} settings of {named(solver)}, {names(winners['solver'])} {have} the lowest"
            f" mean gap over seeds, {best}."
        )
    caveat = (
        "The winner of a grid looks better than it is, since the same runs chose it and scored it;"
        f" {named('dtp-bench tune')} scores it on unseen instances and seeds."
    )
    return sentences and [*sentences, caveat]


def gap_clause(table: pd.DataFrame, optimum: str) -> str:
    """Of solvers or routers; empty if none has a mean gap."""
    rows = table.dropna(subset="mean_gap").sort_values("mean_gap", kind="stable").to_dict("records")
    rated = [
        (_credited(r) if "solver" in r else named(r["router"]), r["mean_gap"], r["gap_kind"]) for r in rows
    ]
    if any(kind == "mixed" for _, _, kind in rated):
        gaps = listing(f"{percent(gap)} for {name}" for name, gap, _ in rated)
        return f"mean gap, partly to bounds and partly to the best known, is {gaps}"
    gaps = listing(f"{_HEDGES.get(kind, '')}{percent(gap)} for {name}" for name, gap, kind in rated)
    return gaps and f"mean gap to {optimum} is {gaps}"
