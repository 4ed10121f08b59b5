import io

import pytest
from rich.cells import cell_len
from rich.console import Console

from dtp_bench.report import print_summary
from tests.report.made_up import AWKWARD, across, findings_of, losses_of, run, seeds


def printed(findings, width=80, encoding="utf-8"):
    stream = io.TextIOWrapper(io.BytesIO(), encoding=encoding)
    print_summary(findings, Console(file=stream, width=width, force_terminal=False))
    stream.seek(0)
    return stream.read()


@pytest.mark.parametrize("scale", [1, 10])
@pytest.mark.parametrize("name", ["wagner-whitin", "a_long_module_name:and_its_solver_function", "유전 해법"])
def test_fits_80_columns_with_every_digit(name, scale):
    mip = run("mip", 1352658.5 * scale, lower_bound=1100000.25 * scale, seconds=600.2)
    text = printed(findings_of([mip, *seeds(name, [1700000.75 * scale, 1800000.75 * scale])]))
    assert max(map(cell_len, text.splitlines())) <= 80
    table = text.split("The cheapest")[0].replace(",", "")
    assert all(f"{cost * scale:.2f}" in table for cost in (1352658.5, 1100000.25, 1700000.75, 1750000.75))
    assert all(word in table for word in (name, "best", "mean", "spread", "bound", "gap", "time", "status"))
    assert "4.04%" in table and "≤ 59.09%" in table and "600s" in table


def test_contradictions_come_first_and_failures_are_in_sight():
    text = printed(findings_of(seeds("a", [1, "error"]), contradictions=("too cheap",)))
    assert text.startswith("CONTRADICTION: too cheap")
    assert "1/2 failed" in text and "1 of 2 runs failed" in text


def test_names_are_not_markup():
    text = printed(findings_of([run(name, 1) for name in [*AWKWARD, "bell\x1b[31m"]]))
    assert all(name in text for name in AWKWARD) and "\x1b" not in text


def test_an_ascii_terminal():
    assert "<= 10.00%" in printed(findings_of([run("유전", 11, lower_bound=10)]), encoding="ascii")


def test_many_instances_get_one_table():
    text = printed(findings_of(across("a", [10] * 50) + across("b", [11] * 50)))
    assert "50 instances, policy zio" in text and len(text.splitlines()) < 15


def test_losses_are_shown_where_they_were_computed():
    losses = losses_of("demo", "a", 960, routing=(5, 5), timing=(50, 155), policy=(0, 90))
    lines = [line.split() for line in printed(findings_of([run("a", 960)], losses=losses)).splitlines()]
    assert ["solver", "routing", "timing", "policy"] in lines
    assert ["a", "5.00", "50.00", "to", "155.00", "0.00", "to", "90.00"] in lines


def test_a_failure_gives_its_reason_and_an_overrun_its_solver():
    text = printed(findings_of([run("a", 1), run("b", "timeout")]))
    assert "b on demo: b gave up" in text and "went over the time limit: b." in text


def test_a_gap_to_a_reference_bound_shows_that_bound():
    results = [run("a", 110, lower_bound=50)]
    assert "reference lower bound 100.00" in printed(findings_of(results, reference=(None, 100)))
    assert "reference" not in printed(findings_of(results, reference=(None, 40)))


def test_a_verified_optimum_is_called_so():
    findings = findings_of([run("exact", 10, lower_bound=10)])
    assert "verified" not in printed(findings)
    findings.runs["verified_bound"] = 10.0
    assert "optimal, verified" in printed(findings)
