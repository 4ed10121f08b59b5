from dataclasses import replace

import pytest

from dtp_bench.formats import check_file, read_instance, read_plan, write_plan
from dtp_bench.formats.dimacs import solution
from dtp_bench.model import Depot, InputError, InputWarning, Period, Plan, Retailer, Stop
from tests.formats.samples import DIMACS

# Stock: retailer 1 holds 5 then 0, retailer 2 holds 4 then 0, the depot 27 then 37.
SOLUTION = """\
Day 1
Route 1: 0 - 1 ( 5 ) - 2 ( 8 ) - 0
Route 2: 0 - 0
Day 2
Route 1: 0 - 0
Route 2: 0 - 0
20
2.20
6.40
28.60
Some CPU
1.5
"""


@pytest.fixture
def instance(save):
    return read_instance(save(DIMACS, "tiny.dat"))


def test_instance(instance):
    assert (instance.name, instance.policy, instance.rounding) == ("tiny", "free", "nearest")
    assert (instance.capacity, instance.vehicles, instance.cost_per_distance) == (20, 2, 1)
    assert instance.depot == Depot(x=0, y=0, initial_stock=30, production=10, holding_cost=0.1)
    assert instance.retailers[0] == Retailer(
        id="1", x=3, y=4, initial_stock=5, max_stock=15, demand=(5, 5), holding_cost=0.2
    )


def test_the_older_layout_has_one_vehicle_and_counts_from_one(save, instance):
    older = " 3  2  20\n 1 0.0 0.0 30 10 .10\n 2 3.0 4.0 5 15 0 5 .20\n 3 6.0 8.0 0 12 0 4 .30\n"
    with pytest.warns(InputWarning, match="one vehicle is assumed; give --vehicles"):
        assert read_instance(save(older, "tiny.dat")) == replace(instance, vehicles=1)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("3 2 20", "4 2 20", "line 1: 4 sites are declared, but 3 follow"),
        ("3 2 20", "2 2 20", "line 4: expected the end"),
        (" 0.20", "", "line 3: expected 8 numbers"),
        ("0.20", "nan", "line 3: holding_cost should be a number"),
        ("5 15", "50 15", "line 3: .*above its max_stock"),
        ("2 6.0", "7 6.0", "line 4: expected site 2"),
    ],
)
def test_bad_instance(save, old, new, message):
    with pytest.raises(InputError, match=message):
        read_instance(save(DIMACS.replace(old, new)))


def test_each_stated_cost_is_verified(save, instance):
    assert check_file(instance, save(SOLUTION)).cost == pytest.approx(28.6)
    for old, new in [("\n20\n", "\n21\n"), ("2.20", "2.21"), ("6.40", "6.39"), ("28.60", "28.61")]:
        (violation,) = check_file(instance, save(SOLUTION.replace(old, new))).violations
        assert f"of {new.strip()}, but it is {old.strip()}" in violation.message


def test_writing(save, instance, tmp_path):
    path = tmp_path / "out.txt"
    write_plan(read_plan(save(SOLUTION), instance), path, instance, seconds=1.5)
    lines = path.read_text(encoding="utf-8").splitlines()
    assert lines[:10] == SOLUTION.splitlines()[:10]
    assert lines[11:] == ["1.500"]
    fractional = Plan((Period(((Stop("1", 5.5), Stop("2", 8)),)), Period(())))
    with pytest.raises(InputError, match="whole quantities"):
        write_plan(fractional, path, instance)
    with pytest.raises(InputError, match="the plan is invalid"):
        write_plan(Plan((Period(()),) * 2), path, instance)


def test_the_total_is_the_sum_of_the_printed_parts(save, tmp_path):
    """The retailers' stock costs 2.204 here, and the depot's 6.4032."""
    instance = read_instance(save(DIMACS.replace("0.10", "0.10005").replace("0.20", "0.2008")))
    write_plan(read_plan(save(SOLUTION), instance), tmp_path / "out.txt", instance)
    assert (tmp_path / "out.txt").read_text(encoding="utf-8").split("\n")[6:10] == [
        "20",
        "2.20",
        "6.40",
        "28.60",
    ]
    totals = ["28.59", "28.60", "28.61", "28.62"]
    valid = [total for total in totals if check_file(instance, save(SOLUTION.replace("28.60", total))).valid]
    assert valid == ["28.60", "28.61"]


@pytest.mark.parametrize(
    ("own", "listed"),
    [
        ("Intel(R) Core(TM) i3-6300 CPU @ 3.80GHz", "Intel Core i3-6300 @ 3.80GHz"),
        ("11th Gen Intel(R) Core(TM) i7-1165G7 @ 2.80GHz", "Intel Core i7-1165G7 @ 2.80GHz"),
        ("Intel(R) Xeon(R) CPU E5-1607 0 @ 3.00GHz", "Intel Xeon E5-1607 @ 3.00GHz"),
        ("AMD EPYC 7763 64-Core Processor", "AMD EPYC 7763"),
        ("AMD Ryzen 7 PRO 4750U with Radeon Graphics", "AMD Ryzen 7 PRO 4750U"),
        ("AMD Ryzen 7 8845HS w/ Radeon 780M Graphics", "AMD Ryzen 7 8845HS"),
    ],
)
def test_the_processor_is_named_as_passmark_names_it(save, instance, monkeypatch, own, listed):
    def line():
        return solution.plan_text(read_plan(save(SOLUTION), instance), instance, 1).splitlines()[-2]

    monkeypatch.delenv("DTP_BENCH_PROCESSOR", raising=False)
    monkeypatch.setattr(solution, "processor_name", lambda: own)
    assert line() == listed
    monkeypatch.setenv("DTP_BENCH_PROCESSOR", "Apple M1 8 Core 3200 MHz\n")
    assert line() == "Apple M1 8 Core 3200 MHz"


def test_published_solutions(data):
    paths = sorted(data.glob("dimacs/instances/*.dat"))
    assert len(paths) == 208
    for path in paths:
        plan = data / "dimacs" / "solutions" / f"out_{path.stem}.txt"
        stated = float(plan.read_text(encoding="utf-8").strip().splitlines()[-3])
        assert check_file(read_instance(path), plan).cost == pytest.approx(stated, abs=0.005), path.name


def test_the_verifiers_verdicts(data):
    folder = data / "dimacs" / "format-cases"
    instance = read_instance(folder / "S_abs5n5_test.dat")

    def passes(path):
        try:
            return check_file(instance, path).valid
        except InputError:
            return False

    verdicts = {path.stem: passes(path) for path in folder.glob("*.txt")}
    differing = {name for name, passed in verdicts.items() if passed != name.startswith("pass")}
    assert len(verdicts) == 61
    # The first two are about the processor and its time, the others in comment mode.
    assert differing == {"fail-040", "fail-053", "pass-003", "pass-004", "pass-005"}
