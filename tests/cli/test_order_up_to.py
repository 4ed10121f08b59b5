"""Policy `ou` in files and commands."""

from pathlib import Path

import pytest

from dtp_bench import ReadOptions, read_instance

HEAD = "capacity,100\ncost_per_distance,1\nholding_cost,0.5\n"
SITES = "\nname,x,y,max_stock,week 1,week 2\ndepot,0,0,,,\nNorth,0,30,50,15,20\nEast,40,0,{},10,15\n"
SCHEDULE = "period,route,retailer,quantity\n1,1,North,50\n1,1,East,{}\n"


@pytest.fixture(autouse=True)
def _files(cli):
    Path("tanks.csv").write_text(f"{HEAD}Policy,OU\n{SITES.format(40)}", "utf-8")
    Path("open.csv").write_text(HEAD + SITES.format(""), "utf-8")
    Path("full.csv").write_text(SCHEDULE.format(40), "utf-8")
    Path("short.csv").write_text(SCHEDULE.format(25), "utf-8")


@pytest.mark.parametrize("extension", ["json", "csv", "xlsx"])
def test_it_is_read_and_written_at_format_3(cli, extension):
    assert cli(f"convert tanks.csv copy.{extension} --strict").status == 0
    assert read_instance(f"copy.{extension}", ReadOptions(strict=True)) == read_instance("tanks.csv")
    assert cli(f"inspect copy.{extension} --json").json["policy"] == "ou"
    for policy, version in (("ou", 3), ("free", 1)):
        cli(f"convert copy.{extension} again.json --policy {policy}")
        assert f'"format": {version}' in Path("again.json").read_text("utf-8")


def test_the_benchmark_formats_refuse_it(cli):
    Path("one.dat").write_text("2 1 7 1\n0 0 0 9 9 0\n1 3 4 0 6 0 5 1\n", "utf-8")
    ran = cli("convert one.dat copy.dat --policy ou")
    assert (ran.status, "would lose policy" in ran.err, "--policy free" in ran.err) == (2, True, True)
    assert cli("convert one.dat copy.vrp --policy ou").status == 2
    assert list(Path().glob("copy.*")) == []


def test_a_stop_that_does_not_fill_up_is_named(cli):
    assert cli("check tanks.csv full.csv --json").json["cost"] == 120 + 0.5 * (35 + 15 + 30 + 15)
    ran = cli("check tanks.csv short.csv --plot page.html")
    assert (ran.status, "only the ou rule" in ran.out) == (1, True)
    for text in (ran.out, Path("page.html").read_text("utf-8")):
        assert "fill up to max_stock 40, but it leaves 25" in text


@pytest.mark.parametrize(
    "line",
    [
        "inspect open.csv",
        "check open.csv full.csv",
        "solve open.csv --solver ga",
        "routes open.csv",
        "explain open.csv --plan full.csv",
        "audit open.csv full.csv",
        "verify open.csv proof.cert",
        "convert open.csv copy.json",
        "convert full.csv copy.json --instance open.csv",
        "compare tanks.csv open.csv --solvers ga",
    ],
)
def test_a_missing_max_stock_is_reported_with_its_file_and_retailer(cli, line):
    ran = cli(f"{line} --policy ou")
    (message,) = ran.err.splitlines()
    assert ran.status == 2
    assert message.startswith("error: open.csv: ") and message.endswith("max_stock, but 'East' has none")


def test_generate_says_how_to_get_it(cli):
    ran = cli("generate --retailers 2 --periods 2 --out new.csv --policy ou")
    assert (ran.status, "add a column max_stock" in ran.err, Path("new.csv").exists()) == (2, True, False)


def test_explain_prices_filling_up(cli):
    found = cli("explain tanks.csv --plan full.csv --json").json
    # Under `free` each store gets 15 less, which it would have held for both weeks.
    assert found["losses"]["policy"] == pytest.approx([30, 30])
    assert "to filling up at every stop" in found["sentence"]


def test_an_audit_gives_a_schedule_that_fills_up(cli):
    Path("today.csv").write_text(SCHEDULE.format(25) + "2,1,East,10\n", "utf-8")
    found = cli("audit tanks.csv today.csv --policy ou --forecast-error 0 --out better.csv --json").json
    assert {breach["rule"] for breach in found["today"]["breaches"]} == {"ou"}
    assert cli("check tanks.csv better.csv --json").json["cost"] == found["better"]["cost"] == 167.5
