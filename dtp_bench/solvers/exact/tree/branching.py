"""What the tree branches on: counts of routes or of stops over some periods, clusters, legs and pairs."""

from typing import Any, NamedTuple

import numpy as np

from dtp_bench.model.fields import Floats
from dtp_bench.solvers.exact.shared.flows import INTEGRALITY, Flows, fractionality
from dtp_bench.solvers.exact.shared.network import Network
from dtp_bench.solvers.exact.shared.rows import ARCS, EDGES, ENTRIES, PAIRS, Row

_MOST_OF_A_KIND = 30


class Branching(NamedTuple):
    """Stops at `node` (routes, for the depot) in these periods. Given `target`, uses of that leg, or
    with `together`, routes that have both in any order. Given `cluster`, entries into those retailers.
    Given `trucks`, only the stops or routes of those types count."""

    periods: range
    node: int
    target: int | None = None
    together: bool = False
    cluster: tuple[int, ...] = ()
    trucks: tuple[int, ...] = ()

    @property
    def name(self) -> tuple[Any, ...]:
        """As in a certificate, which knows no legs."""
        first = self.periods.start + 1
        last = self.periods.stop
        if self.target is not None:
            return ("together" if self.together else "leg", self.node, self.target, first)
        return ("stops", self.node, first, last) if self.node else ("routes", first, last)


Decisions = dict[Branching, tuple[float, float]]


class Candidate(NamedTuple):
    branching: Branching
    value: float
    worth: float  # a guess; coarse decisions tend to move the bound most


class _Fractional(NamedTuple):
    at: int
    value: float
    worth: float

    def of(self, branching: Branching) -> Candidate:
        return Candidate(branching, self.value, self.worth)


def branching_row(network: Network, branching: Branching) -> Row:
    if branching.cluster:
        return Row(counts=ENTRIES, marked=network.sites_of(branching.periods, list(branching.cluster)))
    sites = network.sites_of(branching.periods, [branching.node])
    if branching.trucks:
        return Row(features=sites[np.isin(network.truck[sites], branching.trucks)])
    if branching.target is None:
        return Row(features=sites, name=branching.name)
    targets = network.sites_of(branching.periods, [branching.target])
    marked = np.append(sites, targets)
    if branching.together:
        return Row(counts=PAIRS, marked=marked, name=branching.name)
    marks = np.repeat([1, 2], [len(sites), len(targets)])
    return Row(counts=EDGES if network.symmetric else ARCS, marked=marked, marks=marks)


def count_candidates(flows: Flows) -> list[Candidate]:
    periods, nodes = flows.visits.shape
    routes = flows.visits[:, 0]
    stops = flows.visits[:, 1:]
    found = []
    for each in _most_fractional(np.cumsum(routes), worth=4.0):
        found.append(each.of(Branching(range(each.at + 1), 0)))
    for each in _most_fractional(routes, worth=6.0):
        found.append(each.of(Branching(range(each.at, each.at + 1), 0)))
    for each in _most_fractional(stops.sum(axis=0), worth=2.0):
        found.append(each.of(Branching(range(periods), each.at + 1)))
    for each in _most_fractional(stops.ravel(), worth=1.5):
        period, row = divmod(each.at, nodes - 1)
        found.append(each.of(Branching(range(period, period + 1), row + 1)))
    if flows.network.planning.fleet.mixed:
        found += _truck_candidates(flows)
    # A span of one period is found twice.
    return list({candidate.branching: candidate for candidate in found}.values())


def _truck_candidates(flows: Flows) -> list[Candidate]:
    """Routes and stops by one type, or by all types from some size up."""
    periods, types, nodes = flows.visits_by_truck.shape
    by_size = np.argsort(flows.network.planning.fleet.trucks["capacity"], kind="stable").tolist()
    groups = [(truck,) for truck in by_size] + [tuple(by_size[first:]) for first in range(1, types - 1)]
    visits = np.array([flows.visits_by_truck[:, group].sum(axis=1) for group in groups])
    found = []
    for each in _most_fractional(visits[:, :, 0].sum(axis=1), worth=8.0):
        found.append(each.of(Branching(range(periods), 0, trucks=groups[each.at])))
    worth = np.broadcast_to(np.where(np.arange(nodes) == 0, 6.0, 1.0), visits.shape)
    for each in _most_fractional(visits.ravel(), worth.ravel(), 2 * _MOST_OF_A_KIND):
        group, period, node = map(int, np.unravel_index(each.at, visits.shape))
        found.append(each.of(Branching(range(period, period + 1), node, trucks=groups[group])))
    return found


def cluster_candidates(flows: Flows) -> list[Candidate]:
    """A forbidden leg has many near equals, in other periods too. The way into a remote cluster has none.

    On DIMACS instances with few vehicles, gaps are up to half as wide again without these.
    """
    members, apart = flows.network.clusters
    periods = len(flows.visits)
    entries = ((members @ flows.adjacency) * ~members).sum(axis=2) / 2
    so_far = np.pad(entries.cumsum(axis=0), ((1, 0), (0, 0)))
    first, end = np.triu_indices(periods + 1, k=1)
    values = so_far[end] - so_far[first]
    worth = np.outer(np.where(end - first == periods, 2.0, 1.5), apart)
    candidates = []
    for each in _most_fractional(values.ravel(), worth.ravel(), 2 * _MOST_OF_A_KIND):
        window, at = divmod(each.at, len(members))
        cluster = tuple(np.flatnonzero(members[at]).tolist())
        candidates.append(each.of(Branching(range(first[window], end[window]), 0, cluster=cluster)))
    return candidates


def leg_candidates(flows: Flows) -> list[Candidate]:
    legs = flows.legs
    candidates = []
    for each in _most_fractional(legs.weight, worth=1.0):
        period = legs.period[each.at]
        leg = Branching(range(period, period + 1), int(legs.origin[each.at]), int(legs.target[each.at]))
        candidates.append(each.of(leg))
    return candidates


def pair_candidates(together: Floats) -> list[Candidate]:
    """`together` is periods by nodes by nodes: the weight of the routes that have both."""
    candidates = []
    for each in _most_fractional(np.triu(together, k=1).ravel(), worth=1.0):
        period, node, other = map(int, np.unravel_index(each.at, together.shape))
        candidates.append(each.of(Branching(range(period, period + 1), node, other, together=True)))
    return candidates


def _most_fractional(values: Floats, worth: Floats | float, most: int = _MOST_OF_A_KIND) -> list[_Fractional]:
    distance = fractionality(values)
    worth = np.where(distance > INTEGRALITY, worth * distance, 0.0)
    order = np.argsort(-worth, kind="stable")[:most].tolist()
    return [_Fractional(at, float(values[at]), float(worth[at])) for at in order if worth[at] > 0]
