"""Unknown headings are named in one message, whose --column flags settle them."""

import shlex
from pathlib import Path

import pytest

from dtp_bench import InputError, InputWarning, ReadOptions, read_instance

T = "--capacity 100 --cost-per-distance 1 --holding-cost 1"
FILES = {
    "orders.csv": "Store,Datum,Menge [kg]\nAlder,2026-03-02,5\nAlder,2026-03-03,7\n",
    "sites.csv": 'Store,Unload Mins,"Rent $ ""net"" = it\'s"\ndepot,,\nAlder,10,900\n',
    "roads.csv": "Von,Nach,Strecke\ndepot,Alder,3\n",
    "plan.csv": "Date,Vehicle Reg,Store,Anzahl\n2026-03-02,AB1,Alder,12\n",
    "wide.csv": "Store,x,y,Regal,week 1\ndepot,0,0,,\nAlder,3,4,15,10\n",
    "theirs.csv": "Instanz,Verfahren,Kosten\nwide,tabu,12\n",
    "bounds.csv": "instance,policy,Best,lb\nwide,zio,10,10\n",
}


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)


def flags_in(ran):
    assert (ran.status, len(ran.err.splitlines())) == (2, 1)
    return shlex.split(ran.err[ran.err.index("--column") :])


def test_every_table_of_a_check(cli):
    line = f"check orders.csv plan.csv --sites sites.csv --distances roads.csv {T} --strict --json"
    flags = flags_in(cli(line))
    assert flags[1::2] == [
        *("Datum=date", "Menge [kg]=quantity", "Unload Mins=service_time", 'Rent $ "net" = it\'s=ignore'),
        *("Von=from", "Nach=to", "Strecke=distance", "Vehicle Reg=truck", "Anzahl=quantity"),
    ]
    assert cli(line, *flags).json["cost"] == 6 + 7


@pytest.mark.usefixtures("no_report")
def test_every_table_of_a_comparison(cli):
    line = (
        f"compare wide.csv --solvers every-period --results theirs.csv --reference bounds.csv {T} --no-routes"
    )
    flags = flags_in(cli(line))
    assert flags[1::2] == [
        "Regal=ignore",
        "Instanz=instance",
        "Verfahren=solver",
        "Kosten=cost",
        "Best=upper_bound",
    ]
    runs = cli(f"{line} --strict --json", *flags).json["runs"]
    assert {run["solver"]: run["cost"] for run in runs} == {"every-period": 10, "tabu": 12}


def test_a_table_with_no_known_heading(cli):
    Path("de.csv").write_text("Filiale;Datum;Menge\nAlder;02.03.2026;5\n")
    Path("places.csv").write_text("Filiale;GPS Lat;GPS Lon\ndepot;50;10\nAlder;50,1;10\n")
    line = f"inspect de.csv --sites places.csv {T} --strict --json"
    assert cli(line, *flags_in(cli(line))).json["total_demand"] == 5


def test_a_square_without_its_names_is_no_list_of_pairs(cli):
    Path("square.csv").write_text("Alder,depot,km\n3,0,depot\n0,3,Alder\n")
    ran = cli(f"inspect wide.csv --column Regal=ignore --distances square.csv {T}")
    assert ran.status == 2 and "expected names down the left" in ran.err


def test_skipped_columns_get_one_warning(cli):
    Path("a.csv").write_text("Store,x,y,Dock,Ramp,week 1\ndepot,0,0,,,\nAlder,3,4,rear,low,10\n")
    (warning,) = cli(f"inspect a.csv {T} --json").json["warnings"]
    assert warning.endswith('--column "Dock=ignore" --column "Ramp=ignore"')


@pytest.mark.parametrize("column", ["regal=max stock", ["Regal=max_stock"], {"REGAL": "max_stock"}])
def test_in_python(column):
    options = ReadOptions(capacity=100, cost_per_distance=1, holding_cost=1, column=column, strict=True)
    assert read_instance("wide.csv", options).retailers[0].max_stock == 15


@pytest.mark.parametrize("column", ['["Regal=max_stock"]', '{ Regal = "max_stock" }'])
@pytest.mark.usefixtures("no_report")
def test_in_a_study_file(cli, column):
    rules = 'capacity = "100 cases"\ncost_per_distance = 1\nholding_cost = 1\nspeed = 50\nmax_duration = "4h"'
    study = f'instances = "wide.csv"\nsolvers = "every-period"\nstrict = true\n{rules}\ncolumn = {column}'
    Path("study.toml").write_text(study)
    assert [run["cost"] for run in cli("run study.toml --json").json["runs"]] == [10]


def test_a_known_heading_may_mean_something_else(cli):
    Path("a.csv").write_text(
        "capacity,50\nCode,Shop,x,y,Capacity,Day,W1\n1,depot,0,0,,,\n2,Alder,3,4,15,Mon,10\n"
    )
    flags = "--column Capacity=max_stock --column Day=ignore --column Code=ignore --strict --json"
    found = cli(f"inspect a.csv --cost-per-distance 1 --holding-cost 1 {flags}").json
    assert (found["retailer_ids"], found["rules"]["capacity"]) == (["Alder"], 50)
    assert found["rules"]["max_stock"]["most"] == 15


def test_a_meaning_does_not_excuse_a_unit():
    Path("a.csv").write_text(FILES["wide.csv"].replace("Regal", "Regal (days)"))
    options = ReadOptions(capacity=100, cost_per_distance=1, holding_cost=1, column="Regal=max_stock")
    with pytest.warns(InputWarning, match="'days' in"):
        read_instance("a.csv", options)


def test_a_heading_that_no_table_has(cli):
    (warning,) = cli(f"inspect wide.csv {T} --column Regal=ignore --column Stor=name --json").json["warnings"]
    assert "no table has a column headed 'Stor' (did you mean 'Store'?)" in warning


@pytest.mark.parametrize(
    ("column", "message"),
    [
        ("Regal", "should be HEADING=MEANING"),
        (5, "should be HEADING=MEANING"),
        ("Regal=max_stok", "no known meaning .did you mean 'max_stock'"),
        (["Regal=x", "regal=y"], "two meanings"),
    ],
)
def test_bad_meanings(column, message):
    with pytest.raises(InputError, match=message):
        ReadOptions(column=column)
