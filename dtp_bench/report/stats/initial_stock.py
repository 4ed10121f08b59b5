"""Costs as Archetti, Bertazzi, Laporte and Speranza (2007) print them: with holding on the initial stock."""

import math
from dataclasses import replace

import pandas as pd

from dtp_bench.model import Instance
from dtp_bench.study.judge.findings import Findings, full_names

CHARGED = (
    "Costs and bounds include one period’s holding on the initial stock of the depot and the retailers, and"
    " percentages are of costs that include it."
)
_COSTS = ("cost", "holding_cost", "best_cost", "best_bound", "lower_bound", "claimed_bound", "verified_bound")


def initial_holding(instance: Instance) -> float:
    at_depot = instance.depot.holding_cost * (instance.depot.initial_stock or 0.0)
    return at_depot + math.fsum(each.holding_cost * each.initial_stock for each in instance.retailers)


def with_initial_stock(findings: Findings) -> Findings:
    """The same constant is added to every plan of an instance, so no ranking on it and no proof changes."""
    if findings.runs.empty:
        return findings
    frames = [frame for frame in (findings.runs, findings.scenarios) if len(frame)]
    names = dict.fromkeys(name for frame in frames for name in full_names(frame))
    charges = {name: initial_holding(findings.instance(name)) for name in names}

    def charged(frame: pd.DataFrame) -> pd.DataFrame:
        if frame.empty:
            return frame
        charge = full_names(frame).map(charges)
        return frame.assign(**{key: frame[key] + charge for key in _COSTS if key in frame})

    runs = charged(findings.runs)
    yardstick = runs["best_bound"].where(runs["gap_kind"] == "bound", runs["best_cost"])
    gap = (runs["cost"] / yardstick - 1).where((yardstick > 0) & runs["gap"].notna(), runs["gap"])
    return replace(findings, runs=runs.assign(gap=gap), scenarios=charged(findings.scenarios))
