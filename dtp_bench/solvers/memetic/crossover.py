"""Children that take a span of periods, or a region, from one parent and the rest from the other."""

import numpy as np

from dtp_bench.model.compiled import lean_kernel
from dtp_bench.model.fields import Bools, Ints
from dtp_bench.solvers.memetic.problem import Problem
from dtp_bench.solvers.memetic.schedule import UNVISITED, Schedule, clone, link, unlink


def cross(
    problem: Problem, mother: Schedule, father: Schedule, rng: np.random.Generator
) -> tuple[Schedule, Ints]:
    """The child, and the retailers whose mixed deliveries must be planned afresh."""
    periods, nodes = mother.visits.shape
    inherited = np.zeros((periods, nodes), np.bool_)
    if periods > 1 and rng.random() < 0.5:
        length = rng.integers(1, periods // 2 + 1)
        start = rng.integers(periods - length + 1)
        inherited[start : start + length] = True
    else:
        nearest = 1 + np.argsort(problem.travel[rng.integers(1, nodes), 1:], kind="stable")
        inherited[:, nearest[: 1 + int(rng.uniform(0.15, 0.6) * nodes)]] = True
    child = clone(mother)
    _graft(problem, child, father, inherited)
    mixed = np.flatnonzero((child.visits["quantity"] != mother.visits["quantity"]).any(axis=0))
    return child, rng.permutation(mixed)


@lean_kernel
def _graft(problem: Problem, child: Schedule, father: Schedule, inherited: Bools) -> None:
    for period in range(len(inherited)):
        for node in range(1, inherited.shape[1]):
            if inherited[period, node]:
                if child.visits[period, node].route != UNVISITED:
                    unlink(problem, child, period, node)
                child.visits[period, node].quantity = father.visits[period, node].quantity
        routes = child.routes[period]
        for donor in father.routes[period]:
            host, node = -1, np.int64(donor.first)
            while node:
                if inherited[period, node]:
                    if host < 0:
                        host = 0
                        for route in range(len(routes)):
                            if routes[route].load < routes[host].load - 1e-6:
                                host = route
                    link(problem, child, period, node, np.int64(host), np.int64(routes[host].last))
                node = np.int64(father.visits[period, node].next)
