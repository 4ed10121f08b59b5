"""Solver `exact`: a checked plan and a valid bound at any time, and a proof given enough of it."""

import threading
from typing import Literal

import numpy as np
from pydantic import ConfigDict
from pydantic.dataclasses import dataclass
from threadpoolctl import threadpool_limits

from dtp_bench.model import Budget, Instance, Planning, generate
from dtp_bench.solvers.base import Proposal
from dtp_bench.solvers.exact.arc_flow import BranchAndCut
from dtp_bench.solvers.exact.bracket import Bracket
from dtp_bench.solvers.exact.branch_and_price import BranchAndPrice
from dtp_bench.solvers.exact.layers import cut_layers
from dtp_bench.solvers.exact.network import network_of_lots, network_of_stops
from dtp_bench.solvers.exact.simple_bound import simple_bound
from dtp_bench.solvers.exact.tree import Node, Tree
from dtp_bench.solvers.infeasibility import evident_infeasibility
from dtp_bench.solvers.memetic import Memetic


@dataclass(frozen=True, kw_only=True, config=ConfigDict(extra="forbid"))
class Exact:
    method: Literal["auto", "routes", "arcs"] = "auto"

    def warm_up(self) -> None:
        Memetic().warm_up()
        for policy in ("zio", "free"):
            for method in ("routes", "arcs"):
                Exact(method=method).solve(generate(6, 2, capacity=60).with_policy(policy), Budget(600), 0)

    def solve(self, instance: Instance, budget: Budget, seed: int) -> Proposal:
        clock, planning = budget.start(60), Planning.of(instance)
        if reason := evident_infeasibility(instance, planning):
            return Proposal(declined="infeasible", reason=reason)
        bracket, zio = Bracket(instance, planning, clock), instance.policy == "zio"
        layers = cut_layers(planning, zio)
        bracket.raise_bound(simple_bound(planning, layers), "round trips")
        steps = 6 * instance.demand.size**2
        if steps * 2e-5 < 0.15 * clock.limit:
            plan = Memetic(iterations=steps // max(20, instance.num_retailers) + 5).solve(instance, Budget(), seed).plan
        else:
            plan = Memetic().solve(instance, Budget(0.15 * clock.limit), seed).plan
        if plan:
            bracket.offer(plan)
        halt = np.zeros(1, np.bool_)
        timer = threading.Timer(clock.remaining, halt.fill, [True])
        timer.start()
        try:
          with threadpool_limits(1):
            if self.method == "arcs":
                relaxation = BranchAndCut(network_of_stops(planning, layers), bracket)
            else:
                relaxation = BranchAndPrice((network_of_lots if zio else network_of_stops)(planning, layers), bracket, halt)
            tree = Tree(relaxation, bracket, lambda b: bracket.raise_bound(b, self.method))
            tree.search(Node(bracket.bound))
        finally:
            timer.cancel()
        if bracket.plan is None and bracket.closed:
            return Proposal(declined="infeasible", reason="proven")
        return Proposal(plan=bracket.plan, lower_bound=bracket.bound, method=f"{tree.num_nodes} nodes", trace=bracket.trace)
