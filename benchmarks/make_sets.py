"""Remake the sets in instances/: the instances by their design, then their values and plans.

A stored value is only ever replaced by a better one, so the script can be stopped and started again.
Proven rows are skipped. Delete a set's folder to make it from nothing.
"""

import argparse
import csv
import math
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from shapes import one_way

import dtp_bench as dtp
from dtp_bench.model.fields import closes, contradicts

FOLDER = Path(__file__).parents[1] / "instances"

LAYOUTS = ("uniform", "clustered", "oneway")
DEMANDS = ("steady", "seasonal", "zeros")
HOLDING_COSTS = (125, 250, 500)
CAPACITIES = (60, 100, 160)


class Design(NamedTuple):
    sizes: tuple[tuple[int, int], ...]
    each: int  # instances of one size
    seconds: dict[str, float]  # for `exact`, by policy
    first_seed: int


SETS = {
    "small": Design(((5, 4), (6, 6), (8, 6), (10, 6), (12, 6)), 9, {"zio": 300, "free": 30}, 1000),
    "medium": Design(((15, 6), (20, 6), (25, 6), (30, 6)), 9, {"zio": 120}, 2000),
    "large": Design(((50, 8), (100, 8), (150, 8), (200, 8)), 3, {"zio": 120}, 3000),
}


def combinations() -> Iterator[dict[str, Any]]:
    """Orthogonal arrays, one after another: in each run of nine, any two factors meet once at all levels."""
    for shift, block, level in product(range(9), range(3), range(3)):
        yield {
            "layout": LAYOUTS[level],
            "demand": DEMANDS[(level + block) % 3],
            "holding_cost": HOLDING_COSTS[(level + 2 * block + shift) % 3],
            "capacity": CAPACITIES[(block + shift + shift // 3) % 3],
        }


def make_instance(retailers: int, periods: int, seed: int, factors: dict[str, Any]) -> dtp.Instance:
    name = "{}x{}-{layout}-{demand}-h{holding_cost}-q{capacity}".format(retailers, periods, **factors)
    clusters = 2 + retailers // 20 if factors["layout"] == "clustered" else 0
    costs = {key: factors[key] for key in ("capacity", "holding_cost")}
    instance = dtp.generate(retailers, periods, seed, name=name, clusters=clusters, **costs)
    rng, demand = np.random.default_rng([seed, 1]), instance.demand
    if factors["demand"] == "seasonal":
        demand = (
            demand * (1 + 0.5 * np.sin(2 * np.pi * (np.arange(periods) / periods + rng.random())))
        ).round()
    elif factors["demand"] == "zeros":
        demand = demand * (rng.random(demand.shape) >= 0.3)
    sites = [replace(site, demand=row) for site, row in zip(instance.retailers, demand.tolist(), strict=True)]
    instance = replace(instance, retailers=sites)
    return one_way(instance, rng) if factors["layout"] == "oneway" else instance


def write_instances(name: str) -> dict[tuple[str, str], dict[str, Any]]:
    """Returns the rows of values.csv by instance and policy, with the values that it already has."""
    design, rows, stored = SETS[name], {}, read_values(name)
    sizes = [size for size in design.sizes for _ in range(design.each)]
    for number, ((retailers, periods), factors) in enumerate(zip(sizes, combinations(), strict=False)):
        instance = make_instance(retailers, periods, design.first_seed + number, factors)
        path = FOLDER / name / f"{instance.name}.json"
        unchanged = path.exists() and dtp.read_instance(path) == instance
        dtp.write_instance(instance, path)
        for key in product([instance.name], design.seconds):
            old = stored.get(key, {}) if unchanged else {}
            values = {column: old.get(column, "") for column in ("upper_bound", "lower_bound", "status")}
            rows[key] = {
                "instance": key[0],
                "policy": key[1],
                **values,
                "retailers": retailers,
                "periods": periods,
            }
            rows[key] |= factors
    return rows


def read_values(name: str) -> dict[tuple[str, str], dict[str, str]]:
    path = FOLDER / name / "values.csv"
    lines = path.read_text(encoding="utf-8").splitlines() if path.exists() else []
    return {(row["instance"], row["policy"]): row for row in csv.DictReader(lines)}


def write_values(name: str, rows: list[dict[str, Any]]) -> None:
    with open(FOLDER / name / "values.csv", "w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def record(name: str, row: dict[str, Any], result: dtp.Result) -> None:
    assert result.plan is not None and result.cost is not None and result.lower_bound is not None
    upper = float(row["upper_bound"] or math.inf)
    if result.cost < upper - 1e-4:
        upper, instance = result.cost, dtp.read_instance(FOLDER / name / f"{row['instance']}.json")
        dtp.write_plan(
            result.plan, FOLDER / name / "plans" / f"{row['instance']}-{row['policy']}.json", instance
        )
    lower = max(float(row["lower_bound"] or 0), math.floor(result.lower_bound * 1e4) / 1e4)
    if contradicts(lower, upper):
        raise dtp.BoundError(f"{row['instance']}: the bound {lower} is above a plan that costs {upper}")
    status = "optimal" if closes(lower, upper) else "open"
    row |= {"upper_bound": f"{upper:.4f}", "lower_bound": f"{min(lower, upper):.4f}", "status": status}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=list(SETS), default=list(SETS))
    parser.add_argument("--policy", choices=["zio", "free"], help="leave the other policy's rows as they are")
    parser.add_argument("--seconds", type=float, help="for each run, in place of the design's limits")
    parser.add_argument("--workers", type=int, default=1, help="runs at a time, each on one core")
    arguments = parser.parse_args()
    for name in arguments.only:
        rows, runs = write_instances(name), {}
        with ProcessPoolExecutor(arguments.workers) as pool:
            for (instance, policy), row in rows.items():
                if row["status"] != "optimal" and arguments.policy in (None, policy):
                    problem = dtp.read_instance(FOLDER / name / f"{instance}.json").with_policy(policy)
                    limit = arguments.seconds or SETS[name].seconds[policy]
                    runs[pool.submit(dtp.solve, problem, "exact", time_limit=limit)] = row
            for run in as_completed(runs):
                row = runs[run]
                record(name, row, run.result())
                write_values(name, list(rows.values()))
                print(*list(row.values())[:5], f"{run.result().seconds:.1f} s", flush=True)


if __name__ == "__main__":
    main()
