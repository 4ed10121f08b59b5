"""Routers side by side on each period's deliveries."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dtp_bench.analysis.plan_checks import require_seed, valid_cost
from dtp_bench.formats.files import file_of
from dtp_bench.formats.set_members import Recogniser
from dtp_bench.formats.sets.catalogue import Member
from dtp_bench.model import BoundError, Budget, InputError, Instance, Period, Plan, route_distance
from dtp_bench.model.fields import Floats, closes, contradicts
from dtp_bench.model.progress import begin_step, report_bound, report_plan, stop_requested
from dtp_bench.routing import ROUTERS, Deliveries, Router, Routing
from dtp_bench.routing.registry import split_params, warm_up
from dtp_bench.solvers.own.loading import Target, name_of
from dtp_bench.solvers.own.solver import make_any_router
from dtp_bench.solvers.registry.spelling import parse_word
from dtp_bench.solvers.rerouted import period_length

DEFAULT_ROUTERS = ("savings", "sweep", "ortools", "cpsat")
PLAN_ROW = "plan"

Row = dict[str, Any]


@dataclass(frozen=True)
class RouterComparison:
    """Routers side by side.

    Attributes:
        instance: The instance's name.
        rows: A dict for each period and router, with `instance`, `period`, `router`, `distance`, `vehicles`,
            `cost`, `lower_bound`, `gap`, `gap_kind`, `seconds` and `reason`. Unknown values are None, and
            direct trips are included. `lower_bound` is on the distance. Where routes have a fixed cost
            or trucks have types there is none, and `gap` is on `cost`.
        best_known: The best known cost of a benchmark instance of one period, where it serves as a yardstick.
    """

    instance: str
    rows: list[Row]
    best_known: float | None = None

    def to_json(self) -> dict[str, Any]:
        """The comparison as plain values.

        Returns:
            The document that `routes --json` prints.
        """
        periods: dict[int, dict[str, Row]] = {}
        for row in self.rows:
            facts = {key: value for key, value in row.items() if key not in ("instance", "period", "router")}
            periods.setdefault(row["period"], {})[row["router"]] = facts
        listed = [{"period": number, "routers": routers} for number, routers in periods.items()]
        return {
            "format": 1,
            "instance": self.instance,
            "best_known": self.best_known,
            "periods": listed,
            "warnings": [],
        }


def compare_routers(
    instance: Instance,
    *,
    plan: Plan | None = None,
    routers: Sequence[str | Callable[..., object]] = DEFAULT_ROUTERS,
    time_limit: float | None = None,
    seed: int = 0,
    params: Mapping[str, object] | None = None,
    threads: int = 1,
    show_plan: bool = False,
) -> RouterComparison:
    """Route a plan's deliveries, or else each period's demand, with every router.

    Args:
        instance: The problem.
        plan: A valid plan whose stops and quantities are to be routed.
        routers: Names from 'savings', 'sweep', 'ortools', 'cpsat' and 'pyvrp', or solvers of your own as
            for `solve`. These get each period's deliveries as an instance of one period.
        time_limit: Seconds for each router and period. With None, each router has its own default.
        seed: For a router that makes random choices.
        params: Parameters, each under its router's name, as in {'ortools.start': 'cold'}.
        threads: The cores that a router may use.
        show_plan: Whether the plan's own routes get a row too, as router 'plan'.

    Returns:
        A row for each period and router.

    Raises:
        InputError: A router or parameter is unknown, or the plan is invalid.
        BoundError: A router's bound lies above another's routes.
    """
    require_seed(seed)
    budget = Budget(time_limit, threads)
    built = _make_routers(routers, params)
    if plan is not None:
        valid_cost(instance.with_policy("free"), plan)  # the policy has no bearing on routes
    if plan is not None and show_plan and PLAN_ROW in built:
        raise InputError(f"routers: '{PLAN_ROW}' is the name of the plan's own row")
    for router in built.values():
        warm_up(router)
    best_known = None
    if instance.num_periods == 1 and (plan is None or _brings_the_demand(instance, plan)):
        member, is_unchanged = Recogniser().recognise(instance, file_of(instance))
        best_known = best_known_routes(instance, member if is_unchanged else None)
    return side_by_side(instance, built, budget, seed, plan=plan, show_plan=show_plan, best_known=best_known)


def best_known_routes(instance: Instance, member: Member | None) -> float | None:
    """The set's best cost for the instance, if that is the cost of routing its demand and nothing else."""
    has_stock = instance.depot.keeps_stock or any(site.holding_cost for site in instance.retailers)
    if member is None or instance.num_periods > 1 or has_stock or not instance.cost_per_distance:
        return None
    costs = [float(values.upper) for values in member.values.values() if values.upper is not None]
    return min(costs, default=None)


def _brings_the_demand(instance: Instance, plan: Plan) -> bool:
    stops = sum(map(len, plan.periods[0].routes))
    is_exact = np.allclose(plan.quantities(instance), instance.demand, rtol=1e-9, atol=0)
    return is_exact and stops == np.count_nonzero(instance.demand)


