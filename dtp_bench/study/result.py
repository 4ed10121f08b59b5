"""One scored run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from dtp_bench.model import Plan, Policy, Rounding
from dtp_bench.solvers import TracePoint

Status = Literal["optimal", "feasible", "infeasible", "no_plan", "unsupported", "invalid", "timeout", "error"]


@dataclass(frozen=True, kw_only=True)
class Result:
    """Costs are the checker's. `lower_bound` comes only from a built-in solver; an outside
    solver's goes to `claimed_bound`, which certifies nothing."""

    instance: str
    solver: str
    policy: Policy
    seed: int
    status: Status
    cost: float | None = None
    transport_cost: float | None = None
    holding_cost: float | None = None
    lower_bound: float | None = None
    claimed_bound: float | None = None
    seconds: float | None = None
    rounding: Rounding = "none"
    reason: str | None = None
    method: str | None = None
    plan: Plan | None = field(default=None, repr=False)
    trace: Sequence[TracePoint] = field(default=(), repr=False)
    history: Mapping[str, Sequence[float]] = field(default_factory=dict, repr=False)
