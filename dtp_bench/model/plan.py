"""A delivery plan: for each period, routes of stops. Direct trips are implied and not listed."""

from collections.abc import Iterable, Sequence

import numpy as np
from pydantic.dataclasses import dataclass

from dtp_bench.model.fields import CONFIG, Amount, Floats, Name
from dtp_bench.model.instance import Instance


@dataclass(frozen=True, config=CONFIG)
class Stop:
    """One delivery on a route.

    Attributes:
        retailer: The retailer's id.
        quantity: What is unloaded there. Under policy 'free' it may be 0.

    Raises:
        pydantic.ValidationError: The id is empty, or the quantity is negative or not finite.
    """

    retailer: Name
    quantity: Amount


@dataclass(frozen=True, config=CONFIG)
class Period:
    """What is driven in one period.

    Attributes:
        routes: Each route's stops in driving order, without the depot at either end.
    """

    routes: tuple[tuple[Stop, ...], ...]


@dataclass(frozen=True, config=CONFIG)
class Plan:
    """When each retailer is visited, with how much, and on which routes. `check` says whether it is valid.

    Attributes:
        periods: One for each period of the instance. Direct trips follow from the instance and are left out.
    """

    periods: tuple[Period, ...]

    @staticmethod
    def from_routes(
        instance: Instance, routes: Iterable[Iterable[Sequence[int]]], quantities: Floats
    ) -> "Plan":
        """Build a plan from arrays.

        Args:
            instance: The problem, which gives the retailers' ids.
            routes: Each period's routes as lists of matrix nodes, where 1 is the first retailer.
            quantities: Retailers by periods. Only those at a stop are read.

        Returns:
            The plan, without any empty route.
        """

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
        """The routes as matrix nodes.

        Args:
            instance: The problem. It must have every retailer that the plan names.

        Returns:
            For each period, its routes that have a stop. Node 1 is the first retailer.
        """
        return [
            [[instance.node_of[stop.retailer] for stop in route] for route in period.routes if route]
            for period in self.periods
        ]

    def quantities(self, instance: Instance) -> Floats:
        """What the stops bring, without direct trips.

        Args:
            instance: The problem. It must have every retailer that the plan names.

        Returns:
            An array of retailers by periods.
        """
        delivered = np.zeros(instance.demand.shape)
        for index, period in enumerate(self.periods):
            for route in period.routes:
                for stop in route:
                    delivered[instance.node_of[stop.retailer] - 1, index] += stop.quantity
        return delivered
