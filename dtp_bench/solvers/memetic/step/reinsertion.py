"""Put a retailer back at its best: times, quantities and route positions together.

This is the move of Zhao, Archetti, Pham and Vidal.
"""

from typing import NamedTuple

import numpy as np

from dtp_bench.model.compiled import lean_helper, lean_inline, lean_kernel, merged_helper, wide
from dtp_bench.model.fields import Ints
from dtp_bench.solvers.memetic.problem import Problem, may_lose
from dtp_bench.solvers.memetic.schedule import (
    UNVISITED,
    Schedule,
    change_truck,
    link,
    set_quantity,
    set_surplus,
    truck_of,
    unlink,
    update_surplus,
)
from dtp_bench.solvers.memetic.shortage import firm_level
from dtp_bench.solvers.memetic.step.insertion import NO_STOP, Choices, find_positions, make_choices
from dtp_bench.solvers.memetic.step.losing import Fronts, choose_with_losses, make_fronts
from dtp_bench.solvers.memetic.step.lot_sizing import choose_lots, choose_quantities, make_labels
from dtp_bench.solvers.memetic.step.ruin import Window


class Planner(NamedTuple):
    choices: Choices
    labels: np.ndarray
    fronts: Fronts


def make_planner(periods: int) -> Planner:
    return Planner(make_choices(periods), make_labels(periods), make_fronts(periods))


@lean_helper
def take_out(problem: Problem, schedule: Schedule, node: int, window: Window) -> None:
    for period in range(window.start, window.end):
        if schedule.visits[period, node].route != UNVISITED:
            unlink(problem, schedule, period, node)


@lean_helper
def depot_is_tight(problem: Problem, schedule: Schedule) -> bool:
    """Whether in some period it has less than a truckload to spare."""
    least_spare = np.inf
    for spare in schedule.spare:
        least_spare = min(least_spare, spare)
    return least_spare < problem.capacity


@lean_helper
def release_stock(problem: Problem, schedule: Schedule, node: int) -> None:
    """Give up its claim on the depot's stock beyond what it must have by then, until it is put back."""
    for period in range(len(schedule.spare)):
        surplus = 0.0
        if may_lose(problem, node):
            surplus = firm_level(problem.columns[node]) - problem.least[node, period]
        set_surplus(problem, schedule, period, node, surplus)


@lean_helper
def put_back(
    problem: Problem, schedule: Schedule, planner: Planner, nodes: Ints, window: Window, penalty: float
) -> bool:
    """These retailers in turn, since a call for each would take a fifth longer. False if one is not supplied.

    Stops outside the window of periods stay, though their quantities may change. With the whole horizon and
    no stop left it always succeeds, if need be by overloading.
    """
    bias = planner.choices.bias
    for node in nodes:
        supplied = _put_one_back(problem, schedule, planner, node, window, penalty)
        for period in range(window.start, window.end):
            bias[period] = max(0.0, bias[period])  # only the first is paid to open a route
        if not supplied:
            return False
    return True


@merged_helper
def _put_one_back(
    problem: Problem, schedule: Schedule, planner: Planner, node: int, window: Window, penalty: float
) -> bool:
    choices = planner.choices
    _list_choices(problem, schedule, choices, node, window, penalty)
    if may_lose(problem, node):
        _set_rations(problem, schedule, choices, node)
        found = choose_with_losses(problem, choices, planner.fronts, node, penalty)
    elif problem.fixes_lots:
        _set_ceilings(problem, schedule, choices, node)
        found = choose_lots(problem, choices, planner.labels[:, 0], node, penalty)
    else:
        _set_ceilings(problem, schedule, choices, node)
        dearer_by = problem.unit_cost[node, -1]  # to hold a unit here for a period, than at the depot
        if choices.sparing[0]:
            dearer_by = max(dearer_by, 0.0)
        least = problem.least[node]
        found = choose_quantities(choices, planner.labels, least, dearer_by, problem.capacity, penalty)
    if found:
        _make_stops(problem, schedule, choices, node)
    return found


@lean_inline
def _list_choices(
    problem: Problem, schedule: Schedule, choices: Choices, node: int, window: Window, penalty: float
) -> None:
    """A stop that stays is its period's only choice. Otherwise there are choices only in the window."""
    for period in range(len(schedule.spare) - 1, -1, -1):
        visit = schedule.visits[period, node]
        positions = choices.positions[period]
        choices.required[period] = visit.route != UNVISITED
        if choices.required[period]:
            others = schedule.routes[period, visit.route].load - visit.quantity
            positions[0].cost = 0.0
            positions[0].amount = max(
                0.0, truck_of(problem, schedule, period, wide(visit.route)).capacity - others
            )
            choices.counts[period] = 1
        elif window.start <= period < window.end and problem.is_open[node, period]:
            choices.counts[period] = find_positions(problem, schedule, period, node, penalty, positions)
            for index in range(choices.counts[period]):
                positions[index].cost += choices.bias[period]
        else:
            choices.counts[period] = 0


@lean_inline
def _set_ceilings(problem: Problem, schedule: Schedule, choices: Choices, node: int) -> None:
    """The most it may have received by each period, for its room and the depot's stock, then and later."""
    least = problem.least[node]
    ceiling = np.inf
    for period in range(len(least) - 1, -1, -1):
        claimed = least[period] + schedule.visits[period, node].surplus
        ceiling = min(ceiling, problem.most[node, period], claimed + schedule.spare[period])
        # An instance may ask for more than there is room or stock for, by less than the checker's tolerance.
        choices.ceiling[period] = max(ceiling, least[period])
    # Without a stop the total cannot rise, so what the ceiling held back before is left to a later stop.
    for period in range(len(least)):
        if not choices.counts[period]:
            choices.ceiling[period] = choices.ceiling[period - 1] if period else 0.0


@lean_inline
def _set_rations(problem: Problem, schedule: Schedule, choices: Choices, node: int) -> None:
    """Ceilings for the depot's stock alone. How much room the retailer has depends on what it loses."""
    ration = np.inf
    for period in range(len(schedule.spare) - 1, -1, -1):
        claimed = problem.least[node, period] + schedule.visits[period, node].surplus
        ration = min(ration, claimed + schedule.spare[period])
        choices.ceiling[period] = ration


@lean_inline
def _make_stops(problem: Problem, schedule: Schedule, choices: Choices, node: int) -> None:
    """Those that lot sizing has taken."""
    for period in range(len(schedule.spare)):
        set_quantity(problem, schedule, period, node, choices.quantities[period])
        if choices.taken[period] != NO_STOP and not choices.required[period]:
            position = choices.positions[period, choices.taken[period]]
            if problem.mixed:
                change_truck(problem.trucks, schedule, period, position.route, wide(position.truck))
            link(problem, schedule, period, node, position.route, wide(position.after))
    update_surplus(problem, schedule, node)


@lean_kernel
def replan(
    problem: Problem,
    schedule: Schedule,
    planner: Planner,
    nodes: Ints,
    keeping: bool,
    penalty: float,
    seed: int,
) -> bool:
    """Plan these retailers in turn, over all periods: afresh, or `keeping` their stops if it can."""
    np.random.seed(seed)
    horizon = Window(wide(0), len(schedule.spare))
    complete = True
    for index in range(len(nodes)):
        one = nodes[index : index + 1]
        if keeping and put_back(problem, schedule, planner, one, horizon, penalty):
            continue
        take_out(problem, schedule, nodes[index], horizon)
        if not put_back(problem, schedule, planner, one, horizon, penalty):
            complete = False
    return complete
