"""Choosing a route's type of truck, in a mixed fleet.

A set of types is a number with a bit for each. Counts and barred sites always hold, and overload has a price.
"""

from typing import Any

import numpy as np

from dtp_bench.model.compiled import lean_helper, wide
from dtp_bench.solvers.memetic.problem import Problem
from dtp_bench.solvers.memetic.schedule import EPSILON, Schedule, change_truck, overload, touched_route

ANY_TYPE = -1
_NO_PARTNER = -1


@lean_helper
def cost_on(truck: Any, route: Any, penalty: float) -> float:
    """What the route would cost with this truck."""
    return float(truck.rate * route.length + truck.charge + penalty * overload(truck, route.load))


@lean_helper
def spare_types(trucks: np.ndarray, routes: np.ndarray) -> int:
    """Those with a truck that drives none of this period's routes."""
    spare = 0
    for truck in range(len(trucks)):
        left = trucks[truck].count
        if left <= len(routes):
            for route in routes:
                if route.first and route.truck == truck:
                    left -= 1
        if left > 0:
            spare |= 1 << truck
    return spare


@lean_helper
def permitted_types(problem: Problem, visits: np.ndarray, route: Any) -> int:
    """Those that may make all the stops of this route. `visits` are its period's."""
    permitted = wide(ANY_TYPE)
    node = route.first
    while node and problem.has_barred_sites:
        permitted &= problem.permitted[node]
        node = visits[node].next
    return permitted


@lean_helper
def choose_trucks(problem: Problem, schedule: Schedule, penalty: float) -> None:
    """Give each touched route the type that saves most, if any does."""
    for entry in range(schedule.journal[0]):
        period, route = touched_route(schedule.journal, entry)
        choose_truck(problem, schedule, period, route, wide(ANY_TYPE), EPSILON * penalty, penalty)


@lean_helper
def choose_truck(
    problem: Problem, schedule: Schedule, period: int, index: int, wanted: int, to_beat: float, penalty: float
) -> None:
    """The best of the `wanted` types, if it saves more than `to_beat`: a spare truck, or another route's."""
    trucks = problem.trucks
    routes = schedule.routes[period]
    visits = schedule.visits[period]
    route = routes[index]
    if not route.first:
        return
    own = wide(route.truck)
    wanted &= permitted_types(problem, visits, route)
    spare = spare_types(trucks, routes)
    best = own
    partner = wide(_NO_PARTNER)
    for truck in range(len(trucks)):
        if truck == own or not wanted >> truck & 1:
            continue
        saving = cost_on(trucks[own], route, penalty) - cost_on(trucks[truck], route, penalty)
        if spare >> truck & 1:
            if saving > to_beat:
                to_beat = saving
                best = truck
                partner = wide(_NO_PARTNER)
            continue
        for other_index in range(len(routes)):
            other = routes[other_index]
            if other.first and other.truck == truck:
                both = saving + cost_on(trucks[truck], other, penalty) - cost_on(trucks[own], other, penalty)
                if both > to_beat and permitted_types(problem, visits, other) >> own & 1:
                    to_beat = both
                    best = truck
                    partner = other_index
    if partner != _NO_PARTNER:
        change_truck(trucks, schedule, period, partner, own)
    change_truck(trucks, schedule, period, index, best)
