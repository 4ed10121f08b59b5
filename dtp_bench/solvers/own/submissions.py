"""The plans that a search hands in. It may hand in more than could ever be checked or stored.

So each gets a quick rank, and is kept only if it may be the cheapest valid plan or a step on the way there.
The checker sees what is kept once the search is over, and a sample of the rest.
"""

import io
import math
import os
import pickle
import random
from collections.abc import Iterator
from contextlib import suppress
from operator import attrgetter, itemgetter
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from dtp_bench.model import Instance, Period, Plan, Stop, check
from dtp_bench.model.checker import driven_costs
from dtp_bench.model.rules import CORE_RULES
from dtp_bench.model.verdict import first_of
from dtp_bench.solvers.base import TracePoint
from dtp_bench.solvers.own.answers import UnreadableAnswer, as_proposal

# The plans kept before they are thinned: as many as fit the bytes, within these counts.
_ROOM_BYTES = 4_000_000
_LEAST_ROOM = 16
_MOST_ROOM = 400
# Cheap invalid plans can be told only by checking each. Beyond this many bytes, the search waits for that.
_MOST_BYTES = 32_000_000

_Packed = list[float]
_END_OF_ROUTE = 0
_END_OF_PERIOD = -1


class Step(NamedTuple):
    """A valid plan that is cheaper than all before it."""

    point: TracePoint
    plan: Plan


class Invalid(NamedTuple):
    """How many plans the checker has refused, and why it refused one of them."""

    plans: int = 0
    example: str | None = None


class _Entry(NamedTuple):
    seconds: float
    evaluations: int | None
    rank: float
    content: bytes  # a pickle of its copy, or of why it cannot be read


