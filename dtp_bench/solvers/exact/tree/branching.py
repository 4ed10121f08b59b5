"""What the tree branches on: counts of routes or of stops over some periods, and single legs."""

from typing import NamedTuple

import numpy as np

from dtp_bench.solvers.exact.shared.flows import INTEGRALITY, Flows, fractionality
from dtp_bench.solvers.exact.shared.network import Network
from dtp_bench.solvers.exact.shared.rows import ARCS, EDGES, Row

_MOST_OF_A_KIND = 30


class Branching(NamedTuple):
    """Stops at `node` (routes, for the depot) in these periods or, given `target`, uses of that leg."""

    periods: range
    node: int
    target: int | None = None


Decisions = dict[Branching, tuple[float, float]]


def branching_row(network: Network, branching: Branching) -> Row:
    sites = network.sites_of(branching.periods, [branching.node])
    if branching.target is None:
        return Row(features=sites)
    marked = np.append(sites, network.sites_of(branching.periods, [branching.target]))
    marks = 1 + (np.arange(len(marked)) >= len(sites))
    return Row(counts=EDGES if network.symmetric else ARCS, marked=marked, marks=marks)


def branching_candidates(flows: Flows) -> list[tuple[Branching, float, float]]:
    """Each with its value and a guess at its worth. Coarse decisions tend to move the bound most."""
    periods, nodes = flows.visits.shape
    found: dict[Branching, tuple[float, float]] = {}

    def most_fractional(values: np.ndarray, worth: float) -> list[tuple[int, tuple[float, float]]]:
        distance = fractionality(values)
        order = np.argsort(-distance, kind="stable")[:_MOST_OF_A_KIND].tolist()
        return [(at, (values[at], worth * distance[at])) for at in order if distance[at] > INTEGRALITY]

    for period, entry in most_fractional(np.cumsum(flows.visits[:, 0]), 4.0):
        found[Branching(range(period + 1), 0)] = entry
    for period, entry in most_fractional(flows.visits[:, 0], 6.0):
        found[Branching(range(period, period + 1), 0)] = entry
    for row, entry in most_fractional(flows.visits[:, 1:].sum(axis=0), 2.0):
        found[Branching(range(periods), row + 1)] = entry
    for index, entry in most_fractional(flows.visits[:, 1:].ravel(), 1.5):
        period, row = divmod(index, nodes - 1)
        found[Branching(range(period, period + 1), row + 1)] = entry
    when, origin, target, weight = flows.legs
    for leg, entry in most_fractional(weight, 1.0):
        found[Branching(range(when[leg], when[leg] + 1), int(origin[leg]), int(target[leg]))] = entry
    return [(branching, float(value), float(worth)) for branching, (value, worth) in found.items()]
