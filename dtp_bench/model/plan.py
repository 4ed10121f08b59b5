"""A delivery plan: for each period, routes of stops. Direct trips are implied and not listed."""

from collections.abc import Iterable, Sequence

import numpy as np
from pydantic.dataclasses import dataclass

from dtp_bench.model.fields import CONFIG, Amount, Floats, Name
from dtp_bench.model.instance import Instance


@dataclass(frozen=True, config=CONFIG)
class Stop:
    retailer: Name
    quantity: Amount


@dataclass(frozen=True, config=CONFIG)
class Period:
    routes: tuple[tuple[Stop, ...], ...]


@dataclass(frozen=True, config=CONFIG)
class Plan:
    periods: tuple[Period, ...]

    @staticmethod
    def from_routes(
        instance: Instance, routes: Iterable[Iterable[Sequence[int]]], quantities: Floats
    ) -> "Plan":
        """From each period's routes as matrix nodes (1 is the first retailer) and a K×T array."""

        def stops(route: Sequence[int], period: int) -> tuple[Stop, ...]:
            return tuple(
                Stop(instance.retailers[node - 1].id, float(quantities[node - 1, period])) for node in route
            )

        return Plan(
            tuple(
                Period(tuple(stops(route, period) for route in period_routes if len(route)))
                for period, period_routes in enumerate(routes)
            )
        )

    def node_routes(self, instance: Instance) -> list[list[list[int]]]:
        """Each period's routes as matrix nodes."""
        return [
            [[instance.node_of[stop.retailer] for stop in route] for route in period.routes if route]
            for period in self.periods
        ]

    def quantities(self, instance: Instance) -> Floats:
        """Planned deliveries, retailers by periods."""
        delivered = np.zeros(instance.demand.shape)
        for index, period in enumerate(self.periods):
            for route in period.routes:
                for stop in route:
                    delivered[instance.node_of[stop.retailer] - 1, index] += stop.quantity
        return delivered
