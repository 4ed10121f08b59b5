"""What the tree branches on: counts of routes or of stops over some periods, and single legs."""

from typing import NamedTuple

import numpy as np

from dtp_bench.solvers.exact.flows import INTEGRALITY, Flows, fractionality
from dtp_bench.solvers.exact.network import Network
from dtp_bench.solvers.exact.rows import ARCS, EDGES, Row

_MOST_OF_A_KIND = 30


class Split(NamedTuple):
    """Stops at `node` (routes, for the depot) in these periods or, given `target`, uses of that leg."""

    periods: range
    node: int
    target: int | None = None


Decisions = dict[Split, tuple[float, float]]


def split_row(network: Network, split: Split) -> Row:
    sites = network.sites_of(split.periods, [split.node])
    if split.target is None:
        return Row(features=sites)
    marked = np.append(sites, network.sites_of(split.periods, [split.target]))
    marks = 1 + (np.arange(len(marked)) >= len(sites))
    return Row(counts=EDGES if network.symmetric else ARCS, marked=marked, marks=marks)


def fractional_splits(flows: Flows) -> list[tuple[Split, float, float]]:
    """Each with its value and a guess at its worth. Coarse decisions tend to move the bound most."""
    periods, nodes = flows.visits.shape
    found: dict[Split, tuple[float, float]] = {}

    def most_fractional(values: np.ndarray, worth: float) -> list[tuple[int, tuple[float, float]]]:
        distance = fractionality(values)
        order = np.argsort(-distance, kind="stable")[:_MOST_OF_A_KIND].tolist()
        return [(at, (values[at], worth * distance[at])) for at in order if distance[at] > INTEGRALITY]

    for period, entry in most_fractional(np.cumsum(flows.visits[:, 0]), 4.0):
        found[Split(range(period + 1), 0)] = entry
    for period, entry in most_fractional(flows.visits[:, 0], 6.0):
        found[Split(range(period, period + 1), 0)] = entry
    for row, entry in most_fractional(flows.visits[:, 1:].sum(axis=0), 2.0):
        found[Split(range(periods), row + 1)] = entry
    for index, entry in most_fractional(flows.visits[:, 1:].ravel(), 1.5):
        period, row = divmod(index, nodes - 1)
        found[Split(range(period, period + 1), row + 1)] = entry
    when, origin, target, weight = flows.legs
    for leg, entry in most_fractional(weight, 1.0):
        found[Split(range(when[leg], when[leg] + 1), int(origin[leg]), int(target[leg]))] = entry
    return [(split, float(value), float(worth)) for split, (value, worth) in found.items()]
