"""SOLVER+ROUTER for a solver that is not ours."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from dtp_bench.model import Budget, Instance
from dtp_bench.routing import Router
from dtp_bench.routing.registry import router_entry
from dtp_bench.solvers.base import Proposal
from dtp_bench.solvers.own import DEFAULT_TIME_LIMIT
from dtp_bench.solvers.rerouted import Rerouted

Propose = Callable[[Instance, Budget, int], Proposal]


def split_router(name: str) -> tuple[str, str | None]:
    """The solver and the router, if there is one. A file's path may have a plus of its own."""
    solver, plus, router = name.rpartition("+")
    if not plus or ":" in router or router.endswith(".py"):
        return name, None
    router_entry(router)
    return solver, router


def propose_with(
    router: Router | None, propose: Propose, instance: Instance, budget: Budget, seed: int
) -> Proposal:
    """Without a time limit, the solver and the router each get their usual one."""
    solver = _WithoutClaim(propose)
    proposal = (Rerouted(solver, router) if router else solver).solve(instance, budget, seed)
    return replace(proposal, lower_bound=solver.claimed_bound)


@dataclass
class _WithoutClaim:
    """Holds the bound back, since a plan that met it would pass for proven and not be rerouted."""

    propose: Propose
    claimed_bound: float | None = None

    def solve(self, instance: Instance, budget: Budget, seed: int) -> Proposal:
        budget = replace(budget, time_limit=budget.time_limit or DEFAULT_TIME_LIMIT)
        proposal = self.propose(instance, budget, seed)
        self.claimed_bound = proposal.lower_bound
        return replace(proposal, lower_bound=None)
