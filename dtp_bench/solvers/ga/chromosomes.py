"""Which chromosomes are feasible, and how to draw them.

A chromosome is K×T bits, and a population N×K×T. Feasibility is a matter of each retailer's row alone.
"""

import numpy as np

from dtp_bench.model import Planning
from dtp_bench.model.compiled import inline_kernel, kernel
from dtp_bench.model.fields import Bools, Floats, Ints
from dtp_bench.solvers.common.lots import next_stop_limits


def deadlines(planning: Planning) -> Ints:
    """K×(T+1): the last period for a row's first 1, then for the 1 after a 1 in each period.

    T means that no further 1 is needed. A first deadline of 0 is the paper's forced bit. A 1 in a
    closed period gets the deadline -1, which nothing can meet.
    """
    first_need = (planning.least <= 0).sum(axis=1)
    return np.column_stack((first_need, np.where(planning.is_open, next_stop_limits(planning), -1))).astype(
        np.int64
    )


@inline_kernel
def is_feasible(row: Bools, row_deadlines: Ints) -> bool:
    due = row_deadlines[0]
    for period in range(len(row)):
        if row[period]:
            due = row_deadlines[period + 1]
        if due <= period:
            return False
    return True


@kernel
def draw_population(all_deadlines: Ints, size: int, probability: float, rng: np.random.Generator) -> Bools:
    """Rows as if each bit were 1 with `probability` and infeasible rows were drawn again.

    Redrawing would never end on a long horizon, so each next 1 is drawn from its conditional law.
    """
    num_retailers, horizon = len(all_deadlines), all_deadlines.shape[1] - 1
    population = np.zeros((size, num_retailers, horizon), dtype=np.bool_)
    log_zero = np.log1p(-probability)
    for retailer in range(num_retailers):
        due = all_deadlines[retailer]
        log_rest, log_from_one = _log_chances(due, probability)
        for member in range(size):
            start = 0
            while start < horizon:
                one, left = start, rng.random()
                while one < due[start]:
                    left -= np.exp((one - start) * log_zero + log_from_one[one] - log_rest[start])
                    if left < 0:
                        break
                    one += 1
                if one < horizon:
                    population[member, retailer, one] = True
                start = one + 1
    return population


@kernel
def _log_chances(due: Ints, probability: float) -> tuple[Floats, Floats]:
    """For each period, the log chance that the row is feasible from there on, given a 1 just
    before; and the log chance that it has a 1 there and is feasible after."""
    horizon, log_zero = len(due) - 1, np.log1p(-probability)
    log_rest, log_from_one = np.zeros(horizon + 1), np.zeros(horizon + 1)
    log_rest[horizon] = -np.inf if due[horizon] < 0 else 0.0
    for start in range(horizon - 1, -1, -1):
        log_from_one[start] = np.log(probability) + log_rest[start + 1]
        total = -np.inf
        for one in range(start, due[start] + 1):
            total = np.logaddexp(total, (one - start) * log_zero + log_from_one[one])
        log_rest[start] = total
    return log_rest, log_from_one
