"""What a route may carry, how long it may take and what it costs, by the type of its truck."""

import math
from collections.abc import Sequence
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field
from pydantic.dataclasses import dataclass

from dtp_bench.model.fields import CONFIG, Amount, Bools, Floats, Ints, Name, with_tolerance
from dtp_bench.model.roads import Roads, route_distance


@dataclass(frozen=True, kw_only=True, config=CONFIG)
class Truck:
    """A type of truck, in an instance that has several.

    Attributes:
        name: How plans and retailers refer to it. No two types of an instance share one.
        capacity: The most that it carries.
        count: The most routes of this type in a period, or None for no limit.
        cost_per_route: Charged for each of its routes. None for the instance's.
        cost_per_distance: The cost of driving it one unit of distance. None for the instance's.
        units: The names of single trucks of this type, which a schedule may use. They change no result.

    Raises:
        pydantic.ValidationError: A value is out of range.
    """

    name: Name
    capacity: Annotated[Amount, Field(gt=0)]
    count: Annotated[int, Field(strict=True, ge=1)] | None = None
    cost_per_route: Amount | None = None
    cost_per_distance: Amount | None = None
    units: tuple[Name, ...] = ()


RECORD = np.dtype(
    [
        ("capacity", "f8"),
        ("max_duration", "f8"),
        ("rate", "f8"),
        ("charge", "f8"),
        ("count", "f8"),  # the most routes in a period, which may be infinite
    ]
)


class Fleet(NamedTuple):
    """A route costs its truck's `charge`, plus its `rate` times the sum of the route's legs.

    An instance without `trucks` has a fleet of one type. Kernels read the same records.
    """

    trucks: np.ndarray  # a RECORD for each type
    may_stop: Bools  # types by nodes

    @property
    def num_types(self) -> int:
        return len(self.trucks)

    @property
    def mixed(self) -> bool:
        return self.num_types > 1

    @property
    def largest(self) -> float:
        return float(self.trucks["capacity"].max())

    @property
    def largest_at(self) -> Floats:
        """For each retailer, the most that one stop can bring."""
        return np.asarray((self.may_stop[:, 1:].T * self.trucks["capacity"]).max(axis=1))

    @property
    def most_routes(self) -> int | None:
        """In a period, or None for no limit."""
        total = self.trucks["count"].sum()
        return None if total == math.inf else int(total)

    @property
    def most_load(self) -> float:
        """Of all trucks in one period."""
        return float(self.trucks["count"] @ self.trucks["capacity"])

    @property
    def has_one_price(self) -> bool:
        return not (np.ptp(self.trucks["rate"]) or np.ptp(self.trucks["charge"]))

    def changed(self, **fields: Floats | float) -> "Fleet":
        trucks = self.trucks.copy()
        for name, values in fields.items():
            trucks[name] = values
        return Fleet(trucks, self.may_stop.copy())

    def on(self, roads: Roads) -> "Fleet":
        """With rates that apply to what the roads' legs cost, and with equal types as one.

        If all types have one price, it is on those legs already.
        """
        if self.has_one_price:
            priced = self.changed(rate=1.0, charge=0.0)
        else:
            priced = self.changed(rate=self.trucks["rate"] / roads.cost_per_length)
        return priced.changed(max_duration=roads.max_duration)._merged()

    def _merged(self) -> "Fleet":
        alike: dict[tuple[bytes, bytes], list[int]] = {}
        for index, truck in enumerate(self.changed(count=0).trucks):
            alike.setdefault((truck.tobytes(), self.may_stop[index].tobytes()), []).append(index)
        firsts = [group[0] for group in alike.values()]
        counts = np.array([self.trucks["count"][group].sum() for group in alike.values()])
        return Fleet(self.trucks[firsts], self.may_stop[firsts]).changed(count=counts)

    def trip_costs(self, round_trips: Floats) -> Floats:
        """Types by nodes: what a route with these legs costs, or infinity where the type may not stop."""
        costs = self.trucks["rate"][:, None] * round_trips + self.trucks["charge"][:, None]
        return np.where(self.may_stop, costs, np.inf)

    def route_costs(self, legs: Floats, routes: Sequence[Sequence[int]], loads: Floats) -> Floats:
        """Routes by types, with infinity where a type cannot drive a route. `loads` are the routes'."""
        costs = np.full((len(routes), self.num_types), np.inf)
        fits = loads[:, None] <= with_tolerance(self.trucks["capacity"])
        for index, route in enumerate(routes):
            able = fits[index] & self.may_stop[:, route].all(axis=1)
            trucks = self.trucks[able]
            costs[index, able] = trucks["rate"] * route_distance(legs, route) + trucks["charge"]
        return costs

    def assign(self, costs: Floats) -> Ints | None:
        """The cheapest types for one period's routes, given their `route_costs`. None if no choice fits."""
        if np.isinf(costs).all(axis=1).any():
            return None
        cheapest: Ints = costs.argmin(axis=1)
        if (np.bincount(cheapest, minlength=self.num_types) <= self.trucks["count"]).all():
            return cheapest
        from scipy.optimize import linear_sum_assignment  # slow to import, and seldom needed

        at_hand = np.minimum(self.trucks["count"], len(costs)).astype(np.int64)
        type_of_truck = np.repeat(np.arange(self.num_types), at_hand)
        if len(type_of_truck) < len(costs):
            return None
        try:
            _, trucks = linear_sum_assignment(costs[:, type_of_truck])
        except ValueError:  # every assignment has an infinite cost
            return None
        return np.asarray(type_of_truck[trucks])
