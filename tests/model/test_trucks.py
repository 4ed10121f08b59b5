"""Types of truck in the instance and in the checker."""

from dataclasses import replace
from itertools import product
from random import Random

import pytest
from pydantic import ValidationError

from dtp_bench import Period, Plan, Stop, Truck, check
from dtp_bench.model import Planning
from dtp_bench.model.fleet.assignment import with_trucks
from tests.model.builders import RIGID, VAN, fleet_of, named, plan_of


def test_the_capacity_is_that_of_the_largest_truck():
    instance = fleet_of([3])
    assert instance.capacity == 10
    assert replace(instance, trucks=[VAN]).capacity == 4


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"trucks": [VAN, VAN]}, "duplicate name"),
        ({"vehicles": 2}, "leave vehicles out"),
        ({"a": {"trucks": ["vann"]}}, "'vann' is no type in trucks"),
    ],
)
def test_a_fleet_that_contradicts_itself_is_refused(changes, cause):
    with pytest.raises(ValidationError, match=cause):
        fleet_of([3], **changes)


def test_unnamed_routes_get_the_cheapest_trucks_together():
    """The van saves more on the long trip, though the short one comes first."""
    instance = fleet_of([3], [3])
    plan = plan_of([{"a": 3}, {"b": 3}])
    assert check(instance, plan).cost == (5 + 60) + (1 + 20)
    assert with_trucks(instance, plan).periods[0].trucks == ("rigid", "van")


@pytest.mark.parametrize("trucks", [("van", "rigid"), ("van", None)])
def test_a_named_type_is_kept(trucks):
    plan = named(plan_of([{"a": 3}, {"b": 3}]), *trucks)
    assert check(fleet_of([3], [3]), plan).cost == (1 + 12) + (5 + 100)


@pytest.mark.parametrize(
    ("loads", "admitted", "trucks", "cause"),
    [
        ((5, 5), None, (), "a fleet of 1 'van' (4) and 1 'rigid' (10) cannot drive these 2 routes"),
        ((3, 3), None, ("van", "van"), "these 2 routes as they are named"),
        ((5, 3), None, ("van", "rigid"), "route 1 (a) carries 5, above the 4 of 'van'"),
        ((5, 0), ["van"], (), "above the 4 of 'van', the largest that may make its stops"),
        ((3, 3), ["van"], ("rigid", "van"), "is driven by 'rigid', which may not stop at a"),
        ((3, 3), None, ("vann", "rigid"), "'vann', which is no type of the instance"),
    ],
)
def test_a_broken_rule_of_the_fleet_is_named(loads, admitted, trucks, cause):
    instance = fleet_of([loads[0]], [loads[1]], a={"trucks": admitted})
    routes = [{name: load} for name, load in zip("ab", loads, strict=True) if load]
    (violation,) = check(instance, named(plan_of(routes), *trucks)).violations
    assert violation.rule == "truck"
    assert cause in violation.message


def test_there_are_no_direct_trips():
    instance = fleet_of([11])
    assert not instance.direct_trips.any()
    assert [each.rule for each in check(instance, plan_of([{"a": 11}])).violations] == ["capacity"]


def test_types_that_differ_only_in_name_are_one_for_solvers():
    fleet = Planning.of(fleet_of([3], trucks=[VAN, replace(VAN, name="twin"), RIGID])).fleet
    assert fleet.trucks["count"].tolist() == [2, 1]


@pytest.mark.parametrize("seed", range(40))
def test_the_choice_of_trucks_is_the_cheapest_of_all_namings(seed):
    rng = Random(seed)
    trucks = [
        Truck(
            name=name,
            capacity=rng.randint(3, 9),
            count=rng.choice([1, 1, 2, None]),
            cost_per_route=rng.randint(0, 30),
            cost_per_distance=rng.randint(0, 5),
        )
        for name in "xyz"
    ]
    instance = fleet_of([1], trucks=trucks)
    retailers = [
        replace(
            instance.retailers[0],
            id=name,
            x=rng.randint(1, 20),
            demand=[rng.randint(1, 7)],
            trucks=rng.choice([None, rng.sample("xyz", 2)]),
        )
        for name in "abcd"
    ]
    instance = replace(instance, retailers=retailers)
    plan = Plan([Period([[Stop(each.id, each.demand[0])] for each in retailers])])
    costs = [check(instance, named(plan, *names)).cost for names in product("xyz", repeat=4)]
    assert check(instance, plan).cost == min((cost for cost in costs if cost is not None), default=None)
