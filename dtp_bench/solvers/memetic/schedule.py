"""A plan under search: routes as linked lists, with its costs kept up to date by every edit.

Routes may be overloaded, at a price. Stock rules always hold.
"""

from typing import NamedTuple

import numpy as np

from dtp_bench.model import Planning
from dtp_bench.model.compiled import lean_helper, lean_kernel, wide
from dtp_bench.model.fields import Floats
from dtp_bench.solvers.memetic.problem import Problem

EPSILON = 1e-7
UNVISITED = -1

# Entries of Schedule.totals. SIGNATURE is travel weighted by period: it tells whether routes changed.
TRAVEL, HOLDING, OVERLOAD, SIGNATURE = range(4)

# `surplus` is the running total of deliveries above the least allowed. Node 0 ends a list.
_VISIT = np.dtype(
    [("quantity", "f8"), ("surplus", "f8"), ("prev", "i2"), ("next", "i2"), ("route", "i2")], align=True
)
_ROUTE = np.dtype([("load", "f8"), ("first", "i2"), ("last", "i2"), ("touched", "?")], align=True)


class Schedule(NamedTuple):
    visits: np.ndarray  # periods by nodes
    routes: np.ndarray  # periods by vehicles
    spare: Floats  # depot stock left after every retailer's least total and surplus
    totals: Floats


def empty_schedule(planning: Planning) -> Schedule:
    retailers, periods = planning.need.shape
    visits = np.zeros((periods, retailers + 1), _VISIT)
    visits["route"] = UNVISITED
    routes = np.zeros((periods, min(planning.vehicles or retailers, retailers)), _ROUTE)
    return Schedule(visits, routes, planning.supply - planning.least.sum(axis=0), np.zeros(4))


def clone(schedule: Schedule) -> Schedule:
    return Schedule(*(array.copy() for array in schedule))


def node_routes(schedule: Schedule) -> list[list[list[int]]]:
    def walk(node: int, following: list[int]) -> list[int]:
        route = []
        while node:
            route.append(node)
            node = following[node]
        return route

    return [
        [walk(first, following) for first in firsts if first]
        for firsts, following in zip(
            schedule.routes["first"].tolist(), schedule.visits["next"].tolist(), strict=True
        )
    ]


@lean_helper
def overwrite(target: Schedule, source: Schedule) -> None:
    for period in range(len(source.spare)):
        for node in range(source.visits.shape[1]):
            target.visits[period, node] = source.visits[period, node]
        for route in range(source.routes.shape[1]):
            target.routes[period, route] = source.routes[period, route]
        target.spare[period] = source.spare[period]
    for entry in range(len(source.totals)):
        target.totals[entry] = source.totals[entry]


@lean_helper
def penalised_cost(schedule: Schedule, penalty: float) -> float:
    return schedule.totals[TRAVEL] + schedule.totals[HOLDING] + penalty * schedule.totals[OVERLOAD]


@lean_helper
def _carry(problem: Problem, schedule: Schedule, period: int, node: int, amount: float) -> None:
    route = schedule.routes[period, schedule.visits[period, node].route]
    before = max(0.0, route.load - problem.capacity)
    route.load += amount
    route.touched = True
    schedule.totals[OVERLOAD] += max(0.0, route.load - problem.capacity) - before
    schedule.totals[HOLDING] += problem.unit_cost[node, period] * amount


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
    schedule.totals[TRAVEL] += added
    schedule.totals[SIGNATURE] += added * period
    _carry(problem, schedule, period, node, visit.quantity)


@lean_helper
def unlink(problem: Problem, schedule: Schedule, period: int, node: int) -> None:
    """Take a stop off its route. It keeps its quantity, and its claim on the depot's stock."""
    visit = schedule.visits[period, node]
    _carry(problem, schedule, period, node, -visit.quantity)
    _join(schedule, period, wide(visit.route), wide(visit.prev), wide(visit.next))
    saved = detour(problem.travel, wide(visit.prev), node, wide(visit.next))
    schedule.totals[TRAVEL] -= saved
    schedule.totals[SIGNATURE] -= saved * period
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
        visit = schedule.visits[period, node]
        delivered += visit.quantity
        surplus = delivered - problem.least[node, period]
        schedule.spare[period] -= surplus - visit.surplus
        visit.surplus = surplus


@lean_helper
def recount_overload(problem: Problem, schedule: Schedule) -> None:
    """Sum loads afresh, so that rounding errors cannot pile up and hide or feign an overload."""
    schedule.totals[OVERLOAD] = 0.0
    for period in range(len(schedule.spare)):
        for route in schedule.routes[period]:
            route.load, node = 0.0, route.first
            while node:
                route.load += schedule.visits[period, node].quantity
                node = schedule.visits[period, node].next
            schedule.totals[OVERLOAD] += max(0.0, route.load - problem.capacity)
