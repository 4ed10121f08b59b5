"""Types of truck in the solvers and the routers."""

import csv
from dataclasses import replace
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import pytest

import dtp_bench as dtp
from dtp_bench import InputError, Truck, check, read_instance, solve
from dtp_bench.solvers.exact import Exact
from dtp_bench.solvers.exact.route_model.branch_and_price import BranchAndPrice
from tests.brute_force import optimum
from tests.model.builders import RIGID, VAN, fleet_of, named, plan_of
from tests.ordinary import ordinary_instance, ordinary_with_types
from tests.solvers.agreement import fault, prove
from tests.solvers.online.examples import playable_instance
from tests.solvers.stopping import assert_sound_at_every_stop
from tests.solvers.test_lost_sales_proofs import assert_proves
from tests.tiny import mixed_fleet_instance, with_types

pytestmark = pytest.mark.filterwarnings("ignore:.*is 0, but .* the other way")

KNOWN = Path(__file__).parent / "tiny-trucks"
ROWS = csv.DictReader((KNOWN / "optima.csv").read_text(encoding="utf-8").splitlines())
OPTIMA = {row["instance"]: float(row["upper_bound"]) for row in ROWS}
SEEDS = range(48)
ROUTERS = [
    "ortools",
    pytest.param("pyvrp", marks=pytest.mark.skipif(not find_spec("pyvrp"), reason="no pyvrp")),
]


@cache
def tiny(seed):
    instance = mixed_fleet_instance(seed)
    return instance, optimum(instance)


@pytest.mark.parametrize("name", OPTIMA)
def test_the_known_optima(name):
    instance = read_instance(KNOWN / f"{name}.json")
    assert_proves(instance, OPTIMA[name], ["exact", "routes", "cbc"])
    found = solve(instance, "memetic", params={"iterations": 1000})
    assert found.cost == pytest.approx(OPTIMA[name], abs=1e-4)
    assert all(len(period.trucks) == len(period.routes) for period in found.plan.periods)


def test_the_tiny_instances_hold_every_kind_of_fleet():
    instances = [mixed_fleet_instance(seed) for seed in SEEDS]
    trucks = [truck for instance in instances for truck in instance.trucks]
    assert {"twin", "dominated", "courier", "hired"} <= {truck.name for truck in trucks}
    assert {None, 1, 2} == {truck.count for truck in trucks}
    assert any(retailer.trucks for instance in instances for retailer in instance.retailers)
    assert {"zio", "free", "ou"} == {instance.policy for instance in instances}


@pytest.mark.parametrize("seed", SEEDS)
def test_the_solvers_agree_with_brute_force(seed):
    instance, best = tiny(seed)
    assert_proves(instance, best, ["routes", "cbc"] if seed % 3 else ["exact", "routes"])
    assert fault(solve(instance, "memetic", params={"iterations": 100}), best) is None


@pytest.mark.parametrize("seed", range(12))
def test_labelling_alone_agrees_with_brute_force(seed, monkeypatch):
    Exact().warm_up(tiny(seed)[0].policy)
    monkeypatch.setattr("dtp_bench.solvers.exact.route_model.pricing.tours._MOST_SETS", 0)
    monkeypatch.setattr(BranchAndPrice, "_widest_list", lambda *_: None)
    assert_proves(*tiny(seed), ["routes"])


@pytest.mark.parametrize("seed", range(8))
def test_no_early_stop_gives_a_bound_above_the_optimum(seed, monkeypatch):
    assert_sound_at_every_stop(*tiny(seed), "routes", monkeypatch)


@pytest.mark.parametrize("seed", [1, 2, 3, 5])
def test_the_provers_agree_where_cuts_and_branches_decide(seed):
    instance = ordinary_with_types(seed)
    assert_proves(instance, solve(instance, "mip").cost, ["routes"])


@pytest.mark.parametrize("closed", [999_999_999, 1e12])
def test_rates_stay_true_where_most_roads_are_closed(closed):
    """Each shop gets two vans at 8. The rigid would cost 19 with its stock, but 7 at the rate of the van."""
    roads = [[0 if i == j else 3 if 0 in (i, j) else closed for j in range(5)] for i in range(5)]
    shops = [dtp.Retailer(id=name, holding_cost=1, demand=[1, 1]) for name in "abcd"]
    trucks = [
        Truck(name="van", capacity=1, cost_per_route=2),
        Truck(name="rigid", capacity=2, cost_per_distance=3),
    ]
    instance = dtp.Instance(
        depot=dtp.Depot(), retailers=shops, distances=roads, cost_per_distance=1, trucks=trucks
    )
    assert_proves(instance, 64, ["routes", "cbc"])


