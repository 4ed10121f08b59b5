from dataclasses import dataclass, field

import numpy as np
import pytest

from dtp_bench.analysis.scoring import solve
from dtp_bench.formats import read_instance
from dtp_bench.model import Budget, InputError, check
from dtp_bench.routing import Routing, make_router
from dtp_bench.solvers import Proposal, entry, make_solver
from dtp_bench.solvers.rerouted import Rerouted
from tests.brute_force import best_plan
from tests.tiny import tiny_instance

EXAMPLE = read_instance("chang-20x8")


@dataclass
class Canned:
    """As a solver it hands back `proposal`; as a router it sends a truck to every stop."""

    proposal: Proposal | None = None
    limits: list = field(default_factory=list)

    def solve(self, instance, budget, seed):
        self.limits.append(budget.time_limit)
        return self.proposal

    def route(self, deliveries, budget, seed):
        self.limits.append(budget.time_limit)
        return Routing([[node] for node in range(1, deliveries.num_stops + 1)])


def test_optimal_routes_for_every_period():
    result = solve(EXAMPLE, "every-period+cpsat")
    assert result.cost == pytest.approx(1_303_783, abs=1)
    assert (result.status, result.lower_bound) == ("feasible", None)  # a router's bound is not the problem's


def test_keeps_deliveries_history_and_trace():
    alone, rerouted = solve(EXAMPLE, "ga", seed=3), solve(EXAMPLE, "ga+sweep", seed=3)
    assert rerouted.cost < alone.cost
    assert np.array_equal(rerouted.plan.quantities(EXAMPLE), alone.plan.quantities(EXAMPLE))
    assert rerouted.history == alone.history
    assert [point.cost for point in rerouted.trace] == [*(point.cost for point in alone.trace), rerouted.cost]


@pytest.mark.parametrize("limit", [None, 800])
def test_shares_the_time_and_keeps_the_bound_and_better_routes(limit):
    plan = solve(EXAMPLE, "every-period").plan
    solver, router = Canned(Proposal(plan=plan, lower_bound=5.0)), Canned()
    proposal = Rerouted(solver, router).solve(EXAMPLE, Budget(limit), 0)
    assert (proposal.plan, proposal.lower_bound) == (plan, 5.0)
    if limit is None:
        assert solver.limits + router.limits == [None] * 9
    else:
        assert solver.limits + router.limits == pytest.approx(
            [600, *(800 / n for n in range(8, 0, -1))], rel=0.05
        )


def test_a_refusal_passes_through():
    refusal = Proposal(declined="unsupported", reason="no")
    assert Rerouted(Canned(refusal), Canned()).solve(EXAMPLE, Budget(), 0) == refusal


def test_optimal_free_plans_survive_with_their_empty_stops_and_fleet():
    for seed in range(20):
        instance = tiny_instance(seed, "free", rules=True)
        if plan := best_plan(instance):
            proposal = Rerouted(Canned(Proposal(plan=plan)), make_router("cpsat")).solve(
                instance, Budget(), 0
            )
            assert check(instance, proposal.plan).cost == pytest.approx(check(instance, plan).cost)


def test_names_and_parameters():
    solver = make_solver("ga+ortools", {"generations": "3", "router.start": "cold"})
    assert (solver.solver.generations, solver.router.start) == (3, "cold")
    assert [entry(name).seeded for name in ("ga+sweep", "mip+pyvrp", "mip+cpsat")] == [True, True, False]


@pytest.mark.parametrize("name", ["ga+", "+cpsat", "ga+cpsat+sweep", "ga+or-tools", "gaa+cpsat"])
def test_unknown_parts(name):
    with pytest.raises(InputError, match=r"unknown (solver|router)"):
        make_solver(name)
