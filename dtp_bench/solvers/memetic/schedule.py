"""A plan under search: routes as linked lists, with its costs kept up to date by every edit.

Routes may be overloaded or take too long, at a price. Stock rules always hold, but for one: a retailer that
is filled up cannot make do with less, so under `ou` a shortage at the depot counts as overload.
"""

from typing import Any, NamedTuple

import numpy as np

from dtp_bench.model import Instance, Plan, Planning
from dtp_bench.model.compiled import lean_helper, lean_inline, lean_kernel, wide
from dtp_bench.model.fields import Bools, Floats, Ints
from dtp_bench.solvers.memetic.problem import Problem, may_lose
from dtp_bench.solvers.memetic.shortage import shortage_cost

EPSILON = 1e-7
UNVISITED = -1

# Entries of Schedule.totals. HOLDING includes the cost of shortages. TRAVEL_BY_PERIOD is no cost: it is the
# sum of each period's travel times its number, and so changes when a route moves to another period.
TRAVEL, HOLDING, OVERLOAD, TRAVEL_BY_PERIOD = range(4)

# One retailer in one period, whether or not it has a stop.
_VISIT = np.dtype(
    [
        ("quantity", "f8"),
        # All it has received so far, less `Problem.least`: its stock ahead of need, less any lost sales.
        ("surplus", "f8"),
        ("shortage", "f8"),  # in period 0: what its lost sales cost in all periods
        ("prev", "i2"),  # node 0, the depot, ends a list
        ("next", "i2"),
        ("route", "i2"),
    ],
    align=True,
)
_ROUTE = np.dtype(
    [
        ("load", "f8"),
        ("length", "f8"),  # in a mixed fleet: the sum of its legs in `Problem.travel`
        ("first", "i2"),
        ("last", "i2"),
        ("truck", "i2"),
        ("touched", "?"),
    ],
    align=True,
)


class Schedule(NamedTuple):
    visits: np.ndarray  # periods by nodes
    routes: np.ndarray  # periods by vehicles
    spare: Floats  # the depot's stock at the end of each period, which any retailer may still take
    totals: Floats
    took: Floats  # periods by vehicles, or empty where no duration is limited
    journal: Ints  # how many routes are `touched`, then the period and the number of each


def empty_schedule(planning: Planning) -> Schedule:
    retailers, periods = planning.need.shape
    visits = np.zeros((periods, retailers + 1), _VISIT)
    visits["route"] = UNVISITED
    # Until it is planned, a retailer claims from the depot only what it cannot lose.
    losable = np.cumsum(planning.losses.by_period, axis=1)
    visits["surplus"][:, 1:] -= losable.T
    routes = np.zeros((periods, min(planning.vehicles or retailers, retailers)), _ROUTE)
    return Schedule(
        visits=visits,
        routes=routes,
        spare=planning.supply - (planning.least - losable).sum(axis=0),
        totals=np.zeros(4),
        took=np.zeros(routes.shape if planning.roads.timed else (periods, 0)),
        journal=np.zeros(1 + 2 * routes.size, np.int64),
    )


def clone(schedule: Schedule) -> Schedule:
    return Schedule._make(array.copy() for array in schedule)


def penalised(schedule: Schedule, penalty: float) -> float:
    """Rounding dust is no overload."""
    travel, holding, excess, _ = schedule.totals.tolist()
    if excess <= EPSILON:
        excess = 0.0
    return float(travel + holding + penalty * excess)


def stops_of(schedule: Schedule, routes: Bools) -> Bools:
    """Periods by nodes: the stops of these routes, which are periods by vehicles."""
    route = schedule.visits["route"]
    stops: Bools = (route != UNVISITED) & np.take_along_axis(routes, route, axis=1)
    return stops


def overloaded_cells(problem: Problem, schedule: Schedule) -> Ints:
    """The stops of routes that are too heavy or late, as period * nodes + node."""
    trucks = problem.trucks[schedule.routes["truck"]]
    wrong = schedule.routes["load"] > trucks["capacity"] + EPSILON
    if problem.timed:
        wrong |= schedule.took > trucks["max_duration"]
    return np.flatnonzero(stops_of(schedule, wrong))


