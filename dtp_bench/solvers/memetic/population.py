"""The individuals that survive, and the choice of parents among them."""

import math
import threading
from dataclasses import dataclass

import numpy as np

from dtp_bench.solvers.memetic.schedule import Schedule


@dataclass(frozen=True, eq=False)
class Individual:
    schedule: Schedule
    cost: float  # with a prohibitive penalty for overload


class Population:
    """The cheapest `size` individuals, cheapest first. Two of the same cost are taken for clones."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.members: list[Individual] = []
        self._lock = threading.Lock()

    def add(self, newcomer: Individual) -> None:
        with self._lock:
            others = [
                each for each in self.members if not math.isclose(each.cost, newcomer.cost, rel_tol=1e-12)
            ]
            self.members = sorted([newcomer, *others], key=lambda each: each.cost)[: self.size]

    def parents(self, rng: np.random.Generator) -> tuple[Schedule, Schedule]:
        """Two winners of binary tournaments, distinct where there are two members."""
        members = self.members.copy()
        mother = members.pop(rng.integers(len(members), size=2).min())
        father = members[rng.integers(len(members), size=2).min()] if members else mother
        return mother.schedule, father.schedule
