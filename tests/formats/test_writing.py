from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dtp_bench.formats import (
    ReadOptions,
    check_file,
    convert,
    read_instance,
    read_plan,
    write_instance,
    write_plan,
)
from dtp_bench.model import Depot, InputError, Plan, check
from tests.formats.samples import DIMACS, EXPECTED, VRP, renamed

AWKWARD = [
    "007",
    "=SUM(A1)",
    "부평 지점",
    "1.50",
    "'=x",
    "-5",
    "a,b;c",
    'say "hi"',
    "two\nlines",
    "#N/A",
    "depot",
    "Total",
]
TABLES = [".csv", ".xlsx"]


def every_period(instance):
    return Plan.from_routes(instance, [[[2, 1]], [[1, 2]], [[1]]], instance.net_demand)


@pytest.mark.parametrize("extension", TABLES)
@pytest.mark.parametrize("name", [*AWKWARD, "name", "x", "capacity", "2026-01-05", "production"])
def test_ids_survive_tables(tmp_path, extension, name):
    instance, path = replace(renamed(name, "7"), name=name), tmp_path / f"copy{extension}"
    if extension == ".xlsx":
        instance = replace(instance, distances=((0, 1, 2), (3, 0, 0.1 + 0.2), (5, 6, 0)))
    write_instance(instance, path)
    assert read_instance(path) == instance
    write_plan(every_period(instance), path, instance)
    assert read_plan(path, instance) == every_period(instance)


@settings(max_examples=25)
@given(st.lists(st.floats(0, 1e9), min_size=3, max_size=3), st.sampled_from([".json", *TABLES]))
def test_every_digit_and_rule_survives(tmp_path, amounts, extension):
    retailer = replace(EXPECTED.retailers[0], demand=amounts, initial_stock=1.234, min_stock=1, max_stock=2)
    depot = Depot(x=1, y=2, initial_stock=0, production=amounts, holding_cost=0.1)
    instance = replace(
        EXPECTED, retailers=(retailer,), depot=depot, vehicles=3, policy="free", rounding="nearest"
    )
    write_instance(instance, tmp_path / f"copy{extension}")
    assert read_instance(tmp_path / f"copy{extension}") == instance


@pytest.mark.parametrize(("text", "extension"), [(DIMACS, ".dat"), (VRP, ".vrp")])
def test_benchmarks_survive_a_chain_of_conversions(save, tmp_path, text, extension):
    original = source = save(text, "tiny.txt")
    for step in (".xlsx", ".csv", ".json", extension):
        convert(source, source := tmp_path / f"tiny{step}")
    assert read_instance(source) == read_instance(original)


def test_a_loss_is_refused_and_the_old_file_kept(save):
    dimacs, vrp = read_instance(save(DIMACS)), read_instance(save(VRP))
    uneven = (replace(dimacs.retailers[0], demand=(5, 6)), dimacs.retailers[1])
    for instance, extension, message in [
        (EXPECTED, ".vrp", "holds one period"),
        (EXPECTED, ".dat", "unlimited fleet"),
        (EXPECTED, ".pdf", "use one of .json"),
        (replace(EXPECTED, distances=((0, 1, 1),) * 3), ".csv", "lose the distance matrix"),
        (renamed(" padded", "b"), ".xlsx", r"lose retailers\[0\].id"),
        (replace(dimacs, retailers=uneven), ".dat", r"lose retailers\[0\].demand\[1\]"),
        (replace(dimacs, policy="zio"), ".dat", "lose policy"),
        (replace(vrp, cost_per_distance=2), ".vrp", "lose cost_per_distance"),
    ]:
        path = save("old", f"target{extension}")
        with pytest.raises(InputError, match=message):
            write_instance(instance, path)
        assert path.read_bytes() == b"old"


SCHEDULE = """\
period,route,stop,retailer,quantity,kind,direct_trucks
1,1,1,South,24,route,
1,1,2,North,25,route,
2,1,1,North,70,route,
2,1,2,South,23.25,route,
2,,,North,1200,direct,12
3,1,1,North,14,route,
"""


def test_a_schedule_marks_direct_trips(tmp_path):
    write_plan(every_period(EXPECTED), tmp_path / "plan.json", EXPECTED)
    convert(tmp_path / "plan.json", tmp_path / "plan.csv", instance=EXPECTED)
    assert (tmp_path / "plan.csv").read_text(encoding="utf-8-sig") == SCHEDULE


def test_converting_a_plan_takes_a_column_that_only_the_plan_has(save, tmp_path):
    write_instance(EXPECTED, tmp_path / "tiny.csv")
    schedule = save(SCHEDULE.replace("quantity", "Zork"))
    options = ReadOptions(column=["Zork=quantity"], strict=True)
    convert(schedule, tmp_path / "plan.json", options, instance=tmp_path / "tiny.csv")
    assert read_plan(tmp_path / "plan.json", EXPECTED) == every_period(EXPECTED)


def test_a_schedule_may_be_sorted_or_leave_direct_trips_out(save):
    header, *rows = SCHEDULE.splitlines()
    expected = check(EXPECTED, every_period(EXPECTED))
    assert expected.valid
    for kept in (rows[::-1], [row for row in rows if "direct" not in row]):
        path = save("\n".join([header, *kept]))
        assert read_plan(path, EXPECTED) == every_period(EXPECTED)
        assert check_file(EXPECTED, path) == expected


def test_a_schedule_may_not_change_direct_trips(save):
    (violation,) = check_file(EXPECTED, save(SCHEDULE.replace("1200", "1100"))).violations
    assert (violation.rule, violation.period, violation.retailer) == ("direct_trips", 2, "North")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1,1,2,North", "1,1,1,North", "row 3, column C .*same stop number in row 2"),
        ("3,1,1", "99999999,1,1", "row 7, column A .*from 1 to 1,000"),
        (",70,", ",,", "row 4, column E .*blank"),
        ("quantity", "weight", "no 'quantity' column"),
    ],
)
def test_bad_schedules(save, old, new, message):
    with pytest.raises(InputError, match=message):
        read_plan(save(SCHEDULE.replace(old, new)), EXPECTED)


def test_a_schedule_of_a_later_format_is_refused(tmp_path):
    path, text = tmp_path / "plan.csv", "period,route,retailer,quantity,dtp_format\n1,1,a,5,{}\n"
    path.write_text(text.format(1), encoding="utf-8")
    assert read_plan(path, EXPECTED).periods[0].routes
    path.write_text(text.format(2), encoding="utf-8")
    with pytest.raises(InputError, match=r"row 2.*format 2"):
        read_plan(path, EXPECTED)
