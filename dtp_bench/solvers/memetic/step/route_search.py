"""Local search on one period's routes, over neighbour lists: relocate, swap, 2-opt and 2-opt*.

Each move brings a stop `u` together with a neighbour `v`. It is made, and returns True, if it saves more than
`tolerance`. Overload and overtime count at `penalty`. Only routes with the same type of truck take part.
"""

from typing import Any

from dtp_bench.model.compiled import lean_helper, lean_inline, merged_helper, wide
from dtp_bench.model.fields import Ints
from dtp_bench.solvers.memetic.problem import Problem
from dtp_bench.solvers.memetic.schedule import (
    OVERLOAD,
    TRAVEL,
    UNVISITED,
    Schedule,
    added_overtime,
    detour,
    link,
    next_stop,
    overload,
    overtime,
    stop_at,
    time_from,
    truck_of,
    unlink,
)
from dtp_bench.solvers.memetic.step.ruin import Window

_VISITED_NEIGHBOURS = 8  # how many of those with a stop in the period are tried
_MOST_MOVES_A_STOP = 4
_LEAST_RATE = 1e-3  # a truck at a flat fee still takes the shorter way


@lean_helper
def improve_routes(
    problem: Problem, schedule: Schedule, window: Window, nodes: Ints, penalty: float, tolerance: float
) -> None:
    """Around the stops of these retailers in these periods."""
    for period in range(window.start, window.end):
        for node in nodes:
            for _ in range(_MOST_MOVES_A_STOP):
                if not _improve_stop(problem, schedule, period, node, penalty, tolerance):
                    break


@merged_helper
def _improve_stop(
    problem: Problem, schedule: Schedule, period: int, u: int, penalty: float, tolerance: float
) -> bool:
    """Make the first move of `u` that saves enough."""
    route_u, before_u, after_u = stop_at(schedule, period, u)
    if route_u == UNVISITED:
        return False
    saved = detour(problem.travel, before_u, u, after_u)
    truck = schedule.routes[period, route_u].truck
    in_legs = penalty / max(problem.trucks[truck].rate, _LEAST_RATE)  # as the moves weigh it against legs
    seen = 0
    for v in problem.neighbours[u]:
        route_v = schedule.visits[period, v].route
        if route_v == UNVISITED or schedule.routes[period, route_v].truck != truck:
            continue
        if _relocate(problem, schedule, period, u, v, saved, in_legs, tolerance):
            return True
        if route_v == route_u:
            if _two_opt(problem, schedule, period, u, v, penalty, tolerance):
                return True
        else:
            if _swap(problem, schedule, period, u, v, in_legs, tolerance):
                return True
            if _two_opt_star(problem, schedule, period, u, v, in_legs, tolerance):
                return True
        seen += 1
        if seen == _VISITED_NEIGHBOURS:
            break
    return False


@merged_helper
def _relocate(
    problem: Problem,
    schedule: Schedule,
    period: int,
    u: int,
    v: int,
    saved: float,
    penalty: float,
    tolerance: float,
) -> bool:
    """Put u just before or behind v. Taking u out saves `saved` in travel."""
    visit_u = schedule.visits[period, u]
    route_v, before_v, after_v = stop_at(schedule, period, v)
    change = -saved
    if route_v != visit_u.route:
        load_u = schedule.routes[period, visit_u.route].load
        load_v = schedule.routes[period, route_v].load
        truck = truck_of(problem, schedule, period, route_v)
        change += penalty * _overload_change(truck, load_u, load_v, visit_u.quantity)
    for origin, target in ((before_v, v), (v, after_v)):
        if origin == u or target == u:
            continue
        added = detour(problem.travel, origin, u, target)
        if problem.timed:
            added += penalty * _move_lateness(problem, schedule, period, u, route_v, origin, target)
        if change + added < -tolerance:
            _move(problem, schedule, period, u, route_v, origin)
            return True
    return False


