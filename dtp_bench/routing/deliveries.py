"""One period's stops, as a capacitated routing problem of their own."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dtp_bench.model import Depot, Instance, Period, Retailer, Stop, route_distance
from dtp_bench.model.fields import Floats, Ints, Matrix, with_tolerance
from dtp_bench.model.fleet import Fleet
from dtp_bench.model.roads import Roads

Routes = list[list[int]]

_CRUMB = 1e-9


@dataclass(frozen=True, kw_only=True)
class Deliveries:
    """In arrays and routes, node 0 is the depot and node i is `stops[i - 1]`. A load may be zero."""

    stops: tuple[Stop, ...]
    loads: Floats
    roads: Roads
    coordinates: Floats | None
    fleet: Fleet  # with its costs in lengths
    instance: Instance  # the whole one

    @staticmethod
    def of(instance: Instance, stops: Sequence[Stop]) -> "Deliveries":
        # The instance's order, so that ties do not depend on how a plan lists its stops.
        ordered = tuple(sorted(stops, key=lambda stop: instance.node_of[stop.retailer]))
        nodes = [0, *(instance.node_of[stop.retailer] for stop in ordered)]
        loads = np.array([0.0, *(stop.quantity for stop in ordered)])
        fleet = instance.fleet.on(instance.roads)
        useful = 2 * float(loads.sum()) or 1.0
        fleet = Fleet(fleet.trucks, fleet.may_stop[:, nodes]).changed(
            capacity=np.minimum(fleet.trucks["capacity"], useful),
            charge=fleet.trucks["charge"] / (instance.roads.cost_per_length or 1.0),
        )
        return Deliveries(
            stops=ordered,
            loads=loads,
            roads=instance.roads.among(nodes),
            coordinates=None if instance.coordinates is None else instance.coordinates[nodes],
            fleet=fleet,
            instance=instance,
        )

    @staticmethod
    def in_period(instance: Instance, period: Period) -> "Deliveries":
        return Deliveries.of(instance, [stop for route in period.routes for stop in route])

    @staticmethod
    def of_quantities(instance: Instance, quantities: Floats) -> "Deliveries":
        """A stop at every retailer whose quantity is positive."""
        amounts = zip(instance.retailers, quantities.tolist(), strict=True)
        return Deliveries.of(instance, [Stop(site.id, amount) for site, amount in amounts if amount > 0])

    @property
    def rules(self) -> frozenset[str]:
        return self.instance.rules

    @cached_property
    def max_load(self) -> float:
        return with_tolerance(self.fleet.largest)

    @cached_property
    def vehicles(self) -> int | None:
        return self.fleet.most_routes

    @property
    def num_stops(self) -> int:
        return len(self.stops)

    @property
    def min_routes(self) -> int:
        return max(math.ceil(self.loads.sum() / self.max_load - 1e-12), min(self.num_stops, 1))

    @property
    def max_routes(self) -> int:
        return min(self.vehicles or self.num_stops, self.num_stops)

    def ample_fleet(self, known: Routes | None) -> list[int]:
        """By type, for a local search: a few more than the `known` routes, as idle trucks slow it down."""
        most = np.minimum(self.fleet.trucks["count"], self.num_stops)
        if known is not None:
            alone = np.ceil(self.loads.sum() / with_tolerance(self.fleet.trucks["capacity"]))
            most = np.minimum(most, np.maximum(len(known), alone) * 5 // 4 + 3)
        return list(map(int, most))

    def trucks_for(self, routes: Routes) -> Ints | None:
        """The cheapest types that can drive these routes, or None if there are none."""
        loads = np.array([self.loads[route].sum() for route in routes])
        return self.fleet.assign(self.fleet.route_costs(self.roads.lengths, routes, loads))

    def length(self, routes: Routes) -> float:
        """What routers minimise: the distance, with a truck's own costs as extra distance."""
        lengths = [route_distance(self.roads.lengths, route) for route in routes]
        types = self.trucks_for(routes) if self.fleet.mixed else None
        if types is None:
            return float(sum(lengths))
        trucks = self.fleet.trucks[types]
        return float(trucks["rate"] @ lengths + trucks["charge"].sum())

    def allows(self, routes: Routes) -> bool:
        """Whether the routes make every stop once, within capacity, fleet and duration."""
        return (
            sorted(node for route in routes for node in route) == list(range(1, self.num_stops + 1))
            and self.trucks_for(routes) is not None
            and all(map(self.roads.in_time, routes))
        )

    def shortest(self, *candidates: Routes | None) -> Routes | None:
        """The shortest candidate that keeps the rules, by true lengths and loads."""
        allowed = (routes for routes in candidates if routes is not None and self.allows(routes))
        return min(allowed, key=self.length, default=None)

    def as_instance(self) -> Instance:
        """One period with the same nodes, whose demand is the loads and whose only cost is transport."""
        whole = self.instance
        nodes = [0, *(whole.node_of[stop.retailer] for stop in self.stops)]
        largest_at = whole.fleet.largest_at.tolist()

        def among_stops(matrix: Matrix | None) -> Matrix | None:
            if matrix is None:
                return None
            return tuple(tuple(matrix[origin][target] for target in nodes) for origin in nodes)

        def retailer(node: int, stop: Stop) -> Retailer:
            site = whole.retailers[node - 1]
            # With no demand it would get no stop, and with a hair too much a direct trip.
            demand = min(max(stop.quantity, _CRUMB), largest_at[node - 1])
            return Retailer(
                id=site.id,
                name=site.name,
                x=site.x,
                y=site.y,
                holding_cost=0.0,
                demand=(demand,),
                service_time=site.service_time,
                trucks=site.trucks,
            )

        has_costs = whole.cost_per_distance or whole.cost_per_route or whole.trucks
        return replace(
            whole,
            cost_per_distance=whole.cost_per_distance if has_costs else 1.0,
            depot=Depot(x=whole.depot.x, y=whole.depot.y, name=whole.depot.name),
            retailers=tuple(map(retailer, nodes[1:], self.stops)),
            policy="zio",
            distances=among_stops(whole.distances),
            durations=among_stops(whole.durations),
            closed_periods=(),
            period_labels=None,
        )

    def as_period(self, routes: Routes) -> Period:
        return Period(tuple(tuple(self.stops[node - 1] for node in route) for route in routes))
