"""List every set of lots that some route serves within a given reduced cost, each in a cheapest order."""

from typing import NamedTuple

import numpy as np

from dtp_bench.model.compiled import lean_helper, lean_kernel, merged_helper, wide
from dtp_bench.model.fields import Floats, Ints
from dtp_bench.solvers.exact.route_model.columns import NO_COLUMNS, Columns, join, make_columns
from dtp_bench.solvers.exact.route_model.pricing.completion import completions
from dtp_bench.solvers.exact.route_model.pricing.graph import (
    Graph,
    Prices,
    bit_prices,
    time_after,
)
from dtp_bench.solvers.exact.route_model.pricing.labelling import Search
from dtp_bench.solvers.exact.route_model.pricing.pricer import LabelPricer
from dtp_bench.solvers.exact.shared.network import Network

_FIRST_ROOM = 1 << 13
_PATH = np.dtype(
    [
        ("reduced", "f8"),  # the least of any order of its stops
        ("travel", "f8"),
        ("time", "f8"),
        ("key", "i8"),  # a hash of its set of sites
        ("parent", "i4"),
        ("site", "i2"),
        ("stops", "i2"),
    ]
)


class _Sought(NamedTuple):
    """A path to look up in a hash table."""

    key: int
    stops: int
    last: int  # its last site; 0 for a finished route, whose travel and time are not compared
    travel: float
    time: float


class _Store(NamedTuple):
    paths: np.ndarray
    open_slots: np.ndarray  # hash table of paths, by their sites and their last one
    closed_slots: np.ndarray  # of paths that may end a route, by their sites alone
    site_keys: Ints
    site_of_owner: Ints  # on the path in hand; 0 for none
    parity: Ints  # the subset-row cuts that the path in hand has met an odd time


def enumerate_routes(
    pricer: LabelPricer, prices: Prices, gap: float, most_paths: int, most_routes: int
) -> Columns | None:
    """None if a subproblem takes over `most_paths`, or if it is on course for over `most_routes` in all."""
    network = pricer.network
    room = min(most_paths, _FIRST_ROOM)
    listed: list[int] = []
    failed = False

    def enumerate_subproblem(subproblem: int) -> Columns:
        nonlocal room, failed
        if failed:
            return NO_COLUMNS
        graph = prices.graph(subproblem)
        given = room
        search = pricer.search_for_all(graph, gap)
        while (columns := _enumerate_subproblem(network, subproblem, graph, search, given)) is None:
            if failed or given >= most_paths or pricer.halt[0]:
                failed = True
                return NO_COLUMNS
            given = min(most_paths, 8 * given)
            room = given
        listed.append(columns.size)
        if sum(listed) > most_routes * min(1.0, (len(listed) + 1) / network.num_subproblems):
            failed = True
        return columns

    found = pricer.workers.map(enumerate_subproblem, range(network.num_subproblems))
    return None if failed or len(listed) < network.num_subproblems else join(found)


def _enumerate_subproblem(
    network: Network, subproblem: int, graph: Graph, search: Search, room: int
) -> Columns | None:
    slots = 2 * 2 ** (room - 1).bit_length()  # a power of two, so that a mask can wrap an index
    store = _Store(
        paths=np.zeros(room, _PATH),
        open_slots=np.zeros(slots, np.int32),
        closed_slots=np.zeros(slots, np.int32),
        site_keys=np.random.default_rng(0).integers(2**62, size=len(graph.owner)),
        site_of_owner=np.zeros(len(network.planning.travel), np.int64),
        parity=np.zeros(graph.pairs.bits.shape[1], np.int64),
    )
    if not _extend_all(graph, search, network.planning.travel, store):
        return None
    return _listed_routes(network, subproblem, store)


def _listed_routes(network: Network, subproblem: int, store: _Store) -> Columns:
    """All are written together, each from its last stop backwards."""
    ends = store.closed_slots[store.closed_slots > 0]
    starts = np.append(0, np.cumsum(store.paths["stops"][ends] + 1, dtype=np.int64))
    sites = np.zeros(starts[-1], np.int64)
    places = starts[1:] - 1
    while len(ends):
        sites[places] = store.paths["site"][ends]
        ends = store.paths["parent"][ends]
        places = places[ends > 0] - 1
        ends = ends[ends > 0]
    return make_columns(network, starts, sites + network.depots[subproblem], np.ones(len(sites)))


