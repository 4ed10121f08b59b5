"""What routes are made of: a network of lots, whose sites fix their layers, or of stops, with items."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import squareform

from dtp_bench.model import Planning
from dtp_bench.model.fields import Bools, Floats, Ints, exceeds, with_tolerance
from dtp_bench.solvers.exact.shared.layers import Layers, constant_cost

_BEFORE_THE_START = -1


@dataclass(frozen=True)
class Network:
    """Features are sites first, by subproblem with the depot leading, then items, by site, then `losses`.

    A loss covers its layer as an item does, but is on no route and has no load. Its site is `num_sites`,
    which is none. Its period lies before the first, since to a cut it is an amount that came earlier.
    """

    planning: Planning
    layers: Layers
    site: Ints  # of each feature
    subproblem: Ints  # its period times the number of types, plus its type
    owner: Ints
    covers: sparse.csr_array  # features by layers
    num_sites: int
    verifiable: bool = False  # bounds then rest only on what a certificate's verifier derives again

    @property
    def has_items(self) -> bool:
        return len(self.site) > self.num_sites

    @property
    def num_periods(self) -> int:
        return len(self.planning.supply)

    @property
    def num_types(self) -> int:
        return self.planning.fleet.num_types

    @property
    def num_subproblems(self) -> int:
        return self.num_periods * self.num_types

    @cached_property
    def period(self) -> Ints:
        return self.subproblem // self.num_types

    @cached_property
    def truck(self) -> Ints:
        return self.subproblem % self.num_types

    @cached_property
    def trucks(self) -> np.ndarray:
        """The fleet's record for each subproblem."""
        return np.tile(self.planning.fleet.trucks, self.num_periods)

    @cached_property
    def depots(self) -> Ints:
        """Each subproblem's first site, and at the end the number of sites."""
        return np.searchsorted(self.subproblem[: self.num_sites], np.arange(self.num_subproblems + 1))

    @cached_property
    def first_items(self) -> Ints:
        """Each site's first item, and at the end the first loss."""
        return self.num_sites + np.searchsorted(self.site[self.num_sites :], np.arange(self.num_sites + 1))

    @cached_property
    def losses(self) -> slice:
        """The features of the losable layers, in their order."""
        return slice(int(self.first_items[-1]), len(self.site))

    @cached_property
    def can_bring(self) -> Floats:
        """Sites by layers: 1 where the site has an item of the layer."""
        items = slice(self.num_sites, self.losses.start)
        table = np.zeros((self.num_sites, len(self.layers)))
        table[self.site[items], self.covers[items].indices] = 1.0
        return table

    @cached_property
    def load(self) -> Floats:
        load = np.asarray(self.covers @ self.layers.size)
        load[self.losses] = 0.0
        return load

    @cached_property
    def cost(self) -> Floats:
        """Of holding, of the loss, or at a depot of the truck, beyond the constant."""
        spent = self.load * self.planning.unit_cost[self.owner - 1, self.period]
        cost = np.asarray(spent - self.covers @ (self.layers.size * self.layers.base_cost))
        cost[self.losses] = self.layers.cost_if_lost
        cost[self.depots[:-1]] = self.trucks["charge"]
        return cost

    @cached_property
    def constant(self) -> float:
        return constant_cost(self.planning, self.layers)

    @cached_property
    def symmetric(self) -> bool:
        return not self.planning.roads.directed

    @cached_property
    def legs(self) -> Floats:
        """Travel between nodes; infinite where no route can go."""
        roads = self.planning.roads
        legs = self.planning.travel.copy()
        if roads.timed:
            legs[~roads.usable] = np.inf
        np.fill_diagonal(legs, np.inf)
        return legs

    @cached_property
    def round_trips(self) -> Floats:
        return np.asarray(self.planning.travel[0] + self.planning.travel[:, 0])

    @cached_property
    def clusters(self) -> tuple[Bools, Floats]:
        """Nested sets of nearby retailers, by nodes, and how far each is from the rest, in usual legs."""
        distance = self.planning.travel + self.planning.travel.T
        sets = list(np.eye(len(distance), dtype=np.bool_)[1:])
        usual = self.typical_route / 8
        if len(sets) > 2:
            merges = linkage(squareform(distance[1:, 1:], checks=False), "average")[:-1, :2].astype(int)
            for one, other in merges:
                sets.append(sets[one] | sets[other])
            usual = float(np.median(np.sort(distance[1:])[:, 1])) or usual
        members = np.array(sets)[len(distance) - 1 :]
        apart = np.array([distance[inside][:, ~inside].min() for inside in members])
        return members, apart / usual

    @cached_property
    def is_open(self) -> Bools:
        """By site."""
        owner = self.owner[: self.num_sites]
        period = self.period[: self.num_sites]
        may_stop = self.planning.fleet.may_stop[self.truck[: self.num_sites], owner]
        return np.asarray((owner == 0) | (self.planning.is_open[owner - 1, period] & may_stop))

    @cached_property
    def safe_capacity(self) -> float:
        """The largest truck's, with the checker's tolerance, so that no bound excludes a valid load."""
        return with_tolerance(self.planning.capacity)

    @cached_property
    def _round_amounts(self) -> bool:
        supply = self.planning.supply
        amounts = np.concatenate([self.trucks["capacity"], self.layers.size, supply[np.isfinite(supply)]])
        return bool((np.abs(amounts - amounts.round(4)) < 1e-9).all())

    def linear_limit(self, limit: float) -> float:
        """A limit on amounts that may be split. Round amounts never miss one by as little as the checker's
        tolerance, which would then only blur the solutions. Where sales may be lost it would save their
        price, and keep the bound from the optimum."""
        if self._round_amounts or self.planning.losses.possible:
            return limit
        return with_tolerance(limit)

    @cached_property
    def capacities(self) -> Floats:
        """The most that a route of each subproblem may carry."""
        limit = self.linear_limit if self.has_items else with_tolerance
        return np.array([limit(capacity) for capacity in self.trucks["capacity"].tolist()])

    @cached_property
    def typical_route(self) -> float:
        """A positive cost of the right magnitude."""
        scale = self.planning.scale
        return float(np.clip(np.median(self.round_trips[1:]), scale / 16, scale))

    @cached_property
    def cost_unit(self) -> float:
        """Makes a typical route cost a few thousand units in the linear programs."""
        return float(2.0 ** np.round(np.log2(self.typical_route / 4096)))

    @cached_property
    def routes_a_period(self) -> int:
        retailers = len(self.planning.need)
        return min(self.planning.vehicles or retailers, retailers)

    @cached_property
    def routes_in_all(self) -> int:
        """Some optimal plan has no more routes than this."""
        travel = self.planning.travel
        most = self.routes_a_period * self.num_periods
        if self.verifiable or self.planning.roads.timed or self.planning.fleet.mixed:
            return most
        # If two routes can always be joined at no cost, at most one route a period is half empty.
        by_depot = travel[:, :1] + travel[:1]
        if (travel <= by_depot * (1 + 1e-12)).all():
            return min(most, int(2 * self.layers.size.sum() / self.planning.capacity) + self.num_periods)
        return most

    def sites_of(self, periods: range, owners: Ints | list[int]) -> Ints:
        first = self.depots[periods.start * self.num_types]
        end = self.depots[periods.stop * self.num_types]
        wanted = np.zeros(len(self.planning.travel), np.bool_)
        wanted[owners] = True
        return first + np.flatnonzero(wanted[self.owner[first:end]])


