"""What a router is, what it hands back, and the answers and bounds that need no search."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from dtp_bench.model import Budget
from dtp_bench.model.fields import with_tolerance
from dtp_bench.model.fleet.assignment import fleet_in_words
from dtp_bench.model.rules import Scope
from dtp_bench.routing.deliveries import Deliveries, Routes


@dataclass(frozen=True)
class Routing:
    """Routes that keep the rules, or the `reason` for none. The bound is on `Deliveries.length`."""

    routes: Routes | None = None
    lower_bound: float | None = None
    reason: str | None = None
    is_fault: bool = False  # whether the reason is a failure of a user's own router


class Router(Protocol):
    def route(self, deliveries: Deliveries, budget: Budget, seed: int) -> Routing: ...


def without_search(deliveries: Deliveries, scope: Scope) -> Routing | None:
    """The answer if a rule is out of scope, the loads plainly do not fit, or there is only one routing."""
    if reason := scope.objection(deliveries.rules):
        return Routing(reason=reason)
    excess = deliveries.loads[1:] - with_tolerance(deliveries.fleet.largest_at)
    if (excess > 0).any():
        stop = deliveries.stops[int(excess.argmax())]
        return Routing(reason=f"the {stop.quantity:.10g} for retailer {stop.retailer} is above capacity")
    if deliveries.min_routes > deliveries.max_routes:
        needed = deliveries.min_routes
        fleet = deliveries.vehicles
        return Routing(reason=f"the loads need at least {needed} vehicles, and the fleet has {fleet}")
    roads = deliveries.roads
    if roads.timed:
        quickest = roads.quickest.sum(axis=0)
        if quickest.max() > roads.longest_allowed:
            stop = deliveries.stops[int(quickest.argmax()) - 1]
            return Routing(reason=f"every route to retailer {stop.retailer} takes longer than max_duration")
    if deliveries.num_stops <= 1:
        return Routing([[1]] if deliveries.stops else [])
    return None


def best_of(deliveries: Deliveries, *candidates: Routes | None) -> Routing:
    routes = deliveries.shortest(*candidates)
    if routes is not None:
        return Routing(routes)
    return Routing(reason=f"found no routes {limits_of(deliveries) or 'in time'}")


def limits_of(deliveries: Deliveries) -> str:
    """The rules that can leave loads without any routes, in words."""
    limits = []
    if any(truck.count for truck in deliveries.instance.trucks):
        limits.append(f"for a fleet of {fleet_in_words(deliveries.instance)}")
    elif deliveries.vehicles:
        limits.append(f"for a fleet of {deliveries.vehicles} vehicles")
    if deliveries.roads.timed:
        limits.append("within max_duration")
    return " ".join(limits)


def quick_bound(deliveries: Deliveries) -> float:
    """A lower bound on the length that holds on any matrix."""
    if not deliveries.stops:
        return 0.0
    return max(_radial_bound(deliveries), _arrival_bound(deliveries))


def _radial_bound(deliveries: Deliveries) -> float:
    """Every unit pays its share of the shortest way to its stop and back."""
    return float(deliveries.loads @ deliveries.roads.round_trips) / deliveries.max_load


def _arrival_bound(deliveries: Deliveries) -> float:
    """Every stop is driven to once, and the depot once for each route, each time from another stop."""
    links = deliveries.roads.lengths.copy()
    np.fill_diagonal(links, np.inf)
    return float(links[:, 1:].min(axis=0).sum() + np.sort(links[1:, 0])[: deliveries.min_routes].sum())
