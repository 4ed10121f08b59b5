"""The instance in the form the kernels read. Rows are matrix nodes, so row 0 is unused."""

from typing import NamedTuple

import numpy as np

from dtp_bench.model import Instance, Planning
from dtp_bench.model.compiled import lean_inline
from dtp_bench.model.fields import QUANTITY_TOLERANCE, Bools, Floats, Ints
from dtp_bench.solvers.memetic.shortage import make_columns

_NUM_NEIGHBOURS = 48
MOST_TYPES = 62  # of truck: each is a bit of one word


class Problem(NamedTuple):
    travel: Floats
    neighbours: Ints  # nearest first
    # Nodes by periods: limits on the running total of a retailer's deliveries.
    least: Floats  # with less by then it runs out
    most: Floats  # with more by then it passes its max_stock, then or later
    unit_cost: Floats  # what a unit that is delivered in each period adds to holding costs
    trucks: np.ndarray  # the fleet's records
    mixed: bool  # whether they are several
    permitted: Ints  # by node: a bit for each type that may stop there
    has_barred_sites: bool
    capacity: float  # of the largest truck
    fixes_lots: bool
    fills_up: bool
    totals: Floats  # of the portions of lots, before each period and at the end
    next_by: Ints  # the latest period for the next stop: from the start, then after a stop in each period
    may_end: Bools  # likewise, whether no further stop is needed
    fleet_limited: bool
    symmetric: bool
    is_open: Bools
    timed: bool
    durations: Floats
    load_a_time: float  # overtime counts as overload at this rate
    has_prices: bool  # whether any retailer may lose sales
    uncertain: bool  # whether demand is a forecast, and shortages are expected ones
    columns: np.ndarray  # see `shortage`


def make_problem(instance: Instance, planning: Planning, deviations: Floats | None = None) -> Problem:
    """`deviations` are the standard deviations of demand, if it is a forecast."""

    def by_node(array: np.ndarray) -> np.ndarray:
        return np.vstack([np.zeros_like(array[:1]), array])

    roads = planning.roads
    fleet = planning.fleet
    lots = planning.lots
    closeness = (planning.travel + planning.travel.T)[1:, 1:]
    np.fill_diagonal(closeness, np.inf)
    width = min(_NUM_NEIGHBOURS, instance.num_retailers - 1)
    return Problem(
        travel=planning.travel,
        neighbours=by_node(np.argsort(closeness, axis=1, kind="stable")[:, :width] + 1),
        least=by_node(planning.least),
        most=by_node(planning.most),
        unit_cost=by_node(planning.unit_cost),
        trucks=fleet.changed(max_duration=roads.max_duration + QUANTITY_TOLERANCE / 2).trucks,
        mixed=fleet.mixed,
        permitted=(1 << np.arange(fleet.num_types)) @ fleet.may_stop,
        has_barred_sites=not fleet.may_stop.all(),
        capacity=planning.capacity,
        fixes_lots=planning.fixes_lots,
        fills_up=lots.fills_up,
        totals=np.pad(np.cumsum(lots.portions, axis=1), ((1, 0), (1, 0))),
        next_by=by_node(lots.next_by),
        may_end=by_node(lots.may_end),
        fleet_limited=bool(fleet.trucks["count"].min() < instance.num_retailers),
        symmetric=not roads.directed,
        is_open=by_node(planning.is_open),
        timed=roads.timed,
        durations=roads.durations,
        load_a_time=planning.capacity / roads.max_duration,
        has_prices=bool(instance.may_lose.any()),
        uncertain=deviations is not None,
        columns=by_node(make_columns(instance, planning, deviations)),
    )


@lean_inline
def may_lose(problem: Problem, node: int) -> bool:
    return problem.has_prices and problem.columns[node, 0].priced
