"""Choose the retailers to take out, neighbours or a whole route, and the periods in which they may move."""

from typing import NamedTuple

import numpy as np

from dtp_bench.model.compiled import lean_helper, merged_helper
from dtp_bench.model.fields import Floats, Ints
from dtp_bench.solvers.memetic.problem import Problem
from dtp_bench.solvers.memetic.schedule import UNVISITED, Schedule

LONGEST_WINDOW = 12  # periods; it keeps the work of a step from growing with the horizon
_WINDOW_SHORTNESS = 2.5  # above 1, short windows are the likelier
_MOST_REMOVED = 7  # neighbouring retailers
_NEIGHBOUR_SHARE = 0.8  # some are passed over, so that one centre gives many ruins
# Some ruins take a whole route. Without them, plans for 100 retailers or more cost 0.1% more.
_ROUTE_SHARE = 0.05
# Retailers that move one by one would never open or close a route together, so some ruins give them a push.
# Without it, short runs miss the optimum of small instances three times as often.
_PUSHED_SHARE = 0.3


class Window(NamedTuple):
    """The periods from `start` up to, but not including, `end`."""

    start: int
    end: int


class Ruin(NamedTuple):
    period: int
    centre: int  # the node around which retailers were chosen
    window: Window
    size: int  # how many were chosen
    pushed: bool  # whether they are to be pushed out of `period`, or into some period of the window


@merged_helper
def choose_ruin(problem: Problem, schedule: Schedule, cells: Ints, chosen: Ints, keys: Floats) -> Ruin:
    """Around one of `cells`. The retailers go to the front of `chosen`, in the order of their return."""
    periods, nodes = schedule.visits.shape
    period, centre = divmod(cells[random_below(len(cells))], nodes)
    start, end = _choose_window(periods, period)
    pushed = np.random.random() < _PUSHED_SHARE
    if np.random.random() < _ROUTE_SHARE and schedule.visits[period, centre].route != UNVISITED:
        size = _choose_route(schedule, period, centre, chosen)
        pushed = True
        # For the route to close, its stops need the periods on either side.
        start = max(0, min(start, period - 1))
        end = min(periods, max(end, period + 2))
    else:
        size = _choose_nearby(problem, centre, chosen)
    _put_in_order(problem, chosen[:size], keys)
    return Ruin(period, centre, Window(start, end), size, pushed)


@lean_helper
def random_below(limit: int) -> int:
    return int(np.random.random() * limit)


@lean_helper
def _choose_window(periods: int, period: int) -> tuple[int, int]:
    """The start and end of one that holds `period`."""
    length = 1 + int(min(periods, LONGEST_WINDOW) * np.random.random() ** _WINDOW_SHORTNESS)
    start = max(0, min(period - random_below(length), periods - length))
    return start, start + length


@lean_helper
def _choose_nearby(problem: Problem, centre: int, chosen: Ints) -> int:
    """The centre and some of its nearest neighbours. Returns how many."""
    wanted = 1 + int(np.random.random() * _MOST_REMOVED)
    chosen[0] = centre
    count = 1
    for neighbour in problem.neighbours[centre]:
        if count < wanted and np.random.random() < _NEIGHBOUR_SHARE:
            chosen[count] = neighbour
            count += 1
    return count


@lean_helper
def _choose_route(schedule: Schedule, period: int, member: int, chosen: Ints) -> int:
    """All the stops of the route that `member` is on. Returns how many."""
    node = schedule.routes[period, schedule.visits[period, member].route].first
    count = 0
    while node:
        chosen[count] = node
        count += 1
        node = schedule.visits[period, node].next
    return count


@merged_helper
def _put_in_order(problem: Problem, nodes: Ints, keys: Floats) -> None:
    """An insertion sort on random keys, which more than half the time are weighted by one rule."""
    rule = np.random.random()
    for index in range(len(nodes)):
        node = nodes[index]
        key = 0.7 + 0.6 * np.random.random()
        if rule > 0.9:  # nearest first
            key *= problem.travel[0, node]
        elif rule > 0.7:  # farthest first
            key *= -problem.travel[0, node]
        elif rule > 0.45:  # largest first
            key *= -problem.least[node, -1]
        place = index
        while place and keys[place - 1] > key:
            nodes[place] = nodes[place - 1]
            keys[place] = keys[place - 1]
            place -= 1
        nodes[place] = node
        keys[place] = key
