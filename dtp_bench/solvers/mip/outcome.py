"""What a backend is asked, and what it reports."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

from pulp import LpProblem

from dtp_bench.model import Clock

# A backend stops when its gap is below this, in the objective's units. Bounds are lowered by as much.
ABSOLUTE_GAP = 1e-5


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """`values`, by variable name, may be fractional or infeasible. `failure` says how it broke off."""

    values: dict[str, float] = field(default_factory=dict)
    bound: float | None = None
    infeasible: bool = False
    failure: str | None = None


# Told now and then of the best objective and bound so far, where the backend lets them be seen.
Watch = Callable[[float | None, float | None], None]


class Backend(Protocol):
    def solve(self, problem: LpProblem, clock: Clock, threads: int, watch: Watch) -> Outcome:
        """Start from the variables that have a value."""


def soft_limit(clock: Clock) -> float:
    """The seconds a backend is given, leaving it time to notice its limit and write its answer."""
    left = clock.remaining
    reserve = max(0.03 * left, min(0.2 * left, 1.5))  # CBC can go a second without looking at its clock
    return max(left - reserve, 0.01)


def hard_limit(clock: Clock) -> float:
    """The seconds after which it is killed, so that the run keeps its limit."""
    return clock.remaining + 0.01 * clock.limit


def describe_exit(status: int | None, log: str) -> str:
    if status is None:
        return "was stopped at the time limit"
    last_line = log.strip().rpartition("\n")[2]
    return f"ended with status {status}: {last_line[:200]}"
