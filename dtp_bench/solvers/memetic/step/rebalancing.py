"""Policy `free`: better quantities for fixed routes, by cancelling negative cycles.

Vertices are routes, and 0 for the world outside. An arc moves load from one route to another, by
shifting a retailer's delivery to its stop before or after. Load that is lost, or no longer lost, goes to or
comes from the outside.
"""

from typing import Any, NamedTuple

import numpy as np

from dtp_bench.model.compiled import lean_helper, merged_helper, wide
from dtp_bench.model.fields import Bools, Floats, Ints
from dtp_bench.solvers.memetic.problem import Problem, may_lose
from dtp_bench.solvers.memetic.schedule import (
    EPSILON,
    UNVISITED,
    Schedule,
    set_quantity,
    touched_route,
    truck_of,
    update_surplus,
)

_MAX_CYCLES = 40
_MAX_PASSES = 30
_OUTSIDE = 0
_NONE = -1
# It moves up to `amount` of `node`'s delivery from period `source` to `target`, at `cost` a unit.
# An arc to or from the outside that only lets a route's load change has node 0.
_ARC = np.dtype(
    [("cost", "f8"), ("amount", "f8")]
    + [(name, "i4") for name in ("tail", "head", "node", "source", "target")],
    align=True,
)


class Network(NamedTuple):
    arcs: np.ndarray
    distance: Floats
    parent: Ints  # the arc by which each vertex was reached
    involved: Bools  # by node
    listed: Bools  # by vertex
    drawn: Floats  # by period: depot stock that one unit round the cycle uses


def make_network(schedule: Schedule) -> Network:
    vertices = schedule.routes.size + 1
    return Network(
        arcs=np.zeros(6 * schedule.visits.size + 2 * vertices, _ARC),
        distance=np.zeros(vertices),
        parent=np.zeros(vertices, np.int64),
        involved=np.zeros(schedule.visits.shape[1], np.bool_),
        listed=np.zeros(vertices, np.bool_),
        drawn=np.zeros(len(schedule.spare)),
    )


@lean_helper
def _vertex(schedule: Schedule, period: int, node: int) -> int:
    """The period after the last stands for deliveries that are not made at all."""
    if period == len(schedule.spare):
        return _OUTSIDE
    return 1 + period * schedule.routes.shape[1] + schedule.visits[period, node].route


@lean_helper
def _set_shift(
    schedule: Schedule, arc: Any, node: int, source: int, target: int, cost: float, amount: float
) -> None:
    arc.tail = _vertex(schedule, source, node)
    arc.head = _vertex(schedule, target, node)
    arc.cost = cost
    arc.amount = amount
    arc.node = node
    arc.source = source
    arc.target = target


@lean_helper
def _list_shifts(problem: Problem, schedule: Schedule, arcs: np.ndarray, count: int, node: int) -> int:
    """Add this retailer's arcs, as far each way as its next delivery. Returns the new count."""
    periods = len(schedule.spare)
    visits = schedule.visits[:, node]
    priced = may_lose(problem, node)
    lost = 0.0  # before `source`
    earliest = 0  # no shift passes a loss, which it would make smaller
    for source in range(periods + 1):
        if priced and source and visits[source - 1].surplus + lost < -EPSILON:
            lost = -visits[source - 1].surplus
            earliest = source
        for direction in (-1, 1):
            amount = visits[source].quantity if source < periods else np.inf
            target = source + direction
            while amount > EPSILON and earliest <= target <= periods:
                if direction > 0:
                    amount = min(amount, visits[target - 1].surplus + lost)
                else:
                    room = problem.most[node, target] - problem.least[node, target] - visits[target].surplus
                    amount = min(amount, room - lost, schedule.spare[target])
                if amount > EPSILON and (target == periods or visits[target].route != UNVISITED):
                    cost = problem.unit_cost[node, -1] * (source - target)
                    _set_shift(schedule, arcs[count], node, source, target, cost, amount)
                    count += 1
                    if target == periods or visits[target].quantity > EPSILON:
                        break
                target += direction
    return count


@lean_helper
def _list_losses(problem: Problem, schedule: Schedule, arcs: np.ndarray, count: int, node: int) -> int:
    """Where this retailer's stock runs out, add arcs to lose more and to lose less. Returns the new count."""
    periods = len(schedule.spare)
    visits = schedule.visits[:, node]
    level = 0.0
    supplier = _NONE  # the last stop that brought anything
    latest = _NONE  # the last stop, if nothing has been lost since
    room = 0.0  # for more from that stop
    for index in range(periods + 1):
        column = problem.columns[node, index]
        if index < periods and visits[index].route != UNVISITED:
            level += visits[index].quantity
            latest = index
            room = problem.most[node, index] - level
            if visits[index].quantity > EPSILON:
                supplier = index
        if level > column.due + EPSILON:
            continue
        lost = column.due - level
        level = column.due
        if supplier != _NONE and column.losable - lost > EPSILON:
            cost = column.unit_cost - problem.unit_cost[node, supplier]
            amount = min(column.losable - lost, visits[supplier].quantity)
            _set_shift(schedule, arcs[count], node, wide(supplier), periods, cost, amount)
            count += 1
        if latest != _NONE and lost > EPSILON:
            amount = min(lost, room)
            for period in range(latest, periods):
                amount = min(amount, schedule.spare[period])
            if amount > EPSILON:
                cost = problem.unit_cost[node, latest] - column.unit_cost
                _set_shift(schedule, arcs[count], node, periods, wide(latest), cost, amount)
                count += 1
            latest = _NONE
    return count


