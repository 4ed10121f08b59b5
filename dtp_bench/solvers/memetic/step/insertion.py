"""Where a retailer could stop in one period: the positions that no other beats on both detour and room."""

from typing import NamedTuple

import numpy as np

from dtp_bench.model.compiled import lean_helper, lean_inline, wide
from dtp_bench.model.fields import Bools, Floats, Ints
from dtp_bench.solvers.memetic.problem import Problem
from dtp_bench.solvers.memetic.schedule import UNVISITED, Schedule, added_overtime, detour, truck_of

NO_STOP = -1
BEATEN = -1
_MAX_POSITIONS = 8
_VISITED_NEIGHBOURS = 14  # how many of those with a stop in the period are looked at
_BLINK_RATE = 0.02  # the chance of overlooking one, so that the same ruin can end differently
# `cost` is the detour, `amount` the room left on the route, and `after` the stop before, or 0.
_POSITION = np.dtype([("cost", "f8"), ("amount", "f8"), ("route", "i8"), ("after", "i8")])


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
def _offer(positions: np.ndarray, count: int, cost: float, room: float, route: int, after: int) -> int:
    """Returns the new count."""
    place = admit(positions, count, cost, room)
    if place == BEATEN:
        return count
    positions[place].route = route
    positions[place].after = after
    return place + 1


@lean_inline
def find_positions(
    problem: Problem, schedule: Schedule, period: int, node: int, penalty: float, found: np.ndarray
) -> int:
    """Look beside near neighbours, on a new route and, with a limited fleet, at the ends of every route.

    Returns how many positions are in `found`.
    """
    travel = problem.travel
    routes = schedule.routes[period]
    count = wide(0)
    depot = wide(0)
    for route in range(len(routes)):
        first = wide(routes[route].first)
        last = wide(routes[route].last)
        if first and not problem.fleet_limited:
            continue
        at_start = detour(travel, depot, node, first)
        at_end = detour(travel, last, node, depot)
        if problem.timed:
            at_start += penalty * _lateness(problem, schedule, period, route, depot, node, first)
            at_end += penalty * _lateness(problem, schedule, period, route, last, node, depot)
        room = max(0.0, truck_of(problem, schedule, period, route).capacity - routes[route].load)
        after = last if at_end < at_start else depot
        count = _offer(found, count, min(at_start, at_end), room, route, after)
        if not problem.fleet_limited:
            break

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
        room = max(0.0, truck_of(problem, schedule, period, route).capacity - routes[route].load)
        after = earlier if before < behind else neighbour
        count = _offer(found, count, min(before, behind), room, route, after)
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
