"""One retailer's best stops and quantities, given its choices, by dynamic programming."""

import numpy as np

from dtp_bench.model.compiled import lean_helper, wide
from dtp_bench.model.fields import Floats
from dtp_bench.solvers.memetic.schedule import EPSILON
from dtp_bench.solvers.memetic.step.front import admit
from dtp_bench.solvers.memetic.step.insertion import Choices

_MAX_LABELS = 24
_LABEL = np.dtype([("amount", "f8"), ("cost", "f8"), ("parent", "i8"), ("position", "i8")])


def make_labels(periods: int) -> np.ndarray:
    return np.zeros((periods + 1, _MAX_LABELS), _LABEL)


@lean_helper
def choose_lots(
    choices: Choices, labels: np.ndarray, least: Floats, unit_cost: Floats, capacity: float, penalty: float
) -> bool:
    """Policy `zio`: a shortest path over the periods that start with zero stock."""
    periods, best = len(least), labels[:, 0]
    for period in range(periods + 1):
        best[period].cost = np.inf if period else 0.0
    for start in range(periods):
        so_far, before = best[start].cost, least[start - 1] if start else 0.0
        if least[start] == before and not choices.required[start] and so_far < best[start + 1].cost:
            best[start + 1].cost, best[start + 1].parent, best[start + 1].position = so_far, start, -1
        if so_far == np.inf or not choices.counts[start]:
            continue
        for end in range(start, periods):
            lot = least[end] - before
            too_large = lot > capacity + EPSILON or least[end] > choices.ceiling[start] + EPSILON
            if end > start and (too_large or choices.required[end]):
                break
            for index in range(choices.counts[start] if lot > 0 else 0):
                position, reached = choices.positions[start, index], best[end + 1]
                cost = (
                    so_far
                    + position.cost
                    + unit_cost[start] * lot
                    + penalty * max(0.0, lot - position.amount)
                )
                if cost < reached.cost:
                    reached.cost, reached.parent, reached.position, reached.amount = cost, start, index, lot
    if best[periods].cost == np.inf:
        return False
    for period in range(periods):
        choices.taken[period], choices.quantities[period] = -1, 0.0
    while periods:
        label = best[periods]
        periods = label.parent
        if label.position >= 0:
            choices.taken[periods], choices.quantities[periods] = label.position, label.amount
    return True


@lean_helper
def _add(labels: np.ndarray, count: int, level: float, cost: float, parent: int, position: int) -> int:
    place = admit(labels, count, cost, level)
    if place < 0:
        return count
    labels[place].parent, labels[place].position = parent, position
    return place + 1


@lean_helper
def _level_range(least: Floats, ceiling: Floats, step: int, early: bool) -> tuple[float, float]:
    if early:
        return least[step], ceiling[step]
    before = len(least) - step - 2
    if before < 0:
        return least[-1], least[-1]
    return max(0.0, least[-1] - ceiling[before]), least[-1] - least[before]


@lean_helper
def choose_quantities(
    choices: Choices, labels: np.ndarray, least: Floats, dearer_by: float, capacity: float, penalty: float
) -> bool:
    """Policy `free`. Stock that is cheaper here than at the depot comes as early as it can, and other
    stock as late as it can. The second case is the first with time reversed, so in both a label's
    `amount` is the total delivered in the steps so far, and a higher one is better.
    """
    periods, early, rate = len(least), dearer_by < 0, abs(dearer_by)
    labels[0, 0].amount, labels[0, 0].cost, count = 0.0, 0.0, 1
    for step in range(periods):
        period = step if early else periods - 1 - step
        low, high = _level_range(least, choices.ceiling, step, early)
        reached, new = labels[step + 1], wide(0)
        for parent in range(count):
            level, cost = labels[step, parent].amount, labels[step, parent].cost
            if not choices.required[period] and level >= low - EPSILON:
                new = _add(reached, new, level, cost - rate * level, parent, wide(-1))
            for index in range(choices.counts[period]):
                position = choices.positions[period, index]
                fits = top = max(level, min(high, level + position.amount))
                if fits >= low - EPSILON:
                    new = _add(reached, new, fits, cost + position.cost - rate * fits, parent, index)
                # An overload is only worth what it takes to last through some later step.
                for later in range(step, periods if fits < high else step):
                    target = _level_range(least, choices.ceiling, later, early)[0]
                    if target > high + EPSILON or (later > step and target - level > capacity + EPSILON):
                        break
                    if target > top + EPSILON:
                        top, overloaded = target, cost + position.cost + penalty * (target - fits)
                        new = _add(reached, new, target, overloaded - rate * fits, parent, index)
        count = new
    if not count:
        return False
    chosen = 0
    for index in range(count):
        if labels[periods, index].cost < labels[periods, chosen].cost:
            chosen = index
    for step in range(periods - 1, -1, -1):
        period, label = step if early else periods - 1 - step, labels[step + 1, chosen]
        chosen = label.parent
        choices.taken[period] = label.position
        choices.quantities[period] = label.amount - labels[step, chosen].amount
    return True
