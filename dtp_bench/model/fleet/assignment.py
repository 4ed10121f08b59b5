"""Which type of truck drives each route of a plan, and the rules that this can break."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from dtp_bench.model.errors import suggest
from dtp_bench.model.fields import exceeds
from dtp_bench.model.instance import Instance
from dtp_bench.model.plan import Period, Plan, named_period
from dtp_bench.model.roads import route_distance
from dtp_bench.model.verdict import Violation


class Driven(NamedTuple):
    """A route that has a stop, with its truck."""

    position: int  # among the period's routes, from 0
    nodes: list[int]
    load: float
    truck: int  # its type's place in the fleet
    is_able: bool  # whether that truck can drive it


class Assignment(NamedTuple):
    routes: list[Driven]
    enough_trucks: bool


def assign_trucks(instance: Instance, period: Period) -> Assignment:
    """The cheapest trucks that can drive the routes. A type that the period names is kept.

    A route that breaks a rule still gets the likeliest truck, so that it can be costed as driven.
    """
    positions = [position for position, route in enumerate(period.routes) if route]
    routes = [_known_nodes(instance, period, position) for position in positions]
    loads = [sum(stop.quantity for stop in period.routes[position]) for position in positions]
    if not instance.trucks:
        driven = [Driven(*each, 0, True) for each in zip(positions, routes, loads, strict=True)]
        return Assignment(driven, True)
    fleet = instance.fleet
    costs = fleet.route_costs(instance.distance_matrix, routes, np.array(loads))
    able = np.isfinite(costs)
    for row, position in enumerate(positions):
        fixed = instance.type_of.get(period.truck_of(position) or "")
        if fixed is None and not able[row].any():
            fixed = _likeliest(instance, routes[row])
        if fixed is not None:
            costs[row] = np.inf
            costs[row, fixed] = 0.0
    chosen = fleet.assign(costs)
    trucks = costs.argmin(axis=1) if chosen is None else chosen
    driven = [
        Driven(positions[row], routes[row], loads[row], truck, bool(able[row, truck]))
        for row, truck in enumerate(trucks.tolist())
    ]
    return Assignment(driven, chosen is not None)


def assign_each_period(instance: Instance, plan: Plan) -> list[Assignment]:
    """Empty for an instance without `trucks`, where there is nothing to choose."""
    if not instance.trucks:
        return []
    return [assign_trucks(instance, period) for period in plan.periods]


def _known_nodes(instance: Instance, period: Period, position: int) -> list[int]:
    known = instance.node_of
    return [known[stop.retailer] for stop in period.routes[position] if stop.retailer in known]


def _likeliest(instance: Instance, route: list[int]) -> int:
    """The largest of the types that are barred from the fewest stops."""
    fleet = instance.fleet
    barred = (~fleet.may_stop[:, route]).sum(axis=1)
    return int(np.lexsort((-fleet.trucks["capacity"], barred))[0])


def transport_costs(instance: Instance, assignment: Assignment) -> tuple[float, float]:
    """What a period's routes pay for distance, and what they pay by the route."""
    driving = 0.0
    charges = 0.0
    for route in assignment.routes:
        truck = instance.fleet.trucks[route.truck]
        driving += float(truck["rate"]) * route_distance(instance.distance_matrix, route.nodes)
        charges += float(truck["charge"])
    return driving, charges


def with_trucks(instance: Instance, plan: Plan) -> Plan:
    """The plan with each route's type named. Where no choice is valid, a period stays as it is."""
    if not instance.trucks:
        return plan
    return Plan(tuple(_named(instance, period) for period in plan.periods))


def _named(instance: Instance, period: Period) -> Period:
    assignment = assign_trucks(instance, period)
    if not assignment.enough_trucks:
        return period
    names = [period.truck_of(position) for position in range(len(period.routes))]
    for route in assignment.routes:
        if route.is_able:
            names[route.position] = names[route.position] or instance.trucks[route.truck].name
    return named_period(period.routes, names)


def truck_violations(
    instance: Instance, plan: Plan, assignments: list[Assignment], over: Callable[[float, float], bool]
) -> Iterator[Violation]:
    """A load above even the largest truck breaks `capacity` instead."""
    for number, assignment in enumerate(assignments, start=1):
        period = plan.periods[number - 1]
        for route in assignment.routes:
            stops = ", ".join(stop.retailer for stop in period.routes[route.position])
            for fault in _faults(instance, route, period.truck_of(route.position), over):
                yield Violation("truck", f"route {route.position + 1} ({stops}) {fault}", number)
        if not assignment.enough_trucks:
            as_named = " as they are named" if any(period.trucks) else ""
            routes = f"these {len(assignment.routes)} routes{as_named}"
            yield Violation("truck", f"a fleet of {fleet_in_words(instance)} cannot drive {routes}", number)


def _faults(
    instance: Instance, route: Driven, named: str | None, over: Callable[[float, float], bool]
) -> Iterator[str]:
    if named is not None and named not in instance.type_of:
        yield f"names the truck '{named}', which is no type of the instance{suggest(named, instance.type_of)}"
        return
    truck = instance.trucks[route.truck]
    barred = [node for node in route.nodes if not instance.fleet.may_stop[route.truck, node]]
    if barred and named:
        yield f"is driven by '{named}', which may not stop at {instance.retailers[barred[0] - 1].label}"
    elif barred:
        yield "has no type of truck that may make all its stops"
    elif over(route.load, truck.capacity) and not exceeds(route.load, instance.capacity):
        largest = "" if named or route.is_able else ", the largest that may make its stops"
        yield f"carries {route.load:.10g}, above the {truck.capacity:.10g} of '{truck.name}'{largest}"


def fleet_in_words(instance: Instance) -> str:
    """As in "2 'van' (40) and any number of 'hired' (100)"."""
    *others, last = (
        f"{truck.count or 'any number of'} '{truck.name}' ({truck.capacity:.10g})"
        for truck in instance.trucks
    )
    return f"{', '.join(others)} and {last}" if others else last
