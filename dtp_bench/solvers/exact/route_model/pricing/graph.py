"""One subproblem's sites with reduced costs: a route's reduced cost is a path's cost in this graph."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from dtp_bench.model.compiled import inline_kernel, lean_inline, lean_kernel, wide
from dtp_bench.model.fields import Bools, Floats, Ints, with_tolerance
from dtp_bench.model.roads import Roads
from dtp_bench.solvers.exact.route_model.columns import Columns
from dtp_bench.solvers.exact.route_model.pricing.loading import Ranking, rank_items, with_best_items
from dtp_bench.solvers.exact.shared.network import Network
from dtp_bench.solvers.exact.shared.rows import EDGES, ENTRIES, PAIRS, TOUCHES, RowTable

# In a truckload. Finer buckets give tighter completion bounds, which take longer to fill in.
_FEWEST_BUCKETS = 24
_MOST_BUCKETS = 256


class Options(NamedTuple):
    """What a stop may bring: one of its lots, or nothing and then ever more of its items, best first."""

    starts: Ints  # by site
    load: Floats
    cost: Floats
    feature: Ints  # the network's site: the lot, or the stop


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
    haul: Floats  # by site: a guess at what a unit of room is worth on a route that goes there
    capacity: float
    rate: float  # of the truck, which `legs` have paid
    bucket: float  # the load that completion bounds round to
    divisible: bool
    symmetric: bool
    timing: Timing


class Prices:
    """Duals, spread over features."""

    def __init__(self, network: Network, table: RowTable, duals: Floats) -> None:
        self.network = network
        self._light_load = _light_load(network)
        features = np.repeat(np.arange(len(network.site)), np.diff(table.starts))
        self._features = network.cost - np.bincount(
            features, table.weights * duals[table.rows], len(network.site)
        )
        self.load_cuts = table.loads.take(np.flatnonzero(duals[table.loads.rows]))  # only a pool has any
        self.duals = duals
        priced = np.flatnonzero(duals[table.counting_rows])
        self._cuts = _PricedCuts(
            table.marks.take(priced, axis=1), table.counts[priced], duals[table.counting_rows[priced]]
        )

    @property
    def least_by_losses(self) -> float:
        """The least that the losses' reduced costs can add to a plan, which loses no layer more than once."""
        return float(np.minimum(self._features[self.network.losses], 0.0).sum())

    @cached_property
    def ranking(self) -> Ranking:
        return rank_items(self.network, self._features)

    def loaded(self, routes: Columns) -> Columns:
        """These routes with the best items for their stops. Lots need none."""
        if not self.network.has_items:
            return routes
        return with_best_items(self.network, self.ranking, routes)

    def graph(self, subproblem: int, merged: bool = False) -> Graph:
        """If `merged`, a retailer's lots that the priced cuts treat alike are the options of one site."""
        network = self.network
        first, end = network.depots[subproblem : subproblem + 2].tolist()
        if network.has_items:
            sites = np.arange(first, end)
            options = self._items(subproblem, sites)
        else:
            sites, options = self._lots(first, end, merged)
        owner = network.owner[sites]
        own_cost = self._features[sites]
        if merged and not network.has_items:
            own_cost[1:] = 0.0  # the options have it
        cuts = self._cuts
        present = cuts.marks[first:end].any(axis=0)
        truck = network.trucks[subproblem]
        capacity = float(network.capacities[subproblem])
        rate = float(truck["rate"])
        legs = network.legs[owner].take(owner, axis=1)
        if rate != 1:
            legs[legs < np.inf] *= rate
        graph = Graph(
            legs=legs,
            owner=owner,
            options=options,
            pairs=_blank_cuts(len(sites), present & (cuts.counts == PAIRS)),
            touches=_blank_cuts(len(sites), present & (cuts.counts == TOUCHES)),
            haul=np.maximum(rate * network.round_trips[owner] + self._features[first], 0.0) / capacity,
            capacity=capacity,
            rate=rate,
            bucket=_bucket(self._light_load, float(truck["capacity"])),
            divisible=network.has_items,
            symmetric=network.symmetric,
            timing=_timing(network.planning.roads, owner, float(truck["max_duration"])),
        )
        _charge(
            cuts,
            np.flatnonzero(present),
            sites,
            graph.legs,
            own_cost,
            graph.pairs,
            graph.touches,
            np.empty_like(sites),
        )
        closed = ~network.is_open[sites]
        if closed.any():
            graph.legs[closed] = np.inf
            graph.legs[:, closed] = np.inf
        return graph

    def _lots(self, first: int, end: int, merged: bool) -> tuple[Ints, Options]:
        lots = np.arange(first, end)
        load = self.network.load[first:end]
        cost = np.zeros(end - first)
        if not merged:
            return lots, Options(np.arange(end - first + 1), load, cost, lots)
        owner = self.network.owner[first:end]
        marks = self._cuts.marks[first:end]
        differs = np.ones(end - first + 1, np.bool_)
        differs[1:-1] = (owner[1:] != owner[:-1]) | (marks[1:] != marks[:-1]).any(axis=1)
        starts = np.flatnonzero(differs)
        cost[1:] = self._features[first + 1 : end]
        return first + starts[:-1], Options(starts, load, cost, lots)

    def _items(self, subproblem: int, sites: Ints) -> Options:
        ranking = self.ranking
        ranks = np.arange(ranking.starts[subproblem], ranking.starts[subproblem + 1])
        ranks = ranks[np.argsort(ranking.site[ranks], kind="stable")]
        feature = np.sort(np.append(sites, ranking.site[ranks]))
        starts = np.searchsorted(feature, np.append(sites, sites[-1] + 1))
        options = Options(starts, np.zeros(len(feature)), np.zeros(len(feature)), feature)
        _accumulate(options, ranking.load[ranks], ranking.reduced_cost[ranks])
        return options


