"""One period's sites with reduced costs: a route's reduced cost is a path's cost in this graph."""

from typing import NamedTuple

import numpy as np

from dtp_bench.model.compiled import lean_kernel
from dtp_bench.model.fields import Floats, Ints
from dtp_bench.solvers.exact.shared.network import Network
from dtp_bench.solvers.exact.shared.rows import ARCS, EDGES, ENTRIES, PAIRS, TOUCHES, RowTable

_MAX_BUCKETS = 128


class Options(NamedTuple):
    """What a stop may bring: one lot, or nothing and then ever more of its items, best first."""

    starts: Ints  # by site
    load: Floats
    cost: Floats
    item: Ints  # the feature that this option adds to the one before


class Cuts(NamedTuple):
    """The priced cuts that are no sum over legs. A site's bit is set where it counts towards the cut."""

    bits: np.ndarray
    price: Floats


class Timing(NamedTuple):
    """Both arrays are empty where no duration is limited."""

    legs: Floats
    quickest: Floats  # two rows: from the depot to each site, and back
    limit: float


_UNTIMED = Timing(np.zeros((0, 0)), np.zeros((2, 0)), np.inf)


class Graph(NamedTuple):
    """Site 0 is the depot. Half of a site's own cost is on each of its two legs."""

    legs: Floats
    owner: Ints
    options: Options
    pairs: Cuts  # every second site pays the price
    touches: Cuts  # the first site earns it
    capacity: float
    bucket: float  # the load that completion bounds round to
    divisible: bool
    timing: Timing


class Prices:
    """Duals, spread over features."""

    def __init__(self, network: Network, table: RowTable, duals: Floats) -> None:
        self.network = network
        features = np.repeat(np.arange(len(network.site)), np.diff(table.starts))
        self._features = network.cost - np.bincount(
            features, table.weights * duals[table.rows], len(network.site)
        )
        priced = np.flatnonzero(duals[table.counting_rows])
        self._duals, self._counts = duals[table.counting_rows[priced]], table.counts[priced]
        self._marks = table.marks[:, priced]

    def graph(self, period: int) -> Graph:
        network = self.network
        sites = slice(network.depots[period], network.depots[period + 1])
        owner, own_cost, marks = network.owner[sites], self._features[sites], self._marks[sites]
        legs, present = network.planning.travel[owner[:, None], owner], marks.any(axis=0)

        def of_kind(kind: int) -> tuple[np.ndarray, Floats]:
            chosen = present & (self._counts == kind)
            return marks[:, chosen], self._duals[chosen]

        # A route enters a set once for each site in it, less once for each leg inside it.
        inside, duals = of_kind(ENTRIES)
        if len(duals):
            own_cost = own_cost - inside @ duals
            legs += (inside * duals) @ inside.T.astype(np.float64)
        for kind in (ARCS, EDGES):
            ends, duals = of_kind(kind)
            if len(duals):
                rewards = ((ends == 1) * duals) @ (ends == 2).T.astype(np.float64)
                legs -= rewards + rewards.T if kind == EDGES else rewards
        (paired, pair_duals), (touched, touch_duals) = of_kind(PAIRS), of_kind(TOUCHES)
        own_cost = own_cost - (paired >> 1) @ pair_duals
        legs += (own_cost[:, None] + own_cost) / 2
        legs[owner[:, None] == owner] = np.inf
        is_open, roads, timing = network.is_open[sites], network.planning.roads, _UNTIMED
        if not is_open.all():
            legs[~is_open] = legs[:, ~is_open] = np.inf
        if roads.timed:
            legs[~roads.usable[owner[:, None], owner]] = np.inf
            timing = Timing(
                roads.durations[owner[:, None], owner],
                roads.quickest.take(owner, axis=1),
                roads.longest_allowed,
            )
        pairs, touches = Cuts(pack(paired & 1), -pair_duals), Cuts(pack(touched), touch_duals)
        capacity = network.linear_capacity if network.has_items else network.safe_capacity
        bucket = max(capacity / _MAX_BUCKETS, 1.0 if _MAX_BUCKETS / 4 < capacity < _MAX_BUCKETS else 0.0)
        return Graph(
            legs, owner, self._options(sites), pairs, touches, capacity, bucket, network.has_items, timing
        )

    def _options(self, sites: slice) -> Options:
        network, count = self.network, sites.stop - sites.start
        if not network.has_items:
            return Options(
                np.arange(count + 1), network.load[sites], np.zeros(count), np.zeros(count, np.int64)
            )
        items = np.arange(network.first_items[sites.start], network.first_items[sites.stop])
        items = items[self._features[items] < 0]
        items = items[np.lexsort((self._features[items] / network.load[items], network.site[items]))]
        size = count + len(items)
        options = Options(
            np.zeros(count + 1, np.int64), np.zeros(size), np.zeros(size), np.zeros(size, np.int64)
        )
        _accumulate(options, items, network.site[items] - sites.start, network.load, self._features)
        return options


def pack(flags: np.ndarray) -> np.ndarray:
    """Each row of flags as 64-bit words."""
    packed = np.zeros((len(flags), 8 * -(-flags.shape[1] // 64)), np.uint8)
    packed[:, : -(-flags.shape[1] // 8)] = np.packbits(flags, axis=1, bitorder="little")
    return packed.view("<i8")


@lean_kernel
def _accumulate(options: Options, items: Ints, item_sites: Ints, load: Floats, price: Floats) -> None:
    option, index = 0, 0
    for site in range(len(options.starts) - 1):
        option += 1
        while index < len(items) and item_sites[index] == site:
            options.item[option] = items[index]
            options.load[option] = options.load[option - 1] + load[items[index]]
            options.cost[option] = options.cost[option - 1] + price[items[index]]
            option, index = option + 1, index + 1
        options.starts[site + 1] = option