def _covers(first: Ints, end: Ints, num_layers: int) -> sparse.csr_array:
    starts = np.append(0, np.cumsum(end - first))
    layers = np.arange(starts[-1]) + np.repeat(first - starts[:-1], end - first)
    return sparse.csr_array((np.ones(len(layers)), layers, starts), shape=(len(first), num_layers))


def network_of_stops(planning: Planning, layers: Layers) -> Network:
    nodes = len(planning.travel)
    fleet = planning.fleet
    subproblems = np.arange(len(planning.supply) * fleet.num_types)
    periods, trucks = np.divmod(subproblems[:, None], fleet.num_types)
    in_window = (layers.earliest <= periods) & (periods <= layers.latest)
    may_stop = planning.is_open[layers.owner - 1, periods] & fleet.may_stop[trucks, layers.owner]
    subproblem, layer = np.nonzero(in_window & may_stop)
    sites = np.arange(nodes * len(subproblems))
    on_routes = np.append(sites, subproblem * nodes + layers.owner[layer])
    losable = layers.losable
    covered = np.append(layer, losable)
    none = np.zeros_like(sites)
    return Network(
        planning,
        layers,
        site=np.append(on_routes, np.full_like(losable, len(sites))),
        subproblem=np.append(on_routes // nodes, np.full_like(losable, _BEFORE_THE_START)),
        owner=np.append(on_routes % nodes, layers.owner[losable]),
        covers=_covers(np.append(none, covered), np.append(none, covered + 1), len(layers)),
        num_sites=len(sites),
    )


def network_of_lots(planning: Planning, layers: Layers) -> Network:
    fleet = planning.fleet
    sites = []  # each is a subproblem, a node, and the first and the end of its layers
    for period in range(len(planning.supply)):
        lots = list(_lots_in(planning, layers, period))
        for truck, capacity in enumerate(fleet.trucks["capacity"].tolist()):
            subproblem = period * fleet.num_types + truck
            sites.append((subproblem, 0, 0, 0))  # the depot
            for owner, first, end in lots:
                too_heavy = fleet.mixed and exceeds(layers.size[first:end].sum(), capacity)
                if fleet.may_stop[truck, owner] and not too_heavy:
                    sites.append((subproblem, owner, first, end))
    subproblems, owners, firsts, ends = np.array(sites).T.copy()
    covers = _covers(firsts, ends, len(layers))
    return Network(planning, layers, np.arange(len(sites)), subproblems, owners, covers, len(sites))


def _lots_in(planning: Planning, layers: Layers, period: int) -> Iterator[tuple[int, int, int]]:
    """A lot is a run of the layers that may arrive in its period, from the one nearest to that period."""
    in_window = (layers.earliest <= period) & (period <= layers.latest)
    due = np.flatnonzero(in_window & planning.is_open[layers.owner - 1, period])
    if not len(due):
        return
    next_retailer = np.flatnonzero(np.diff(layers.owner[due])) + 1
    for run in np.split(due, next_retailer):
        owner = int(layers.owner[run[0]])
        first = int(run[0])
        end = int(run[-1]) + 1
        if planning.lots.fills_up:
            yield from ((owner, start, end) for start in reversed(range(first, end)))
        else:
            end = _end_of_longest_lot(planning, layers, period, range(first, end))
            yield from ((owner, first, last + 1) for last in range(first, end))


def _end_of_longest_lot(planning: Planning, layers: Layers, period: int, needs: range) -> int:
    """With any number of trucks of one type, a lot under `zio` is in no optimal plan if holding its tail
    costs more than a trip of its own would, provided that such a trip is in time."""
    owner = layers.owner[needs.start]
    if planning.vehicles is not None or planning.fleet.mixed or not planning.roads.in_time([owner]):
        return needs.stop
    trip = planning.travel[0, owner] + planning.travel[owner, 0]
    tail_savings = np.zeros(0)
    for last in needs[1:]:
        dearer_by = planning.unit_cost[owner - 1, period] - layers.base_cost[needs.start + 1 : last + 1]
        tail_savings = np.append(tail_savings, 0.0) + dearer_by * layers.size[last]
        if (tail_savings > trip * (1 + 1e-9) + 1e-9).any():
            return last
    return needs.stop
