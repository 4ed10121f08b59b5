"""Solvers propose, the checker scores."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import replace

from dtp_bench.analysis.result import Result
from dtp_bench.model import BoundError, Budget, InputError, Instance, Policy, check
from dtp_bench.solvers import Proposal, TracePoint, make_solver, warm_up

OPTIMALITY_TOLERANCE = 1e-6


def closes(lower_bound: float, cost: float) -> bool:
    """Whether the bound proves the cost optimal."""
    return cost - lower_bound <= OPTIMALITY_TOLERANCE * abs(cost) + 1e-9


def contradicts(lower_bound: float, cost: float) -> bool:
    """Whether the bound lies above the cost by more than rounding."""
    return lower_bound - cost > OPTIMALITY_TOLERANCE * abs(cost) + 1e-9


def score(
    instance: Instance, proposal: Proposal, *, solver: str, seed: int, seconds: float, trusted: bool = True
) -> Result:
    """Judge a proposal. Bounds and infeasibility claims count only from a `trusted` (built-in) solver."""
    bound = proposal.lower_bound if trusted else None
    result = Result(
        instance=instance.name,
        solver=solver,
        policy=instance.policy,
        seed=seed,
        status="no_plan",
        lower_bound=bound,
        claimed_bound=None if trusted else proposal.lower_bound,
        seconds=seconds,
        rounding=instance.rounding,
        method=proposal.method,
        plan=proposal.plan,
        trace=tuple(proposal.trace) if trusted else (),
        history=proposal.history,
        warm_start=proposal.warm_start,
    )
    if proposal.plan is None:
        reason = proposal.reason or "the solver found no plan"
        if proposal.declined == "infeasible" and not trusted:
            return replace(result, reason=f"the solver claims, unverified, that no plan exists: {reason}")
        return replace(result, status=proposal.declined or "no_plan", reason=reason)

    verdict = check(instance, proposal.plan)
    if verdict.cost is None:
        first, *others = verdict.violations
        return replace(
            result, status="invalid", reason=f"{first}" + f" (and {len(others)} more)" * bool(others)
        )
    if bound is not None and contradicts(bound, verdict.cost):
        raise BoundError(
            f"{solver} on {instance.name}: bound {bound} is above its plan's cost {verdict.cost}"
        )
    return replace(
        result,
        status="optimal" if bound is not None and closes(bound, verdict.cost) else "feasible",
        reason=proposal.reason,
        cost=verdict.cost,
        transport_cost=verdict.transport_cost,
        holding_cost=verdict.holding_cost,
        trace=result.trace if trusted else _believable(proposal.trace, verdict.cost),
    )


def _believable(trace: Sequence[TracePoint], cost: float) -> tuple[TracePoint, ...]:
    """An outside solver's trace, without its bounds or any cost below what the checker confirmed."""
    return tuple(
        TracePoint(point.seconds, point.cost)
        for point in trace
        if point.cost is not None and not contradicts(cost, point.cost)
    )


def solve(
    instance: Instance,
    solver: str,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    policy: Policy | None = None,
    params: Mapping[str, object] | None = None,
    threads: int = 1,
) -> Result:
    """Run one built-in solver in this process and score its answer."""
    if seed < 0:
        raise InputError(f"seed: should be 0 or more, found {seed}")
    instance, budget = instance.with_policy(policy), Budget(time_limit, threads)
    algorithm = make_solver(solver, params)
    warm_up(algorithm)
    started = time.perf_counter()
    proposal = algorithm.solve(instance, budget, seed)
    return score(instance, proposal, solver=solver, seed=seed, seconds=time.perf_counter() - started)
