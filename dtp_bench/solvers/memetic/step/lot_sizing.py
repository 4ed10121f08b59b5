"""One retailer's best stops and quantities, given its choices, by dynamic programming.

Both programmes write their answer to `choices.taken` and `choices.quantities`, and return False if there is
none. What does not fit on a route is charged at the penalty.
"""

import numpy as np

from dtp_bench.model.compiled import lean_helper, lean_inline, merged_helper, wide
from dtp_bench.model.fields import Floats
from dtp_bench.solvers.memetic.problem import Problem
from dtp_bench.solvers.memetic.schedule import EPSILON
from dtp_bench.solvers.memetic.step.insertion import BEATEN, NO_STOP, Choices, admit

_MAX_LABELS = 24
_START = -1  # stands for a stop before the first period
# A label is a partial plan: `parent` is the label that it extends, by a stop at `position` or by none.
_LABEL = np.dtype([("amount", "f8"), ("cost", "f8"), ("parent", "i8"), ("position", "i8")])


def make_labels(periods: int) -> np.ndarray:
    return np.zeros((periods + 1, _MAX_LABELS), _LABEL)


@merged_helper
def choose_lots(problem: Problem, choices: Choices, best: np.ndarray, node: int, penalty: float) -> bool:
    """Where two stops in a row fix a lot: a shortest path from the start, through stops, to the end.

    `best[t]` is the cheapest way to a stop in period t, and the period after the last stands for the end.
    """
    end = len(choices.counts)
    for label in best:
        label.cost = np.inf
    for stop in range(_START, end):
        so_far = 0.0 if stop == _START else best[stop].cost
        if so_far == np.inf:
            continue
        may_end = problem.may_end[node, stop + 1]
        for following in range(stop + 1, end + 1):
            is_end = following == end
            in_time = may_end if is_end else following <= problem.next_by[node, stop + 1]
            if not in_time and not may_end:
                break
            shortage = 0.0  # at the depot
            if stop != _START:
                received = problem.totals[node, stop + 1 if problem.fills_up else following]
                shortage = max(0.0, received - choices.ceiling[stop] - EPSILON)
            if shortage > 0 and not problem.fills_up:
                break
            if in_time and (is_end or choices.counts[following]):
                cost = so_far + penalty * shortage
                _try_lot(problem, choices, best, node, wide(stop), following, cost, penalty)
            if is_end or choices.required[following]:
                break
    if best[end].cost == np.inf:
        return False
    _trace_lots(problem, choices, best, node)
    return True


@lean_inline
def _lot_between(problem: Problem, node: int, stop: int, following: int) -> tuple[int, float]:
    """The period and the size of the lot that two stops in a row fix. Outside the horizon there is none."""
    totals = problem.totals[node]
    if not problem.fills_up:  # the first stop brings what lasts until the second
        if stop == _START:
            return stop, 0.0
        return stop, totals[following] - totals[stop]
    if following == len(totals) - 1:
        return following, 0.0
    return following, totals[following + 1] - totals[stop + 1]  # the second makes up what was used


@merged_helper
def _try_lot(
    problem: Problem,
    choices: Choices,
    best: np.ndarray,
    node: int,
    stop: int,
    following: int,
    cost: float,
    penalty: float,
) -> None:
    """Reach `following` from `stop`, with the lot that they fix at each position in turn."""
    reached = best[following]
    period, lot = _lot_between(problem, node, stop, following)
    if not 0 <= period < len(choices.counts):
        if cost < reached.cost:
            reached.cost = cost
            reached.parent = stop
    elif lot > 0 or problem.fills_up:
        holding = problem.unit_cost[node, period] * lot
        for index in range(choices.counts[period]):
            position = choices.positions[period, index]
            overload = max(0.0, lot - position.amount)
            total = cost + (position.cost + holding + penalty * overload)
            if total < reached.cost:
                reached.cost = total
                reached.parent = stop
                reached.position = index


