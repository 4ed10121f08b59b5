"""Every feasible route that the search has tried, in the shortest order met."""

from typing import NamedTuple

import numpy as np

from dtp_bench.model.compiled import lean_helper, lean_inline, lean_kernel, merged_helper, wide
from dtp_bench.model.fields import Floats, Ints
from dtp_bench.solvers.common.fractional_plan import FractionalPlan
from dtp_bench.solvers.memetic.problem import Problem
from dtp_bench.solvers.memetic.schedule import EPSILON, Schedule, touched_route

_ROUTE = np.dtype(
    [("key", "i8"), ("travel", "f8"), ("start", "i4"), ("next", "i4"), ("stops", "i2"), ("period", "i2")],
    align=True,
)
STOP = np.dtype([("node", "i2"), ("last", "i2")])  # `last` is the last period that its lot covers
_STOPS_A_ROUTE = 8
_ROUTES_A_CELL = 1024
_MOST_ROUTES = 2**21
_FULL = 0.9  # of its room
_ROUTES_USED = 0  # entries of Archive.used
_STOPS_USED = 1

# Odd numbers with well-mixed bits, for hashing.
_SPREAD = 0x2545F4914F6CDD1D
_RESPREAD = 0x1B873593CC9E2D51


class Archive(NamedTuple):
    """Route 0 stands for none."""

    routes: np.ndarray
    stops: np.ndarray
    slots: np.ndarray  # a hash table of routes, whose length is a power of two
    heads: np.ndarray  # periods by nodes: each route is on the list of one of its stops
    used: Ints  # of `routes` and of `stops`
    in_hand: np.ndarray  # the stops of the route that is being written


def make_archive(problem: Problem, with_room: bool) -> Archive:
    nodes, periods = problem.least.shape
    room = 0
    if with_room:
        room = min(_MOST_ROUTES, _ROUTES_A_CELL * 2 ** (nodes * periods).bit_length())
    return Archive(
        routes=np.zeros(room, _ROUTE),
        stops=np.zeros(_STOPS_A_ROUTE * room, STOP),
        slots=np.zeros(2 * room, np.int32),
        heads=np.zeros((periods, nodes), np.int32),
        used=np.array([1, 0]),
        in_hand=np.zeros(nodes, STOP),
    )


def empty_if_full(archive: Archive) -> None:
    routes, stops = archive.used
    if routes > _FULL * len(archive.routes) or stops > _FULL * len(archive.stops):
        archive.slots[:] = 0
        archive.heads[:] = 0
        archive.used[_ROUTES_USED] = 1
        archive.used[_STOPS_USED] = 0


@lean_inline
def last_period(least: Floats, period: int, surplus: float) -> int:
    """The last that a retailer gets through, with this surplus at the end of `period`."""
    total = least[period] + surplus + EPSILON
    while period + 1 < len(least) and least[period + 1] <= total:
        period += 1
    return period


@lean_inline
def last_covered(problem: Problem, guide: FractionalPlan, period: int, stop: int) -> int:
    """The last period that this stop's quantity would last through, in an empty store."""
    least = problem.least[guide.node[stop]]
    before = least[period - 1] if period else 0.0
    return last_period(least, period, guide.quantity[stop] + before - least[period])


@merged_helper
def _key(period: int, stops: np.ndarray) -> int:
    """A hash of a route's lots. It is a sum, so their order does not count."""
    key = period * _SPREAD
    for stop in stops:
        mixed = ((wide(stop.node) << 16) | stop.last) * _SPREAD
        key += (mixed ^ (mixed >> 29)) * _RESPREAD
    return key


@merged_helper
def _slot(archive: Archive, key: int, num_stops: int) -> int:
    """The slot of this route, or else the empty one where it belongs."""
    wrap = len(archive.slots) - 1  # a mask that takes the remainder
    slot = (key >> 20) & wrap  # a product's lowest bits are poorly mixed
    while archive.slots[slot]:
        route = archive.routes[archive.slots[slot]]
        if route.key == key and route.stops == num_stops:
            break
        slot = (slot + 1) & wrap
    return slot


@lean_inline
def keep(archive: Archive, travel: Floats, period: int, stops: np.ndarray) -> None:
    """Add a route if there is room. If its lots are known, only a shorter order is kept."""
    length = 0.0
    here = wide(0)
    for stop in stops:
        length += travel[here, stop.node]
        here = wide(stop.node)
    length += travel[here, 0]

    key = _key(period, stops)
    slot = _slot(archive, key, len(stops))
    if not archive.slots[slot]:
        number = archive.used[_ROUTES_USED]
        start = archive.used[_STOPS_USED]
        if number == len(archive.routes) or start + len(stops) > len(archive.stops):
            return
        new = archive.routes[number]
        new.key = key
        new.travel = np.inf
        new.start = start
        new.stops = len(stops)
        new.period = period
        new.next = archive.heads[period, here]
        archive.heads[period, here] = number
        archive.slots[slot] = number
        archive.used[_ROUTES_USED] += 1
        archive.used[_STOPS_USED] += len(stops)
    route = archive.routes[archive.slots[slot]]
    if length < route.travel:
        route.travel = length
        for index in range(len(stops)):
            archive.stops[route.start + index] = stops[index]


@lean_helper
def collect(problem: Problem, schedule: Schedule, archive: Archive) -> None:
    """Keep those of its touched routes that are valid."""
    for entry in range(schedule.journal[0]):
        period, index = touched_route(schedule.journal, entry)
        visits = schedule.visits[period]
        route = schedule.routes[period, index]
        truck = problem.trucks[route.truck]
        late = problem.timed and schedule.took[period, index] > truck.max_duration
        if not route.first or route.load > truck.capacity + EPSILON or late:
            continue
        count = 0
        node = wide(route.first)
        while node:
            stop = archive.in_hand[count]
            stop.node = node
            stop.last = last_period(problem.least[node], period, visits[node].surplus)
            count += 1
            node = wide(visits[node].next)
        keep(archive, problem.travel, period, archive.in_hand[:count])


@lean_kernel
def keep_routes(problem: Problem, archive: Archive, guide: FractionalPlan) -> None:
    for route in range(len(guide.period)):
        period = guide.period[route]
        first = guide.starts[route]
        end = guide.starts[route + 1]
        load = 0.0
        for stop in range(first, end):
            kept = archive.in_hand[stop - first]
            kept.node = guide.node[stop]
            kept.last = last_covered(problem, guide, period, stop)
            load += guide.quantity[stop]
        if load <= problem.capacity + EPSILON:
            keep(archive, problem.travel, period, archive.in_hand[: end - first])
