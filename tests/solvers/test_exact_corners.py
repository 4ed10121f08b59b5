"""Degenerate data on which `exact` once gave a wrong answer, or none."""

from dataclasses import replace

import pytest

from dtp_bench.model import Budget, Depot, Instance, Retailer, check
from dtp_bench.solvers.exact import Exact

each_method = pytest.mark.parametrize("method", ["routes", "arcs"])
each_policy = pytest.mark.parametrize("policy", ["zio", "free"])


def at_one_site(retailers, depot=None, **fields):
    """A trip costs 10, however many of the retailers it serves."""
    return Instance(
        cost_per_distance=1,
        depot=Depot(x=0, y=0, **(depot or {})),
        retailers=tuple(
            Retailer(id=str(number), x=3, y=4, **{"holding_cost": 0} | retailer)
            for number, retailer in enumerate(retailers)
        ),
        **fields,
    )


def assert_proves(instance, method, optimum):
    proposal = Exact(method=method, heuristic=False).solve(instance, Budget(60), 0)
    assert proposal.plan is not None, proposal.reason
    assert check(instance, proposal.plan).cost == pytest.approx(optimum)
    assert proposal.lower_bound == pytest.approx(optimum)


@each_method
def test_a_full_store_that_needs_nothing_gets_no_stop(method):
    retailer = {"demand": [0.2], "initial_stock": 10, "max_stock": 10}
    assert_proves(at_one_site([retailer], capacity=10, policy="free"), method, 0)


@each_method
@each_policy
def test_rounding_in_a_large_stock_forces_no_stop(method, policy):
    retailer = {"demand": [0.1, 0.1], "initial_stock": 1e6, "min_stock": 1e6, "max_stock": 1_000_000.2}
    assert_proves(at_one_site([retailer], capacity=10, policy=policy), method, 10)


@each_method
@each_policy
@pytest.mark.parametrize("vehicles", [None, 1])
def test_a_load_that_the_checker_allows_is_not_ruled_out(method, policy, vehicles):
    retailers = [{"demand": [0.166667]}] * 2 + [{"demand": [0.6666667]}]
    assert_proves(at_one_site(retailers, capacity=1, vehicles=vehicles, policy=policy), method, 10)


@each_method
@each_policy
def test_a_supply_that_the_checker_allows_is_not_ruled_out(method, policy):
    retailers = [{"demand": [0.166667]}] * 3
    instance = at_one_site(retailers, {"initial_stock": 0.5000003}, capacity=1, policy=policy)
    assert_proves(instance, method, 10)


@each_method
def test_rounding_in_huge_loads_costs_no_route(method):
    retailers = [{"demand": [100_000_000_000.1]}, {"demand": [200_000_000_000.2]}]
    assert_proves(at_one_site(retailers, capacity=300_000_000_000.3, vehicles=1), method, 10)


@each_method
@each_policy
def test_supply_binds_under_a_huge_capacity(method, policy):
    instance = at_one_site([{"demand": [1, 1]}], {"production": 1}, capacity=1e9, policy=policy)
    assert_proves(instance, method, 20)


@each_method
@each_policy
@pytest.mark.parametrize(("demand", "optimum"), [([0, 0], 0), ([1, 0], 10), ([0, 1], 10)])
def test_periods_without_demand(method, policy, demand, optimum):
    assert_proves(at_one_site([{"demand": demand}] * 2, capacity=2, policy=policy), method, optimum)


@each_method
@pytest.mark.parametrize("rates", [(1e-8, 3e-8), (3e-8, 1e-8)])
def test_tiny_holding_costs_still_decide_the_quantities(method, rates):
    retailers = [{"demand": [1, 6], "holding_cost": rate} for rate in rates]
    instance = replace(at_one_site(retailers, capacity=10, vehicles=1, policy="free"), cost_per_distance=1e-7)
    assert_proves(instance, method, 2.02e-6)
