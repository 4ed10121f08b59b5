"""Dolan and Moré's performance profiles, with cost as the measure."""

import numpy as np
import pandas as pd

from dtp_bench.model.fields import OPTIMALITY_TOLERANCE
from dtp_bench.report.marks import is_marked


def performance_profile(costs: pd.DataFrame) -> pd.DataFrame:
    """The share of instances on which each solver is within each ratio (the index) of the cheapest.

    `costs` is instances by solvers. An infinite or missing cost is within no ratio. An unchecked one
    is never the cheapest, unless the instance has no other.
    """
    finite = costs.replace(np.inf, np.nan)
    lowest = finite.loc[:, [not is_marked(name) for name in finite]].min(axis=1).fillna(finite.min(axis=1))
    tied = finite.le(lowest * (1 + OPTIMALITY_TOLERANCE), axis=0)
    ratios = finite.div(lowest, axis=0).mask(tied, 1.0).to_numpy(dtype=float)
    steps = np.union1d([1.0], ratios[np.isfinite(ratios)])
    within = [np.searchsorted(np.sort(column), steps, side="right") for column in ratios.T]
    return pd.DataFrame(np.transpose(within) / len(costs), pd.Index(steps, name="ratio"), costs.columns)