class Submissions:
    """A `journal` is a file that has all that is kept, and so outlives the process."""

    def __init__(self, instance: Instance, journal: Path | None = None) -> None:
        self.invalid = Invalid()
        self._instance = instance
        self._journal = _Journal(journal) if journal else None
        self._packer = _Packer(instance)
        self._entries: list[_Entry] = []
        self._bytes = 0
        self._rank_to_beat = math.inf  # of the cheapest plan that is known to be valid
        self._left_unsorted = 0  # by the last attempt to make room
        self._sample: list[_Entry] = []
        self._dropped = 0
        self._random = random.Random(0)

    @staticmethod
    def recovered(instance: Instance, journal: bytes) -> "Submissions":
        submissions = Submissions(instance)
        for record in _records(journal):
            if isinstance(record, Invalid):
                submissions.invalid = record
            else:
                submissions._entries.append(record)
        return submissions

    def add(self, plan: object, seconds: float, evaluations: int | None) -> None:
        copy, rank = self._ranked(plan)
        if rank >= self._rank_to_beat:
            if self._is_sampled():
                self._sample.append(_Entry(seconds, evaluations, rank, pickle.dumps(copy)))
            return
        entry = _Entry(seconds, evaluations, rank, pickle.dumps(copy))
        if self._entries and self._entries[-1].content == entry.content:
            return
        self._entries.append(entry)
        self._bytes += len(entry.content)
        if self._journal:
            self._journal.append(entry)
        if self._bytes > _MOST_BYTES and len(self._entries) > _LEAST_ROOM:
            self._make_room(most_checks=len(self._entries))
        elif len(self._entries) > max(self._room(), 2 * self._left_unsorted):
            self._make_room(most_checks=1 + len(self._entries) // 100)

    def steps(self) -> list[Step]:
        """Check what is kept. Call it once, when no more will come."""
        if len(self._entries) > self._room():
            self._make_room(most_checks=len(self._entries))
        if self._journal:
            self._journal.close()
        steps = []
        lowest = math.inf
        for entry in self._entries:
            if (checked := self._checked(entry)) is None:
                continue
            plan, cost = checked
            if cost < lowest:
                lowest = cost
                steps.append(Step(TracePoint(entry.seconds, cost, None, entry.evaluations), plan))
        for entry in self._sample:
            if not self.invalid.plans:
                self._checked(entry)
        return steps

    def _is_sampled(self) -> bool:
        """Whether the next plan to be dropped joins an even sample of all such. If so, it has a place."""
        self._dropped += 1
        size = self._room() // 8
        if len(self._sample) < size:
            return True
        place = self._random.randrange(self._dropped)
        if place >= len(self._sample):
            return False
        del self._sample[place]
        return True

    def _ranked(self, plan: object) -> tuple[_Packed | Plan | str, float]:
        """A copy, or why it cannot be read. What has no rank comes first, so that its fault gets named."""
        if not self._instance.trucks:
            with suppress(Exception):
                return self._packer.pack(plan)
        try:
            read = as_proposal(plan).plan
        except UnreadableAnswer as error:
            return str(error), -math.inf
        if read is None:
            return "it is None, and not a plan", -math.inf
        with suppress(LookupError, ValueError):
            if self._instance.trucks:  # a packed plan has no room for their names
                return read, driven_costs(self._instance, read).total
            return self._packer.pack(read)
        return read, -math.inf

    def _room(self) -> int:
        largest = max((len(entry.content) for entry in self._entries[-3:]), default=1)
        return min(max(_ROOM_BYTES // largest, _LEAST_ROOM), _MOST_ROOM)

    def _make_room(self, most_checks: int) -> None:
        """Find the cheapest valid plan. Those after it are of no use, and a few of those before will do."""
        refused = set()
        best = None
        for entry in sorted(self._entries, key=attrgetter("rank"))[:most_checks]:
            if entry.rank >= self._rank_to_beat or self._checked(entry):
                best = entry
                break
            refused.add(id(entry))
        entries = [entry for entry in self._entries if id(entry) not in refused]
        if best is None:
            self._left_unsorted = len(entries)
        else:
            useful = [*_thinned(entries[: entries.index(best)], self._room() // 2), best]
            for entry in sorted(set(entries).difference(useful), key=attrgetter("seconds")):
                if self._is_sampled():
                    self._sample.append(entry)
            entries = useful
            self._left_unsorted = 0
            self._rank_to_beat = best.rank
        self._entries = entries
        self._bytes = sum(len(entry.content) for entry in entries)
        if self._journal:
            self._journal.replace([self.invalid, *entries])

    def _checked(self, entry: _Entry) -> tuple[Plan, float] | None:
        copy = pickle.loads(entry.content)
        if isinstance(copy, str):
            self._refuse(entry, copy)
            return None
        try:
            plan = copy if isinstance(copy, Plan) else self._packer.unpack(copy)
        except ValueError:
            self._refuse(entry, "a quantity is negative or out of range")
            return None
        verdict = check(self._instance, plan)
        if verdict.cost is None:
            self._refuse(entry, first_of(verdict.violations))
            return None
        return plan, verdict.cost

    def _refuse(self, entry: _Entry, fault: str) -> None:
        example = self.invalid.example or f"at {entry.seconds:.2f} s: {fault}"
        self.invalid = Invalid(self.invalid.plans + 1, example)


class _Journal:
    """Pickled records, each of which is on disk as soon as it is appended."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._file: BinaryIO | None = None

    def append(self, entry: _Entry) -> None:
        if self._file is None:
            self._file = self._path.open("ab")  # kept open, as opening takes longer than writing
        self._file.write(pickle.dumps(entry))
        self._file.flush()

    def replace(self, records: list[_Entry | Invalid]) -> None:
        self.close()
        draft = self._path.with_suffix(".new")
        draft.write_bytes(b"".join(map(pickle.dumps, records)))
        os.replace(draft, self._path)

    def close(self) -> None:
        if self._file is not None:
            self._file.close()
            self._file = None


def _records(journal: bytes) -> Iterator[_Entry | Invalid]:
    """The last one may be cut short."""
    stream = io.BytesIO(journal)
    with suppress(EOFError, pickle.UnpicklingError):
        while True:
            yield pickle.load(stream)


def _thinned(entries: list[_Entry], most: int) -> list[_Entry]:
    """The first, and the cheapest of each stretch of time. The stretches are even on a logarithmic axis."""
    if len(entries) <= most:
        return entries
    first, *others = entries
    ends = np.geomspace(max(first.seconds, 1e-6), max(others[-1].seconds, 1e-6), most - 1)
    stretches = np.searchsorted(ends, [entry.seconds for entry in others]).tolist()
    cheapest = dict[int, _Entry]()
    for stretch, entry in zip(stretches, others, strict=True):
        if stretch not in cheapest or entry.rank < cheapest[stretch].rank:
            cheapest[stretch] = entry
    return [first, *cheapest.values()]


class _Packer:
    """Copies a plan into a flat list, and ranks it on the way, in a small part of the time of a check.

    The list has a node and a quantity for each stop, and a mark after each route and each period.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        # While all demand is served, each unit delivered adds the same holding to every later period.
        self._is_linear = instance.rules <= CORE_RULES
        rates = [retailer.holding_cost - instance.depot.holding_cost for retailer in instance.retailers]
        self._rates = [0.0, *rates]
        self._legs = [row.data for row in instance.distance_matrix]  # quicker to index than the array
        self._nodes: dict[object, int] = {}
        for name, node in instance.node_of.items():
            self._nodes[name] = node
            if name.isdecimal() and str(int(name)) == name:  # a dict may give such an id as a number
                self._nodes[int(name)] = node

    def pack(self, plan: object) -> tuple[_Packed, float]:
        """The ranks of valid plans differ as their costs do. It raises if the plan does not fit."""
        packed, rank = self._with_variable_cost(plan)
        if not math.isfinite(rank):
            raise ValueError("a quantity is not finite")
        if not self._is_linear:
            whole = plan if isinstance(plan, Plan) else self.unpack(packed)
            rank = driven_costs(self._instance, whole).total
        return packed, rank

    def _with_variable_cost(self, plan: Any) -> tuple[_Packed, float]:
        getter = itemgetter if isinstance(plan, dict) else attrgetter
        routes_of = getter("routes")
        pair_of = getter("retailer", "quantity")
        periods = getter("periods")(plan)
        if len(periods) != self._instance.num_periods:
            raise ValueError("another number of periods")
        legs = self._legs
        nodes = self._nodes
        rates = self._rates
        packed: _Packed = []
        trips = 0
        distance = 0.0
        holding = 0.0
        holding_a_period = 0.0
        for period in periods:
            for route in filter(None, routes_of(period)):
                last = 0
                for name, given in map(pair_of, route):
                    node = nodes[name]
                    quantity = float(given)
                    packed.append(node)
                    packed.append(quantity)
                    distance += legs[last][node]
                    holding_a_period += rates[node] * quantity
                    last = node
                packed.append(_END_OF_ROUTE)
                distance += legs[last][0]
                trips += 1
            packed.append(_END_OF_PERIOD)
            holding += holding_a_period
        transport = self._instance.cost_per_distance * distance + self._instance.cost_per_route * trips
        return packed, transport + holding

    def unpack(self, packed: _Packed) -> Plan:
        periods = []
        routes: list[tuple[Stop, ...]] = []
        stops: list[Stop] = []
        numbers = iter(packed)
        for number in numbers:
            if number == _END_OF_PERIOD:
                periods.append(Period(tuple(routes)))
                routes = []
            elif number == _END_OF_ROUTE:
                routes.append(tuple(stops))
                stops = []
            else:
                stops.append(Stop(self._instance.retailers[int(number) - 1].id, next(numbers)))
        return Plan(tuple(periods))
