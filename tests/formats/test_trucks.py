"""Types of truck in JSON, tables, schedules and VRPLIB."""

import json
from dataclasses import replace

import pytest

from dtp_bench import (
    InputError,
    ReadOptions,
    Truck,
    check,
    read_instance,
    read_plan,
    write_instance,
    write_plan,
)
from tests.model.builders import RIGID, VAN, fleet_of, named, plan_of

INSTANCE = fleet_of([3], [3], a={"trucks": ["van"]})
OPEN_TO_ALL = fleet_of([3], [3])
PLAN = plan_of([{"a": 3}, {"b": 3}])
SITES = "id,x,y,holding cost,trucks,1\ndepot,0,0,,,\na,3,0,1,{},3\nb,3,4,1,,3\n"
FLEET = "name,capacity,count\nvan,4,1\nrigid,10,\n"
VRP = """NAME : mixed
TYPE : HFVRP
DIMENSION : 3
VEHICLES : 3
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 3 0
3 3 4
DEMAND_SECTION
1 0
2 3
3 3
CAPACITY_SECTION
1 4
2 4
3 10
VEHICLES_FIXED_COST_SECTION
1 1
2 1
3 5
DEPOT_SECTION
1
-1
EOF
"""


@pytest.fixture
def read(save):
    def with_fleet(fleet, admitted=""):
        options = ReadOptions(trucks=save(fleet, "fleet.csv"), cost_per_distance=1)
        return read_instance(save(SITES.format(admitted)), options)

    return with_fleet


@pytest.mark.parametrize("suffix", ["json", "xlsx"])
@pytest.mark.parametrize("van", [VAN, replace(VAN, count=None), replace(VAN, count=2, units=("V1", "=V2"))])
def test_an_instance_comes_back_as_it_was_written(tmp_path, suffix, van):
    instance = replace(INSTANCE, trucks=[van, RIGID])
    write_instance(instance, tmp_path / f"fleet.{suffix}")
    back = read_instance(tmp_path / f"fleet.{suffix}")
    assert (back.trucks, back.retailers) == (instance.trucks, instance.retailers)


def test_json_with_trucks_has_no_capacity(tmp_path):
    path = tmp_path / "fleet.json"
    write_instance(INSTANCE, path)
    document = json.loads(path.read_text())
    assert "capacity" not in document
    path.write_text(json.dumps(document | {"capacity": 7}))
    with pytest.raises(InputError, match="capacity"):
        read_instance(path)


@pytest.mark.parametrize("suffix", ["vrp", "csv", "dat"])
def test_a_format_without_room_for_types_is_not_written(tmp_path, suffix):
    with pytest.raises(InputError, match="truck"):
        write_instance(OPEN_TO_ALL, tmp_path / f"fleet.{suffix}")


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx", "sol"])
@pytest.mark.parametrize(
    ("plan", "trucks"), [(PLAN, ["rigid", "van"]), (named(PLAN, "van", "rigid"), ["van", "rigid"])]
)
def test_a_written_plan_names_each_routes_type(tmp_path, suffix, plan, trucks):
    write_plan(plan, tmp_path / f"plan.{suffix}", OPEN_TO_ALL)
    (period,) = read_plan(tmp_path / f"plan.{suffix}", OPEN_TO_ALL).periods
    by_stop = {route[0].retailer: truck for route, truck in zip(period.routes, period.trucks, strict=True)}
    assert [by_stop["a"], by_stop["b"]] == trucks


def test_a_table_of_types(read):
    instance = read("Vehicle type;Capacity;Count;Cost per route;Cost per km\nvan;4;2;1,5;0,8\nhired;10;;;\n")
    van = Truck(name="van", capacity=4, count=2, cost_per_route=1.5, cost_per_distance=0.8)
    assert instance.trucks == (van, Truck(name="hired", capacity=10))


