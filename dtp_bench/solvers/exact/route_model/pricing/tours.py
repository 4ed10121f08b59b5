"""Under `free`, few retailers have few enough sets to list them all, each in its shortest order.

The orders come from Held and Karp's recursion, in which a set is a number with a bit for each retailer.
"""

from typing import NamedTuple

import numpy as np

from dtp_bench.model.fields import Floats, Ints
from dtp_bench.solvers.exact.route_model.columns import Columns, join, make_columns
from dtp_bench.solvers.exact.shared.network import Network

_MOST_SETS = 2**18  # over all subproblems, as for 15 retailers in 8 periods


class _Tours(NamedTuple):
    """By set."""

    length: Floats
    nodes: Ints  # the depot, the retailers in order, and then the depot to the end of the row


def all_routes(network: Network) -> Columns | None:
    """Without items. None if there are too many, or if a set is in time only in an order that is longer."""
    planning = network.planning
    roads = planning.roads
    if network.num_subproblems * 2 ** len(planning.need) > _MOST_SETS:
        return None
    nodes = _shortest_tours(planning.travel).nodes[1:]
    if roads.timed:
        is_late = roads.durations[nodes[:, :-1], nodes[:, 1:]].sum(axis=1) > roads.longest_allowed
        quickest = _shortest_tours(roads.durations).length[1:]
        if (is_late & (quickest <= roads.longest_allowed)).any():
            return None
        nodes = nodes[~is_late]
    return join([_routes_in(network, each, nodes) for each in range(network.num_subproblems)])


def _routes_in(network: Network, subproblem: int, nodes: Ints) -> Columns:
    sites = network.depots[subproblem] + nodes
    sites = sites[network.is_open[sites].all(axis=1)]
    on_route = network.owner[sites] > 0
    on_route[:, 0] = True
    starts = np.append(0, np.cumsum(on_route.sum(axis=1)))
    return make_columns(network, starts, sites[on_route], np.ones(starts[-1]))


def _shortest_tours(legs: Floats) -> _Tours:
    paths = _shortest_paths(legs)
    sets = np.arange(len(paths))
    nodes = np.zeros((len(sets), len(legs) + 1), np.int64)
    # Written from the last stop backwards. Once a set is empty, only the depot is left.
    last = np.zeros_like(sets)
    left = sets.copy()
    place = np.bitwise_count(sets).astype(np.int64)
    while left.any():
        last = np.argmin(paths[left] + legs.T[last], axis=1)
        nodes[sets, place] = last
        left &= ~_bit(last)
        place = np.maximum(place - 1, 0)
    return _Tours((paths + legs[:, 0]).min(axis=1), nodes)


def _shortest_paths(legs: Floats) -> Floats:
    """Sets by nodes: from the depot through the whole set, ending at that node."""
    sets = np.arange(2 ** (len(legs) - 1))
    sizes = np.bitwise_count(sets)
    paths = np.full((len(sets), len(legs)), np.inf)
    paths[0, 0] = 0.0
    for size in range(len(legs) - 1):
        of_size = sets[sizes == size]
        for node in range(1, len(legs)):
            without = of_size[of_size & _bit(node) == 0]
            paths[without | _bit(node), node] = (paths[without] + legs[:, node]).min(axis=1)
    return paths


def _bit(node: Ints | int) -> Ints:
    """The depot has none."""
    return np.asarray((1 << node) >> 1)