def trucks_at_stops(schedule: Schedule) -> Ints:
    """Periods by nodes: the type that makes each stop."""
    return np.take_along_axis(schedule.routes["truck"], schedule.visits["route"], axis=1).astype(np.int64)


def as_plan(instance: Instance, schedule: Schedule) -> Plan:
    quantities = np.maximum(schedule.visits["quantity"].T[1:], 0.0)
    return Plan.from_routes(instance, node_routes(schedule), quantities)


def node_routes(schedule: Schedule) -> list[list[list[int]]]:
    def walk(node: int, following: list[int]) -> list[int]:
        route = []
        while node:
            route.append(node)
            node = following[node]
        return route

    periods = []
    for routes, visits in zip(schedule.routes, schedule.visits, strict=True):
        following = visits["next"].tolist()
        periods.append([walk(first, following) for first in routes["first"].tolist() if first])
    return periods


@lean_helper
def stop_at(schedule: Schedule, period: int, node: int) -> tuple[int, int, int]:
    """Its route, and the nodes before and after it."""
    visit = schedule.visits[period, node]
    return wide(visit.route), wide(visit.prev), wide(visit.next)


@lean_helper
def next_stop(schedule: Schedule, period: int, node: int) -> int:
    return wide(schedule.visits[period, node].next)


@lean_helper
def touched_route(journal: Ints, entry: int) -> tuple[int, int]:
    """Its period and its number."""
    return journal[2 * entry + 1], journal[2 * entry + 2]


@lean_helper
def overwrite(target: Schedule, source: Schedule) -> None:
    """Neither has touched routes afterwards."""
    for period in range(len(source.spare)):
        for node in range(source.visits.shape[1]):
            target.visits[period, node] = source.visits[period, node]
        for route in range(source.routes.shape[1]):
            _copy_route(target, source, period, route)
    _copy_totals(target, source)


@lean_helper
def copy_changes(target: Schedule, source: Schedule, journal: Ints, moved: Ints) -> None:
    """Like `overwrite`, for two that were equal before one touched these routes and moved these retailers."""
    for entry in range(journal[0]):
        period, route = touched_route(journal, entry)
        node = source.routes[period, route].first
        while node:
            stop = source.visits[period, node]
            if target.visits[period, node].quantity != stop.quantity:
                _copy_retailer(target, source, wide(node))
            target.visits[period, node] = stop
            node = stop.next
        _copy_route(target, source, period, route)
    for retailer in moved:
        _copy_retailer(target, source, retailer)
    _copy_totals(target, source)


@lean_inline
def _copy_retailer(target: Schedule, source: Schedule, node: int) -> None:
    for period in range(len(source.spare)):
        target.visits[period, node] = source.visits[period, node]


@lean_inline
def _copy_route(target: Schedule, source: Schedule, period: int, route: int) -> None:
    source.routes[period, route].touched = False
    target.routes[period, route] = source.routes[period, route]
    if source.took.shape[1]:
        target.took[period, route] = source.took[period, route]


@lean_inline
def _copy_totals(target: Schedule, source: Schedule) -> None:
    for period in range(len(source.spare)):
        target.spare[period] = source.spare[period]
    for entry in range(len(source.totals)):
        target.totals[entry] = source.totals[entry]
    target.journal[0] = 0
    source.journal[0] = 0


@lean_helper
def penalised_cost(schedule: Schedule, penalty: float) -> float:
    return schedule.totals[TRAVEL] + schedule.totals[HOLDING] + penalty * schedule.totals[OVERLOAD]


@lean_inline
def truck_of(problem: Problem, schedule: Schedule, period: int, route: int) -> Any:
    """The fleet's record of what this route may carry, how long it may take and what it costs."""
    return problem.trucks[schedule.routes[period, route].truck]


@lean_helper
def overload(truck: Any, load: float) -> float:
    return float(max(0.0, load - truck.capacity))


