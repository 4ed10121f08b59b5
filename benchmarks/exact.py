"""Solver `exact`: its proofs beside `mip` with CBC and HiGHS, and the gaps that it leaves where it has none.

About 25 minutes of one core.
"""

import sys

from harness import Bench, own_gap, table
from shapes import chain, chain_with_rules

import dtp_bench as dtp

MIP_LIMIT = 60
MIPS = {"cbc": {"solver": "mip"}, "highs": {"solver": "mip", "params": {"backend": "highs"}}}
SEED = 600  # tuning uses lower ones
# With the seconds that each gets, and the widest gap that may be left.
OPEN = {
    "30x8, holding cost 125": (lambda: dtp.generate(30, 8, SEED, holding_cost=125), 60, 0.015),
    "50x8": (lambda: dtp.generate(50, 8, SEED), 60, 0.02),
    "100x12": (lambda: dtp.generate(100, 12, SEED), 60, 0.03),
    "200x12": (lambda: dtp.generate(200, 12, SEED), 60, 0.03),
    "1000x12": (lambda: dtp.generate(1000, 12, SEED), 120, 0.05),
    "65x28, one-way roads": (lambda: chain(SEED), 60, 0.03),
    "The same with a planner's rules": (lambda: chain_with_rules(SEED), 60, 0.04),
    "65x28, one-way roads, under `free`": (lambda: chain(SEED).with_policy("free"), 60, 0.05),
    "chang-20x8 under `free`": (lambda: dtp.read_instance("chang-20x8", policy="free"), 60, 0.02),
}


def small(bench: Bench) -> None:
    """The bench counts a cost or a bound that contradicts the set's values as a miss."""
    runs = bench.compare("exact-small", "set:small", ["exact"], time_limit=60)
    proven = runs.query("status == 'optimal'")["seconds"]
    claim = f"{len(proven)} of {len(runs)} proven, the slowest in {proven.max():.1f} s"
    bench.target(claim, len(proven) == len(runs))


def mip(bench: Bench) -> None:
    names = ["chang-6x4", "chang-8x4", "chang-10x4", "chang-20x8"]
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
    for name in names[1:3]:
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


def gaps(bench: Bench) -> None:
    rows = []
    for number, (name, (make, limit, widest)) in enumerate(OPEN.items()):
        runs = bench.compare(f"exact-open-{number}", make(), ["exact"], time_limit=limit)
        gap, (seconds, memory) = own_gap(runs).iloc[0], runs[["seconds", "peak_memory_mb"]].iloc[0]
        rows.append((name, f"{seconds:.0f} s", f"{gap:.2%}", f"{memory:.0f} MB"))
        kept = seconds <= 1.1 * limit + 2 and memory < 4000
        bench.target(f"{name}: {gap:.2%}, of {widest:.1%}, within its time and 4 GB", gap <= widest and kept)
    print(table(["instance", "time", "gap", "peak memory"], rows))


PARTS = {part.__name__: part for part in (small, mip, generated, gaps)}

if __name__ == "__main__":
    sys.exit(Bench(__doc__, PARTS).run(PARTS))
