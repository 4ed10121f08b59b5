"""The arc model's legs, and the rows that tie legs, stops and items together."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from dtp_bench.model.fields import Bools, Floats, Ints
from dtp_bench.solvers.exact.shared.network import Network
from dtp_bench.solvers.exact.shared.rows import Row

_NEAREST = 8  # neighbours whose legs the program starts with; good routes seldom use others


@dataclass(eq=False, kw_only=True)
class LegRow(Row):
    """With weights on some legs too. They must be in the program already."""

    legs: Ints
    leg_weights: Floats


class Legs:
    """All legs of all periods, of which the linear program holds only those that may matter.

    They are numbered by period. On a symmetric matrix both directions are one leg.
    """

    def __init__(self, network: Network) -> None:
        travel = network.planning.travel
        roads = network.planning.roads
        nodes = len(travel)
        is_leg = ~np.eye(nodes, dtype=np.bool_)
        tail, head = np.nonzero(np.triu(is_leg) if network.symmetric else is_leg)
        self.tail = tail  # nodes, by the legs of one period
        self.head = head
        self.origin = (network.depots[:-1, None] + tail).ravel()  # sites, by all legs
        self.target = (network.depots[:-1, None] + head).ravel()
        self.cost = np.tile(travel[tail, head], network.num_periods)
        there_and_back = np.array([network.symmetric and roads.in_time([node]) for node in range(nodes)])
        uses = np.where((tail == 0) & there_and_back[head], 2.0, 1.0)
        uses[~roads.usable[tail, head]] = 0.0
        is_open = network.is_open[self.origin] & network.is_open[self.target]
        self.upper = np.where(is_open, np.tile(uses, network.num_periods), 0.0)
        self._numbers = np.full((nodes, nodes), -1)
        self._numbers[tail, head] = np.arange(len(tail))
        if network.symmetric:
            self._numbers[head, tail] = np.arange(len(tail))
        rank = np.argsort(np.argsort(network.legs, axis=1, kind="stable"), axis=1)
        near = (np.minimum(rank, rank.T) < _NEAREST)[tail, head] | (tail == 0) | (head == 0)
        self.likely: Bools = np.tile(near, network.num_periods)

    def between(self, period: int, tails: Ints, heads: Ints) -> Ints:
        return period * len(self.tail) + self._numbers[tails, heads]


def rows_on_all_legs(network: Network, legs: Legs) -> tuple[list[Row], sparse.csr_array]:
    """A stop has two legs, and a period's legs take no more shifts than it has routes. With legs by rows."""
    each = np.arange(len(legs.cost))
    roads = network.planning.roads
    out, into = (
        sparse.csr_array((np.ones(len(each)), (each, end)), (len(each), network.num_sites))
        for end in (legs.origin, legs.target)
    )
    blocks = [out + into] if network.symmetric else [out, into]
    rows = [
        Row(lower=0.0, upper=0.0, features=np.array([site]), weights=-2 / len(blocks))
        for _ in blocks
        for site in range(network.num_sites)
    ]
    if roads.timed:
        shifts = np.tile(roads.durations[legs.tail, legs.head] / roads.longest_allowed, network.num_periods)
        blocks.append(sparse.csr_array((shifts, (each, network.period[legs.origin]))))
        rows += [Row(upper=0.0, features=np.array([depot]), weights=-1.0) for depot in network.depots[:-1]]
    return rows, sparse.hstack(blocks, format="csr")


def linking_rows(network: Network) -> list[Row]:
    """An item needs its stop, and a period's loads their routes. Where lots are fixed, a stop brings the
    layer nearest to its period, and a farther one only with those between.

    That gives each retailer's stops and lots the convex hull, as a path through its stops would.
    """
    rows = []
    difference = np.array([1.0, -1.0])
    planning = network.planning
    for site in range(network.num_sites):
        items = range(network.first_items[site], network.first_items[site + 1])
        if not network.owner[site]:
            loaded = np.flatnonzero((network.period == network.period[site]) & (network.load > 0))
            weights = np.append(1.0, -network.load[loaded] / network.capacities[0])
            rows.append(Row(lower=0.0, features=np.append(site, loaded), weights=weights))
        elif planning.fixes_lots and not items:
            rows.append(Row(upper=0.0, features=np.array([site])))
        nearest_first = reversed(items) if planning.lots.fills_up else items
        above = site
        for item in nearest_first:
            upper = 0.0 if planning.fixes_lots and above == site else math.inf
            rows.append(Row(lower=0.0, upper=upper, features=np.array([above, item]), weights=difference))
            above = item if planning.fixes_lots else site
    return rows
