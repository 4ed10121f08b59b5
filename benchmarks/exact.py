"""Solver `exact` against its targets, and beside `mip` with CBC and HiGHS. About 35 minutes of one core."""

import sys

import pandas as pd
from harness import Bench, money, own_gap, table

import dtp_bench as dtp

MIP_LIMIT = 60
MIPS = {"cbc": {"solver": "mip"}, "highs": {"solver": "mip", "params": {"backend": "highs"}}}
SCALE = {"scale-50x8": (60, 0.02), "scale-100x12": (300, 0.03), "scale-200x12": (600, 0.05)}


def reference(bench: Bench) -> None:
    optima = pd.read_csv(bench.data / "reference/optima.csv").query("upper_bound == lower_bound")
    for policy, rows in optima.groupby("policy"):
        files = [bench.data / f"reference/{name}.json" for name in rows["instance"]]
        runs = bench.compare(f"exact-{policy}", files, ["exact"], policy=policy, time_limit=120).merge(
            rows, on="instance"
        )
        print(
            table(
                [policy, "status", "cost", "s"],
                [(r.instance, r.status, money(r.cost), f"{r.seconds:.2f}") for r in runs.itertuples()],
            )
        )
        right = (runs["status"] == "optimal") & ((runs["cost"] - runs["upper_bound"]).abs() < 0.011)
        bench.target(f"{right.sum()} of {len(runs)} closed {policy} rows proven in 120 s", right.all())
        for seconds in runs.query("instance == 'chang-20x8'")["seconds"]:
            bench.target(f"chang-20x8 in {seconds:.1f} s, of 15", seconds <= 15)


def mip(bench: Bench) -> None:
    names = ["chang-8x4", "chang-10x4", "chang-12x4", "chang-20x8"]
    runs = bench.compare("exact-mip", names, ["exact", *MIPS], variants=MIPS, time_limit=MIP_LIMIT)
    proven = runs["status"] == "optimal"
    runs["counted"] = runs["seconds"].where(proven, MIP_LIMIT)
    runs["shown"] = (
        runs["seconds"].map("{:.2f} s".format).where(proven, own_gap(runs).map("{:.1%} open".format))
    )
    shown, counted = (
        runs.pivot(index="instance", columns="solver", values=key) for key in ("shown", "counted")
    )
    ratio = counted["cbc"] / counted["exact"]
    rows = [(name, *shown.loc[name, ["exact", *MIPS]], f"{ratio[name]:.0f}") for name in names]
    print(table(["instance", "exact", "CBC", "HiGHS", "CBC / exact"], rows))
    for name in names[:3]:
        bench.target(f"{name}: {ratio[name]:.0f} times as fast as CBC, of 50", ratio[name] >= 50)


def generated(bench: Bench) -> None:
    rows = []
    for retailers, count, limit in ((20, 10, 300), (25, 4, 120), (30, 4, 120)):
        instances = [dtp.generate(retailers, 8, seed) for seed in range(count)]
        runs = bench.compare(f"exact-{retailers}x8", instances, ["exact"], time_limit=limit)
        times = runs.query("status == 'optimal'")["seconds"]
        figures = f"{times.median():.0f}", f"{times.max():.0f}", f"{own_gap(runs).max():.2%}"
        rows.append((f"{retailers}x8", limit, f"{len(times)} of {count}", *figures))
        if retailers == 20:
            bench.target(f"{len(times)} of ten 20x8 instances proven, of nine", len(times) >= 9)
    print(table(["size", "limit, s", "proven", "median s", "slowest s", "widest gap"], rows))


def scale(bench: Bench) -> None:
    rows = []
    for name, (limit, target) in SCALE.items():
        file, longer = bench.data / f"reference/{name}.json", {"memetic": {"time_limit": 60}}
        runs = bench.compare(name, file, ["exact", "memetic"], seeds=1, time_limit=limit, variants=longer)
        run, best = runs.set_index("solver").loc["exact"], runs["cost"].min()
        gap, kept = (
            best / run["lower_bound"] - 1,
            run["seconds"] <= 1.1 * limit + 2 and run["peak_memory_mb"] < 4000,
        )
        figures = (
            money(run["lower_bound"]),
            money(run["cost"]),
            money(best),
            f"{gap:.2%}",
            f"{run['peak_memory_mb']:.0f}",
        )
        rows.append((name, f"{run['seconds']:.0f}", *figures))
        bench.target(f"{name}: {gap:.2%}, of {target:.0%}, within its time and 4 GB", gap <= target and kept)
    print(table(["instance", "s", "bound", "own plan", "best plan", "gap", "peak MB"], rows))


def free(bench: Bench) -> None:
    runs = bench.compare("exact-free-20x8", "chang-20x8", ["exact"], policy="free", time_limit=300)
    run, gap = runs.iloc[0], own_gap(runs).iloc[0]
    bracket = f"{money(run['lower_bound'])} to {money(run['cost'])} in {run['seconds']:.0f} s"
    bench.target(f"chang-20x8 under free: {bracket}, {gap:.2%}, of 2%", gap <= 0.02)


PARTS = {part.__name__: part for part in (reference, mip, generated, scale, free)}

if __name__ == "__main__":
    sys.exit(Bench(__doc__, PARTS).run(PARTS))