@lean_helper
def _list_arcs(problem: Problem, schedule: Schedule, network: Network, penalty: float) -> int:
    arcs = network.arcs
    count = wide(0)
    for vertex in range(len(network.listed)):
        network.listed[vertex] = False
        network.parent[vertex] = _NONE
    for node in range(len(network.involved)):
        if network.involved[node]:
            count = _list_shifts(problem, schedule, arcs, count, node)
            if may_lose(problem, node):
                count = _list_losses(problem, schedule, arcs, count, node)
    for index in range(count):
        for vertex in (arcs[index].tail, arcs[index].head):
            if vertex != _OUTSIDE and not network.listed[vertex]:
                network.listed[vertex] = True
                period, route = divmod(vertex - 1, schedule.routes.shape[1])
                room = (
                    truck_of(problem, schedule, period, route).capacity - schedule.routes[period, route].load
                )
                _list_load_changes(arcs, count, vertex, room, penalty)
                count += 2
    return count


@merged_helper
def _list_load_changes(arcs: np.ndarray, count: int, vertex: int, room: float, penalty: float) -> None:
    """Two arcs, which price a lighter and a heavier load on this route."""
    relieve = arcs[count]
    relieve.tail = _OUTSIDE
    relieve.head = vertex
    relieve.node = 0
    if room < -EPSILON:
        relieve.cost = -penalty
        relieve.amount = -room
    else:
        relieve.cost = 0.0
        relieve.amount = np.inf

    burden = arcs[count + 1]
    burden.tail = vertex
    burden.head = _OUTSIDE
    burden.node = 0
    if room > EPSILON:
        burden.cost = 0.0
        burden.amount = room
    else:
        burden.cost = penalty
        burden.amount = np.inf


@lean_helper
def _negative_cycle(network: Network, count: int, tolerance: float) -> int:
    """Bellman-Ford. Returns a vertex on a cycle of parents, or _NONE."""
    arcs = network.arcs
    distance = network.distance
    parent = network.parent
    for _ in range(_MAX_PASSES):
        vertex = _NONE
        for index in range(count):
            arc = arcs[index]
            if distance[arc.tail] + arc.cost < distance[arc.head] - tolerance:
                distance[arc.head] = distance[arc.tail] + arc.cost
                parent[arc.head] = index
                vertex = arc.head
        if vertex == _NONE:
            break
        # Brent's test for a cycle: walk back, and move a landmark up after 1, 2, 4, ... steps.
        landmark = vertex
        steps = 0
        next_move = 1
        while parent[vertex] != _NONE:
            vertex = arcs[parent[vertex]].tail
            steps += 1
            if vertex == landmark:
                return vertex
            if steps == next_move:
                landmark = vertex
                next_move *= 2
    return _NONE


@lean_helper
def _room_on_cycle(schedule: Schedule, network: Network, start: int) -> float:
    """The most that its arcs can take, or 0 if the depot lacks the stock for that."""
    periods = len(schedule.spare)
    for period in range(periods):
        network.drawn[period] = 0.0
    amount = np.inf
    vertex = start
    while True:
        arc = network.arcs[network.parent[vertex]]
        amount = min(amount, arc.amount)
        if arc.node:
            for period in range(arc.target, arc.source):  # delivered earlier
                network.drawn[period] += 1.0
            for period in range(arc.source, arc.target):  # delivered later
                network.drawn[period] -= 1.0
        vertex = arc.tail
        if vertex == start:
            break
    for period in range(periods):
        if network.drawn[period] * amount > schedule.spare[period] + EPSILON:
            return 0.0
    return amount


@merged_helper
def _push(problem: Problem, schedule: Schedule, network: Network, start: int, amount: float) -> None:
    """Round the cycle through `start`."""
    vertex = start
    while True:
        arc = network.arcs[network.parent[vertex]]
        node = wide(arc.node)
        if node:
            for period, change in ((wide(arc.source), -amount), (wide(arc.target), amount)):
                if period < len(schedule.spare):
                    quantity = schedule.visits[period, node].quantity + change
                    set_quantity(problem, schedule, period, node, quantity)
            update_surplus(problem, schedule, node)
        vertex = arc.tail
        if vertex == start:
            break


@lean_helper
def rebalance(problem: Problem, schedule: Schedule, network: Network, penalty: float) -> None:
    """Only retailers on touched routes take part."""
    for node in range(len(network.involved)):
        network.involved[node] = False
    for entry in range(schedule.journal[0]):
        period, route = touched_route(schedule.journal, entry)
        stop = schedule.routes[period, route].first
        while stop:
            network.involved[stop] = True
            stop = schedule.visits[period, stop].next
    for vertex in range(len(network.distance)):
        network.distance[vertex] = 0.0
    for _ in range(_MAX_CYCLES):
        count = _list_arcs(problem, schedule, network, penalty)
        start = _negative_cycle(network, count, 1e-9 * penalty)
        if start == _NONE:
            break
        amount = _room_on_cycle(schedule, network, start)
        if amount == 0:
            break
        _push(problem, schedule, network, start, amount)
