"""The problem: one depot, retailers with demand per period, and the rules a plan must keep."""

from collections import Counter
from dataclasses import replace
from functools import cached_property
from typing import Annotated, TypeVar

import numpy as np
from pydantic import Field
from pydantic.dataclasses import dataclass

from dtp_bench.model.errors import InputError, suggest
from dtp_bench.model.fields import (
    CONFIG,
    MAX_MAGNITUDE,
    MAX_PERIODS,
    MAX_RETAILERS,
    Amount,
    Bools,
    Floats,
    Matrix,
    Name,
    Periods,
    Rounding,
    difference,
)
from dtp_bench.model.fleet import RECORD, Fleet, Truck
from dtp_bench.model.policies import POLICIES, Policy
from dtp_bench.model.roads import NO_DURATIONS, Roads, with_route_cost, with_service
from dtp_bench.model.rules import rules_of
from dtp_bench.model.sites import Depot, Retailer

_Array = TypeVar("_Array", Floats, Bools)


def _read_only(array: _Array) -> _Array:
    array.flags.writeable = False
    return array


def _without_diagonal(rows: Matrix) -> Floats:
    matrix = np.array(rows, dtype=np.float64)
    np.fill_diagonal(matrix, 0.0)
    return matrix


def _own_or(own: float | None, usual: float) -> float:
    return usual if own is None else own


def _refuse_repeats(complaint: str, names: list[str]) -> None:
    counts = Counter(names)
    if len(counts) < len(names):
        name, _ = counts.most_common(1)[0]
        raise InputError(f"{complaint} '{name}'")


