"""Children that take a span of periods, or a region, from one parent and the rest from the other.

Small instances do as well without it. From about 30 retailers on, mutation alone ends 0.15% dearer.
"""

import numpy as np

from dtp_bench.model.compiled import lean_kernel, merged_helper, wide
from dtp_bench.model.fields import Bools
from dtp_bench.solvers.memetic.problem import Problem
from dtp_bench.solvers.memetic.schedule import UNVISITED, Schedule, change_truck, clone, link, unlink
from dtp_bench.solvers.memetic.step.reinsertion import make_planner, replan
from dtp_bench.solvers.memetic.step.ruin import LONGEST_WINDOW
from dtp_bench.solvers.memetic.step.trucks import spare_types

_SPAN_SHARE = 0.4  # of parts are a few periods with all retailers. The others are regions.
_LONGEST_SPAN = 4
_REGION_SIZES = (0.2, 0.7)  # the least and the most, as shares of the retailers
_NO_HOST = -1


def choose_part(problem: Problem, most_cells: int, rng: np.random.Generator) -> Bools:
    """Periods by nodes: a span of periods or a region, cut down to `most_cells` on a large instance."""
    nodes, periods = problem.least.shape
    length = min(periods, LONGEST_WINDOW)
    share = rng.uniform(*_REGION_SIZES)
    if periods > 1 and rng.random() < _SPAN_SHARE:
        length = int(rng.integers(1, min(periods // 2, _LONGEST_SPAN) + 1))
        share = 1.0
    start = rng.integers(periods - length + 1)
    centre = rng.integers(1, nodes)
    nearest = 1 + np.argsort(problem.travel[centre, 1:], kind="stable")
    width = 1 + int(share * min(nodes, most_cells / length))
    part = np.zeros((periods, nodes), np.bool_)
    part[start : start + length, nearest[:width]] = True
    return part


def cross(
    problem: Problem,
    mother: Schedule,
    father: Schedule,
    part: Bools,
    penalty: float,
    rng: np.random.Generator,
) -> Schedule | None:
    """The mother with the father's stops in `part`, or None if some retailer then cannot be supplied.

    A retailer for which the parents differ there may no longer get what it needs, so it is planned afresh
    over all periods. What the child inherits is thus the father's routes through the other retailers.
    """
    child = clone(mother)
    planner = make_planner(len(part))
    graft(problem, child, father, part)
    new = child.visits
    old = mother.visits
    other_stops = (new["route"] == UNVISITED) != (old["route"] == UNVISITED)
    differs = other_stops | (new["quantity"] != old["quantity"])
    mixed = np.flatnonzero(differs.any(axis=0))
    order = rng.permutation(mixed)
    seed = int(rng.integers(2**31))
    complete = replan(problem, child, planner, order, keeping=False, penalty=penalty, seed=seed)
    return child if complete else None


@lean_kernel
def graft(problem: Problem, child: Schedule, father: Schedule, inherited: Bools) -> None:
    """What is inherited of each of the father's routes goes to the end of the child's lightest route.

    That route has the same type of truck, which may therefore make those stops.
    """
    for period in range(len(inherited)):
        for node in range(1, inherited.shape[1]):
            if inherited[period, node]:
                if child.visits[period, node].route != UNVISITED:
                    unlink(problem, child, period, node)
                child.visits[period, node].quantity = father.visits[period, node].quantity
        routes = child.routes[period]
        for donor in father.routes[period]:
            host = wide(_NO_HOST)
            node = wide(donor.first)
            while node:
                if inherited[period, node]:
                    if host == _NO_HOST:
                        host = _lightest(problem.trucks, routes, wide(donor.truck))
                        change_truck(problem.trucks, child, period, host, wide(donor.truck))
                    link(problem, child, period, node, wide(host), wide(routes[host].last))
                node = wide(father.visits[period, node].next)


@merged_helper
def _lightest(trucks: np.ndarray, routes: np.ndarray, truck: int) -> int:
    """Of those that have this type, or are empty and can get it."""
    is_spare = spare_types(trucks, routes) >> truck & 1
    lightest = wide(_NO_HOST)
    for index in range(len(routes)):
        route = routes[index]
        suits = route.truck == truck if route.first else is_spare == 1
        if suits and (lightest == _NO_HOST or route.load < routes[lightest].load - 1e-6):
            lightest = index
    return lightest
