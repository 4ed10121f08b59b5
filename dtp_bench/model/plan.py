"""A delivery plan: for each period, routes of stops. Direct trips are implied and not listed."""

from collections.abc import Iterable, Sequence

import numpy as np
from pydantic.dataclasses import dataclass

from dtp_bench.model.errors import InputError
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
        trucks: Empty, or for each route the name of its type of truck. A route with None, or with no entry
            at all, gets the cheapest truck that is left. Only an instance with `trucks` heeds them.

    Raises:
        pydantic.ValidationError: `trucks` has neither an entry for each route nor none.
    """

    routes: tuple[tuple[Stop, ...], ...]
    trucks: tuple[Name | None, ...] = ()

    def __post_init__(self) -> None:
        if self.trucks and len(self.trucks) != len(self.routes):
            raise InputError(f"trucks: found {len(self.trucks)} names for {len(self.routes)} routes")

    def truck_of(self, position: int) -> str | None:
        """The type that is named for a route.

        Args:
            position: The route's place in `routes`, from 0.

        Returns:
            The name, or None if there is none.
        """
        return self.trucks[position] if self.trucks else None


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


def named_period(routes: Iterable[tuple[Stop, ...]], trucks: Iterable[str | None]) -> Period:
    """`trucks` has an entry for each route, and is left out if none is a name."""
    names = tuple(trucks)
    return Period(tuple(routes), names if any(names) else ())


def without_empty_routes(period: Period) -> Period:
    kept = [position for position, route in enumerate(period.routes) if route]
    return named_period((period.routes[position] for position in kept), map(period.truck_of, kept))
