"""SOLVER+ROUTER: the solver's deliveries, on the shorter of its own and the router's routes."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from dtp_bench.model import Budget, Instance, Period, Plan, Policy, check, route_distance
from dtp_bench.model.fleet.assignment import assign_trucks, transport_costs
from dtp_bench.model.progress import report_plan
from dtp_bench.routing import Deliveries, Router
from dtp_bench.routing.registry import warm_up
from dtp_bench.solvers.base import Proposal, Solver, TracePoint

# The most of a time limit that the solver may take. The router gets whatever it leaves.
_SOLVER_SHARE = 0.75

ROUTER_FAILED = "the router failed"


@dataclass(frozen=True)
class Rerouted:
    solver: Solver
    router: Router

    def solve(self, instance: Instance, budget: Budget, seed: int) -> Proposal:
        for part in (self.solver, self.router):
            if hasattr(part, "scope") and (reason := part.scope.objection(instance.rules)):
                return Proposal(declined="unsupported", reason=reason)
        clock = budget.start()
        proposal = self.solver.solve(instance, _within(budget, _SOLVER_SHARE * clock.limit), seed)
        cost = None if proposal.plan is None else check(instance, proposal.plan).cost
        if proposal.plan is None or cost is None or clock.expired or _is_proven(proposal, cost):
            return proposal
        trace = [*proposal.trace] or [TracePoint(clock.elapsed, cost, proposal.lower_bound)]
        report_plan(instance, cost, lambda: proposal.plan)
        periods = list(proposal.plan.periods)
        faults: dict[int, str] = {}
        for index, better, _ in reroute(
            instance, periods, self.router, _within(budget, clock.remaining), seed, faults
        ):
            periods[index] = better
        plan = Plan(tuple(periods))
        trace.append(TracePoint(clock.elapsed, check(instance, plan).cost, proposal.lower_bound))
        return replace(
            proposal,
            plan=plan,
            trace=trace,
            reason=_with_faults(proposal.reason, instance, faults),
            warm_start=proposal.warm_start if plan == proposal.plan else None,
        )

    def warm_up(self, policy: Policy) -> None:
        warm_up(self.solver, policy)
        warm_up(self.router)


def reroute(
    instance: Instance,
    periods: Sequence[Period],
    router: Router,
    budget: Budget,
    seed: int,
    faults: dict[int, str] | None = None,
) -> Iterator[tuple[int, Period, float | None]]:
    """For each period that there is time for: its index, its better routes, and the router's bound on them.

    The periods share the time limit, and what one leaves goes to the rest. `faults` receives, by index,
    what went wrong with a user's own router.
    """
    clock = budget.start()
    busy = [index for index, period in enumerate(periods) if any(period.routes)]
    for done, index in enumerate(busy):
        if clock.expired:
            return
        deliveries = Deliveries.in_period(instance, periods[index])
        routing = router.route(deliveries, _within(budget, clock.remaining / (len(busy) - done)), seed)
        if faults is not None and routing.is_fault and routing.reason:
            faults[index] = routing.reason
        candidates = [periods[index]]
        if routing.routes is not None:
            candidates.append(deliveries.as_period(routing.routes))
        shortest = min(candidates, key=lambda period: period_length(instance, period))
        yield index, shortest, routing.lower_bound


def _with_faults(reason: str | None, instance: Instance, faults: dict[int, str]) -> str | None:
    """A broken router would otherwise pass for one that found nothing shorter."""
    if not faults:
        return reason
    index, fault = next(iter(faults.items()))
    others = f" and {len(faults) - 1} more" if len(faults) > 1 else ""
    on_router = f"{ROUTER_FAILED} in {instance.period_name(index + 1)}{others}: {fault}"
    return f"{reason}; {on_router}" if reason else on_router


def period_length(instance: Instance, period: Period) -> float:
    """As `Deliveries.length`, so without direct trips."""
    if not instance.fleet.has_one_price:
        costs = transport_costs(instance, assign_trucks(instance, period))
        return sum(costs) / instance.roads.cost_per_length
    routes = Plan((period,)).node_routes(instance)[0]
    return float(sum(route_distance(instance.roads.lengths, route) for route in routes))


def _within(budget: Budget, seconds: float) -> Budget:
    return replace(budget, time_limit=None if math.isinf(seconds) else max(seconds, 1e-6))


def _is_proven(proposal: Proposal, cost: float) -> bool:
    return proposal.lower_bound is not None and proposal.lower_bound >= cost * (1 - 1e-9)