@lean_helper
def _touch(journal: Ints, route: Any, period: int, vehicle: int) -> None:
    if not route.touched:
        route.touched = True
        entry = journal[0]
        journal[2 * entry + 1] = period
        journal[2 * entry + 2] = vehicle
        journal[0] = entry + 1


@lean_helper
def _pay(totals: Floats, period: int, travel: float) -> None:
    totals[TRAVEL] += travel
    totals[TRAVEL_BY_PERIOD] += travel * period


@lean_helper
def _drive(trucks: np.ndarray, route: Any, length: float, routes: float) -> float:
    """Lengthen the route, and return the cost. `routes` is 1 if that opens it, and -1 if it closes it."""
    truck = trucks[route.truck]
    route.length += length
    return float(truck.rate * length + truck.charge * routes)


@lean_helper
def change_truck(trucks: np.ndarray, schedule: Schedule, period: int, vehicle: int, truck: int) -> None:
    """All types may take equally long, so the overtime stays."""
    route = schedule.routes[period, vehicle]
    if route.truck == truck:
        return
    old = trucks[route.truck]
    new = trucks[truck]
    route.truck = truck
    _touch(schedule.journal, route, period, vehicle)
    if route.first:
        _pay(schedule.totals, period, (new.rate - old.rate) * route.length + new.charge - old.charge)
        schedule.totals[OVERLOAD] += overload(new, route.load) - overload(old, route.load)


@lean_helper
def _carry(problem: Problem, schedule: Schedule, period: int, node: int, amount: float) -> None:
    """Add to the load of this stop's route."""
    vehicle = wide(schedule.visits[period, node].route)
    route = schedule.routes[period, vehicle]
    truck = problem.trucks[route.truck]
    before = overload(truck, route.load)
    route.load += amount
    _touch(schedule.journal, route, period, vehicle)
    schedule.totals[OVERLOAD] += overload(truck, route.load) - before
    schedule.totals[HOLDING] += problem.unit_cost[node, period] * amount


@lean_helper
def overtime(problem: Problem, truck: Any, duration: float) -> float:
    """As overload. The step keeps even the least overtime from passing for rounding."""
    late = duration - truck.max_duration
    return problem.load_a_time * late + 100 * EPSILON if late > 0 else 0.0


@lean_helper
def added_overtime(problem: Problem, schedule: Schedule, period: int, route: int, delay: float) -> float:
    took = schedule.took[period, route]
    truck = truck_of(problem, schedule, period, route)
    return overtime(problem, truck, took + delay) - overtime(problem, truck, took)


@lean_helper
def _delay(problem: Problem, schedule: Schedule, period: int, route: int, delay: float) -> None:
    schedule.totals[OVERLOAD] += added_overtime(problem, schedule, period, route, delay)
    schedule.took[period, route] += delay


@lean_helper
def _join(schedule: Schedule, period: int, route: int, origin: int, target: int) -> None:
    if origin:
        schedule.visits[period, origin].next = target
    else:
        schedule.routes[period, route].first = target
    if target:
        schedule.visits[period, target].prev = origin
    else:
        schedule.routes[period, route].last = origin


@lean_helper
def detour(travel: Floats, origin: int, node: int, target: int) -> float:
    return travel[origin, node] + travel[node, target] - travel[origin, target]


@lean_kernel
def link(problem: Problem, schedule: Schedule, period: int, node: int, route: int, after: int) -> None:
    """Put a stop, with the quantity it holds, behind `after` (0 for the start of the route)."""
    visit = schedule.visits[period, node]
    target = wide(schedule.visits[period, after].next if after else schedule.routes[period, route].first)
    _join(schedule, period, route, after, node)
    _join(schedule, period, route, node, target)
    visit.route = route
    added = detour(problem.travel, after, node, target)
    if problem.mixed:
        added = _drive(problem.trucks, schedule.routes[period, route], added, 0.0 if after or target else 1.0)
    _pay(schedule.totals, period, added)
    _carry(problem, schedule, period, node, visit.quantity)
    if problem.timed:
        _delay(problem, schedule, period, route, detour(problem.durations, after, node, target))


