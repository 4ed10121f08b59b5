"""The best quantities for given routes."""

from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from dtp_bench.model import Planning
from dtp_bench.model.fields import Floats

PlanRoutes = list[list[list[int]]]


def zio_quantities(planning: Planning, routes: PlanRoutes) -> Floats:
    served = [set().union(*period_routes) for period_routes in routes]
    quantities = np.zeros(planning.need.shape)
    for row, need in enumerate(planning.need):
        stops = [period for period, nodes in enumerate(served) if row + 1 in nodes]
        for stop, following in pairwise([*stops, len(need)]):
            quantities[row, stop] = need[stop:following].sum()
    return quantities


def free_quantities(planning: Planning, routes: PlanRoutes) -> Floats | None:
    """A network flow, so whole-number data gives whole-number quantities. None if the routes fall short.

    Its variables are the deliveries, then their running totals, retailer by retailer.
    """
    count, horizon = planning.need.shape
    cells = count * horizon
    trucks = [(np.array(route) - 1) * horizon + t for t, found in enumerate(routes) for route in found]
    limited = np.flatnonzero(np.isfinite(planning.supply))
    groups = trucks + [cells + np.arange(period, cells, horizon) for period in limited]
    totals = sparse.lil_array((len(groups), 2 * cells))
    largest = np.zeros(cells)
    for row, group in enumerate(groups):
        totals[row, group] = 1
    for truck in trucks:
        largest[truck] = planning.capacity
    steps = sparse.kron(sparse.eye(count), sparse.eye(horizon) - sparse.eye(horizon, k=-1))
    lower = np.append(np.zeros(cells), planning.least)
    upper = np.append(largest, np.maximum(planning.most, planning.least))
    costs = np.append(planning.unit_cost, np.zeros(cells))
    answer = linprog(
        costs / (np.abs(costs).max() or 1.0) * 1e6,
        A_ub=totals,
        b_ub=np.append([planning.capacity] * len(trucks), planning.supply[limited]),
        A_eq=sparse.hstack([-sparse.eye(cells), steps]),
        b_eq=np.zeros(cells),
        bounds=np.column_stack([lower, upper]),
        method="highs-ds",
    )
    return np.maximum(answer.x[:cells], 0).round(10).reshape(count, horizon) if answer.success else None
