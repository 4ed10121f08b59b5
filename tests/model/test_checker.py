import pytest

from dtp_bench.model import check
from tests.model.builders import instance_of, plan_of


def broken(instance, *periods):
    return [(v.rule, v.period, v.retailer) for v in check(instance, plan_of(*periods)).violations]


def test_cost_is_travel_plus_closing_stock():
    verdict = check(instance_of([2, 3], [1, 4]), plan_of([{"a": 5, "b": 5}], []))
    assert (verdict.distance, verdict.transport_cost, verdict.holding_cost) == (12, 120, 3 * 1 + 4 * 2)
    assert verdict.cost == 131


def test_a_given_matrix_is_driven_in_the_plans_direction():
    instance = instance_of([1], [1], distances=[[9, 1, 20], [30, 9, 2], [3, 40, 9]])
    assert check(instance, plan_of([{"a": 1, "b": 1}])).distance == 6
    assert check(instance, plan_of([{"b": 1, "a": 1}])).distance == 90


def test_an_invalid_plan_has_every_violation_and_no_cost():
    instance, periods = instance_of([2, 3], [9, 1], policy="free"), ([{"a": 2, "b": 9}], [{"c": 1}])
    assert check(instance, plan_of(*periods)).cost is None
    assert broken(instance, *periods) == [
        ("capacity", 1, None),
        ("unknown_retailer", 2, "c"),
        ("shortage", 2, "a"),
        ("shortage", 2, "b"),
    ]


@pytest.mark.parametrize("periods", [([{"a": 1}],), ([{"a": 1}], [], [])])
def test_the_horizon_must_match(periods):
    assert broken(instance_of([1, 0]), *periods) == [("periods", None, None)]


def test_one_stop_a_period():
    assert broken(instance_of([4]), [{"a": 2}, {"a": 2}]) == [("one_stop", 1, "a")]


def test_the_fleet_counts_routes_with_stops():
    instance = instance_of([1], [1], vehicles=1)
    assert broken(instance, [{"a": 1}, {"b": 1}]) == [("vehicles", 1, None)]
    assert broken(instance, [{"a": 1, "b": 1}, {}]) == []


def test_sums_of_decimals_fit_but_a_real_excess_does_not():
    assert broken(instance_of([0.1], [0.2], capacity=0.3), [{"a": 0.1, "b": 0.2}]) == []
    assert broken(instance_of([0.1], [0.2001], capacity=0.3), [{"a": 0.1, "b": 0.2001}]) == [
        ("capacity", 1, None)
    ]


@pytest.mark.parametrize(
    ("demand", "periods", "expected"),
    [
        ([2, 3], ([{"a": 3}], [{"a": 2}]), [("zio", 2, "a")]),
        ([2, 3], ([{"a": 6}], []), [("zio", 2, "a")]),
        ([2, 0], ([{"a": 2}], [{"a": 0}]), [("zio", 2, "a")]),
        ([2, 0], ([{"a": 2}], [{"a": 1e-10}]), [("zio", 2, "a")]),
        ([0, 3], ([{"a": 1e-10}], [{"a": 3}]), [("zio", 1, "a")]),
        ([0, 3], ([{"a": 3}], []), []),
    ],
    ids=["stock left at a stop", "stock left at the end", "empty stop", "crumb", "early crumb", "early lot"],
)
def test_what_zio_forbids_free_allows(demand, periods, expected):
    assert broken(instance_of(demand), *periods) == expected
    assert broken(instance_of(demand, policy="free"), *periods) == []


def test_initial_stock_is_netted_off_the_earliest_demand():
    instance = instance_of([2, 3, 4], a={"initial_stock": 4})
    assert instance.net_demand[0].tolist() == [0, 1, 4]
    assert check(instance, plan_of([], [{"a": 5}], [])).holding_cost == 2 + 4
    assert broken(instance, [{"a": 1}], [], [{"a": 4}]) == []


def test_min_stock_is_built_up_kept_and_charged():
    instance = instance_of([2, 3], a={"initial_stock": 1, "min_stock": 3})
    assert instance.net_demand[0].tolist() == [4, 3]
    assert check(instance, plan_of([{"a": 4}], [{"a": 3}])).holding_cost == 6
    assert broken(instance, [{"a": 4}], [{"a": 2}]) == [("min_stock", 2, "a")]


def test_max_stock_applies_before_consumption():
    instance = instance_of([2, 3], a={"initial_stock": 1, "max_stock": 4})
    assert broken(instance, [{"a": 4}], []) == [("max_stock", 1, "a")]
    assert broken(instance, [{"a": 1}], [{"a": 3}]) == []


def test_the_depot_may_ship_this_periods_production():
    instance = instance_of([4, 3], depot={"initial_stock": 1, "production": [3, 5], "holding_cost": 7})
    verdict = check(instance, plan_of([{"a": 4}], [{"a": 3}]))
    assert (verdict.depot_holding_cost, verdict.holding_cost) == (14, 14)
    assert broken(instance, [{"a": 7}], []) == [("depot_stock", 1, None)]


def test_direct_trips_are_costed_but_not_listed():
    instance = instance_of([23, 20, 10])
    assert instance.direct_trips[0].tolist() == [2, 2, 0]
    assert check(instance, plan_of([{"a": 3}], [], [{"a": 10}])).distance == 6 * 6


def test_direct_trips_with_a_decimal_capacity_leave_no_crumb():
    instance = instance_of([0.3], capacity=0.1)
    assert (instance.direct_trips[0, 0], instance.net_demand[0, 0]) == (3, 0)


def test_a_limited_fleet_makes_no_direct_trips():
    instance = instance_of([0, 13], vehicles=1, policy="free")
    assert broken(instance, [], [{"a": 3}]) == [("shortage", 2, "a")]
    assert broken(instance, [{"a": 3}], [{"a": 10}]) == []


def test_direct_trips_count_toward_max_stock_and_depot_stock():
    instance = instance_of([23], a={"max_stock": 22}, depot={"initial_stock": 22})
    assert broken(instance, [{"a": 3}]) == [("max_stock", 1, "a"), ("depot_stock", 1, None)]


@pytest.mark.parametrize("periods", range(30, 40))
def test_a_large_depot_emptied_exactly_is_not_short(periods):
    lots, stock = [[{"a": 100_000_000.1}]] * periods, 1_000_000_001 * periods / 10
    for missing, expected in ((0, []), (0.1, [("depot_stock", periods, None)])):
        instance = instance_of(
            [100_000_000.1] * periods, capacity=2e8, depot={"initial_stock": stock - missing}
        )
        assert broken(instance, *lots) == expected


def test_a_violation_reads_as_a_sentence():
    (violation,) = check(instance_of([2]), plan_of([])).violations
    assert str(violation) == "period 1, retailer a: shortage of 2"