@lean_inline
def unlink(problem: Problem, schedule: Schedule, period: int, node: int) -> None:
    """Take a stop off its route. It keeps its quantity, and its claim on the depot's stock."""
    visit = schedule.visits[period, node]
    route, before, after = stop_at(schedule, period, node)
    _carry(problem, schedule, period, node, -visit.quantity)
    _join(schedule, period, route, before, after)
    added = -detour(problem.travel, before, node, after)
    if problem.mixed:
        added = _drive(
            problem.trucks, schedule.routes[period, route], added, 0.0 if before or after else -1.0
        )
    _pay(schedule.totals, period, added)
    if problem.timed:
        _delay(problem, schedule, period, route, -detour(problem.durations, before, node, after))
    visit.route = UNVISITED


@lean_helper
def set_quantity(problem: Problem, schedule: Schedule, period: int, node: int, quantity: float) -> None:
    visit = schedule.visits[period, node]
    if visit.route != UNVISITED and quantity != visit.quantity:
        _carry(problem, schedule, period, node, quantity - visit.quantity)
    visit.quantity = quantity


@lean_helper
def update_surplus(problem: Problem, schedule: Schedule, node: int) -> None:
    delivered = 0.0
    for period in range(len(schedule.spare)):
        delivered += schedule.visits[period, node].quantity
        set_surplus(problem, schedule, period, node, delivered - problem.least[node, period])
    if may_lose(problem, node):
        _update_shortage(problem.columns[node], schedule.visits[:, node], schedule.totals)


@lean_helper
def _update_shortage(columns: np.ndarray, visits: np.ndarray, totals: Floats) -> None:
    cost = 0.0
    level = 0.0
    first = wide(0)
    for period in range(len(visits)):
        if visits[period].route != UNVISITED:
            cost += shortage_cost(columns, first, period, level)
            if period:
                level = max(level, columns[period - 1].due)
            level += visits[period].quantity
            first = period
    cost += shortage_cost(columns, first, len(columns), level)
    totals[HOLDING] += cost - visits[0].shortage
    visits[0].shortage = cost


@lean_inline
def set_surplus(problem: Problem, schedule: Schedule, period: int, node: int, surplus: float) -> None:
    visit = schedule.visits[period, node]
    before = schedule.spare[period]
    schedule.spare[period] -= surplus - visit.surplus
    visit.surplus = surplus
    if problem.fills_up:
        schedule.totals[OVERLOAD] += min(0.0, before) - min(0.0, schedule.spare[period])


@lean_helper
def recount_overload(problem: Problem, schedule: Schedule) -> None:
    """Sum loads afresh, so that rounding errors cannot pile up and hide or feign an overload."""
    schedule.totals[OVERLOAD] = 0.0
    for period in range(len(schedule.spare)):
        if problem.fills_up:
            schedule.totals[OVERLOAD] -= min(0.0, schedule.spare[period])
        for route in schedule.routes[period]:
            route.load = 0.0
            node = route.first
            while node:
                route.load += schedule.visits[period, node].quantity
                node = schedule.visits[period, node].next
            schedule.totals[OVERLOAD] += overload(problem.trucks[route.truck], route.load)
        for index in range(schedule.took.shape[1]):
            first = wide(schedule.routes[period, index].first)
            took = problem.durations[0, first] + time_from(problem, schedule, period, first)
            schedule.took[period, index] = took
            schedule.totals[OVERLOAD] += overtime(problem, truck_of(problem, schedule, period, index), took)


@lean_helper
def time_from(problem: Problem, schedule: Schedule, period: int, node: int) -> float:
    """Along the rest of the route, to the depot."""
    total = 0.0
    while node:
        following = wide(schedule.visits[period, node].next)
        total += problem.durations[node, following]
        node = following
    return total


@lean_inline
def empty_vehicle(schedule: Schedule, period: int) -> int:
    """The first, or the number of vehicles if none is empty."""
    vehicle = wide(0)
    while vehicle < schedule.routes.shape[1] and schedule.routes[period, vehicle].first:
        vehicle += 1
    return vehicle
