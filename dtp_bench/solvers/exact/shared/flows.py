"""A fractional plan: how much of each feature and of each leg a relaxation uses."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dtp_bench.model.fields import Floats, Ints
from dtp_bench.solvers.exact.shared.network import Network

INTEGRALITY = 1e-6


def fractionality(values: Floats) -> Floats:
    return np.asarray(np.abs(values - np.round(values)))


class UsedLegs(NamedTuple):
    period: Ints
    origin: Ints  # nodes
    target: Ints
    weight: Floats


@dataclass(frozen=True)
class Flows:
    network: Network
    usage: Floats  # by feature
    origin: Ints  # sites
    target: Ints
    weight: Floats

    def _by_stop(self, features: slice, amounts: Floats) -> Floats:
        network = self.network
        nodes = len(network.planning.travel)
        stops = network.period[features] * nodes + network.owner[features]
        totals = np.bincount(stops, amounts[features], network.num_periods * nodes)
        return totals.reshape(-1, nodes).astype(float)

    @cached_property
    def visits(self) -> Floats:
        """Periods by nodes. The depot's entry is the number of routes."""
        return self._by_stop(slice(self.network.num_sites), self.usage)

    @cached_property
    def visits_by_truck(self) -> Floats:
        """Periods by types by nodes."""
        network = self.network
        if not network.planning.fleet.mixed:
            return self.visits[:, None]
        sites = slice(network.num_sites)
        each = [
            self._by_stop(sites, self.usage * (network.truck == truck)) for truck in range(network.num_types)
        ]
        return np.stack(each, axis=1)

    @cached_property
    def quantities(self) -> Floats:
        """Periods by nodes."""
        return self._by_stop(slice(self.network.losses.start), self.usage * self.network.load)

    @cached_property
    def legs(self) -> UsedLegs:
        """On a symmetric matrix both directions are one leg."""
        network = self.network
        nodes = len(network.planning.travel)
        origin = network.owner[self.origin]
        target = network.owner[self.target]
        if network.symmetric:
            origin, target = np.minimum(origin, target), np.maximum(origin, target)
        key_of_each = (network.period[self.origin] * nodes + origin) * nodes + target
        keys, leg = np.unique(key_of_each, return_inverse=True)
        return UsedLegs(
            period=keys // nodes**2,
            origin=keys // nodes % nodes,
            target=keys % nodes,
            weight=np.bincount(leg, self.weight, len(keys)).astype(float),
        )

    @cached_property
    def adjacency(self) -> Floats:
        """Periods by nodes by nodes, counting both directions."""
        period, origin, target, weight = self.legs
        matrix = np.zeros((self.network.num_periods, *self.network.planning.travel.shape))
        matrix[period, origin, target] = weight
        return matrix + matrix.transpose(0, 2, 1)

    @cached_property
    def integral(self) -> bool:
        return bool((fractionality(np.append(self.visits_by_truck, self.legs.weight)) <= INTEGRALITY).all())

    def routes(self) -> list[list[list[int]]]:
        """Of integral flows. Stops on a cycle that misses the depot are left out."""
        leaving: list[dict[int, list[int]]] = [{0: []} for _ in range(self.network.num_periods)]
        for period, origin, target, weight in zip(*(part.tolist() for part in self.legs), strict=True):
            leaving[period].setdefault(origin, []).extend([target] * round(weight))
            if self.network.symmetric:
                leaving[period].setdefault(target, []).extend([origin] * round(weight))
        return [self._follow(period) for period in leaving]

    def _follow(self, leaving: dict[int, list[int]]) -> list[list[int]]:
        routes = []
        while leaving[0]:
            route = [0]
            while len(route) == 1 or route[-1]:
                route.append(leaving[route[-1]].pop())
                if self.network.symmetric:
                    leaving[route[-1]].remove(route[-2])
            routes.append(route[1:-1])
        return routes
