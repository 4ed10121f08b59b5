"""A user's solver where a router goes. It gets one period's deliveries as an instance of one period."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from dtp_bench.model import Budget, InputError, Instance, check
from dtp_bench.model.rules import CORE_RULES, LOST_SALES, TRUCK_TYPES, Scope
from dtp_bench.model.verdict import first_of
from dtp_bench.routing import Deliveries, Routing
from dtp_bench.routing.base import without_search
from dtp_bench.solvers.base import Proposal
from dtp_bench.solvers.own.answers import as_failure, cause_of
from dtp_bench.solvers.own.inbox import STOPPED, has_crashed

Propose = Callable[[Instance, Budget, int], Proposal]

SCOPE = Scope("a router of your own", CORE_RULES | TRUCK_TYPES | {LOST_SALES})
DEFAULT_TIME_LIMIT = 1.0


@dataclass(frozen=True)
class OwnRouter:
    """Its routes are checked, and any bound that it claims is dropped."""

    propose: Propose
    load: Callable[[], object]

    def warm_up(self) -> None:
        try:
            self.load()
        except (Exception, SystemExit) as error:
            raise InputError(f"the router's warm_up failed: {cause_of(error)}") from error

    def route(self, deliveries: Deliveries, budget: Budget, seed: int) -> Routing:
        if evident := without_search(deliveries, SCOPE):
            return evident
        instance = deliveries.as_instance()
        budget = replace(budget, time_limit=budget.time_limit or DEFAULT_TIME_LIMIT)
        try:
            proposal = self.propose(instance, budget, seed)
        except (Exception, SystemExit) as error:
            return _faulty(str(as_failure(error)))
        if proposal.plan is None:
            return _faulty(proposal.reason or "it gave no routes")
        verdict = check(instance, proposal.plan)
        if not verdict.valid:
            violations = [replace(each, period=None) for each in verdict.violations]  # its own is always 1
            return _faulty(f"its routes are invalid: {first_of(violations)}")
        [routes] = proposal.plan.node_routes(instance)
        if not deliveries.allows(routes):
            return _faulty("its routes are invalid: they leave out a stop, or overload a truck")
        if has_crashed(proposal.reason):
            return Routing(routes, reason=proposal.reason, is_fault=True)
        return Routing(routes, reason=None if proposal.reason == STOPPED else proposal.reason)


def _faulty(reason: str) -> Routing:
    return Routing(reason=reason, is_fault=True)
