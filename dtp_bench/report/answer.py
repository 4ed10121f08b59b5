"""The answer in plain sentences, which must be true of any data."""

import math

import pandas as pd

from dtp_bench.analysis.scoring import OPTIMALITY_TOLERANCE, closes, contradicts
from dtp_bench.report.stats.overall import overall_table, shared_instances, solvable
from dtp_bench.report.stats.routers import router_table
from dtp_bench.report.stats.seeds import has_failed
from dtp_bench.report.words import amount, count, listing, named, one_line, percent
from dtp_bench.study.judge.findings import Findings

_YARDSTICKS = {"optimum": "the optimum", "bound": "the lower bound", "best_known": "the best known plan"}
_HEDGES = {"bound": "at most ", "best_known": "at least "}


def answer(findings: Findings, summary: pd.DataFrame) -> list[list[str]]:
    """For each policy a paragraph on what is best and proven and one on the gaps; then one on the routers."""
    if summary.empty:
        return [["No run has finished yet."]]
    paragraphs = []
    for _, rows in summary.groupby("policy", sort=False):
        sentences = _one_instance(rows) if rows["instance"].nunique() == 1 else _many_instances(rows)
        paragraphs += [sentences[:2], sentences[2:]]
    paragraphs.append(_routers(findings.routes))
    return [sentences for paragraph in paragraphs if (sentences := list(filter(None, paragraph)))]


def failure_sentence(runs: pd.DataFrame) -> str:
    """Empty if nothing went wrong."""
    if runs.empty:
        return ""
    failed, late = runs[has_failed(runs)], runs["solver"][runs["over_limit"].eq(True)]
    causes = failed.groupby(["solver", "status"], sort=False).size().reset_index()
    culprits = listing(f"{solver} ({n:,} {status})" for solver, status, n in causes.to_numpy())
    sentences = [f"{len(failed):,} of {count(len(runs), 'run')} failed: {culprits}."] * bool(len(failed))
    if len(late):
        sentences.append(f"{count(len(late), 'run')} went over the time limit: {listing(late.unique())}.")
    return " ".join(sentences)


def _names(solvers: pd.Series) -> str:
    return listing(map(named, solvers))


def _one_instance(rows: pd.DataFrame) -> list[str]:
    first = rows.iloc[0]
    place = f"{one_line(first['instance'])} under policy {named(first['policy'])}"
    if solvable(rows).empty:
        return [f"It is proven that no valid plan exists for {place}."]
    if not rows["solved"].any():
        return [f"No run found a valid plan for {place}.", _floor(first["best_bound"])]
    cheapest = rows.sort_values("best").iloc[0]
    finders = _names(rows["solver"][rows["is_best"]])
    return [
        f"The cheapest plan found for {place} costs {amount(cheapest['best'])} and comes from {finders}.",
        _proof(cheapest, own_bound=rows["bound"].max()),
        _distances(rows, cheapest["gap_kind"]),
    ]


def _floor(bound: float) -> str:
    return f"No plan can cost less than {amount(bound)}." if bound > 0 else ""


def _proof(cheapest: pd.Series, own_bound: float) -> str:
    cost, bound, known = cheapest["best"], cheapest["best_bound"], cheapest["best_cost"]
    if contradicts(bound, cost):
        return f"That is below the lower bound of {amount(bound)}, so one of the two is wrong."
    if cheapest["proven"] and closes(known, cost):
        published = cost > 0 and not closes(own_bound, cost)
        return "It is optimal by the reference bounds." if published else "It is proven optimal."
    if cheapest["proven"]:
        return f"No run reached the proven optimum of {amount(known)}."
    better = "" if closes(known, cost) else f" The best known plan costs {amount(known)}."
    if bound > 0:
        excess = percent(cost / bound - 1)
        return f"It is not proven optimal, but is at most {excess} above the optimum. {_floor(bound)}{better}"
    return f"No useful lower bound is known, so nothing is proven about the optimum.{better}"


def _distances(rows: pd.DataFrame, kind: str) -> str:
    """How far each solver is from the yardstick, but for a single run that is on it."""
    rated = rows[rows["gap"].map(math.isfinite)]
    behind = rated[(rated["gap"] > OPTIMALITY_TOLERANCE) | (rated["runs"] > 1)]
    if behind.empty or kind not in _YARDSTICKS:
        return ""
    gaps = listing(
        f"{percent(gap)} for {named(solver)}" for solver, gap in behind[["solver", "gap"]].to_numpy()
    )
    averaged = ", averaged over seeds," if (behind["runs"] > 1).any() else ""
    return f"The gap to {_YARDSTICKS[kind]}{averaged} is {gaps}."


