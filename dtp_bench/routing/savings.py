"""Parallel savings (Clarke and Wright): join route ends, the largest saving first."""

from typing import ClassVar

import numpy as np
from pydantic.dataclasses import dataclass

from dtp_bench.model import Budget
from dtp_bench.model.compiled import kernel
from dtp_bench.model.fields import CONFIG, Floats, Ints, with_tolerance
from dtp_bench.model.roads import NO_DURATIONS, Roads
from dtp_bench.model.rules import CORE_RULES, LOST_SALES, Scope
from dtp_bench.routing.base import Routing, best_of, without_search
from dtp_bench.routing.deliveries import Deliveries, Routes
from dtp_bench.routing.fleet import fit_fleet, pack
from dtp_bench.routing.links import Links, rank_links, saving


@dataclass(frozen=True, config=CONFIG)
class Savings:
    scope: ClassVar = Scope("savings", CORE_RULES | {LOST_SALES})

    def route(self, deliveries: Deliveries, budget: Budget, seed: int) -> Routing:
        return without_search(deliveries, self.scope) or best_of(deliveries, savings_start(deliveries))

    def warm_up(self) -> None:
        compile_savings()


def compile_savings() -> None:
    join_routes(rank_links(Roads(np.zeros((2, 2)), 1.0, NO_DURATIONS, np.inf, False)), np.ones(2), [1], 1.0)


def savings_start(deliveries: Deliveries) -> Routes | None:
    """Savings routes, repacked if they outnumber the fleet or take too long.

    In a mixed fleet they are the best of those for each size of truck, if the fleet can drive any.
    """
    links = rank_links(deliveries.roads)
    stops = list(range(1, deliveries.num_stops + 1))
    sizes = with_tolerance(np.unique(deliveries.fleet.trucks["capacity"])).tolist()
    found = [fit_fleet(deliveries, join_routes(links, deliveries.loads, stops, size)) for size in sizes]
    if not deliveries.fleet.mixed:
        return found[0]
    return deliveries.shortest(*found) or deliveries.shortest(pack(deliveries))


def join_routes(links: Links, loads: Floats, stops: list[int], max_load: float) -> Routes:
    """Savings routes through the nodes `stops`. `loads` has an entry for every node, the depot too."""
    at_stops = np.full(len(loads), np.inf)
    at_stops[stops] = loads[stops]
    neighbours = _join(links, at_stops, max_load).tolist()
    routes: Routes = []
    finished = set()
    for node in stops:
        before, after = neighbours[node]
        if node not in finished and (before == 0 or (after == 0 and not links.directed)):
            routes.append(_walk(neighbours, node))
            finished.add(routes[-1][-1])
    return routes


def _walk(neighbours: list[list[int]], node: int) -> list[int]:
    route = []
    previous = 0
    while node:
        route.append(node)
        one, other = neighbours[node]
        following = other if one == previous else one
        previous = node
        node = following
    return route


@kernel
def _join(links: Links, loads: Floats, max_load: float) -> Ints:
    """Each node's two neighbours, 0 for the depot; if directed, the one before and the one after."""
    # A route's load is kept at its first and last node. Infinity marks a node that takes no link there.
    at_last = loads.copy()
    at_first = loads.copy() if links.directed else at_last
    far_end = np.arange(len(loads))
    neighbours = np.zeros((len(loads), 2), dtype=np.int64)
    took = np.zeros(len(loads))  # a route's duration, also kept at both ends
    for node in range(len(links.durations)):
        took[node] = saving(links.durations, node, node)
    for link in range(len(links.savings)):
        origin = links.origins[link]
        target = links.targets[link]
        load = at_last[origin] + at_first[target]
        if load > max_load or far_end[origin] == target:
            continue
        first = far_end[origin]
        last = far_end[target]
        if len(links.durations):
            duration = took[origin] + took[target] - saving(links.durations, origin, target)
            if duration > links.max_duration:
                continue
            took[first] = took[last] = duration
        at_last[origin] = at_first[target] = np.inf
        at_first[first] = at_last[last] = load
        far_end[first] = last
        far_end[last] = first
        neighbours[origin, 0 if neighbours[origin, 1] else 1] = target
        neighbours[target, 1 if neighbours[target, 0] else 0] = origin
    return neighbours
