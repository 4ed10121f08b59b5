"""`Decoder`, `route` and `best_quantities`, as someone with a heuristic of their own calls them."""

from dataclasses import replace

import numpy as np
import pytest

from dtp_bench import Decoder, InputError, best_quantities, check, read_instance, route, solve
from tests.brute_force import best_plan
from tests.tiny import (
    order_up_to_instance,
    tight_instance,
    tiny_instance,
    with_final_stock,
    with_planners_rules,
)

EXAMPLE = read_instance("chang-5x3")
RULES_OF_ROUTES = {"vehicles", "duration", "depot_stock"}


def under_every_rule(seed):
    if seed % 3 == 2:
        return order_up_to_instance(seed)
    instance = (
        tiny_instance(seed, ["zio", "free"][seed % 3], rules=True) if seed % 7 else tight_instance(seed)
    )
    instance = with_planners_rules(instance, seed) if seed % 2 else instance
    return with_final_stock(instance, seed) if seed % 5 == 0 else instance


def test_a_breach_is_what_the_checker_rejects_and_otherwise_the_costs_agree():
    valid = 0
    for seed in range(150):
        instance = under_every_rule(seed)
        decoder = Decoder(instance)
        drawn = np.random.default_rng(seed).random((4, *decoder.shape)) < 0.5
        visits = np.concatenate([drawn, decoder.repair(drawn)])
        for member, cost, breach in zip(visits, decoder.costs(visits), decoder.breaches(visits), strict=True):
            assert breach >= 0
            assert check(instance, decoder.plan(member)).cost == (None if breach else pytest.approx(cost)), (
                seed
            )
            valid += not breach
    assert 300 < valid < 900


@pytest.mark.parametrize("seed", range(30))
def test_repair_leaves_only_the_rules_of_routes_and_changes_nothing_twice(seed):
    instance = under_every_rule(seed)
    decoder, drawn = Decoder(instance), np.random.default_rng(seed).random((10, *instance.demand.shape)) < 0.3
    kept, repaired = drawn.copy(), decoder.repair(drawn)
    assert (drawn == kept).all()
    assert (decoder.repair(repaired) == repaired).all()
    if solve(instance, "ga", params={"generations": 0}).status != "unsupported":
        for member in repaired:
            assert {each.rule for each in check(instance, decoder.plan(member)).violations} <= RULES_OF_ROUTES


def test_any_layout_of_booleans_will_do():
    decoder = Decoder(EXAMPLE)
    visits = decoder.repair(np.random.default_rng(0).random((6, 5, 3)) < 0.5)
    costs, frozen = decoder.costs(visits), visits.copy()
    frozen.flags.writeable = False
    for same in (np.asfortranarray(visits), visits.repeat(2, axis=0)[::2], visits.tolist(), frozen):
        assert (decoder.costs(same) == costs).all()
    assert decoder.breaches(visits[:0]).shape == (0,)


@pytest.mark.parametrize("method", ["repair", "costs", "breaches", "plan"])
@pytest.mark.parametrize(
    ("visits", "cause"),
    [
        (np.ones((2, 3, 5), bool), r"should have the shape \((members, )?5, 3\)"),
        (np.ones(15, bool), r"found \(15,\)"),
        (True, r"found \(\)"),
        (np.ones((2, 5, 3)), "should be boolean, found float64"),
        (None, "should be boolean"),
        ([[True], [True, False]], "rows of different lengths"),
    ],
)
def test_a_wrong_shape_or_type_gets_a_clear_error(method, visits, cause):
    with pytest.raises(InputError, match=f"^visits: .*{cause}"):
        getattr(Decoder(EXAMPLE), method)(visits)


def test_route_delivers_the_quantities():
    instance = read_instance("chang-8x4")
    by_savings, shortest = (route(instance, instance.demand.tolist(), name) for name in ("savings", "cpsat"))
    assert (shortest.quantities(instance) == instance.demand).all()
    assert (
        check(instance, shortest).cost
        <= check(instance, by_savings).cost
        == solve(instance, "every-period").cost
    )
    assert {each.rule for each in check(instance, route(instance, 0 * instance.demand)).violations} == {
        "shortage"
    }


@pytest.mark.parametrize(
    ("quantities", "cause"),
    [
        (EXAMPLE.demand.T, r"should have the shape \(5, 3\)"),
        (EXAMPLE.demand > 0, "should be numbers, found bool"),
        (-EXAMPLE.demand, r"quantities\[0, 0\]: should be from 0"),
        (EXAMPLE.demand * np.nan, "found nan"),
        (EXAMPLE.demand * 100, "period 1: the .* is above capacity"),
    ],
)
def test_quantities_that_cannot_be_routed(quantities, cause):
    with pytest.raises(InputError, match=cause):
        route(EXAMPLE, quantities)


@pytest.mark.parametrize("seed", range(12))
def test_the_best_quantities_on_optimal_routes_are_optimal(seed):
    instance = tiny_instance(seed, "free", rules=True)
    if (best := best_plan(instance)) is None:
        return
    ids = [[[stop.retailer for stop in each] for each in period.routes] for period in best.periods]
    for routes in (best, best.node_routes(instance), ids):
        plan = best_quantities(instance.with_policy("zio"), routes)
        assert plan.node_routes(instance) == best.node_routes(instance)
        assert check(instance, plan).cost == pytest.approx(check(instance, best).cost)


@pytest.mark.parametrize(
    ("routes", "cause"),
    [
        ([[[1]], [], []], "no quantities on them meet the demand"),
        ([[[1, 1]], [], []], "period 1, retailer 1: 2 stops in one period"),
        ([[[1], [2], [3]], [], []], "3 routes, but only 2 vehicles"),
        ([[[0, 1]], [], []], "0 is neither a retailer's id nor a node from 1 to 5"),
        ([[1, 2], [], []], "should be periods, each a list of routes"),
        ([[[1]]], "found 1 periods, and the instance has 3"),
    ],
)
def test_routes_that_have_no_quantities(routes, cause):
    with pytest.raises(InputError, match=cause):
        best_quantities(replace(EXAMPLE, vehicles=2), routes)