def test_a_table_of_single_trucks(read):
    van, rigid = read("truck,type,capacity\nAB 12,van,4\nCD 34,rigid,10\nEF 56,Van,4\n").trucks
    assert (van.count, van.units, rigid.count) == (2, ("AB 12", "EF 56"), 1)


def test_trucks_without_a_count_are_one_each_with_a_warning(read):
    with pytest.warns(UserWarning, match="each row is taken for one truck"):
        assert [truck.count for truck in read("truck,capacity\nNorth,4\nSouth,10\n").trucks] == [1, 1]


@pytest.mark.parametrize(
    ("fleet", "cause"),
    [
        (FLEET + "Van,5,1\n", "row 4.*duplicate name 'Van', first in row 2"),
        ("name,capacity\nvan,0\n", "row 2.*above 0"),
        ("name,capacity,count\nvan,4,1.5\n", "row 2"),
        ("name,count\nvan,1\n", "capacity"),
        ("truck,type,capacity\nA,van,4\nB,van,5\n", "row 3.*another capacity"),
    ],
)
def test_a_faulty_table_of_trucks_is_refused(read, fleet, cause):
    with pytest.raises(InputError, match=f"fleet.csv.*{cause}"):
        read(fleet)


@pytest.mark.parametrize(
    ("cell", "admitted"), [("VAN", ("van",)), ("van; rigid", ("van", "rigid")), ("all", None), ("", None)]
)
def test_a_site_lists_the_types_that_it_admits(read, cell, admitted):
    assert read(FLEET, cell).retailers[0].trucks == admitted


def test_a_misspelt_type_at_a_site_is_refused(read):
    with pytest.raises(InputError, match=r"row 3.*'vann' is no type of truck"):
        read(FLEET, "vann")


def schedule(save, first, second):
    return save(f"period,truck,retailer,quantity\n1,{first},a,3\n1,{second},b,3\n", "driven.csv")


@pytest.mark.parametrize("van", ["van", "Van 2", "AB 12"])
def test_a_schedule_names_a_type_or_a_listed_truck(save, van):
    instance = replace(OPEN_TO_ALL, trucks=[replace(VAN, units=("AB 12",)), RIGID])
    assert read_plan(schedule(save, van, "rigid"), instance).periods[0].trucks == ("van", "rigid")


def test_one_unknown_truck_in_a_schedule_is_a_violation(save):
    plan = read_plan(schedule(save, "bike", "rigid"), OPEN_TO_ALL)
    assert [each.rule for each in check(OPEN_TO_ALL, plan).violations] == ["truck"]


def test_a_schedule_that_names_no_known_truck_gets_the_cheapest_with_a_warning(save):
    with pytest.warns(UserWarning, match="each route gets the cheapest truck"):
        plan = read_plan(schedule(save, "North", "South"), OPEN_TO_ALL)
    assert check(OPEN_TO_ALL, plan).cost == 86


def test_in_vrplib_equal_trucks_are_a_type_and_a_routes_number_is_its_truck(save):
    instance = read_instance(save(VRP, "mixed.vrp"))
    assert [(truck.capacity, truck.count) for truck in instance.trucks] == [(4, 2), (10, 1)]
    plan = read_plan(save("Route #1: 1\nRoute #2:\nRoute #3: 2\n", "mixed.sol"), instance)
    assert check(instance, plan).cost == (1 + 6) + (5 + 10)


def test_in_vrplib_a_truck_without_a_line_is_refused(save):
    with pytest.raises(InputError, match="CAPACITY_SECTION"):
        read_instance(save(VRP.replace("3 10\n", ""), "mixed.vrp"))


@pytest.mark.parametrize(
    ("name", "cost"), [("X101-FSMFD", 35_170.24), ("X110-HD", 15_859.34), ("X115-HVRP", 19_412.56)]
)
def test_the_published_solutions_cost_what_they_say(data, name, cost):
    instance = read_instance(data / f"fleet/{name}.vrp")
    plan = read_plan(data / f"fleet/{name}.sol", instance)
    assert check(instance, plan).cost == pytest.approx(cost, abs=0.005)