@lean_helper
def _slot(graph: Graph, store: _Store, slots: np.ndarray, sought: _Sought) -> int:
    """Where the path in hand belongs: the slot of another order of its stops, or else an empty one.

    An unfinished path with less travel but more time than another order, or the reverse, is kept beside it.
    """
    wrap = len(slots) - 1
    slot = (sought.key + 7919 * sought.last) & wrap
    while slots[slot]:
        path = store.paths[slots[slot]]
        same = path.key == sought.key and path.stops == sought.stops
        if same and sought.last:
            trades_off = (path.travel - sought.travel) * (path.time - sought.time) < 0
            same = path.site == sought.last and not trades_off
        while same and path.site:
            same = store.site_of_owner[graph.owner[path.site]] == path.site
            path = store.paths[path.parent]
        if same:
            break
        slot = (slot + 1) & wrap
    return slot


@lean_helper
def _toggle_in_hand(graph: Graph, store: _Store, index: int) -> float:
    """Make this the path in hand, or put it down again: each `^=` undoes itself. Returns its load."""
    load = 0.0
    while index:
        site = store.paths[index].site
        index = store.paths[index].parent
        store.site_of_owner[graph.owner[site]] ^= site
        load += graph.options.load[site]
        for word in range(len(store.parity)):
            store.parity[word] ^= graph.pairs.bits[site, word]
    return load


@lean_kernel
def _extend_all(graph: Graph, search: Search, travel: Floats, store: _Store) -> bool:
    """Breadth first, so all the orders of one set have been merged before it is extended."""
    paths = store.paths
    made = 1
    index = wide(0)
    while index < made:
        path = paths[index]
        load = _toggle_in_hand(graph, store, index)
        _offer_as_route(graph, search, travel, store, index)
        less, more, between = completions(graph, search.completion, load)
        legs = graph.legs[path.site]
        for site in range(1, len(legs)):
            owner = graph.owner[site]
            limit = search.threshold - (1 - between) * less[site] - between * more[site]
            reduced = path.reduced + legs[site]
            if reduced >= limit or store.site_of_owner[owner]:
                continue
            for word in range(len(store.parity)):
                due = store.parity[word] & graph.pairs.bits[site, word]
                reduced += bit_prices(due, word, graph.pairs.price)
            if reduced >= limit or load + graph.options.load[site] > graph.capacity:
                continue
            time = time_after(graph, path.time, wide(path.site), site)
            if time == np.inf:
                continue
            driven = path.travel + travel[graph.owner[path.site], owner]
            longer = _Sought(path.key ^ store.site_keys[site], wide(path.stops) + 1, site, driven, time)
            store.site_of_owner[owner] = site
            slot = _slot(graph, store, store.open_slots, longer)
            store.site_of_owner[owner] = 0
            is_new = not store.open_slots[slot]
            if is_new:
                if made == len(paths) or search.halt[0]:
                    return False
                store.open_slots[slot] = made
                made += 1
            _merge(paths, store.open_slots[slot], is_new, longer, reduced, index)
        _toggle_in_hand(graph, store, index)
        index += 1
    return True


@merged_helper
def _offer_as_route(graph: Graph, search: Search, travel: Floats, store: _Store, index: int) -> None:
    """Drive the path in hand home, and list it if no order of its stops is known that is as short."""
    path = store.paths[index]
    in_time = time_after(graph, path.time, wide(path.site), wide(0)) < np.inf
    if in_time and path.reduced + graph.legs[path.site, 0] < search.threshold:
        slot = _slot(graph, store, store.closed_slots, _Sought(path.key, wide(path.stops), wide(0), 0.0, 0.0))
        rival = store.paths[store.closed_slots[slot]]
        length = path.travel + travel[graph.owner[path.site], 0]
        if not rival.site or length < rival.travel + travel[graph.owner[rival.site], 0]:
            store.closed_slots[slot] = index


@merged_helper
def _merge(paths: np.ndarray, index: int, is_new: bool, order: _Sought, reduced: float, parent: int) -> None:
    """The shortest order is kept, under the least reduced cost of any order."""
    kept = paths[index]
    if is_new:
        kept.reduced = np.inf
        kept.travel = np.inf
        kept.key = order.key
        kept.site = order.last
        kept.stops = order.stops
    kept.reduced = min(kept.reduced, reduced)
    if order.travel < kept.travel or (order.travel == kept.travel and order.time < kept.time):
        kept.travel = order.travel
        kept.time = order.time
        kept.parent = parent