@merged_helper
def _trace_lots(problem: Problem, choices: Choices, best: np.ndarray, node: int) -> None:
    periods = len(choices.counts)
    for period in range(periods):
        choices.taken[period] = NO_STOP
        choices.quantities[period] = 0.0
    following = periods
    while following != _START:
        label = best[following]
        period, lot = _lot_between(problem, node, label.parent, following)
        if 0 <= period < periods:
            choices.taken[period] = label.position
            choices.quantities[period] = lot
        following = label.parent


@merged_helper
def choose_quantities(
    choices: Choices, labels: np.ndarray, least: Floats, dearer_by: float, capacity: float, penalty: float
) -> bool:
    """Policy `free`: a front of labels after each step, where a step is one period.

    Stock that is cheaper here than at the depot comes as `early` as it can, and other stock as late as it
    can. The second case is the first with time reversed. So in both a label's `amount`, its level, is the
    total delivered in the steps so far, and each unit of it saves `rate` in each step.
    """
    periods = len(least)
    early = dearer_by < 0
    rate = abs(dearer_by)
    labels[0, 0].amount = 0.0
    labels[0, 0].cost = 0.0
    count = 1
    for step in range(periods):
        period = step if early else periods - 1 - step
        low, high = _level_range(least, choices.ceiling, step, early)
        front = labels[step + 1]
        size = wide(0)
        for parent in range(count):
            level = labels[step, parent].amount
            cost = labels[step, parent].cost
            if not choices.required[period] and level >= low - EPSILON:
                size = _add(front, size, level, cost - rate * level, parent, wide(NO_STOP))
            for index in range(choices.counts[period]):
                # A stop brings all that there is room for, on the route and at the retailer.
                position = choices.positions[period, index]
                with_stop = cost + position.cost
                fits = max(level, min(high, level + position.amount))
                if fits >= low - EPSILON:
                    size = _add(front, size, fits, with_stop - rate * fits, parent, index)
                if fits >= high:
                    continue
                # Or it overloads the route, by just what it takes to last through this or a later step.
                # Only what `fits` saves `rate` in this step. The overload does so from the next step on.
                highest_tried = fits
                for later in range(step, periods):
                    target, _ = _level_range(least, choices.ceiling, later, early)
                    if target > high + EPSILON or (later > step and target - level > capacity + EPSILON):
                        break
                    if target > highest_tried + EPSILON:
                        highest_tried = target
                        overloaded = with_stop + penalty * (target - fits)
                        size = _add(front, size, target, overloaded - rate * fits, parent, index)
        count = size
    if not count:
        return False
    _trace_quantities(choices, labels, count, early)
    return True


@lean_helper
def _level_range(least: Floats, ceiling: Floats, step: int, early: bool) -> tuple[float, float]:
    """The lowest and the highest level that the stock rules allow after this step."""
    if early:
        return least[step], ceiling[step]
    total = least[-1]
    before = len(least) - step - 2  # the last period that the steps have yet to reach
    if before < 0:
        return total, total
    return max(0.0, total - ceiling[before]), total - least[before]


@lean_helper
def _add(front: np.ndarray, size: int, level: float, cost: float, parent: int, position: int) -> int:
    """Returns the front's new size."""
    place = admit(front, size, cost, level)
    if place == BEATEN:
        return size
    front[place].parent = parent
    front[place].position = position
    return place + 1


@merged_helper
def _trace_quantities(choices: Choices, labels: np.ndarray, count: int, early: bool) -> None:
    """Back from the cheapest of the last step's `count` labels."""
    periods = len(choices.counts)
    chosen = 0
    for index in range(count):
        if labels[periods, index].cost < labels[periods, chosen].cost:
            chosen = index
    for step in range(periods - 1, -1, -1):
        period = step if early else periods - 1 - step
        label = labels[step + 1, chosen]
        chosen = label.parent
        choices.taken[period] = label.position
        choices.quantities[period] = label.amount - labels[step, chosen].amount