def side_by_side(
    instance: Instance,
    routers: Mapping[str, Router],
    budget: Budget,
    seed: int = 0,
    *,
    plan: Plan | None = None,
    show_plan: bool = False,
    best_known: float | None = None,
) -> RouterComparison:
    """For routers that are built and warm."""
    known_length = None if best_known is None else best_known / instance.roads.cost_per_length
    rows = []
    for index in range(instance.num_periods):
        deliveries = _deliveries(instance, plan, index)
        place = {"instance": instance.name, "period": index + 1}
        period = list[Row]()
        if plan is not None and show_plan:
            own = _row(instance, index, deliveries, _own_routes(deliveries, plan.periods[index]), None)
            if instance.trucks:  # on the types that it names
                own["length"] = period_length(instance, plan.periods[index])
            period.append({**place, "router": PLAN_ROW, **own})
        for name, router in routers.items():
            begin_step(f"period {index + 1} of {instance.num_periods}, {name}", instance)
            _report(instance, period)
            started = time.perf_counter()
            routing = router.route(deliveries, budget, seed)
            seconds = time.perf_counter() - started
            period.append({**place, "router": name, **_row(instance, index, deliveries, routing, seconds)})
        if stop_requested():  # a router that was cut short must not be judged
            break
        _add_gaps(period, known_length)
        rows += [_published(instance, row) for row in period]
    return RouterComparison(instance.name, rows, best_known)


def _make_routers(targets: Sequence[Target], params: Mapping[str, object] | None) -> dict[str, Router]:
    if not targets:
        raise InputError("routers: name at least one")
    routers = {}
    unused = params
    for name, word in named_once(targets).items():
        target, spelt = parse_word(word) if isinstance(word, str) else (word, {})
        _, own = split_params(params, name_of(target))
        unused, _ = split_params(unused, name_of(target))
        routers[name] = make_any_router(target, {**own, **spelt})
    for key in unused or ():
        raise InputError(f"parameter '{key}': should be ROUTER.KEY, for one of {', '.join(routers)}")
    return routers


def named_once(routers: Sequence[Target]) -> dict[str, Target]:
    named: dict[str, Target] = {}
    for router in routers:
        name = name_of(router)
        if named.setdefault(name, router) != router or (callable(router) and name in ROUTERS):
            raise InputError(f"routers: two are called '{name}'; rename the function")
    return named


def _own_routes(deliveries: Deliveries, period: Period) -> Routing:
    nodes = {stop.retailer: node for node, stop in enumerate(deliveries.stops, start=1)}
    return Routing([[nodes[stop.retailer] for stop in route] for route in period.routes if route])


def _deliveries(instance: Instance, plan: Plan | None, index: int) -> Deliveries:
    if plan is not None:
        return Deliveries.in_period(instance, plan.periods[index])
    demand = instance.demand[:, index]
    remainder = demand - instance.direct_trips[:, index] * instance.capacity
    # One that may lose sales gets no direct trips, so a truckload is all that it can be brought.
    remainder = np.where(instance.may_lose, np.minimum(remainder, instance.fleet.largest_at), remainder)
    return Deliveries.of_quantities(instance, np.where(remainder > 1e-12 * demand, remainder, 0.0))


def _row(
    instance: Instance, index: int, deliveries: Deliveries, routing: Routing, seconds: float | None
) -> Row:
    """`length` is what the router minimised, and `lower_bound` is on that."""
    row: Row = dict.fromkeys(("distance", "vehicles", "length", "lower_bound", "gap", "gap_kind"))
    row |= {"seconds": seconds, "reason": routing.reason}
    trips = instance.direct_trips[:, index]

    def direct(legs: Floats) -> float:
        return float(trips @ (legs[0, 1:] + legs[1:, 0]))

    if routing.lower_bound is not None:
        row["lower_bound"] = routing.lower_bound + direct(instance.roads.lengths)
    if routing.routes is not None:
        [routes] = Plan((deliveries.as_period(routing.routes),)).node_routes(instance)
        driven = sum(route_distance(instance.distance_matrix, route) for route in routes)
        row["distance"] = driven + direct(instance.distance_matrix)
        row["length"] = deliveries.length(routing.routes) + direct(instance.roads.lengths)
        row["vehicles"] = len(routes) + int(trips.sum())
    return row


def _report(instance: Instance, rows: list[Row]) -> None:
    price = instance.roads.cost_per_length
    for row in rows:
        if row["length"] is not None:
            report_plan(instance, price * row["length"])
        if row["lower_bound"] is not None:
            report_bound(instance, price * row["lower_bound"])


def is_judged_by_cost(instance: Instance) -> bool:
    """Otherwise the cheapest routes are the shortest."""
    return bool(instance.cost_per_route or instance.trucks)


def _published(instance: Instance, row: Row) -> Row:
    length = row.pop("length")
    row["cost"] = None if length is None else instance.roads.cost_per_length * length
    return row | {"lower_bound": None} if is_judged_by_cost(instance) else row


def _add_gaps(rows: list[Row], known: float | None) -> None:
    """Against the period's proven optimum, else its best bound, else the best routes found or `known`."""
    routed = [row for row in rows if row["length"] is not None]
    if not routed:
        return
    best = min(row["length"] for row in routed)
    bound = max((row["lower_bound"] for row in rows if row["lower_bound"] is not None), default=None)
    if bound is not None and contradicts(bound, best):
        place = f"{rows[0]['instance']}, period {rows[0]['period']}"
        raise BoundError(f"{place}: bound {bound} is above routes of length {best}")
    # A published figure is rounded, so a proof of our own comes first.
    if known is not None and (bound is None or not (closes(bound, best) or contradicts(bound, known))):
        best = min(best, known)
    if bound is not None and closes(bound, best):
        yardstick = best
        kind = "optimum"
    elif bound:
        yardstick = bound
        kind = "bound"
    else:
        yardstick = best
        kind = "best_known"
    for row in routed:
        if yardstick or not row["length"]:
            row.update(gap=row["length"] / yardstick - 1 if yardstick else 0.0, gap_kind=kind)
