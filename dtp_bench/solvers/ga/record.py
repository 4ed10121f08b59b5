"""What a run remembers: the best chromosome ever seen, and the paper's figure 3."""

import math
from itertools import accumulate

from dtp_bench.model.fields import Bools, Floats
from dtp_bench.solvers.base import TracePoint


class Record:
    """Generation 0 is the random start."""

    def __init__(self, placeholder: Bools) -> None:
        self.best, self.best_cost = placeholder, math.inf
        self.generation = self.improved_in = -1
        self.trace: list[TracePoint] = []
        self._best_costs: list[float] = []
        self._mean_costs: list[float] = []

    def add(self, population: Bools, costs: Floats, seconds: float) -> None:
        self.generation += 1
        lowest = float(costs.min())
        self._best_costs.append(lowest)
        self._mean_costs.append(float(costs.mean()))
        if lowest < self.best_cost:
            self.best, self.best_cost = population[costs.argmin()].copy(), lowest
            self.improved_in = self.generation
            self.trace.append(TracePoint(seconds, lowest))

    @property
    def history(self) -> dict[str, list[float]]:
        return {
            "best_cost": self._best_costs,
            "mean_cost": self._mean_costs,
            "lowest_mean_cost": list(accumulate(self._mean_costs, min)),
        }