@dataclass(frozen=True, kw_only=True, config=CONFIG)
class Instance:
    """A delivery problem. In arrays, retailers keep their order; in matrices the depot comes first.

    Attributes:
        name: Its name in results.
        capacity: The most that a truck carries. With `trucks` it is set to the largest of theirs.
        cost_per_distance: The cost of driving one unit of distance.
        depot: Where routes start and end.
        retailers: The places with demand. Their `demand` sets the number of periods.
        policy: 'zio' if a stop happens only at zero stock and brings exactly the demand up to the next
            stop; 'ou' if every stop fills the retailer up to its `max_stock`; 'free' for any quantities.
        rounding: 'nearest' to round each distance to a whole number, or 'none'.
        distances: A square matrix with rows as origins, or None for Euclidean distances.
        vehicles: The most routes in a period, or None for no limit.
        cost_per_route: Charged for each route with a stop, and for each direct trip.
        closed_periods: Periods, from 1, with no routes and no direct trips. Demand goes on.
        max_duration: The limit on a route's driving and service time, or None for no limit.
        durations: A matrix of driving times, laid out like `distances`.
        speed: Without `durations`, driving time is distance / speed. None means 1.
        period_labels: A date or a name for each period. They change no result.
        geographic: Whether `x` and `y` are longitude and latitude. They then serve only for maps, and
            `distances` is needed.
        trucks: The types of truck, in place of `capacity` and `vehicles`. There are then no direct trips.

    Raises:
        pydantic.ValidationError: A value is out of range, or the sizes do not fit together.
    """

    name: Name = "instance"
    capacity: Annotated[Amount, Field(gt=0)] = 0.0  # required, unless there are trucks
    cost_per_distance: Amount
    depot: Depot = Depot()
    retailers: tuple[Retailer, ...]
    policy: Policy = "zio"
    rounding: Rounding = "none"
    distances: Matrix | None = None
    vehicles: Annotated[int, Field(strict=True, ge=1)] | None = None
    cost_per_route: Amount = 0.0
    closed_periods: Periods = ()
    max_duration: Annotated[Amount, Field(gt=0)] | None = None
    durations: Matrix | None = None
    speed: Annotated[Amount, Field(ge=1 / MAX_MAGNITUDE)] | None = None
    period_labels: tuple[Name, ...] | None = None
    geographic: Annotated[bool, Field(strict=True)] = False
    trucks: tuple[Truck, ...] = ()

    def __post_init__(self) -> None:
        self._settle_fleet()
        self._validate_sizes()
        self._validate_calendar()
        self._validate_geography()
        self._validate_policy(self.policy)
        _refuse_repeats("retailers: duplicate id", [retailer.id for retailer in self.retailers])

    def _settle_fleet(self) -> None:
        if self.trucks:
            object.__setattr__(self, "capacity", max(truck.capacity for truck in self.trucks))
        if not self.capacity:
            raise InputError("capacity: this key is required")
        if self.trucks and self.vehicles is not None:
            raise InputError("vehicles: with trucks, each type has its own count; leave vehicles out")
        if len(self.trucks) > MAX_RETAILERS:
            raise InputError(f"trucks: found {len(self.trucks):,} types, need at most {MAX_RETAILERS:,}")
        names = [name for truck in self.trucks for name in dict.fromkeys((truck.name, *truck.units))]
        _refuse_repeats("trucks: duplicate name", names)
        for index, retailer in enumerate(self.retailers):
            for name in retailer.trucks or ():
                if name not in self.type_of:
                    cause = f"'{name}' is no type in trucks{suggest(name, self.type_of)}"
                    raise InputError(f"retailers[{index}].trucks: {cause}")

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

    def _validate_calendar(self) -> None:
        periods = self.num_periods
        labels = self.period_labels
        for index, closed in enumerate((self.closed_periods, *(r.closed_periods for r in self.retailers))):
            if closed and closed[-1] > periods:
                place = f"retailers[{index - 1}]." if index else ""
                raise InputError(
                    f"{place}closed_periods: found {closed[-1]}, but the last period is {periods}"
                )
        if labels is not None and len(labels) != periods:
            raise InputError(f"period_labels: found {len(labels)} labels for {periods} periods")

    def _validate_geography(self) -> None:
        if self.distances is None:
            if self.geographic:
                raise InputError("geographic: latitude and longitude need a matrix of distances beside them")
            for index, site in enumerate(self._sites):
                if site.x is None or site.y is None:
                    place = f"retailers[{index - 1}]" if index else "depot"
                    raise InputError(f"{place}: x and y are required when there is no distance matrix")
        if self.durations is not None and self.speed is not None:
            raise InputError("speed: give either a speed or a matrix of durations, not both")
        sites = self.num_retailers + 1
        for key, matrix in (("distances", self.distances), ("durations", self.durations)):
            if matrix is not None and len(matrix) != sites:
                raise InputError(f"{key}: found {len(matrix)} rows, need {sites} (depot first)")
            for index, row in enumerate(matrix or ()):
                if len(row) != sites:
                    raise InputError(f"{key}[{index}]: found {len(row)} values, need {sites}")

    def _validate_policy(self, policy: Policy) -> None:
        if policy not in list(POLICIES):
            *others, last = map(repr, POLICIES)
            raise InputError(f"policy: should be {', '.join(others)} or {last}, found {policy!r}")
        unlimited = [retailer for retailer in self.retailers if retailer.max_stock is None]
        if POLICIES[policy].fills_up and unlimited:
            more = f", nor have {len(unlimited) - 1:,} more" if len(unlimited) > 1 else ""
            raise InputError(
                f"policy: {policy} fills every retailer up to its max_stock, "
                f"but '{unlimited[0].id}' has none{more}"
            )
        priced = [retailer for retailer in self.retailers if retailer.stockout_cost is not None]
        if POLICIES[policy].fixes_lots and priced:
            raise InputError(f"policy: the stockout_cost of '{priced[0].id}' needs policy free, not {policy}")

    def with_policy(self, policy: Policy | None) -> "Instance":
        """This instance under another policy.

        Args:
            policy: 'zio', 'ou' or 'free'. None keeps the instance's own.

        Returns:
            A copy, or the instance itself if nothing changes.

        Raises:
            InputError: The policy is unknown, or is 'ou' and a retailer has no `max_stock`, or is not
                'free' and a retailer has a `stockout_cost`.
        """
        if policy is None or policy == self.policy:
            return self
        self._validate_policy(policy)
        return replace(self, policy=policy)

    def without_labels(self) -> "Instance":
        """This instance without what is only for display.

        Returns:
            The same problem with no period labels, no names of sites or of single trucks,
            and no `geographic` mark.
        """
        has_names = any(site.name for site in self._sites) or any(truck.units for truck in self.trucks)
        if not (self.period_labels or self.geographic or has_names):
            return self
        return replace(
            self,
            depot=replace(self.depot, name=None),
            retailers=tuple(replace(retailer, name=None) for retailer in self.retailers),
            period_labels=None,
            geographic=False,
            trucks=tuple(replace(truck, units=()) for truck in self.trucks),
        )

    def period_name(self, number: int) -> str:
        """How messages name a period.

        Args:
            number: The period, from 1.

        Returns:
            'period 3', or with a label 'period 3 (2026-01-07)'.
        """
        if self.period_labels:
            return f"period {number} ({self.period_labels[number - 1]})"
        return f"period {number}"

    @property
    def _sites(self) -> tuple[Depot | Retailer, ...]:
        return (self.depot, *self.retailers)

    @property
    def num_retailers(self) -> int:
        """K, in the manual."""
        return len(self.retailers)

    @property
    def num_periods(self) -> int:
        """T, in the manual."""
        return len(self.retailers[0].demand)

    @property
    def fixes_lots(self) -> bool:
        """Whether under its policy a retailer's stops decide its quantities."""
        return POLICIES[self.policy].fixes_lots

    @property
    def fills_up(self) -> bool:
        """Whether under its policy every stop leaves the retailer at its `max_stock`."""
        return POLICIES[self.policy].fills_up

    @cached_property
    def rules(self) -> frozenset[str]:
        """The rules in force, for a solver to decline those it lacks. Not part of the public interface."""
        return rules_of(self)

    @cached_property
    def node_of(self) -> dict[str, int]:
        """Each retailer id's row in the distance matrix."""
        return {retailer.id: node for node, retailer in enumerate(self.retailers, start=1)}

    @cached_property
    def coordinates(self) -> Floats | None:
        """Each site's x and y, or None if a site has none."""
        if any(site.x is None or site.y is None for site in self._sites):
            return None
        return _read_only(np.array([(site.x, site.y) for site in self._sites], dtype=np.float64))

    @cached_property
    def distance_matrix(self) -> Floats:
        """Origins by destinations, after any rounding."""
        if self.distances is not None:
            matrix = _without_diagonal(self.distances)
        else:
            assert self.coordinates is not None
            x, y = self.coordinates.T
            matrix = np.hypot(x[:, None] - x, y[:, None] - y)
        return _read_only(np.floor(matrix + 0.5) if self.rounding == "nearest" else matrix)

    @cached_property
    def duration_matrix(self) -> Floats:
        """Driving times, origins by destinations."""
        if self.durations is not None:
            return _read_only(_without_diagonal(self.durations))
        return _read_only(self.distance_matrix / (self.speed or 1.0))

    @cached_property
    def service_times(self) -> Floats:
        """The time at each site, which is 0 at the depot."""
        return _read_only(np.array([0.0, *(retailer.service_time for retailer in self.retailers)]))

    @cached_property
    def type_of(self) -> dict[str, int]:
        """Each type's place in `trucks`, by its name. Not part of the public interface."""
        return {truck.name: index for index, truck in enumerate(self.trucks)}

    @cached_property
    def fleet(self) -> Fleet:
        """The types of truck, with rates by the unit of distance. Not part of the public interface."""
        trucks = self.trucks or (Truck(name="truck", capacity=self.capacity, count=self.vehicles),)
        records = np.zeros(len(trucks), RECORD)
        for record, truck in zip(records, trucks, strict=True):
            record["capacity"] = truck.capacity
            record["max_duration"] = self.max_duration or np.inf
            record["rate"] = _own_or(truck.cost_per_distance, self.cost_per_distance)
            record["charge"] = _own_or(truck.cost_per_route, self.cost_per_route)
            record["count"] = min(truck.count, MAX_MAGNITUDE) if truck.count else np.inf
        may_stop = np.ones((len(trucks), self.num_retailers + 1), np.bool_)
        for node, retailer in enumerate(self.retailers, start=1):
            if retailer.trucks is not None:
                may_stop[:, node] = [truck.name in retailer.trucks for truck in trucks]
        return Fleet(records, may_stop)

    @cached_property
    def roads(self) -> Roads:
        """The legs as the built-in solvers read them. Not part of the public interface."""
        rates = self.fleet.trucks["rate"]
        if self.fleet.has_one_price:
            charge = float(self.fleet.trucks["charge"][0])
            lengths, price = with_route_cost(self.distance_matrix, float(rates[0]), charge)
        else:
            lengths = self.distance_matrix
            price = float(rates[rates > 0].min()) if rates.any() else 1.0
        durations = NO_DURATIONS
        limit = np.inf
        if self.max_duration is not None:
            durations, limit = with_service(self.duration_matrix, self.service_times, self.max_duration)
        one_way = self.distances is not None and not np.array_equal(lengths, lengths.T)
        directed = one_way or not np.array_equal(durations, durations.T)
        return Roads(lengths, price, durations, limit, directed)

    @cached_property
    def is_open(self) -> Bools:
        """Retailers by periods: whether a truck may stop there then."""
        allowed: Bools = np.ones(self.demand.shape, dtype=bool)
        for row, retailer in enumerate(self.retailers):
            allowed[row, [number - 1 for number in (*self.closed_periods, *retailer.closed_periods)]] = False
        return _read_only(allowed)

    @cached_property
    def demand(self) -> Floats:
        """Retailers by periods."""
        return _read_only(np.array([retailer.demand for retailer in self.retailers], dtype=np.float64))

    @cached_property
    def may_lose(self) -> Bools:
        """For each retailer, whether it has a `stockout_cost`."""
        priced: Bools = np.array([retailer.stockout_cost is not None for retailer in self.retailers])
        return _read_only(priced)

    @cached_property
    def stockout_costs(self) -> Floats:
        """Each retailer's price of a lost unit, or 0 if it may lose none."""
        return _read_only(np.array([retailer.stockout_cost or 0.0 for retailer in self.retailers]))

    @cached_property
    def wanted(self) -> Floats:
        """The `demand_and_reserve`, but a retailer that may lose sales wants no more than it has room for.

        Not part of the public interface.
        """
        wanted = demand_and_reserve(self)
        for row, retailer in enumerate(self.retailers):
            if retailer.stockout_cost is not None and retailer.max_stock is not None:
                shelf = difference(retailer.max_stock, retailer.min_stock)
                wanted[row] = np.minimum(wanted[row], shelf)
                wanted[row, -1] = min(wanted[row, -1], difference(shelf, wanted[row, -2]))
        return _read_only(wanted)

    @cached_property
    def production(self) -> Floats:
        """What the depot gains in each period."""
        return _read_only(np.zeros(self.num_periods) + (self.depot.production or 0.0))

    @cached_property
    def direct_trips(self) -> Floats:
        """Full trucks that go out and back for demand above capacity, retailers by periods."""
        if self.trucks or self.may_lose.all():
            return _read_only(np.zeros(self.demand.shape))
        oversize = (self.demand > self.capacity) & self.is_open & (self.vehicles is None)
        oversize[self.may_lose] = False
        # The nudge makes 0.3 / 0.1 three trucks.
        return _read_only(np.where(oversize, np.floor(self.demand / self.capacity + 1e-12), 0.0))

    @cached_property
    def direct_distance(self) -> float:
        """The distance that all direct trips drive."""
        round_trips = self.distance_matrix[0, 1:] + self.distance_matrix[1:, 0]
        return float(self.direct_trips.sum(axis=1) @ round_trips)

    @cached_property
    def net_demand(self) -> Floats:
        """What planned stops must bring by each period: demand less direct trips and usable initial stock.

        A `final_stock` above `min_stock` counts as demand of the last period. That of a closed period falls
        due in the last open one before it, if there is one. At a retailer that may lose sales it stays where
        it is, and what the store has no room for is left out.
        """
        return _read_only(self._due_while_open(self._uncovered_demand()))

    def _uncovered_demand(self) -> Floats:
        net = self.wanted[:, :-1] - self.direct_trips * self.capacity
        reserve = np.zeros(net.shape)
        reserve[:, -1] = self.wanted[:, -1]
        net += reserve
        usable = np.array([difference(r.initial_stock, r.min_stock) for r in self.retailers])
        # A stock that a program worked out carries its rounding, which grows with its size.
        stocks = np.array([r.initial_stock + r.min_stock + r.final_stock for r in self.retailers])
        dust = 1e-12 * (self.wanted[:, :-1] + reserve) + (1e-12 * np.abs(usable) + 1e-15 * stocks)[:, None]
        for period in range(self.num_periods):
            used = np.minimum(usable, net[:, period])
            net[:, period] -= used
            usable = usable - used
        return np.where(net > dust, net, 0.0)

    def _due_while_open(self, net: Floats) -> Floats:
        last_open = np.maximum.accumulate(np.where(self.is_open, np.arange(self.num_periods), -1), axis=1)
        rows, closed = np.nonzero(~self.is_open & (last_open >= 0) & ~self.may_lose[:, None])
        np.add.at(net, (rows, last_open[rows, closed]), net[rows, closed])
        net[rows, closed] = 0.0
        return net


def demand_and_reserve(instance: Instance) -> Floats:
    """Each period's demand, and in one more column the `final_stock` above `min_stock`."""
    reserve = [max(difference(r.final_stock, r.min_stock), 0.0) for r in instance.retailers]
    return np.column_stack([instance.demand, reserve])
