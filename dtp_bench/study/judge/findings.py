"""Everything a report is made from."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from dtp_bench.analysis.result import Result
from dtp_bench.model import Instance
from dtp_bench.solvers import TracePoint


class NewBest(NamedTuple):
    """A checked plan that is cheaper than a set's best known one. `file` is relative to the output folder."""

    instance: str
    policy: str
    solver: str
    seed: int
    cost: float
    previous_cost: float
    file: str


@dataclass(frozen=True, kw_only=True)
class Findings:
    """A study's stored results. Unknown numbers are NaN; gaps are fractions.

    `runs` has a row a run: run_id, instance, solver, seed, policy, status, cost, lower_bound, seconds,
    gap, gap_kind, gap_to_bound, gap_to_best, best_cost, best_bound, transport_cost, holding_cost,
    claimed_bound, cpu_seconds, peak_memory_mb, time_limit, over_limit, retailers, periods, rounding,
    method, reason, threads, log, params, instance_hash.
    `best_cost` and `best_bound` are the best known for the instance and policy, from
    any run or the reference file. `gap` is cost / yardstick - 1, and `gap_kind` names the yardstick:
    'optimum' (proven), else 'bound', else 'best_known'.

    `routes` has a row for each instance, period and router, on each period's demand: instance, period,
    router, distance, vehicles, lower_bound, gap, gap_kind, seconds, reason.

    `losses` has a row for each explained plan: instance, policy, solver, seed, cost, and routing_low,
    routing_high, timing_low, timing_high, policy_low, policy_high.
    """

    runs: pd.DataFrame
    instance: Callable[[str], Instance]  # by name
    result: Callable[[str], Result]  # by run_id, with plan, trace and history
    trace: Callable[[str], Sequence[TracePoint]]  # by run_id; quick, as the plan is not parsed
    routes: pd.DataFrame = field(default_factory=pd.DataFrame)
    losses: pd.DataFrame = field(default_factory=pd.DataFrame)
    contradictions: tuple[str, ...] = ()  # results at odds with the reference file or with each other
    notes: tuple[str, ...] = ()  # what is unfinished or was left out, and why
    settings: Mapping[str, str] = field(default_factory=dict)  # how it was run, label to text
    warnings: tuple[str, ...] = ()  # what the readers guessed, assumed or skipped
    new_bests: tuple[NewBest, ...] = ()
