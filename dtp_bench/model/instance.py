"""The problem: one depot, retailers with demand per period, and the rules a plan must keep."""

from collections import Counter
from dataclasses import replace
from functools import cached_property
from typing import Annotated, get_args

import numpy as np
from pydantic import BeforeValidator, Field
from pydantic.dataclasses import dataclass

from dtp_bench.model.errors import InputError
from dtp_bench.model.fields import (
    CONFIG,
    MAX_PERIODS,
    MAX_RETAILERS,
    Amount,
    Floats,
    Name,
    Number,
    Policy,
    Rounding,
)


def _as_series(value: object) -> object:
    return (value,) if isinstance(value, int | float | np.number) else value


def _read_only(array: Floats) -> Floats:
    array.flags.writeable = False
    return array


@dataclass(frozen=True, kw_only=True, config=CONFIG)
class Depot:
    """With neither `initial_stock` nor `production`, the depot never runs out.

    `production` is one number for all periods, or one for each.
    """

    x: Number | None = None
    y: Number | None = None
    initial_stock: Amount | None = None
    production: Annotated[tuple[Amount, ...], BeforeValidator(_as_series)] | None = None
    holding_cost: Amount = 0.0

    def __post_init__(self) -> None:
        if self.holding_cost and not self.keeps_stock:
            raise InputError("holding_cost needs the depot's initial_stock or production")

    @property
    def keeps_stock(self) -> bool:
        return self.initial_stock is not None or self.production is not None


@dataclass(frozen=True, kw_only=True, config=CONFIG)
class Retailer:
    id: Name
    x: Number | None = None
    y: Number | None = None
    holding_cost: Amount
    demand: tuple[Amount, ...]
    initial_stock: Amount = 0.0
    min_stock: Amount = 0.0
    max_stock: Amount | None = None

    def __post_init__(self) -> None:
        for name, level in (("initial_stock", self.initial_stock), ("min_stock", self.min_stock)):
            if self.max_stock is not None and level > self.max_stock:
                raise InputError(f"{name} {level:g} of '{self.id}' is above its max_stock {self.max_stock:g}")


@dataclass(frozen=True, kw_only=True, config=CONFIG)
class Instance:
    """In every array, retailers keep their order; in distance matrices the depot comes first."""

    name: Name = "instance"
    capacity: Annotated[Amount, Field(gt=0)]
    cost_per_distance: Amount
    depot: Depot = Depot()
    retailers: tuple[Retailer, ...]
    policy: Policy = "zio"
    rounding: Rounding = "none"
    distances: tuple[tuple[Amount, ...], ...] | None = None
    vehicles: Annotated[int, Field(strict=True, ge=1)] | None = None

    def __post_init__(self) -> None:
        self._validate_sizes()
        self._validate_geography()
        repeated, count = Counter(retailer.id for retailer in self.retailers).most_common(1)[0]
        if count > 1:
            raise InputError(f"retailers: duplicate id '{repeated}'")

    def _validate_sizes(self) -> None:
        if not 1 <= self.num_retailers <= MAX_RETAILERS:
            raise InputError(f"retailers: found {self.num_retailers}, need 1 to {MAX_RETAILERS}")
        periods = self.num_periods
        if not 1 <= periods <= MAX_PERIODS:
            raise InputError(f"retailers[0].demand: found {periods} periods, need 1 to {MAX_PERIODS}")
        for index, retailer in enumerate(self.retailers):
            if len(retailer.demand) != periods:
                raise InputError(
                    f"retailers[{index}].demand: '{retailer.id}' has {len(retailer.demand)} periods, "
                    f"but '{self.retailers[0].id}' has {periods}"
                )
        production = self.depot.production
        if production is not None and len(production) not in (1, periods):
            raise InputError(f"depot.production: found {len(production)} values for {periods} periods")

    def _validate_geography(self) -> None:
        sites = self.num_retailers + 1
        if self.distances is None:
            for index, site in enumerate(self._sites):
                if site.x is None or site.y is None:
                    place = f"retailers[{index - 1}]" if index else "depot"
                    raise InputError(f"{place}: x and y are required when there is no distance matrix")
            return
        if len(self.distances) != sites:
            raise InputError(f"distances: found {len(self.distances)} rows, need {sites} (depot first)")
        for index, row in enumerate(self.distances):
            if len(row) != sites:
                raise InputError(f"distances[{index}]: found {len(row)} values, need {sites}")

    def with_policy(self, policy: Policy | None) -> "Instance":
        """This instance under `policy`; None keeps its own."""
        if policy not in (None, *get_args(Policy)):
            raise InputError(f"policy: should be 'zio' or 'free', found {policy!r}")
        return self if policy is None or policy == self.policy else replace(self, policy=policy)

    @property
    def _sites(self) -> tuple[Depot | Retailer, ...]:
        return (self.depot, *self.retailers)

    @property
    def num_retailers(self) -> int:
        return len(self.retailers)

    @property
    def num_periods(self) -> int:
        return len(self.retailers[0].demand)

    @cached_property
    def node_of(self) -> dict[str, int]:
        """Each retailer id's row in the distance matrix."""
        return {retailer.id: node for node, retailer in enumerate(self.retailers, start=1)}

    @cached_property
    def coordinates(self) -> Floats | None:
        if any(site.x is None or site.y is None for site in self._sites):
            return None
        return _read_only(np.array([(site.x, site.y) for site in self._sites], dtype=np.float64))

    @cached_property
    def distance_matrix(self) -> Floats:
        if self.distances is not None:
            matrix = np.array(self.distances, dtype=np.float64)
            np.fill_diagonal(matrix, 0.0)
        else:
            assert self.coordinates is not None
            x, y = self.coordinates.T
            matrix = np.hypot(x[:, None] - x, y[:, None] - y)
        return _read_only(np.floor(matrix + 0.5) if self.rounding == "nearest" else matrix)

    @cached_property
    def demand(self) -> Floats:
        """Retailers by periods."""
        return _read_only(np.array([retailer.demand for retailer in self.retailers], dtype=np.float64))

    @cached_property
    def production(self) -> Floats:
        return _read_only(np.zeros(self.num_periods) + (self.depot.production or 0.0))

    @cached_property
    def direct_trips(self) -> Floats:
        """Full trucks that go out and back for demand above capacity, retailers by periods."""
        oversize = (self.demand > self.capacity) & (self.vehicles is None)
        # The nudge makes 0.3 / 0.1 three trucks.
        return _read_only(np.where(oversize, np.floor(self.demand / self.capacity + 1e-12), 0.0))

    @cached_property
    def direct_distance(self) -> float:
        round_trips = self.distance_matrix[0, 1:] + self.distance_matrix[1:, 0]
        return float(self.direct_trips.sum(axis=1) @ round_trips)

    @cached_property
    def net_demand(self) -> Floats:
        """What planned stops must bring by each period: demand less direct trips and usable initial stock."""
        net = self.demand - self.direct_trips * self.capacity
        usable = np.array([retailer.initial_stock - retailer.min_stock for retailer in self.retailers])
        dust = 1e-12 * (self.demand + np.abs(usable)[:, None])
        for period in range(self.num_periods):
            used = np.minimum(usable, net[:, period])
            net[:, period] -= used
            usable = usable - used
        return _read_only(np.where(net > dust, net, 0.0))