@lean_inline
def _two_opt(
    problem: Problem, schedule: Schedule, period: int, u: int, v: int, penalty: float, tolerance: float
) -> bool:
    """On one route: reverse a stretch, replacing the legs behind u and v, or those ahead of them."""
    travel = problem.travel
    _, before_u, after_u = stop_at(schedule, period, u)
    _, before_v, after_v = stop_at(schedule, period, v)
    behind = travel[u, v] + travel[after_u, after_v] - travel[u, after_u] - travel[v, after_v]
    ahead = travel[u, v] + travel[before_u, before_v] - travel[before_u, u] - travel[before_v, v]
    if min(behind, ahead) >= -tolerance or v in (after_u, before_u):
        return False
    node = after_u
    while node and node != v:
        node = next_stop(schedule, period, node)
    u_comes_first = node == v
    if behind < ahead:
        first = after_u if u_comes_first else after_v
        last = v if u_comes_first else u
    else:
        first = u if u_comes_first else v
        last = before_v if u_comes_first else before_u
    # On an asymmetric matrix the reversed stretch changes cost too, so the outcome decides.
    old_cost = schedule.totals[TRAVEL]
    old_overload = schedule.totals[OVERLOAD]
    _reverse(problem, schedule, period, first, last)
    new_cost = schedule.totals[TRAVEL]
    if problem.timed:
        new_cost += penalty * (schedule.totals[OVERLOAD] - old_overload)
    if new_cost < old_cost - tolerance:
        return True
    _reverse(problem, schedule, period, last, first)
    return False


@merged_helper
def _swap(
    problem: Problem, schedule: Schedule, period: int, u: int, v: int, penalty: float, tolerance: float
) -> bool:
    """On two routes: u and v change places."""
    travel = problem.travel
    route_u, before_u, after_u = stop_at(schedule, period, u)
    route_v, before_v, after_v = stop_at(schedule, period, v)
    change = detour(travel, before_u, v, after_u) - detour(travel, before_u, u, after_u)
    change += detour(travel, before_v, u, after_v) - detour(travel, before_v, v, after_v)
    if problem.timed:
        late_u = _swap_lateness(problem, schedule, period, u, v)
        late_v = _swap_lateness(problem, schedule, period, v, u)
        change += penalty * (late_u + late_v)
    load_u = schedule.routes[period, route_u].load
    load_v = schedule.routes[period, route_v].load
    moved = schedule.visits[period, u].quantity - schedule.visits[period, v].quantity
    truck = truck_of(problem, schedule, period, route_v)
    if change + penalty * _overload_change(truck, load_u, load_v, moved) < -tolerance:
        _move(problem, schedule, period, u, route_v, before_v)
        _move(problem, schedule, period, v, route_u, before_u)
        return True
    return False


@lean_inline
def _two_opt_star(
    problem: Problem, schedule: Schedule, period: int, u: int, v: int, penalty: float, tolerance: float
) -> bool:
    """Two routes exchange tails, so that v follows u. With `flip`, v's route is reversed first."""
    travel = problem.travel
    route_u, _, after_u = stop_at(schedule, period, u)
    route_v, before_v, after_v = stop_at(schedule, period, v)
    load_u = schedule.routes[period, route_u].load
    load_v = schedule.routes[period, route_v].load
    truck = truck_of(problem, schedule, period, route_v)
    most_relief = penalty * (overload(truck, load_u) + overload(truck, load_v))
    if problem.timed:
        took = schedule.took[period]
        most_relief += penalty * (
            overtime(problem, truck, took[route_u]) + overtime(problem, truck, took[route_v])
        )
    for flip in (False, True):
        if flip and not problem.symmetric:
            break
        cut = after_v if flip else before_v
        change = travel[u, v] + travel[cut, after_u] - travel[u, after_u] - travel[cut, v]
        if change >= most_relief - tolerance:
            continue
        taken = load_v - _load_from(schedule, period, after_v) if flip else _load_from(schedule, period, v)
        moved = _load_from(schedule, period, after_u) - taken
        if problem.timed:
            change += penalty * _tails_lateness(problem, schedule, period, u, v, flip)
        if change + penalty * _overload_change(truck, load_u, load_v, moved) < -tolerance:
            if flip:
                ends = schedule.routes[period, route_v]
                _reverse(problem, schedule, period, wide(ends.first), wide(ends.last))
            _exchange_tails(problem, schedule, period, u, v)
            return True
    return False


