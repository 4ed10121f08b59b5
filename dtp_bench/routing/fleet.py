"""Repacking a construction heuristic's routes when they outnumber the fleet or take too long."""

from collections.abc import Callable

import numpy as np

from dtp_bench.model import route_distance
from dtp_bench.model.fields import Floats, with_tolerance
from dtp_bench.routing.deliveries import Deliveries, Routes

# Scores putting a stop on a route from the detour and the room on its truck; the lowest wins.
Preference = Callable[[float, float], float]


def fit_fleet(deliveries: Deliveries, routes: Routes) -> Routes | None:
    """Spread the lightest and any overlong routes over the others; failing that, pack afresh by best fit."""
    fleet = deliveries.max_routes
    in_time = list(filter(deliveries.roads.in_time, routes))
    if len(in_time) == len(routes) <= fleet:
        return routes
    heaviest = sorted(in_time, key=lambda route: -deliveries.loads[route].sum())[:fleet]
    largest = int(deliveries.fleet.trucks["capacity"].argmax())
    kept = [list(route) for route in heaviest]
    return _complete(deliveries, kept, [largest] * len(kept), lambda detour, room: detour) or pack(deliveries)


def pack(deliveries: Deliveries) -> Routes | None:
    """Each stop goes on the truck that it fills best, whatever the detour."""
    counts = deliveries.ample_fleet(None)
    types = np.repeat(np.arange(len(counts)), counts).tolist()
    return _complete(deliveries, [[] for _ in types], types, lambda detour, room: room)


def _complete(
    deliveries: Deliveries, routes: Routes, types: list[int], preference: Preference
) -> Routes | None:
    """Insert the missing stops, heaviest first. `types` are those of the routes' trucks."""
    loads = deliveries.loads
    capacities = with_tolerance(deliveries.fleet.trucks["capacity"][types]).tolist()
    may_stop = deliveries.fleet.may_stop[types]
    carried = [float(loads[route].sum()) for route in routes]
    missing = set(range(1, deliveries.num_stops + 1)).difference(*routes)
    for node in sorted(missing, key=lambda node: (-loads[node], node)):
        options = []
        for index, load in enumerate(carried):
            if load + loads[node] <= capacities[index] and may_stop[index, node]:
                detour, position = _cheapest_insertion(deliveries, routes[index], node)
                if detour < np.inf:
                    options.append((preference(detour, capacities[index] - load), index, position))
        if not options:
            return None
        _, index, position = min(options)
        routes[index].insert(position, node)
        carried[index] += loads[node]
    return [route for route in routes if route]


def _cheapest_insertion(deliveries: Deliveries, route: list[int], node: int) -> tuple[float, int]:
    """The detour is infinite if the route would take too long wherever the stop went."""
    roads = deliveries.roads
    tour = np.array([0, *route, 0])

    def added(legs: Floats) -> Floats:
        return legs[tour[:-1], node] + legs[node, tour[1:]] - legs[tour[:-1], tour[1:]]

    detours = added(roads.lengths)
    if roads.timed:
        durations = route_distance(roads.durations, route) + added(roads.durations)
        detours[durations > roads.longest_allowed] = np.inf
    return float(detours.min()), int(detours.argmin())
