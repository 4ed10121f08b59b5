"""What a router is, what it hands back, and the cases that need no search."""

from dataclasses import dataclass
from typing import Protocol

from dtp_bench.model import Budget
from dtp_bench.routing.deliveries import Deliveries, Routes


@dataclass(frozen=True)
class Routing:
    """Routes that keep capacity and fleet, or the `reason` for none. The bound is on their distance."""

    routes: Routes | None = None
    lower_bound: float | None = None
    reason: str | None = None


class Router(Protocol):
    def route(self, deliveries: Deliveries, budget: Budget, seed: int) -> Routing: ...


def without_search(deliveries: Deliveries) -> Routing | None:
    """The answer when the loads plainly do not fit, or there is only one way to route them."""
    heaviest = int(deliveries.loads.argmax())
    if deliveries.loads[heaviest] > deliveries.max_load:
        stop = deliveries.stops[heaviest - 1]
        return Routing(reason=f"the {stop.quantity:.10g} for retailer {stop.retailer} is above capacity")
    if deliveries.min_routes > deliveries.max_routes:
        needed, fleet = deliveries.min_routes, deliveries.vehicles
        return Routing(reason=f"the loads need at least {needed} vehicles, and the fleet has {fleet}")
    if deliveries.num_stops <= 1:
        return Routing([[1]] if deliveries.stops else [])
    return None


def best_of(deliveries: Deliveries, *candidates: Routes | None) -> Routing:
    routes = deliveries.shortest(*candidates)
    if routes is not None:
        return Routing(routes)
    within = f" for a fleet of {deliveries.vehicles} vehicles" if deliveries.vehicles else " in time"
    return Routing(reason=f"found no routes{within}")
