"""Best-first branch and bound over any relaxation."""

import heapq
import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from queue import SimpleQueue
from typing import Any, Generic, NamedTuple, Protocol, Self, TypeVar, cast

from dtp_bench.solvers.common import memory
from dtp_bench.solvers.common.fractional_plan import FractionalPlan
from dtp_bench.solvers.common.incumbent import Incumbent
from dtp_bench.solvers.common.quantities import cheapest_quantities, tidy
from dtp_bench.solvers.common.workers import Recruit, next_of
from dtp_bench.solvers.exact.shared.flows import Flows
from dtp_bench.solvers.exact.shared.rows import Row
from dtp_bench.solvers.exact.tree.branching import Branching, Candidate, Decisions
from dtp_bench.solvers.exact.tree.log import NodeLog, Step
from dtp_bench.solvers.exact.tree.node_program import Gains, NodeProgram

Program = TypeVar("Program", bound=NodeProgram)

_MAX_OPEN_NODES = 400_000  # about 1 GB
# Candidates to try, both of the known and of the others. A choice near the root shapes the most nodes.
_TRIED_NEAR_ROOT = 10
_TRIED_DEEPER = 3
_NEAR_ROOT = 3  # levels


def _unheard(bound: float) -> None:
    pass


class Inner(NamedTuple):
    """A search of one node alone, in another relaxation."""

    tree: "Tree[Any]"
    ceiling: float  # the most that it can prove


@dataclass(eq=False)
class Node:
    """`bound` holds for the plans that keep `decisions` and cost less than the cutoff."""

    bound: float
    decisions: Decisions = field(default_factory=dict)
    depth: int = 0
    inherited: object = None  # what the relaxation hands down to the children, such as a list of routes
    start: NodeProgram | None = None  # the parent's program, with the cuts and columns that suit this node
    inner: Inner | None = None
    announce: Callable[[float], None] = _unheard
    log: NodeLog | None = None  # only a search for a certificate has one

    def prove(self, bound: float, duals: dict[Row, float]) -> None:
        """Raise the bound to the Lagrangian one of these duals."""
        if self.log and bound > self.log.best.bound:
            self.log.best = Step.of(bound, duals)
        self.raise_to(bound)

    def note_fixing(self, bound: float, duals: dict[Row, float]) -> None:
        if self.log:
            self.log.fixings.append(Step.of(bound, duals))

    def raise_to(self, bound: float) -> None:
        if bound > self.bound:
            self.bound = bound
            self.announce(bound)


class _Waiting(NamedTuple):
    bound: float
    order: int  # among equal bounds, the newest first
    node: Node


class Patience(NamedTuple):
    """Cutting goes on while so many rounds gain this share of the gap."""

    rounds: int
    share: float

    def is_over(self, objectives: list[float], gap: float) -> bool:
        if len(objectives) <= self.rounds:
            return False
        return objectives[-1] - objectives[-1 - self.rounds] < self.share * gap


class Relaxation(Protocol[Program]):
    lp: Program

    def solve(self, node: Node) -> Flows | None:
        """Raise the node's bound. Returns fractional flows to branch on, or None to leave the node be."""

    def candidates(self, node: Node, flows: Flows) -> list[Candidate]:
        """What could be branched on, for the flows that `solve` has just returned."""

    def copy(self) -> Self:
        """For another worker, with the same columns and cuts."""

    def fractional_plan(self) -> FractionalPlan | None:
        """The routes of the last flows, if the model has any."""


def offer_flows(incumbent: Incumbent, flows: Flows) -> None:
    """Integral flows describe routes. The checker decides whether they are a plan."""
    routes = flows.routes()
    if incumbent.planning.fixes_lots:
        incumbent.offer_routes(routes, incumbent.planning.lots.sizes(flows.visits.T[1:] > 0.5))
    else:
        trucks = flows.visits_by_truck.argmax(axis=1)
        quantities = cheapest_quantities(incumbent.planning, routes, trucks, incumbent.clock.remaining)
        incumbent.offer_routes(routes, tidy(flows.quantities.T[1:]) if quantities is None else quantities)


