"""Where a retailer could stop in one period: the positions that no other beats on both detour and room."""

from typing import NamedTuple

import numpy as np

from dtp_bench.model.compiled import lean_helper, lean_inline, wide
from dtp_bench.model.fields import Bools, Floats, Ints
from dtp_bench.solvers.memetic.problem import Problem
from dtp_bench.solvers.memetic.schedule import UNVISITED, Schedule, added_overtime, detour
from dtp_bench.solvers.memetic.step.trucks import cost_on, permitted_types, spare_types

NO_STOP = -1
BEATEN = -1
_MAX_POSITIONS = 16
_VISITED_NEIGHBOURS = 14  # how many of those with a stop in the period are looked at
_BLINK_RATE = 0.02  # the chance of overlooking one, so that the same ruin can end differently
# `cost` is the detour, `amount` the room left on the route, and `after` the stop before, or 0.
# Both count any change to the type `truck`.
_POSITION = np.dtype([("cost", "f8"), ("amount", "f8"), ("route", "i8"), ("after", "i4"), ("truck", "i4")])


class _Place(NamedTuple):
    """For a stop on a route, whatever its truck."""

    route: int
    after: int
    cost: float  # the detour at a rate of 1, and any overtime at the penalty


class Choices(NamedTuple):
    """One retailer's choices in each period, and what the dynamic programme takes of them."""

    positions: np.ndarray
    counts: Ints  # of positions
    required: Bools  # the stop stays where it is
    bias: Floats  # added to a new stop's cost, to push retailers into or out of a period
    sparing: Bools  # one flag: take no stock early just because it is cheaper to hold than at the depot
    ceiling: Floats  # the most it may have received by each period
    taken: Ints  # a position, or NO_STOP
    quantities: Floats


def make_choices(periods: int) -> Choices:
    return Choices(
        positions=np.zeros((periods, _MAX_POSITIONS), _POSITION),
        counts=np.zeros(periods, np.int64),
        required=np.zeros(periods, np.bool_),
        bias=np.zeros(periods),
        sparing=np.zeros(1, np.bool_),
        ceiling=np.zeros(periods),
        taken=np.zeros(periods, np.int64),
        quantities=np.zeros(periods),
    )


@lean_helper
def admit(front: np.ndarray, count: int, cost: float, amount: float) -> int:
    """Add to a front: `count` records, none of which another beats on both low `cost` and high `amount`.

    Drops what the newcomer beats, and returns its place, which is the last, or BEATEN.
    In a full front it replaces the last record.
    """
    for index in range(count):
        if front[index].cost <= cost and front[index].amount >= amount:
            return BEATEN
    kept = 0
    for index in range(count):
        if front[index].cost < cost or front[index].amount > amount:
            front[kept] = front[index]
            kept += 1
    place = min(kept, len(front) - 1)
    front[place].cost = cost
    front[place].amount = amount
    return place


@lean_helper
def _offer(positions: np.ndarray, count: int, cost: float, room: float, place: _Place, truck: int) -> int:
    """Returns the new count."""
    at = admit(positions, count, cost, max(0.0, room))
    if at == BEATEN:
        return count
    positions[at].route = place.route
    positions[at].after = place.after
    positions[at].truck = truck
    return at + 1


@lean_helper
def _offer_each_type(
    problem: Problem,
    schedule: Schedule,
    period: int,
    node: int,
    place: _Place,
    spare: int,
    penalty: float,
    found: np.ndarray,
    count: int,
) -> int:
    """The route's own, and each `spare` one, if it may make these stops."""
    trucks = problem.trucks
    route = schedule.routes[period, place.route]
    types = spare & permitted_types(problem, schedule.visits[period], route)
    now = 0.0
    if route.first:
        types |= 1 << route.truck
        now = cost_on(trucks[route.truck], route, penalty)
    types &= problem.permitted[node]
    following = wide(schedule.visits[period, place.after].next if place.after else route.first)
    added = detour(problem.travel, place.after, node, following)
    for index in range(len(trucks)):
        if types >> index & 1:
            truck = trucks[index]
            cost = place.cost + (truck.rate - 1) * added + cost_on(truck, route, penalty) - now
            count = _offer(found, count, cost, truck.capacity - route.load, place, index)
    return count


@lean_inline
def find_positions(
    problem: Problem, schedule: Schedule, period: int, node: int, penalty: float, found: np.ndarray
) -> int:
    """Look beside near neighbours, on a new route and, with a limited fleet, at the ends of every route.

    Returns how many positions are in `found`.
    """
    travel = problem.travel
    routes = schedule.routes[period]
    capacity = problem.capacity
    spare = spare_types(problem.trucks, routes) if problem.mixed else 0
    count = wide(0)
    depot = wide(0)
    may_open = True
    for route in range(len(routes)):
        first = wide(routes[route].first)
        last = wide(routes[route].last)
        if first and not problem.fleet_limited:
            continue
        if not first and not may_open:
            continue
        at_start = detour(travel, depot, node, first)
        at_end = detour(travel, last, node, depot)
        if problem.timed:
            at_start += penalty * _lateness(problem, schedule, period, route, depot, node, first)
            at_end += penalty * _lateness(problem, schedule, period, route, last, node, depot)
        place = _Place(route, last if at_end < at_start else depot, min(at_start, at_end))
        if problem.mixed:
            count = _offer_each_type(problem, schedule, period, node, place, spare, penalty, found, count)
        else:
            count = _offer(found, count, place.cost, capacity - routes[route].load, place, wide(0))
        if not problem.fleet_limited:
            break
        if not first:
            may_open = False

    seen = 0
    for neighbour in problem.neighbours[node]:
        visit = schedule.visits[period, neighbour]
        if visit.route == UNVISITED or np.random.random() < _BLINK_RATE:
            continue
        route = wide(visit.route)
        earlier = wide(visit.prev)
        later = wide(visit.next)
        before = detour(travel, earlier, node, neighbour)
        behind = detour(travel, neighbour, node, later)
        if problem.timed:
            before += penalty * _lateness(problem, schedule, period, route, earlier, node, neighbour)
            behind += penalty * _lateness(problem, schedule, period, route, neighbour, node, later)
        place = _Place(route, earlier if before < behind else neighbour, min(before, behind))
        if problem.mixed:
            count = _offer_each_type(problem, schedule, period, node, place, spare, penalty, found, count)
        else:
            count = _offer(found, count, place.cost, capacity - routes[route].load, place, wide(0))
        seen += 1
        if seen == _VISITED_NEIGHBOURS:
            break
    return count


@lean_helper
def _lateness(
    problem: Problem, schedule: Schedule, period: int, route: int, origin: int, node: int, target: int
) -> float:
    delay = detour(problem.durations, origin, node, target)
    return added_overtime(problem, schedule, period, route, delay)
