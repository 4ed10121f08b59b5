"""A whole plan from a half of one: routes for given quantities, or quantities for given routes."""

import math
from collections.abc import Callable, Iterable
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from dtp_bench.model import Budget, InputError, Instance, Plan, Planning, check
from dtp_bench.model.fields import MAX_MAGNITUDE, Floats
from dtp_bench.model.fleet.assignment import with_trucks
from dtp_bench.model.rules import CORE_RULES, LOST_SALES, Scope
from dtp_bench.model.verdict import first_of
from dtp_bench.routing import Deliveries
from dtp_bench.solvers.common.infeasibility.evident import evident_infeasibility
from dtp_bench.solvers.common.quantities import cheapest_quantities
from dtp_bench.solvers.own.solver import make_any_router

SCOPE = Scope("best_quantities", CORE_RULES | {LOST_SALES})
_RULES_OF_ROUTES = ("one_stop", "closed", "vehicles", "duration")

GivenRoutes = Plan | Iterable[Iterable[Iterable[int | str]]]


def route(
    instance: Instance,
    quantities: ArrayLike,
    router: str | Callable[..., object] = "savings",
    *,
    time_limit: float | None = None,
    seed: int = 0,
) -> Plan:
    """The plan that delivers these quantities. Whether they keep the rules on stock is for `check` to say.

    Args:
        instance: The problem.
        quantities: Retailers by periods, without direct trips. A retailer gets a stop where it is positive.
        router: 'savings', 'sweep', 'ortools', 'cpsat', 'pyvrp', or a solver of your own as for `solve`.
        time_limit: Seconds for each period. None for the router's usual limit.
        seed: For a router that makes random choices.

    Returns:
        The plan, whose routes keep the capacity, the fleet and the limit on duration.

    Raises:
        InputError: An argument is wrong, or the router finds no routes for some period.
    """
    amounts = _amounts(instance, quantities)
    algorithm = make_any_router(router)
    periods = []
    for number, loads in enumerate(amounts.T, start=1):
        deliveries = Deliveries.of_quantities(instance, loads)
        routing = algorithm.route(deliveries, Budget(time_limit), seed)
        if routing.routes is None:
            raise InputError(f"{instance.period_name(number)}: {routing.reason}")
        periods.append(deliveries.as_period(routing.routes))
    return with_trucks(instance, Plan(tuple(periods)))


def best_quantities(instance: Instance, routes: GivenRoutes) -> Plan:
    """The cheapest plan on these routes under policy 'free', whatever the instance's own.

    Args:
        instance: The problem.
        routes: A plan, whose quantities are ignored. Or for each period its routes, each a list of retailers'
            ids or of matrix nodes, where 1 is the first retailer.

    Returns:
        A plan that is valid under 'free'. A stop that is not needed stays, and brings nothing.

    Raises:
        InputError: The routes are malformed or break a rule, or no quantities on them keep the rules. Or
            the instance has a rule that this does not model.
    """
    SCOPE.require(instance.rules)
    free = instance.with_policy("free")
    nodes = _node_routes(instance, routes)
    empty = check(free, Plan.from_routes(free, nodes, np.zeros(free.demand.shape)))
    if broken := [violation for violation in empty.violations if violation.rule in _RULES_OF_ROUTES]:
        raise InputError(f"routes: {first_of(broken)}")
    planning = Planning.of(free, scale=math.inf)
    if reason := evident_infeasibility(free, planning):
        raise InputError(f"the instance has no plan: {reason}")
    quantities = cheapest_quantities(planning, nodes)
    plan = None if quantities is None else Plan.from_routes(free, nodes, quantities)
    if plan is None or not check(free, plan).valid:
        raise InputError("routes: no quantities on them meet the demand within the limits on loads and stock")
    return plan


def _amounts(instance: Instance, quantities: ArrayLike) -> Floats:
    try:
        amounts = np.asarray(quantities)
    except ValueError:
        raise InputError("quantities: should be an array, found rows of different lengths") from None
    if amounts.dtype.kind not in "iuf":
        raise InputError(f"quantities: should be numbers, found {amounts.dtype}")
    shape = instance.demand.shape
    if amounts.shape != shape:
        raise InputError(
            f"quantities: should have the shape {shape}, retailers by periods, found {amounts.shape}"
        )
    for row, period in np.argwhere(~((amounts >= 0) & (amounts <= MAX_MAGNITUDE))).tolist():
        found = amounts[row, period]
        raise InputError(
            f"quantities[{row}, {period}]: should be from 0 to {MAX_MAGNITUDE:g}, found {found:g}"
        )
    return amounts.astype(np.float64)


def _node_routes(instance: Instance, routes: GivenRoutes) -> list[list[list[int]]]:
    def node(stop: object) -> int:
        if isinstance(stop, str) and stop in instance.node_of:
            return instance.node_of[stop]
        if isinstance(stop, Integral) and 1 <= int(stop) <= instance.num_retailers:
            return int(stop)
        raise InputError(
            f"routes: {stop!r:.60} is neither a retailer's id nor a node from 1 to {instance.num_retailers}"
        )

    def listed(given: object) -> list[object]:
        if isinstance(given, str) or not isinstance(given, Iterable):
            raise InputError(
                f"routes: should be periods, each a list of routes that are lists, found {given!r:.60}"
            )
        return list(given)

    if isinstance(routes, Plan):
        routes = [[[stop.retailer for stop in each] for each in period.routes] for period in routes.periods]
    periods = [[list(map(node, listed(each))) for each in listed(period)] for period in listed(routes)]
    if len(periods) != instance.num_periods:
        raise InputError(f"routes: found {len(periods)} periods, and the instance has {instance.num_periods}")
    return [[each for each in period if each] for period in periods]
