from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from dtp_bench.analysis.scoring import solve
from dtp_bench.formats import read_instance
from dtp_bench.model import Budget, Depot, InputError, Planning, check, generate
from dtp_bench.solvers import make_solver
from dtp_bench.solvers.common import lots
from tests.brute_force import optimum
from tests.tiny import tiny_instance

SOLVERS = ("every-period", "wagner-whitin", "ga")


def test_every_period_on_the_example():
    result = solve(read_instance("chang-20x8"), "every-period")
    assert result.cost == pytest.approx(1_352_658.50, abs=0.005)
    assert result.holding_cost == 0


@pytest.mark.parametrize(
    ("solver", "policy", "rules"), list(product(SOLVERS, ["zio", "free"], [False, True]))
)
def test_a_valid_plan_or_a_refusal_with_its_reason(solver, policy, rules):
    results = [solve(tiny_instance(seed, policy, rules), solver) for seed in range(50)]
    statuses = {result.status for result in results} - ({"no_plan"} if rules and solver == "ga" else set())
    assert statuses == ({"feasible", "unsupported"} if rules else {"feasible"})
    assert all(result.reason for result in results if result.status != "feasible")


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("change", "rule"),
    [({"vehicles": 1}, "vehicles"), ({"depot": Depot(x=0, y=0, initial_stock=5)}, "depot")],
)
def test_a_refusal_names_the_rule(solver, change, rule):
    result = solve(replace(read_instance("chang-20x8"), **change), solver)
    assert result.status == "unsupported"
    assert rule in result.reason


def test_every_period_fits_a_tight_fleet():
    assert solve(replace(read_instance("chang-20x8"), vehicles=5), "every-period").status == "feasible"


def test_wagner_whitin_is_optimal_for_a_lone_retailer():
    compared = 0
    for seed in range(150):
        instance = tiny_instance(seed, "zio", rules=True)
        alone = replace(instance, retailers=instance.retailers[:1], distances=None, depot=Depot(x=0, y=0))
        best = optimum(alone)
        assert solve(alone, "wagner-whitin").cost == (None if best is None else pytest.approx(best))
        compared += best is not None
    assert compared > 100


def test_wagner_whitin_pays_off_when_stock_is_cheap():
    instance = generate(30, 8, holding_cost=20)
    every_period = solve(instance, "every-period").cost
    assert solve(instance, "wagner-whitin").cost < 0.95 * every_period
    assert solve(instance, "wagner-whitin", params={"stop_cost_factor": "0"}).cost == every_period


def test_lots_stay_within_capacity_and_max_stock():
    instance = generate(1, 4, capacity=10)
    retailer = replace(instance.retailers[0], demand=[4, 5, 0, 3])
    for max_stock, limits in ((None, [3, 4, 4, 4]), (6, [1, 3, 4, 4])):
        allowed = Planning.of(replace(instance, retailers=[replace(retailer, max_stock=max_stock)])).lots
        assert np.where(allowed.may_end, 4, allowed.next_by).tolist() == [[0, *limits]]
    assert allowed.sizes(np.array([[True, False, True, False]])).tolist() == [[9, 0, 3, 0]]


def test_a_baseline_gives_up_once_it_is_late(monkeypatch):
    solver, instance = make_solver("every-period"), read_instance("chang-5x3")
    assert check(instance, solver.solve(instance, Budget(1e-9), 0).plan).valid
    monkeypatch.setattr(lots, "_GRACE", 0.0)
    assert "time limit" in solver.solve(instance, Budget(1e-9), 0).reason


@pytest.mark.parametrize(
    ("solver", "params", "message"),
    [
        ("every-period", {"x": 1}, "its parameters: none"),
        ("wagner-whitin", {"stop_cost_factor": "nan"}, "stop_cost_factor"),
        ("ga", {"generation": 5}, "did you mean 'generations'"),
        ("ga", {"mutation_rate": "1.5"}, "mutation_rate"),
        ("ga", {"population": "1"}, "population"),
        ("ga", {"best_fitness": "5"}, "below worst_fitness"),
    ],
)
def test_bad_parameters(solver, params, message):
    with pytest.raises(InputError, match=message):
        make_solver(solver, params)
