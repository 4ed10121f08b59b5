"""`exact` and `memetic` on the classic mixed-fleet instances, which DTP_BENCH_DATA must hold in fleet/.

At most 22 minutes of one core.
"""

import os
import sys
from pathlib import Path

import pandas as pd
from harness import Bench, money, percent, table

import dtp_bench as dtp

FOLDER = Path(os.environ.get("DTP_BENCH_DATA", ".")) / "fleet"
ROUNDED = 0.005  # the optima are published to two decimals


def optima() -> pd.Series:
    return pd.read_csv(FOLDER / "optima.csv", index_col="instance")["upper_bound"]


def files() -> list[Path]:
    return [FOLDER / f"{name}.json" for name in optima().index]


def exact(bench: Bench) -> None:
    runs = bench.compare("fleet-exact", files(), ["exact"], time_limit=60).join(optima(), on="instance")
    runs["under"] = (1 - runs["lower_bound"] / runs["upper_bound"]).clip(lower=0)
    rows = [
        (
            run.instance,
            money(run.upper_bound),
            money(run.cost),
            percent(run.under),
            run.status,
            f"{run.seconds:.1f}",
        )
        for run in runs.itertuples()
    ]
    print(table(["instance", "optimum", "cost", "bound below", "status", "seconds"], rows))
    agrees = (runs["lower_bound"] - ROUNDED <= runs["upper_bound"]) & (
        runs["upper_bound"] <= runs["cost"] + ROUNDED
    )
    bench.target("every optimum lies between the bound and the cost", agrees.all())
    is_golden = runs["instance"].str.startswith("golden")
    proven = (runs["status"][is_golden] == "optimal").sum()
    bench.target(f"{proven} of Golden's 6 proven in 60 s", proven == 6)
    under = runs["under"][~is_golden].mean()
    bench.target(f"Taillard's bounded within {under:.2%}, of 2%", under <= 0.02)


def by_pyvrp(instance: dtp.Instance, time_limit: float, seed: int) -> dtp.Plan:
    return dtp.route(instance, instance.demand, "pyvrp", time_limit=0.98 * time_limit, seed=seed)


def memetic(bench: Bench) -> None:
    runs = bench.compare("fleet-memetic", files(), ["memetic", by_pyvrp], seeds=1, time_limit=10)
    runs = runs.join(optima(), on="instance")
    runs["above"] = runs["cost"] / runs["upper_bound"] - 1
    above = runs.pivot(index="instance", columns="solver", values="above")[["memetic", "by_pyvrp"]]
    print(
        table(
            ["instance", "memetic", "PyVRP"], [(name, *map(percent, row)) for name, row in above.iterrows()]
        )
    )
    ours, theirs = above.mean(skipna=False)
    bench.target(f"{ours:.2%} above the optima in 10 s, of 0.5%; PyVRP is {theirs:.2%} above", ours <= 0.005)


if __name__ == "__main__":
    parts = {"exact": exact, "memetic": memetic}
    sys.exit(Bench(__doc__, parts).run(parts))
