"""One scored run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from dtp_bench.formats.native import plan_to_json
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

    def to_json(self) -> dict[str, Any]:
        """The document that `solve --json` prints. Unknown values are None."""
        return {
            "format": 1,
            "instance": self.instance,
            "solver": self.solver,
            "policy": self.policy,
            "seed": self.seed,
            "status": self.status,
            "cost": self.cost,
            "transport_cost": self.transport_cost,
            "holding_cost": self.holding_cost,
            "lower_bound": self.lower_bound,
            "seconds": self.seconds,
            "rounding": self.rounding,
            "reason": self.reason,
            "method": self.method,
            "plan": None if self.plan is None else plan_to_json(self.plan),
        }
