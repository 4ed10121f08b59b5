"""When to deliver and how much: one retailer's part of the model, under either policy.

Quantities are in truckloads, so that a solver's tolerances mean the same on every instance.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np
from pulp import LpAffineExpression, LpBinary, LpProblem, LpVariable, lpSum

from dtp_bench.model import Planning
from dtp_bench.model.fields import QUANTITY_TOLERANCE, Floats, exceeds

_LONGEST_WINDOW = 8


def trucks_for(loads: Floats, capacity: float) -> Floats:
    """Truckloads rounded up, but never by an amount that the checker or a solver would forgive."""
    return np.ceil(loads - 1e-6 - QUANTITY_TOLERANCE / capacity)


class Stock(ABC):
    """`carried[t]` is what stops have brought beyond the need up to period t."""

    def __init__(self, problem: LpProblem, planning: Planning, row: int) -> None:
        self.problem, self.capacity, self.node = problem, planning.capacity, row + 1
        self.need = planning.need[row] / planning.capacity
        self.periods = range(len(self.need))
        self.rate = float(planning.unit_cost[row, -1]) * planning.capacity
        self.visit = [problem.add_variable(f"z_{t + 1}_{self.node}", cat=LpBinary) for t in self.periods]
        for visit, is_open in zip(self.visit, planning.is_open[row].tolist(), strict=True):
            visit.upBound = int(is_open)
        self.quantity: list[LpAffineExpression] = []
        self.carried: list[LpAffineExpression] = []
        self.smallest = np.zeros(len(self.need))  # that a stop can bring, by period
        self._formulate(planning, row)

    @abstractmethod
    def _formulate(self, planning: Planning, row: int) -> None: ...

    @abstractmethod
    def brought_early(self, window: range) -> Iterator[tuple[LpVariable, float, float]]:
        """Variables that meet the window's need from earlier stops.

        Each comes with the load that one unit of it stands for, and the most trucks that unit can save.
        """

    def start_from(self, stops: list[int]) -> None:
        for period, visit in enumerate(self.visit):
            visit.setInitialValue(int(period in stops))


class LotStock(Stock):
    """Under zio: a binary for each lot, from its stop to the last period with need that it covers."""

    def _formulate(self, planning: Planning, row: int) -> None:
        self._lots = {
            (first, last): self.problem.add_variable(f"w_{first + 1}_{last + 1}_{self.node}", cat=LpBinary)
            for first, last in lot_spans(planning, row)
        }
        starting: list[dict[LpVariable, float]] = [{} for _ in self.periods]
        remaining: list[dict[LpVariable, float]] = [{} for _ in self.periods]
        for (first, last), lot in self._lots.items():
            starting[first][lot] = float(self.need[first : last + 1].sum())
            for period in range(first, last + 1):
                remaining[period][lot] = float(self.need[period + 1 : last + 1].sum())
        for period in self.periods:
            self.quantity.append(LpAffineExpression(starting[period]))
            self.carried.append(LpAffineExpression(remaining[period]))
            self.smallest[period] = min(starting[period].values(), default=0.0)
            self.problem += lpSum(list(starting[period])) == self.visit[period]
            if self.need[period] > 0:
                self.problem += lpSum(list(remaining[period])) == 1

    def brought_early(self, window: range) -> Iterator[tuple[LpVariable, float, float]]:
        for (first, last), lot in self._lots.items():
            if first < window.start <= last:
                yield lot, float(self.need[window.start : min(last + 1, window.stop)].sum()), 1.0

    def start_from(self, stops: list[int]) -> None:
        super().start_from(stops)
        following = dict(zip(stops, [*stops[1:], len(self.need)], strict=False))
        for (first, last), lot in self._lots.items():
            end = following.get(first, 0)
            lot.setInitialValue(int(last < end and not self.need[last + 1 : end].any()))


def lot_spans(planning: Planning, row: int) -> Iterator[tuple[int, int]]:
    need, least = planning.need[row], planning.least[row]
    for first in np.flatnonzero(planning.is_open[row]).tolist():
        size = 0.0
        for last in (first + np.flatnonzero(need[first:])).tolist():
            size += need[last]
            if exceeds(size, planning.capacity) or exceeds(least[last], planning.most[row, first]):
                break
            yield first, last


class FreeStock(Stock):
    """Under free: the paper's balance equations, with lot-sizing inequalities."""

    def _formulate(self, planning: Planning, row: int) -> None:
        # Delivering more than will ever be needed pays only where stock is dearer at the depot.
        useful = planning.least[row, -1] if self.rate >= 0 else math.inf
        room = np.maximum(np.minimum(planning.most[row], useful) - planning.least[row], 0) / self.capacity
        largest = np.minimum(room + self.need, 1.0)
        for t in self.periods:
            quantity = self.problem.add_variable(f"y_{t + 1}_{self.node}", 0)
            carried = self.problem.add_variable(f"s_{t + 1}_{self.node}", 0, min(float(room[t]), t + 1))
            self.problem += carried == self._carried_into(t) + quantity - float(self.need[t])
            self.problem += quantity <= float(largest[t]) * self.visit[t]
            self.quantity.append(quantity)
            self.carried.append(carried)
        for first in self.periods:
            self._add_windows(first, room[first - 1] if first else 0.0)

    def _carried_into(self, period: int) -> LpAffineExpression:
        return self.carried[period - 1] if period else LpAffineExpression()

    def _add_windows(self, first: int, most_carried: float) -> None:
        """Need with no stop since `first` was carried in; need beyond what can be takes whole stops."""
        uncovered, known_stops = LpAffineExpression(), 0.0
        for last in self.periods[first : first + _LONGEST_WINDOW]:
            stops = lpSum(self.visit[first : last + 1])
            if self.need[last] > 0:
                uncovered = uncovered + float(self.need[last]) * (1 - stops)
                self.problem += self._carried_into(first) >= uncovered
            fewest = trucks_for(self.need[first : last + 1].sum() - most_carried, self.capacity)
            if fewest > known_stops:
                self.problem += stops >= float(fewest)
                known_stops = float(fewest)

    def brought_early(self, window: range) -> Iterator[tuple[LpVariable, float, float]]:
        if window.start:
            yield self.carried[window.start - 1], 1.0, math.inf
