"""What a solver is, and what it hands back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, Protocol

from dtp_bench.model import Budget, Instance, Plan


class TracePoint(NamedTuple):
    """The best cost and bound a solver held at one moment."""

    seconds: float
    cost: float | None = None
    lower_bound: float | None = None


@dataclass(frozen=True, kw_only=True)
class Proposal:
    """A plan and/or a bound under the instance's policy. It has no cost: the checker scores it.

    `declined` is 'infeasible' only with a proof. `reason` says why there is no plan, `method` what
    produced the answer, and `history` holds equally long series, such as the GA's costs by generation.
    """

    plan: Plan | None = None
    lower_bound: float | None = None
    declined: Literal["unsupported", "infeasible"] | None = None
    reason: str | None = None
    method: str | None = None
    trace: Sequence[TracePoint] = ()
    history: Mapping[str, Sequence[float]] = field(default_factory=dict)


class Solver(Protocol):
    def solve(self, instance: Instance, budget: Budget, seed: int) -> Proposal: ...
