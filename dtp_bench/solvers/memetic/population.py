"""Survival by cost and by contribution to diversity."""

import threading
from dataclasses import dataclass

import numpy as np

from dtp_bench.model.fields import Ints
from dtp_bench.solvers.memetic.schedule import UNVISITED, Schedule

_NUM_ELITE = 3
_NUM_CLOSEST = 3


@dataclass(frozen=True, eq=False)
class Member:
    schedule: Schedule
    cost: float
    changed: Ints  # the cells, as period * nodes + node, that were educated last


def difference(first: Schedule, second: Schedule) -> float:
    """The share of retailer-periods that only one plan visits, or that continue to another site."""
    ours, theirs = first.visits, second.visits
    visited = ours["route"] != UNVISITED
    broken = (ours["next"] != theirs["next"]) & (ours["next"] != theirs["prev"])
    return float(np.mean((visited != (theirs["route"] != UNVISITED)) | (visited & broken)))


class Population:
    def __init__(self, size: int) -> None:
        self.size = size
        self.members: list[Member] = []
        self._differences = np.zeros((0, 0))
        self._lock = threading.Lock()

    @property
    def best(self) -> Member:
        return min(self.members.copy(), key=lambda member: member.cost)

    def add(self, member: Member) -> None:
        with self._lock:
            self._add(member)

    def _add(self, member: Member) -> None:
        row = [difference(member.schedule, other.schedule) for other in self.members]
        self._differences = np.pad(self._differences, (0, 1), constant_values=np.inf)
        self._differences[-1, :-1] = self._differences[:-1, -1] = row
        self.members.append(member)
        if 0.0 in row:
            self._remove(max(row.index(0.0), len(row), key=lambda index: self.members[index].cost))
        while len(self.members) > self.size:
            self._remove(int(self._unfitness().argmax()))

    def parents(self, rng: np.random.Generator) -> tuple[Schedule, Schedule]:
        """Two winners of binary tournaments, distinct where there are two members."""
        with self._lock:
            unfitness, members = self._unfitness(), self.members.copy()
        candidates = list(range(len(members)))
        mother = min(rng.choice(candidates, 2), key=unfitness.__getitem__)
        others = [index for index in candidates if index != mother] or candidates
        father = min(rng.choice(others, 2), key=unfitness.__getitem__)
        return members[mother].schedule, members[father].schedule

    def _unfitness(self) -> np.ndarray:
        count = len(self.members)
        apart = np.sort(self._differences, axis=1)[:, : min(_NUM_CLOSEST, count - 1)].sum(axis=1)
        cost_rank = np.argsort(np.argsort([member.cost for member in self.members], kind="stable"))
        crowding_rank = np.argsort(np.argsort(-apart, kind="stable"))
        return cost_rank + max(0.0, 1 - _NUM_ELITE / count) * crowding_rank

    def _remove(self, index: int) -> None:
        del self.members[index]
        self._differences = np.delete(np.delete(self._differences, index, 0), index, 1)
