"""The legs between sites as routes pay for them, with the route's fixed cost and service times folded in."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from dtp_bench.model.fields import Bools, Floats, with_tolerance

NO_DURATIONS = np.zeros((0, 0))


def route_distance(distances: Floats, route: Sequence[int]) -> float:
    """From the depot through the nodes of `route` and back."""
    return float(sum(distances[origin, target] for origin, target in pairwise((0, *route, 0))))


@dataclass(frozen=True)
class Roads:
    """A route costs `cost_per_length` times the sum of its `lengths`, and takes the sum of its `durations`.

    Each surcharge is split between the way there and the way back, so a symmetric matrix stays symmetric.
    Where types of truck differ in price, the lengths are plain distances, and the `Fleet` has the rest.
    """

    lengths: Floats
    cost_per_length: float
    durations: Floats  # empty where no limit can bind
    max_duration: float  # inf there
    directed: bool

    @property
    def timed(self) -> bool:
        return self.max_duration < math.inf

    @property
    def longest_allowed(self) -> float:
        return with_tolerance(self.max_duration)

    @cached_property
    def round_trips(self) -> Floats:
        return shortest_round_trips(self.lengths)

    @cached_property
    def quickest(self) -> Floats:
        """Two rows: the least time from the depot to each node, and back from it."""
        return np.stack([shortest_from_depot(self.durations), shortest_from_depot(self.durations.T)])

    @cached_property
    def usable(self) -> Bools:
        """The legs that some route could take and still be in time."""
        if not self.timed:
            return np.ones(self.lengths.shape, dtype=bool)
        return self.quickest[0][:, None] + self.durations + self.quickest[1] <= self.longest_allowed

    def in_time(self, route: Sequence[int]) -> bool:
        return not self.timed or route_distance(self.durations, route) <= self.longest_allowed

    def among(self, nodes: Sequence[int]) -> "Roads":
        """For these nodes alone, of which the depot is the first."""
        cells = np.ix_(nodes, nodes)
        durations = self.durations[cells] if self.timed else self.durations
        return Roads(self.lengths[cells], self.cost_per_length, durations, self.max_duration, self.directed)


def with_route_cost(distances: Floats, per_distance: float, per_route: float) -> tuple[Floats, float]:
    """Lengths and their price. They are the distances themselves unless routes have a fixed cost."""
    if not per_route:
        return distances, per_distance
    lengths = distances.copy() if per_distance else np.zeros_like(distances)
    price = per_distance or per_route
    lengths[0, 1:] += per_route / price / 2
    lengths[1:, 0] += per_route / price / 2
    return lengths, price


def with_service(driving: Floats, service: Floats, limit: float) -> tuple[Floats, float]:
    """Durations and their limit, with no number larger than it must be to decide which routes are allowed."""
    durations = driving + (service[:, None] + service) / 2
    np.fill_diagonal(durations, 0.0)
    usable = durations <= with_tolerance(limit)
    longest = float(np.where(usable, durations, 0.0).max(axis=1).sum())
    if longest <= limit and usable.all():
        return NO_DURATIONS, math.inf
    limit = min(limit, longest or limit)
    return np.where(usable, durations, 2 * with_tolerance(limit)), limit


def shortest_round_trips(lengths: Floats) -> Floats:
    """From the depot to each node and back, by any way."""
    return shortest_from_depot(lengths) + shortest_from_depot(lengths.T)


def shortest_from_depot(lengths: Floats) -> Floats:
    """Shortest paths (Dijkstra), since a detour may beat the direct link."""
    shortest = lengths[0].copy()
    unsettled = np.ones(len(lengths), dtype=bool)
    for _ in range(len(lengths)):
        node = np.where(unsettled, shortest, np.inf).argmin()
        unsettled[node] = False
        np.minimum(shortest, shortest[node] + lengths[node], out=shortest)
    return shortest
