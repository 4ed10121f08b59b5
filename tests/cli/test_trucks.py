"""Types of truck in studies and audits."""

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from dtp_bench import audit, check, write_instance
from dtp_bench.analysis.audit import wording
from dtp_bench.analysis.audit.replay import drive, refills_of
from tests.model.builders import fleet_of, named, plan_of


def costs_in(folder):
    rows = csv.DictReader(Path(folder, "results.csv").read_text(encoding="utf-8-sig").splitlines())
    return [(row["solver"], float(row["cost"])) for row in rows]


def test_a_default_comparison_leaves_out_what_knows_one_size(cli, no_report):
    write_instance(fleet_of([3], [3]), "fleet.json")
    ran = cli("compare fleet.json --time-limit 0.5 --seeds 1 --out study")
    assert ran.status == 0
    assert "left out, since they do not model trucks: every-period" in " ".join((ran.out + ran.err).split())
    assert set(costs_in("study")) == {("exact", 86), ("mip", 86), ("memetic", 86)}


def test_a_factor_scales_every_type(cli, no_report):
    """At twice its size the van takes both loads."""
    write_instance(fleet_of([3], [3]), "fleet.json")
    cli("compare fleet.json --solvers exact --no-routes --vary capacity=1x,2x --out study")
    assert sorted(costs_in("study")) == [("exact", 25), ("exact", 86)]


@pytest.mark.parametrize(("truck", "lost"), [("van", 3), ("rigid", 0)])
def test_a_replay_refills_from_the_routes_own_truck(truck, lost):
    """After a first period that sold out, the stop would refill to 7."""
    instance = replace(fleet_of([1, 7], a={"initial_stock": 5}), policy="free")
    later = named(plan_of([{"a": 3}]), truck).periods
    plan = replace(plan_of([]), periods=(*plan_of([]).periods, *later))
    demand = np.array([[[5.0], [0.0]], [[7.0], [0.0]]])
    assert drive(instance, refills_of(instance, plan), demand).lost.sum() == lost


@pytest.mark.filterwarnings("ignore:.*merely repeats")
def test_an_audit_costs_today_on_its_trucks_and_finds_the_van(tmp_path):
    instance = replace(fleet_of([3] * 4), policy="free")
    rows = "".join(f"{period},rigid,a,3\n" for period in range(1, 5))
    (tmp_path / "today.csv").write_text(f"period,truck,retailer,quantity\n{rows}")
    found = audit(instance, tmp_path / "today.csv", forecast_error=0)
    assert check(instance, found.today.plan).cost == 4 * 65
    assert {truck for period in found.better.plan.periods for truck in period.trucks} == {"van"}
    assert "Routes today: van 0, rigid 4" in wording.caveats(found)[0]
