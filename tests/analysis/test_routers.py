import json
from dataclasses import replace

import pytest

from dtp_bench.analysis.plan_checks import PlanError
from dtp_bench.analysis.routers import compare_routers
from dtp_bench.analysis.scoring import solve
from dtp_bench.formats import read_instance
from dtp_bench.model import BoundError, InputError, Plan, generate
from dtp_bench.routing import cpsat

SMALL = read_instance("chang-8x4")


def test_gaps_are_against_the_proven_optimum():
    comparison = compare_routers(read_instance("chang-12x4"), routers=["savings", "cpsat"])
    assert {row["gap_kind"] for row in comparison.rows} == {"optimum"}
    periods = json.loads(json.dumps(comparison.to_json(), allow_nan=False))["periods"]
    assert [period["period"] for period in periods] == [1, 2, 3, 4]
    for period in periods:
        savings, proven = period["routers"]["savings"], period["routers"]["cpsat"]
        assert savings["lower_bound"] is None
        assert savings["gap"] == pytest.approx(savings["distance"] / proven["lower_bound"] - 1, abs=1e-6)


@pytest.mark.parametrize(("routers", "kind"), [(["savings", "sweep"], "best_known"), (["cpsat"], "bound")])
def test_a_gap_without_proof_says_so(routers, kind):
    assert {row["gap_kind"] for row in compare_routers(SMALL, routers=routers, time_limit=1e-9).rows} == {
        kind
    }


def test_routes_a_plans_deliveries():
    result = solve(SMALL, "ga")
    rows = compare_routers(SMALL, plan=result.plan, routers=["savings"]).rows
    assert sum(row["distance"] for row in rows) * SMALL.cost_per_distance == pytest.approx(
        result.transport_cost
    )


def test_direct_trips_count_and_empty_periods_are_proven():
    instance = generate(1, 3)
    site = replace(instance.retailers[0], x=75, y=60, demand=[250, 0, 200])
    rows = compare_routers(replace(instance, retailers=[site]), routers=["cpsat"]).rows
    facts = [(row["distance"], row["lower_bound"], row["vehicles"], row["gap"]) for row in rows]
    assert facts == [(60, 60, 3, 0), (0, 0, 0, 0), (40, 40, 2, 0)]


def test_a_router_without_routes_gives_its_reason():
    row = compare_routers(replace(SMALL, vehicles=1), routers=["savings"]).rows[0]
    assert (row["distance"], row["gap"]) == (None, None)
    assert "vehicles" in row["reason"]


def test_a_bound_above_real_routes_is_loud(monkeypatch):
    monkeypatch.setattr(cpsat, "quick_bound", lambda deliveries: 1e9)
    with pytest.raises(BoundError, match="period 1"):
        compare_routers(SMALL, routers=["cpsat"])


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"routers": []}, InputError, "at least one"),
        ({"params": {"start": "cold"}}, InputError, "ROUTER.KEY"),
        ({"params": {"ortools.start": "hot"}}, InputError, "router ortools: start"),
        ({"seed": -1}, InputError, "seed"),
        ({"plan": Plan(())}, PlanError, "0 periods"),
    ],
)
def test_bad_input(options, error, message):
    with pytest.raises(error, match=message):
        compare_routers(SMALL, **options)
