"""999999999 for a closed road, an unlimited truck or a store that must hold nothing."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest

from dtp_bench import Depot, Instance, Plan, Retailer, check, compare_routers, generate, read_instance, solve
from dtp_bench.model import Planning
from dtp_bench.routing import Deliveries
from tests.brute_force import optimum_beside_huge_numbers
from tests.routing.cases import shortest_distance
from tests.tiny import tiny_instance, with_huge_numbers

FAULTS = Path(__file__).parent / "faults"
PROVERS = {"exact": ("exact", {}), "cbc": ("mip", {}), "highs": ("mip", {"backend": "highs"})}
CASES = {
    "closed-road": (read_instance(FAULTS / "closed-road.json"), 442),
    "closed-road-1e12": (read_instance(FAULTS / "closed-road-1e12.json"), 271),
    "closed-road-1e15": (read_instance(FAULTS / "closed-road-1e15.json"), 193_940.07),
    "endless-shift": (read_instance(FAULTS / "endless-shift.json"), 381.8640514),
    "endless-shift-no-plan": (read_instance(FAULTS / "endless-shift-no-plan.json"), None),
    "unlimited-truck": (replace(read_instance("chang-5x3"), capacity=9999999999, policy="free"), 192_187.35),
}


@cache
def huge(seed, policy):
    instance = with_huge_numbers(tiny_instance(seed, policy, rules=seed % 2 == 1), seed)
    return instance, optimum_beside_huge_numbers(instance)


def assert_proves(instance, best, solver, params):
    result = solve(instance, solver, params=params)
    assert result.status == ("infeasible" if best is None else "optimal")
    assert result.cost == pytest.approx(best)
    assert best is None or result.lower_bound <= best * (1 + 1e-7)


@pytest.mark.parametrize("prover", PROVERS)
@pytest.mark.parametrize("case", CASES)
def test_the_listed_faults(case, prover):
    assert_proves(*CASES[case], *PROVERS[prover])


@pytest.mark.parametrize("policy", ["zio", "free"])
@pytest.mark.parametrize("seed", [*range(20), 73, 162, 263])
def test_exact_proves_the_brute_force_optimum(seed, policy):
    for params in ({}, {"method": "routes", "heuristic": False}, {"method": "arcs", "heuristic": False}):
        assert_proves(*huge(seed, policy), "exact", params)


@pytest.mark.parametrize(("seed", "best"), [(20380, 2_000_000_011), (40324, 27_000_000_018)])
def test_a_huge_holding_cost_is_traded_against_huge_roads(seed, best):
    instance, by_brute_force = huge(seed, "zio")
    assert by_brute_force == pytest.approx(best, abs=0.5)
    assert_proves(instance, best, *PROVERS["exact"])


@pytest.mark.parametrize("policy", ["zio", "free"])
@pytest.mark.parametrize(("seed", "prover"), [*((seed, "cbc") for seed in (*range(6), 73)), (6, "highs")])
def test_mip_proves_the_brute_force_optimum(seed, prover, policy):
    assert_proves(*huge(seed, policy), *PROVERS[prover])


@pytest.mark.parametrize("seed", range(20))
def test_cpsat_gives_no_false_bound(seed):
    instance = replace(huge(seed, "zio")[0], vehicles=None)
    for row in compare_routers(instance, routers=["cpsat"]).rows:
        if not instance.direct_trips[:, row["period"] - 1].any():
            shortest = shortest_distance(
                Deliveries.of_quantities(instance, instance.demand[:, row["period"] - 1])
            )
            assert row["lower_bound"] <= shortest * (1 + 1e-9)
            assert row["distance"] == pytest.approx(shortest, rel=1e-6)


@pytest.mark.parametrize("prover", PROVERS)
def test_a_closed_road_that_cannot_be_avoided_is_paid_in_full(prover):
    """The way round by b is short, but under zio b needs nothing and so gets no stop."""
    retailers = [Retailer(id="a", holding_cost=1, demand=[5]), Retailer(id="b", holding_cost=1, demand=[0])]
    distances = [[0, 1e12, 1], [1, 0, 1], [1, 1, 0]]
    instance = Instance(capacity=10, cost_per_distance=1, retailers=retailers, distances=distances)
    assert Planning.of(instance).capped
    assert_proves(instance, 1e12 + 1, *PROVERS[prover])


def test_ordinary_instances_are_not_capped():
    assert not any(Planning.of(generate(30, 6, holding_cost=rate)).capped for rate in (0, 1, 500, 50_000))


def test_dust_from_decimals_is_no_stock():
    shop = Retailer(id="a", x=3, y=4, holding_cost=1e15, demand=[0.3], initial_stock=0.1)
    instance = Instance(capacity=1, cost_per_distance=1, depot=Depot(x=0, y=0), retailers=[shop])
    assert 0.1 + (0.2 - 0.3) > 0
    assert check(instance, Plan.from_routes(instance, [[[1]]], 0.2 + 0 * instance.demand)).cost == 10


def test_mip_makes_no_claim_on_a_model_that_is_still_badly_scaled():
    instance = generate(3, 2, capacity=1e9)
    giant = replace(instance.retailers[0], demand=[9e8, 9e8])
    result = solve(replace(instance, retailers=[giant, *instance.retailers[1:]]), "mip")
    assert (result.status, result.lower_bound) == ("feasible", None)
    assert "too badly scaled" in result.reason