class StrongBranching:
    """Chooses what to branch on, by trying the candidates that did well before and the likeliest others."""

    def __init__(self, incumbent: Incumbent) -> None:
        self._incumbent = incumbent
        self._gains: dict[Branching, Gains] = {}  # for a unit of rounding

    def choose(self, lp: NodeProgram, candidates: list[Candidate], bound: float, depth: int) -> Candidate:
        gap = self._incumbent.cutoff - bound

        def score(down: float, up: float) -> float:
            return min(gap, max(down, 1e-4 * gap)) * min(gap, max(up, 1e-4 * gap))

        def expected(candidate: Candidate) -> float:
            down, up = self._gains[candidate.branching]
            return score(down * (candidate.value % 1), up * (-candidate.value % 1))

        known = [candidate for candidate in candidates if candidate.branching in self._gains]
        known.sort(key=expected, reverse=True)
        unknown = [candidate for candidate in candidates if candidate.branching not in self._gains]
        unknown.sort(key=lambda candidate: -candidate.worth)
        width = _TRIED_NEAR_ROOT if depth < _NEAR_ROOT else _TRIED_DEEPER
        tried = known[:width] + unknown[:width]
        gains = lp.probe(tried, self._incumbent.clock.remaining)
        for candidate, gain in zip(tried, gains, strict=True):
            self._learn(candidate, min(gain.down, gap), min(gain.up, gap))
        scores = [score(gain.down, gain.up) for gain in gains]
        return tried[scores.index(max(scores))]

    def _learn(self, candidate: Candidate, down: float, up: float) -> None:
        seen = Gains(down / (candidate.value % 1), up / (-candidate.value % 1))
        before = self._gains.get(candidate.branching, seen)
        self._gains[candidate.branching] = Gains((before.down + seen.down) / 2, (before.up + seen.up) / 2)