@lean_helper
def _exchange_tails(problem: Problem, schedule: Schedule, period: int, u: int, v: int) -> None:
    """Afterwards v and its tail follow u."""
    route_u, _, after_u = stop_at(schedule, period, u)
    route_v, before_v, _ = stop_at(schedule, period, v)
    for node, route, after in ((v, route_u, u), (after_u, route_v, before_v)):
        while node:
            following = next_stop(schedule, period, node)
            _move(problem, schedule, period, node, route, after)
            after = node
            node = following


@lean_helper
def _move(problem: Problem, schedule: Schedule, period: int, node: int, route: int, after: int) -> None:
    unlink(problem, schedule, period, node)
    link(problem, schedule, period, node, route, after)


@lean_helper
def _overload_change(truck: Any, giver: float, taker: float, amount: float) -> float:
    """When `amount` goes from a route with load `giver` to one with load `taker`."""
    before = overload(truck, giver) + overload(truck, taker)
    return overload(truck, giver - amount) + overload(truck, taker + amount) - before


@lean_helper
def _reverse(problem: Problem, schedule: Schedule, period: int, first: int, last: int) -> None:
    route = wide(schedule.visits[period, first].route)
    while first != last:
        following = next_stop(schedule, period, first)
        _move(problem, schedule, period, first, route, last)
        first = following


@lean_helper
def _load_from(schedule: Schedule, period: int, node: int) -> float:
    load = 0.0
    while node:
        load += schedule.visits[period, node].quantity
        node = next_stop(schedule, period, node)
    return load


@lean_helper
def _move_lateness(
    problem: Problem, schedule: Schedule, period: int, node: int, route: int, origin: int, target: int
) -> float:
    """The overtime added by moving a stop onto a leg of `route`."""
    own_route, before, after = stop_at(schedule, period, node)
    saved = detour(problem.durations, before, node, after)
    added = detour(problem.durations, origin, node, target)
    if route == own_route:
        return added_overtime(problem, schedule, period, route, added - saved)
    relieved = added_overtime(problem, schedule, period, own_route, -saved)
    return relieved + added_overtime(problem, schedule, period, route, added)


@lean_helper
def _swap_lateness(problem: Problem, schedule: Schedule, period: int, leaving: int, coming: int) -> float:
    """The overtime added to the route of one of two stops that change places."""
    route, before, after = stop_at(schedule, period, leaving)
    added = detour(problem.durations, before, coming, after)
    saved = detour(problem.durations, before, leaving, after)
    delay = added - saved
    return added_overtime(problem, schedule, period, route, delay)


@lean_helper
def _tails_lateness(problem: Problem, schedule: Schedule, period: int, u: int, v: int, flip: bool) -> float:
    """The overtime added by `_two_opt_star`."""
    route_u, _, after_u = stop_at(schedule, period, u)
    route_v, before_v, after_v = stop_at(schedule, period, v)
    legs = problem.durations
    cut = after_v if flip else before_v
    tail_u = time_from(problem, schedule, period, after_u)
    tail_v = time_from(problem, schedule, period, v)
    if flip:
        tail_v = schedule.took[period, route_v] - tail_v
    delay_u = legs[u, v] + tail_v - legs[u, after_u] - tail_u
    delay_v = legs[cut, after_u] + tail_u - legs[cut, v] - tail_v
    late_u = added_overtime(problem, schedule, period, route_u, delay_u)
    return late_u + added_overtime(problem, schedule, period, route_v, delay_v)
