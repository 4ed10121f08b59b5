"""Routers over many periods."""

import pandas as pd

from dtp_bench.model.fields import OPTIMALITY_TOLERANCE
from dtp_bench.report.marks import optional
from dtp_bench.report.stats.overall import combined_kind


def judged_by_cost(routes: pd.DataFrame) -> bool:
    """Of one instance. Where a route has a fixed cost, gaps are on cost, and no bound on length is given."""
    return bool(optional(routes, "cost").notna().any() and optional(routes, "lower_bound").isna().all())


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