def _timing(roads: Roads, owner: Ints, limit: float) -> Timing:
    if not roads.timed:
        return _UNTIMED
    durations = roads.durations[owner[:, None], owner]
    return Timing(durations, roads.quickest.take(owner, axis=1), with_tolerance(limit))


def _light_load(network: Network) -> float:
    """Few needs are lighter than twice this."""
    sizes = network.layers.size
    return float(np.partition(sizes, len(sizes) // 10)[len(sizes) // 10] / 2) if len(sizes) else 0.0


def _bucket(light_load: float, capacity: float) -> float:
    return min(max(light_load, capacity / _MOST_BUCKETS), capacity / _FEWEST_BUCKETS)


class _PricedCuts(NamedTuple):
    marks: np.ndarray  # sites by cuts
    counts: Ints
    duals: Floats


def _blank_cuts(sites: int, chosen: Bools) -> Cuts:
    count = np.count_nonzero(chosen)
    return Cuts(np.zeros((sites, math.ceil(count / 64)), np.int64), np.zeros(count))


@lean_kernel
def _charge(
    cuts: _PricedCuts,
    present: Ints,
    sites: Ints,
    legs: Floats,
    own_cost: Floats,
    pairs: Cuts,
    touches: Cuts,
    marked: Ints,
) -> None:
    """Put each cut on the legs and the sites' own costs, or else among the `pairs` or `touches`.

    Then put the own costs on the legs too. `marked` is scratch.
    """
    num_pairs = 0
    num_touches = 0
    for cut in present:
        kind = cuts.counts[cut]
        dual = cuts.duals[cut]
        marks = cuts.marks[:, cut]
        count = 0
        for site in range(len(sites)):
            marked[count] = site
            if marks[sites[site]]:
                count += 1
        for site in marked[:count]:
            mark = marks[sites[site]]
            if kind == PAIRS:
                own_cost[site] -= dual * (mark // 2)
                if mark % 2:
                    set_bit(pairs.bits, site, num_pairs)
            elif kind == TOUCHES:
                set_bit(touches.bits, site, num_touches)
            elif kind == ENTRIES:
                # A route enters a set once for each site in it, less once for each leg inside it.
                own_cost[site] -= dual
                for other in marked[:count]:
                    legs[site, other] += dual
            else:
                for other in marked[:count]:
                    if marks[sites[other]] != mark and (mark == 1 or kind == EDGES):
                        legs[site, other] -= dual
        if kind == PAIRS:
            pairs.price[num_pairs] = -dual
            num_pairs += 1
        elif kind == TOUCHES:
            touches.price[num_touches] = dual
            num_touches += 1
    for site in range(len(sites)):
        for other in range(len(sites)):
            legs[site, other] += (own_cost[site] + own_cost[other]) / 2


@lean_kernel
def _accumulate(options: Options, load: Floats, cost: Floats) -> None:
    """Each site's first option brings nothing, and each further one the next of these items too."""
    item = 0
    for site in range(len(options.starts) - 1):
        for option in range(options.starts[site] + 1, options.starts[site + 1]):
            options.load[option] = options.load[option - 1] + load[item]
            options.cost[option] = options.cost[option - 1] + cost[item]
            item += 1


@lean_inline
def buckets_in(graph: Graph, load: float) -> int:
    return wide(load / graph.bucket + 1e-10)


@lean_inline
def time_after(graph: Graph, time: float, origin: int, target: int) -> float:
    """On arrival at `target`; infinite if the route could then not be back in time."""
    timing = graph.timing
    if not len(timing.legs):
        return 0.0
    arrival = time + timing.legs[origin, target]
    return arrival if arrival + timing.quickest[1, target] <= timing.limit else np.inf


@lean_inline
def cost_of_bringing(options: Options, site: int, room: float) -> float:
    """The least cost of a stop whose items may be split, given this much room."""
    for option in range(options.starts[site] + 1, options.starts[site + 1]):
        if options.load[option] > room:
            share = (room - options.load[option - 1]) / (options.load[option] - options.load[option - 1])
            return options.cost[option - 1] + share * (options.cost[option] - options.cost[option - 1])
    return options.cost[options.starts[site + 1] - 1]


# Sets of retailers or of cuts are rows of 64-bit words.


def pack(flags: Bools) -> np.ndarray:
    """Each row of flags as a set."""
    as_bytes = np.packbits(flags, axis=1, bitorder="little")
    packed = np.zeros((len(flags), 8 * math.ceil(flags.shape[1] / 64)), np.uint8)
    packed[:, : as_bytes.shape[1]] = as_bytes
    return packed.view("<i8")


@inline_kernel
def has_bit(sets: np.ndarray, row: int, member: int) -> int:
    return wide(sets[row, member >> 6] & (1 << (member & 63)))


@inline_kernel
def set_bit(sets: np.ndarray, row: int, member: int) -> None:
    sets[row, member >> 6] |= 1 << (member & 63)


@inline_kernel
def bit_in_word(member: int, word: int) -> int:
    """That word of the set which has this member alone."""
    return 1 << (member & 63) if member >> 6 == word else 0


@lean_inline
def bit_prices(bits: int, word: int, price: Floats) -> float:
    """The total price of the members in one word of a set."""
    total = 0.0
    while bits:
        total += price[64 * word + trailing_zeros(bits)]
        bits &= bits - 1  # clears the lowest bit
    return total
