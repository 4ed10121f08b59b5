"""Over instances: one row a solver, from the summary rows of one policy. Likewise one row a router."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from dtp_bench.analysis.routers import is_judged_by_cost
from dtp_bench.model.fields import OPTIMALITY_TOLERANCE
from dtp_bench.report.marks import is_checked, is_marked
from dtp_bench.study.judge.findings import Findings, full_names


def combined_kind(kinds: Iterable[str]) -> str:
    """What an average of gaps of these kinds still says about the true gap."""
    unproven = set(kinds) & {"bound", "best_known", "mixed"}
    return "mixed" if len(unproven) > 1 else next(iter(unproven), "optimum")


def solvable(summary: pd.DataFrame) -> pd.DataFrame:
    """Without the instances proven to have no plan, on which there is nothing to compare."""
    proofs = summary["runs"] - summary["solved"] - summary["failed"]
    has_plan = (summary["solved"] > 0) & is_checked(summary)
    infeasible = set(summary["instance"][proofs > 0]) - set(summary["instance"][has_plan])
    return summary[~summary["instance"].isin(infeasible)]


def mean_costs(summary: pd.DataFrame) -> pd.DataFrame:
    """Instances by solvers: the mean cost, infinite if a run failed, NaN if the solver was not run."""
    rows = solvable(summary)
    costs = rows.assign(mean=rows["mean"].fillna(np.inf))
    return costs.pivot(index="instance", columns="solver", values="mean")


def shared_instances(summary: pd.DataFrame) -> list[str]:
    """Those with a mean gap from every solver that has one anywhere."""
    gaps = summary.pivot(index="instance", columns="solver", values="gap").dropna(axis=1, how="all")
    return [] if gaps.empty else list(gaps.dropna().index)


def overall_table(summary: pd.DataFrame) -> pd.DataFrame:
    """Ordered by how often a solver has the lowest mean cost, then by median gap."""
    instances = sorted(set(solvable(summary)["instance"]))
    shared = shared_instances(summary)
    rows = [
        {"solver": solver, **_counts(own), **_gaps(own.set_index("instance"), instances, shared)}
        for solver, own in summary.groupby("solver", sort=False)
    ]
    return pd.DataFrame(rows).sort_values(
        ["lowest", "median_gap", "failed"], ascending=[False, True, True], ignore_index=True
    )


def _counts(own: pd.DataFrame) -> dict[str, object]:
    at_optimum = (own["gap_kind"] == "optimum") & (own["best_gap"].abs() <= OPTIMALITY_TOLERANCE)
    return {
        "instances": len(own),
        "runs": own["runs"].sum(),
        "failed": own["failed"].sum(),
        "lowest": own["is_best_mean"].sum() if own["checked"].all() else np.nan,
        "at_optimum": (at_optimum & ~own["best_is_borrowed"]).sum(),
        "checked": own["checked"].all(),
        "warm_starts": own["warm_starts"].sum(),
        "seconds": own["seconds"].mean(),
    }


def _gaps(own: pd.DataFrame, instances: list[str], shared: list[str]) -> dict[str, object]:
    gaps = own["gap"].reindex(instances)
    return {
        "mean_gap": gaps.mean(skipna=False),
        "median_gap": median_gap(gaps),
        "worst_gap": gaps.max(skipna=False),
        "gap_kind": combined_kind(own["gap_kind"]),
        "time_to_best": own["time_to_best"].reindex(instances).mean(skipna=False),
        "shared_gap": own["gap"].reindex(shared).mean(skipna=False),
        "shared_gap_kind": combined_kind(own["gap_kind"].reindex(shared)),
    }


def median_gap(gaps: pd.Series) -> float:
    """A missing gap counts as the worst; NaN if the median falls on one."""
    median = float(np.median(gaps.fillna(np.inf))) if len(gaps) else np.nan
    return median if np.isfinite(median) else np.nan


def performance_profile(costs: pd.DataFrame) -> pd.DataFrame:
    """Dolan and Moré's: the share of instances on which each solver is within each ratio of the cheapest.

    `costs` is instances by solvers. An infinite or missing cost is within no ratio. An unchecked one
    is never the cheapest, unless the instance has no other. The ratios are the result's index.
    """
    finite = costs.replace(np.inf, np.nan)
    lowest = finite.loc[:, [not is_marked(name) for name in finite]].min(axis=1).fillna(finite.min(axis=1))
    tied = finite.le(lowest * (1 + OPTIMALITY_TOLERANCE), axis=0)
    ratios = finite.div(lowest, axis=0).mask(tied, 1.0).to_numpy(dtype=float)
    steps = np.union1d([1.0], ratios[np.isfinite(ratios)])
    within = [np.searchsorted(np.sort(column), steps, side="right") for column in ratios.T]
    return pd.DataFrame(np.transpose(within) / len(costs), pd.Index(steps, name="ratio"), costs.columns)


def judged_by_cost(findings: Findings, routes: pd.DataFrame) -> bool:
    """Whether any of these instances has its gaps on cost, and not on length."""
    return any(is_judged_by_cost(findings.instance(name)) for name in full_names(routes).unique())


def router_table(routes: pd.DataFrame) -> pd.DataFrame:
    """A row a router. Its gaps and vehicles are NaN if it failed on any period."""
    return pd.DataFrame(
        {
            "router": router,
            "periods": len(own),
            "failed": own["distance"].isna().sum(),
            "at_optimum": ((own["gap_kind"] == "optimum") & (own["gap"] <= OPTIMALITY_TOLERANCE)).sum(),
            "mean_gap": own["gap"].mean(skipna=False),
            "worst_gap": own["gap"].max(skipna=False),
            "gap_kind": combined_kind(own["gap_kind"]),
            "vehicles": own["vehicles"].where(own["distance"].notna()).astype(float).sum(skipna=False),
            "seconds": own["seconds"].mean(),
        }
        for router, own in routes.groupby("router", sort=False)
    )