class Tree(Generic[Program]):
    """Past the root, each worker takes nodes from the one list, into a relaxation of its own."""

    def __init__(
        self,
        relaxation: Relaxation[Program],
        incumbent: Incumbent,
        announce: Callable[[float], None],
        root: Node,
    ) -> None:
        self.incumbent = incumbent
        self.announce = announce
        self.in_root = True
        self._first = relaxation
        self._unused = SimpleQueue[Relaxation[Program]]()
        self._unused.put(relaxation)
        self._open: list[_Waiting] = []
        self._in_hand: set[Node] = set()
        self._order = count(0, -1)
        self._lock = threading.RLock()
        self._abandoned = math.inf  # the least bound of a node that was neither closed nor split
        self._swept_at = incumbent.cutoff
        self._branching = StrongBranching(incumbent)
        self._push(root)

    @property
    def too_large(self) -> bool:
        """For the simplex method, and so for branching, in the time that there is."""
        return self._first.lp.rough

    @property
    def can_go_on(self) -> bool:
        return 0 < len(self._open) < _MAX_OPEN_NODES

    def search(self, pause: Callable[[], bool] = lambda: False) -> None:
        """It may be called again after a pause, or after the clock has been given more time."""
        self.incumbent.workers.share(partial(self._work, pause))

    def _work(self, pause: Callable[[], bool], recruit: Recruit) -> None:
        """A worker that finds no node leaves, so its core can help with the nodes of the others."""
        relaxation = next_of(self._unused)
        if relaxation is None:
            return
        while self.can_go_on and not self.incumbent.clock.expired and not pause():
            # Before a node is taken, since one in hand would keep the bound down for that long.
            self.incumbent.seek_plans(relaxation.fractional_plan)
            node = self._take()
            if node is None:
                break
            unfinished = True
            node.announce = self._announce
            try:
                if self._open and self.incumbent.workers.available > 1:
                    if self._unused.empty():
                        self._unused.put(relaxation.copy())
                    recruit()
                unfinished = node.bound < self.incumbent.cutoff and self._process(relaxation, node, pause)
            finally:
                self._hand_back(node, unfinished)
            self._announce()
        self._unused.put(relaxation)

    def _take(self) -> Node | None:
        with self._lock:
            if not self._open:
                return None
            node = heapq.heappop(self._open).node
            self._in_hand.add(node)
            return node

    def _hand_back(self, node: Node, unfinished: bool) -> None:
        """Nodes and trees that are done with must not refer to each other, or their room stays taken."""
        node.announce = _unheard
        if not unfinished:
            node.inner = None
        with self._lock:  # in one step, so that the node's bound counts at every moment
            self._in_hand.remove(node)
            if unfinished:
                self._push(node)
            cutoff = self.incumbent.cutoff
            if cutoff < self._swept_at:
                self._drop_from(cutoff)

    def _drop_from(self, cutoff: float) -> None:
        """Best-first would come to these nodes last."""
        for bound, _, node in self._open:
            if bound >= cutoff:
                node.inner = None
        self._open = sorted(entry for entry in self._open if entry.bound < cutoff)
        self._swept_at = cutoff

    def _push(self, node: Node) -> None:
        with self._lock:
            heapq.heappush(self._open, _Waiting(node.bound, next(self._order), node))

    def _least_waiting(self) -> float:
        with self._lock:
            return self._open[0].bound if self._open else math.inf

    def _announce(self, _: float = math.inf) -> None:
        with self._lock:
            in_hand = (node.bound for node in self._in_hand)
            self.announce(min(self._least_waiting(), self._abandoned, self.incumbent.cutoff, *in_hand))

    def _process(self, relaxation: Relaxation[Program], node: Node, pause: Callable[[], bool]) -> bool:
        """Whether the node is to be taken up again."""
        if node.inner:
            return self._dig(node, node.inner, pause)
        if node.start:
            relaxation.lp = cast(Program, node.start.copy())
            node.start = None
        relaxation.lp.decide(node.decisions)
        flows = relaxation.solve(node)
        if node.bound >= self.incumbent.cutoff or self.incumbent.clock.expired or node.inner:
            return node.bound < self.incumbent.cutoff
        candidates = []
        if flows is not None and not flows.integral and not relaxation.lp.rough:
            candidates = relaxation.candidates(node, flows)
        if candidates:
            self._branch(node, relaxation.lp, candidates)
        else:
            self._abandon(node)
        return False

    def _branch(self, node: Node, lp: NodeProgram, candidates: list[Candidate]) -> None:
        branching, value, _ = self._branching.choose(lp, candidates, node.bound, node.depth)
        lower, upper = node.decisions.get(branching, (-math.inf, math.inf))
        if node.log:
            node.log.branch = branching.name, math.floor(value)
        start = self._keep(lp)
        for child in ((lower, math.floor(value)), (math.ceil(value), upper)):
            decisions = node.decisions | {branching: child}
            log = node.log.add_child() if node.log else None
            self._push(Node(node.bound, decisions, node.depth + 1, node.inherited, start, log=log))
        self.in_root = False

    def _dig(self, node: Node, inner: Inner, pause: Callable[[], bool]) -> bool:
        """Only while the node has the least bound. Otherwise the others' stay down, and a gap can double."""

        def overtaken() -> bool:
            may_wait = self.incumbent.memory.used < memory.FOR_INNER_TREES
            return node.bound >= inner.ceiling or (may_wait and node.bound > self._least_waiting())

        inner.tree.search(lambda: overtaken() or pause())
        if node.bound >= min(inner.ceiling, self.incumbent.cutoff):
            node.inner = None
        elif not inner.tree.can_go_on:
            self._abandon(node)
            return False
        return node.bound < self.incumbent.cutoff

    def _keep(self, lp: NodeProgram) -> NodeProgram | None:
        """Children that start from their parent's program can halve the time of a long proof.

        Once memory has run out, a node starts from whatever program its worker has.
        """
        if self.incumbent.memory.used >= memory.FOR_PROGRAMS:
            return None
        start = lp.copy()
        self.incumbent.memory.claim(start, lp.size)
        return start

    def _abandon(self, node: Node) -> None:
        with self._lock:
            self._abandoned = min(self._abandoned, node.bound)
