"""Best-first branch and bound over any relaxation."""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count
from typing import Protocol

from dtp_bench.solvers.drafts import Drafts
from dtp_bench.solvers.exact.shared.flows import Flows
from dtp_bench.solvers.exact.shared.rows import Row
from dtp_bench.solvers.exact.tree.branching import Branching, Candidate, Decisions
from dtp_bench.solvers.exact.tree.log import NodeLog, Step
from dtp_bench.solvers.exact.tree.node_program import NodeProgram
from dtp_bench.solvers.incumbent import Incumbent
from dtp_bench.solvers.lots import lot_sizes
from dtp_bench.solvers.quantities import best_quantities, tidy

_MAX_OPEN_NODES = 400_000  # about 1 GB


@dataclass(eq=False)
class Node:
    """`bound` holds for the plans that keep `decisions` and cost less than the cutoff."""

    bound: float
    decisions: Decisions = field(default_factory=dict)
    depth: int = 0
    inherited: object = None  # what the relaxation hands down to the children
    announce: Callable[[float], None] = lambda bound: None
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


class Relaxation(Protocol):
    @property
    def lp(self) -> NodeProgram: ...

    def solve(self, node: Node) -> Flows | None:
        """Raise the node's bound. Returns fractional flows to branch on, or None to leave the node be."""

    def candidates(self, node: Node, flows: Flows) -> list[Candidate]:
        """What could be branched on, for the flows that `solve` has just returned."""

    def drafts(self) -> Drafts | None:
        """The routes of the last flows, if the model has any."""


def offer_flows(incumbent: Incumbent, flows: Flows) -> None:
    """Integral flows describe routes. The checker decides whether they are a plan."""
    routes = flows.routes()
    if incumbent.instance.policy == "zio":
        incumbent.offer_routes(routes, lot_sizes(incumbent.planning.need, flows.visits.T[1:] > 0.5))
    else:
        quantities = best_quantities(incumbent.planning, routes, incumbent.clock.remaining)
        incumbent.offer_routes(routes, tidy(flows.quantities.T[1:]) if quantities is None else quantities)


class Tree:
    def __init__(
        self, relaxation: Relaxation, incumbent: Incumbent, announce: Callable[[float], None]
    ) -> None:
        self.relaxation, self.incumbent, self.announce = relaxation, incumbent, announce
        self._open: list[tuple[float, int, Node]] = []
        self._order = count(0, -1)
        self._abandoned = math.inf  # the least bound of a node that was neither closed nor split
        self._gains: dict[Branching, tuple[float, float]] = {}  # a unit of rounding down and up

    def search(self, root: Node, root_only: bool = False) -> None:
        self._push(root)
        while 0 < len(self._open) < _MAX_OPEN_NODES and not self.incumbent.clock.expired:
            node = heapq.heappop(self._open)[2]
            self.incumbent.seek_plans(self.relaxation.drafts)
            if node.bound < self.incumbent.cutoff:
                self._process(node)
            self._announce(math.inf)
            if root_only:
                break

    def _push(self, node: Node) -> None:
        heapq.heappush(self._open, (node.bound, next(self._order), node))

    def _announce(self, current: float) -> None:
        waiting = self._open[0][0] if self._open else math.inf
        self.announce(min(current, waiting, self._abandoned, self.incumbent.cutoff))

    def _process(self, node: Node) -> None:
        node.announce = self._announce
        self.relaxation.lp.decide(node.decisions)
        flows = self.relaxation.solve(node)
        if node.bound >= self.incumbent.cutoff:
            return
        candidates = [] if flows is None or flows.integral else self.relaxation.candidates(node, flows)
        if not candidates or self.incumbent.clock.expired:
            self._abandoned = min(self._abandoned, node.bound)
            return
        branching, value = self._choose(candidates, node)
        lower, upper = node.decisions.get(branching, (-math.inf, math.inf))
        if node.log:
            node.log.branch = branching.name, math.floor(value)
        for child in ((lower, math.floor(value)), (math.ceil(value), upper)):
            decisions = node.decisions | {branching: child}
            self._push(
                Node(
                    node.bound,
                    decisions,
                    node.depth + 1,
                    node.inherited,
                    log=node.log and node.log.add_child(),
                )
            )

    def _choose(self, candidates: list[Candidate], node: Node) -> tuple[Branching, float]:
        """Strong branching, among the candidates that did well before and the likeliest of the others."""
        gap = self.incumbent.cutoff - node.bound

        def score(down: float, up: float) -> float:
            return min(gap, max(down, 1e-4 * gap)) * min(gap, max(up, 1e-4 * gap))

        def expected(candidate: Candidate) -> float:
            down, up = self._gains[candidate[0]]
            return score(down * (candidate[1] % 1), up * (-candidate[1] % 1))

        known = sorted((found for found in candidates if found[0] in self._gains), key=expected, reverse=True)
        unknown = sorted((found for found in candidates if found[0] not in self._gains), key=lambda c: -c[2])
        width = 10 if node.depth < 3 else 3
        probed = [(branching, value) for branching, value, _ in known[:width] + unknown[:width]]
        gains = self.relaxation.lp.probe(probed, self.incumbent.clock.remaining)
        for (branching, value), (down, up) in zip(probed, gains, strict=True):
            seen = min(down, gap) / (value % 1), min(up, gap) / (-value % 1)
            before = self._gains.get(branching, seen)
            self._gains[branching] = (before[0] + seen[0]) / 2, (before[1] + seen[1]) / 2
        return probed[max(range(len(probed)), key=lambda index: score(*gains[index]))]
