"""New routes for the archive: promising ones with a lot dropped, added or exchanged, where the prices agree.

Annealing tries a route only as part of a good plan, so it misses those that need several others to change.
Without them, plans for 20 to 30 retailers end 0.16% dearer.
"""

import numpy as np

from dtp_bench.model.compiled import lean_inline, lean_kernel, merged_helper, wide
from dtp_bench.model.fields import Bools, Floats, Ints
from dtp_bench.solvers.memetic.problem import Problem
from dtp_bench.solvers.memetic.recombination.archive import Archive, keep
from dtp_bench.solvers.memetic.recombination.candidates import Candidates, Priced, lot
from dtp_bench.solvers.memetic.schedule import EPSILON

_VARIED_A_NEED = 2  # routes, those with the lowest reduced costs
_LOT = np.dtype([("load", "f8"), ("reduced", "f8"), ("node", "i8"), ("last", "i8")])


def add_variations(
    problem: Problem, archive: Archive, candidates: Candidates, priced: Priced, is_free: Bools, below: float
) -> None:
    """Those with a reduced cost `below`, taking the prices of groups to stay as they are."""
    needs = len(priced.of_needs)
    periods = len(is_free)
    worth = np.zeros(is_free.shape)
    worth[is_free] = priced.of_needs
    lots = np.empty(needs * periods, _LOT)
    starts = np.zeros(periods + 1, np.int64)
    _list_lots(problem, worth, is_free, lots, starts)
    best = np.argsort(priced.reduced, kind="stable")[: _VARIED_A_NEED * needs]
    routes = candidates.facts["route"][best]
    allowed = below - priced.reduced[best]
    scratch = np.empty_like(archive.in_hand)
    _vary_all(problem, archive, routes, allowed, worth, lots, starts, scratch)


@lean_inline
def _reduced_cost(problem: Problem, worth: Floats, node: int, period: int, last: int) -> float:
    cost = problem.unit_cost[node, period] * lot(problem.least[node], period, last)
    for due in range(period, last + 1):
        cost -= worth[due, node]
    return float(cost)


@lean_kernel
def _list_lots(problem: Problem, worth: Floats, is_free: np.ndarray, lots: np.ndarray, starts: Ints) -> None:
    """Those of free needs alone. A period's lots begin at its entry in `starts`."""
    count = 0
    for period in range(len(is_free)):
        for node in range(1, is_free.shape[1]):
            least = problem.least[node]
            if not (is_free[period, node] and problem.is_open[node, period]):
                continue
            for last in range(period, len(is_free)):
                if last > period and least[last] == least[last - 1]:  # no need, so the same lot lasts longer
                    lots[count - 1].last = last
                    continue
                fits = lot(least, period, last) <= problem.capacity + EPSILON
                if not (is_free[last, node] and fits and least[last] <= problem.most[node, period] + EPSILON):
                    break
                new = lots[count]
                count += 1
                new.node = node
                new.last = last
                new.load = lot(least, period, last)
                new.reduced = _reduced_cost(problem, worth, node, period, last)
        starts[period + 1] = count


@lean_inline
def _detour(travel: Floats, stops: np.ndarray, position: int, node: int) -> float:
    before = wide(stops[position - 1].node) if position else 0
    after = wide(stops[position].node) if position < len(stops) else 0
    return float(travel[before, node] + travel[node, after] - travel[before, after])


@lean_inline
def _best_place(travel: Floats, stops: np.ndarray, node: int) -> tuple[float, int]:
    """The least detour and its position. It is infinite for a node that is among the stops."""
    shortest = np.inf
    place = 0
    for position in range(len(stops) + 1):
        if position < len(stops) and stops[position].node == node:
            return np.inf, 0
        detour = _detour(travel, stops, position, node)
        if detour < shortest:
            shortest = detour
            place = position
    return shortest, place


@lean_inline
def _keep_if_in_time(problem: Problem, archive: Archive, period: int, stops: np.ndarray) -> None:
    if problem.timed:
        took = 0.0
        here = wide(0)
        for stop in stops:
            took += problem.durations[here, stop.node]
            here = wide(stop.node)
        if took + problem.durations[here, 0] > problem.trucks[0].max_duration:
            return
    keep(archive, problem.travel, period, stops)


@lean_kernel
def _vary_all(
    problem: Problem,
    archive: Archive,
    routes: np.ndarray,
    allowed: Floats,
    worth: Floats,
    lots: np.ndarray,
    starts: Ints,
    scratch: np.ndarray,
) -> None:
    """Drop each stop in turn, and last none, and try each lot with the rest.

    A variation may cost `allowed` more than its route.
    """
    for at in range(len(routes)):
        route = archive.routes[routes[at]]
        period = wide(route.period)
        stops = archive.stops[route.start : route.start + route.stops]
        for dropped in range(len(stops) + 1):
            count = 0
            for index in range(len(stops)):
                if index != dropped:
                    scratch[count] = stops[index]
                    count += 1
            rest = scratch[:count]
            budget = allowed[at]
            if dropped < len(stops):
                node = wide(stops[dropped].node)
                last = wide(stops[dropped].last)
                saved = _detour(problem.travel, rest, dropped, node)
                budget += saved + _reduced_cost(problem, worth, node, period, last)
                if budget > 0 and len(rest):
                    _keep_if_in_time(problem, archive, period, rest)
            _add_each_lot(problem, archive, period, rest, lots[starts[period] : starts[period + 1]], budget)


@merged_helper
def _add_each_lot(
    problem: Problem, archive: Archive, period: int, stops: np.ndarray, lots: np.ndarray, budget: float
) -> None:
    """Keep these stops with one more lot, for each that fits and adds less than the budget."""
    room = problem.capacity
    for stop in stops:
        room -= lot(problem.least[stop.node], period, wide(stop.last))
    varied = archive.in_hand
    for new in lots:
        if new.load > room + EPSILON or new.reduced >= budget:
            continue
        detour, place = _best_place(problem.travel, stops, new.node)
        if detour + new.reduced < budget:
            for index in range(len(stops)):
                varied[index if index < place else index + 1] = stops[index]
            varied[place].node = new.node
            varied[place].last = new.last
            _keep_if_in_time(problem, archive, period, varied[: len(stops) + 1])
