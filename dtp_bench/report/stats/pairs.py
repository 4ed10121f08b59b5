"""Solver against solver: wins, ties, losses and Wilcoxon's signed-rank test with Holm's correction."""

from itertools import combinations

import numpy as np
import pandas as pd

from dtp_bench.analysis.scoring import OPTIMALITY_TOLERANCE
from dtp_bench.model.fields import Floats

LEVEL = 0.05
MIN_DIFFERENCES = 6  # with five, even a clean sweep has a two-sided p of 0.0625


def relative_differences(first: Floats, second: Floats) -> Floats:
    """(first - second) / the larger. An infinite cost, a failure, gives the extreme 1 or -1."""
    with np.errstate(invalid="ignore"):
        differences = (first - second) / np.maximum(first, second)
    failures = np.isinf(first).astype(float) - np.isinf(second)
    differences = np.where(np.isnan(differences), failures, differences)
    return np.where(np.abs(differences) <= OPTIMALITY_TOLERANCE, 0.0, differences)


def wilcoxon_p(differences: Floats) -> float:
    """Two-sided, ties discarded; NaN when too few are left for any result to be significant."""
    # Rounded so that equal differences share a rank whatever their last bits.
    untied = differences[differences != 0].round(12)
    if len(untied) < MIN_DIFFERENCES:
        return np.nan
    from scipy.stats import wilcoxon

    return float(wilcoxon(untied).pvalue)


def holm(p_values: pd.Series) -> pd.Series:
    """Adjusted for the number of tests made; a withheld test stays NaN and is not counted."""
    ordered = p_values.dropna().sort_values()
    adjusted = (ordered * np.arange(len(ordered), 0, -1)).cummax().clip(upper=1.0)
    return adjusted.reindex(p_values.index)


def pairwise_table(costs: pd.DataFrame) -> pd.DataFrame:
    """Every pair of columns of an instances-by-solvers table, on the instances both were run on."""
    table = pd.DataFrame([_compare(costs[[*pair]].dropna()) for pair in combinations(costs.columns, 2)])
    table["p_holm"] = holm(table["p"])
    table["better"] = table["better"].where(table["p_holm"] < LEVEL, "")
    return table


def _compare(pair: pd.DataFrame) -> dict[str, object]:
    differences = relative_differences(*pair.to_numpy(dtype=float).T)
    untied = pd.Series(differences[differences != 0])
    signed_ranks = untied.abs().rank().to_numpy() * np.sign(untied.to_numpy())
    solver, rival = pair.columns
    return {
        "solver": solver,
        "rival": rival,
        "wins": int((differences < 0).sum()),
        "ties": int((differences == 0).sum()),
        "losses": int((differences > 0).sum()),
        "p": wilcoxon_p(differences),
        "better": solver if signed_ranks.sum() < 0 else rival,
    }