def _many_instances(rows: pd.DataFrame) -> list[str]:
    place = f"{rows['instance'].nunique():,} instances under policy {named(rows['policy'].iloc[0])}"
    if not rows["solved"].any():
        return [f"No run found a valid plan for any of the {place}.", _proofs(rows)]
    overall = overall_table(rows)
    return [_leaders(overall, place), _proofs(rows), *_mean_gaps(rows, overall)]


def _leaders(overall: pd.DataFrame, place: str) -> str:
    most = overall["lowest"].max()
    if len(overall) == 1:
        only = named(overall["solver"][0])
        return f"Only {only} was run; it returned a plan in every run on {most} of {place}."
    if not most:
        return f"No solver returned a plan in every run on any of the {place}."
    leaders = overall["solver"][overall["lowest"] == most]
    have = "has" if len(leaders) == 1 else "each have"
    lead = f"On {most:,} of {place}, {_names(leaders)} {have} the lowest mean cost, alone or tied"
    others = overall["lowest"][overall["lowest"] < most]
    if others.empty:
        return f"{lead}."
    return f"{lead}; no other solver has it on {f'more than {others.max():,}' if others.max() else 'any'}."


def _proofs(rows: pd.DataFrame) -> str:
    total, cases = rows["instance"].nunique(), solvable(rows).drop_duplicates("instance")
    unproven = cases[~cases["proven"]]
    proven = len(cases) - len(unproven)
    disputed = sum(map(contradicts, unproven["best_bound"], unproven["best_cost"]))
    bounded = (unproven["best_bound"] > 0).sum() - disputed
    if proven == total:
        return "The optimum is proven for every instance."
    if not (proven or bounded or disputed) and len(cases) == total:
        return "No useful lower bound is known, so no optimum is proven."
    parts = {
        "only a lower bound is known for": bounded,
        "no useful bound is known for": len(cases) - proven - bounded - disputed,
        "a plan contradicts the bound for": disputed,
        "it is proven that no plan exists for": total - len(cases),
    }
    rest = listing(f"{clause} {number:,}" for clause, number in parts.items() if number)
    return f"The optimum is proven for {count(proven, 'instance') if proven else 'no instance'}; {rest}."


def _mean_gaps(rows: pd.DataFrame, overall: pd.DataFrame) -> list[str]:
    lacking = overall[overall["mean_gap"].isna()]
    caveat = f"No mean over all instances is given for {_names(lacking['solver'])}, as some gaps are missing."
    if lacking["shared_gap"].notna().any():
        shared = count(len(shared_instances(rows)), "instance")
        gaps = _gap_clause(overall[["solver", "shared_gap", "shared_gap_kind"]], "the optimum")
        return [caveat, f"On the {shared} that the following all solved in every run, the {gaps}."]
    gaps = _gap_clause(overall[["solver", "mean_gap", "gap_kind"]], "the optimum")
    return [gaps and f"The {gaps}.", caveat * (not lacking.empty)]


def _gap_clause(table: pd.DataFrame, optimum: str) -> str:
    """From the columns name, mean gap and kind; empty if nobody has a mean gap."""
    rated = sorted((row for row in table.to_numpy() if math.isfinite(row[1])), key=lambda row: row[1])
    if any(kind == "mixed" for _, _, kind in rated):
        gaps = listing(f"{percent(gap)} for {named(name)}" for name, gap, _ in rated)
        return f"mean gap, partly to bounds and partly to the best known, is {gaps}"
    gaps = listing(f"{_HEDGES.get(kind, '')}{percent(gap)} for {named(name)}" for name, gap, kind in rated)
    return gaps and f"mean gap to {optimum} is {gaps}"


def _routers(routes: pd.DataFrame) -> list[str]:
    if routes.empty:
        return []
    gaps = _gap_clause(router_table(routes)[["router", "mean_gap", "gap_kind"]], "the shortest routes")
    periods = count(len(routes.drop_duplicates(["instance", "period"])), "period")
    return [gaps and f"With the demand of {periods} routed one period at a time, the {gaps}."]