@pytest.mark.parametrize("seed", range(6))
def test_one_type_gives_the_results_of_the_instance_without_trucks(seed):
    plain = ordinary_instance(seed)
    assert not plain.direct_trips.any()
    only = Truck(name="only", capacity=plain.capacity, count=plain.vehicles)
    typed = replace(plain, trucks=[only], vehicles=None)
    for solver, params in (("memetic", {"iterations": 200}), ("exact", {"heuristic": False})):
        first, second = (solve(instance, solver, params=params) for instance in (plain, typed))
        assert second.status == first.status
        assert second.cost == pytest.approx(first.cost)


@pytest.mark.parametrize("solver", ["exact", "mip"])
@pytest.mark.parametrize(
    ("instance", "cause"),
    [
        (fleet_of([5], a={"trucks": ["van"]}), "capacity 4 of the largest truck that may stop there"),
        (fleet_of([9], [9]), "carry at most 14"),
        (fleet_of([6], [6]), "no routes with a fleet of 1 'van' (4) and 1 'rigid' (10)"),
    ],
)
def test_where_the_fleet_leaves_no_plan_the_reason_says_so(solver, instance, cause):
    result = solve(instance, solver)
    assert result.status == "infeasible"
    assert cause in result.reason and "vehicles" not in result.reason


@pytest.mark.parametrize(
    "solver", ["ga", "every-period", "memetic+savings", "memetic+sweep", "memetic+cpsat"]
)
def test_a_solver_that_knows_one_size_declines(solver):
    result = solve(fleet_of([3]), solver, time_limit=1)
    assert result.status == "unsupported"
    assert "trucks" in result.reason


def test_the_arc_model_and_explain_decline():
    instance = fleet_of([3])
    assert prove(instance, "arcs").status == "unsupported"
    with pytest.raises(InputError, match="trucks"):
        dtp.explain(instance, plan=plan_of([{"a": 3}]))


@pytest.mark.parametrize("router", ROUTERS)
@pytest.mark.parametrize(
    ("instance", "cost", "trucks"),
    [
        (fleet_of([2], [2]), 1 + 24, {"van"}),
        (fleet_of([3], [3]), 65 + 21, {"van", "rigid"}),
        (fleet_of([3], [3], trucks=[replace(VAN, count=2), RIGID]), 13 + 21, {"van"}),
        (fleet_of([3], [3], a={"trucks": ["van"]}), 13 + 105, {"van", "rigid"}),
        (fleet_of([2], [2], trucks=[replace(VAN, cost_per_route=200), RIGID]), 5 + 120, {"rigid"}),
    ],
)
def test_a_router_chooses_the_types(router, instance, cost, trucks):
    plan = dtp.route(instance, instance.demand, router, time_limit=0.05)
    assert check(instance, plan).cost == cost
    assert set(plan.periods[0].trucks) == trucks


@pytest.mark.parametrize("seed", range(12, 22))
def test_rolling_drives_only_what_the_fleet_can(seed):
    instance = playable_instance(seed)
    may_run_out = [replace(each, min_stock=0, final_stock=0) for each in instance.retailers]
    instance = with_types(replace(instance, retailers=may_run_out), seed)
    result = solve(instance, "rolling", params={"iterations": 5})
    assert result.status == "feasible", result.reason
    assert all(len(period.trucks) == len(period.routes) for period in result.plan.periods)


def test_submitted_plans_are_ranked_on_the_types_that_they_name():
    plan = plan_of([{"a": 3}])

    def search(instance):
        dtp.submit(named(plan, "rigid"))
        dtp.submit(named(plan, "van"))
        dtp.submit(named(plan, "rigid"))

    result = solve(fleet_of([3]), search)
    assert (result.cost, result.plan.periods[0].trucks) == (13, ("van",))


def test_exact_proves_a_published_optimum(data):
    rows = csv.DictReader((data / "fleet/optima.csv").read_text(encoding="utf-8").splitlines())
    published = next(float(row["upper_bound"]) for row in rows if row["instance"] == "golden-3-fsmf")
    result = solve(read_instance(data / "fleet/golden-3-fsmf.json"), "exact")
    assert (result.status, result.cost) == ("optimal", pytest.approx(published, abs=0.01))
