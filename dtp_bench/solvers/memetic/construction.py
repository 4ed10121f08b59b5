"""A plan to start from: retailers inserted in a random order, around the routes of a rounded relaxation."""

import numpy as np

from dtp_bench.model import Planning
from dtp_bench.model.compiled import lean_inline, lean_kernel, wide
from dtp_bench.model.fields import Bools, Ints
from dtp_bench.solvers.common.fractional_plan import FractionalPlan
from dtp_bench.solvers.memetic.problem import Problem
from dtp_bench.solvers.memetic.recombination.archive import last_covered
from dtp_bench.solvers.memetic.schedule import (
    EPSILON,
    UNVISITED,
    Schedule,
    change_truck,
    empty_schedule,
    empty_vehicle,
    link,
)
from dtp_bench.solvers.memetic.step.reinsertion import make_planner, replan
from dtp_bench.solvers.memetic.step.trucks import spare_types


def construct(
    planning: Planning,
    problem: Problem,
    penalty: float,
    rng: np.random.Generator,
    guide: FractionalPlan | None = None,
) -> Schedule:
    schedule = empty_schedule(planning)
    nodes = 1 + rng.permutation(len(planning.need))
    if guide is not None:
        round_into(schedule, problem, guide, rng)
    planner = make_planner(len(planning.supply))
    seed = int(rng.integers(2**31))
    passes = [problem]
    if problem.has_prices and guide is None:
        passes.insert(0, _serving_all(problem, penalty))
    for each in passes:
        if not replan(each, schedule, planner, nodes, keeping=True, penalty=penalty, seed=seed):
            raise RuntimeError("a retailer cannot be supplied even by stops in every period")
    return schedule


def _serving_all(problem: Problem, penalty: float) -> Problem:
    """With a loss nearly as dear as an overload.

    One by one, retailers would never open a route that pays only for many. Annealing closes it if it doesn't.
    """
    columns = problem.columns.copy()
    columns["unit_cost"] += 0.5 * penalty
    return problem._replace(columns=columns)


def without_routes(planning: Planning, problem: Problem) -> Schedule:
    """Everything is lost. It is a plan if no need is firm."""
    closed = problem._replace(is_open=np.zeros_like(problem.is_open))
    schedule = empty_schedule(planning)
    nodes = np.arange(1, len(problem.least))
    replan(closed, schedule, make_planner(len(planning.supply)), nodes, keeping=True, penalty=1.0, seed=0)
    return schedule


def round_into(schedule: Schedule, problem: Problem, guide: FractionalPlan, rng: np.random.Generator) -> None:
    """Put routes into an empty schedule, the weightier the likelier, unless they clash with earlier ones."""
    used = np.flatnonzero(guide.weight > 0)
    weights = guide.weight[used] * rng.lognormal(0, 0.3, len(used))
    order = used[np.argsort(-weights, kind="stable")]
    _lay(problem, schedule, guide, order, np.zeros(problem.least.shape, np.bool_))


@lean_inline
def _periods_served(problem: Problem, guide: FractionalPlan, period: int, stop: int) -> tuple[int, int]:
    """The first and the last that this stop's quantity is for."""
    if not problem.fills_up:
        return period, last_covered(problem, guide, period, stop)
    first = period
    totals = problem.totals[guide.node[stop]]
    while first and totals[period + 1] - totals[first] < guide.quantity[stop] - EPSILON:
        first -= 1
    return first, period


@lean_inline
def _clashes(
    problem: Problem, schedule: Schedule, guide: FractionalPlan, period: int, stop: int, met: Bools
) -> bool:
    node = guide.node[stop]
    first, last = _periods_served(problem, guide, period, stop)
    for served in range(first, last + 1):
        if met[node, served]:
            return True
    return bool(schedule.visits[period, node].route != UNVISITED)


@lean_kernel
def _lay(problem: Problem, schedule: Schedule, guide: FractionalPlan, order: Ints, met: Bools) -> None:
    """A route goes in without its clashing stops, if those are at most a third and its truck is spare.

    `met` is nodes by periods, and marks those that some stop's quantity is for.
    """
    for route in order:
        period = guide.period[route]
        stops = range(guide.starts[route], guide.starts[route + 1])
        clashes = 0
        for stop in stops:
            if _clashes(problem, schedule, guide, period, stop, met):
                clashes += 1
        vehicle = empty_vehicle(schedule, period)
        is_spare = spare_types(problem.trucks, schedule.routes[period]) >> guide.truck[route] & 1
        if 3 * clashes > len(stops) or vehicle == schedule.routes.shape[1] or not is_spare:
            continue
        change_truck(problem.trucks, schedule, period, vehicle, guide.truck[route])
        after = wide(0)
        for stop in stops:
            if _clashes(problem, schedule, guide, period, stop, met):
                continue
            node = guide.node[stop]
            link(problem, schedule, period, node, vehicle, after)
            after = node
            first, last = _periods_served(problem, guide, period, stop)
            for served in range(first, last + 1):
                met[node, served] = True
