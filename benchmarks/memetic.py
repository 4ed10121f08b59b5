"""Solver `memetic` beside known optima and its peers, and how it grows. About 10 minutes of one core."""

import sys

from harness import Bench, table

import dtp_bench as dtp

SEEDS = 3
PAPER_OPTIMUM = 1_267_755.99
SCALE_SECONDS = 12
SEED_NOISE = 0.002  # about two standard errors of a difference between means of SEEDS runs
PEERS = ["every-period+pyvrp", "wagner-whitin+pyvrp"]


def optima(bench: Bench) -> None:
    runs = bench.compare("memetic-1s", "chang-20x8", ["memetic"], seeds=SEEDS, time_limit=1)
    gap = runs["cost"].mean() / PAPER_OPTIMUM - 1
    bench.target(f"chang-20x8 in 1 s: {gap:.3%}, of 1%", gap <= 0.01)
    for name, seconds, most in (("small", 1, 0.001), ("medium", 3, 0.003)):
        runs = bench.compare(f"memetic-{name}", f"set:{name}", ["memetic"], seeds=1, time_limit=seconds)
        mean, worst = runs["gap_to_best"].mean(skipna=False), runs["gap_to_best"].max()
        claim = f"set:{name} in {seconds} s: {mean:.3%}, of {most:.1%}; at worst {worst:.3%}"
        bench.target(claim, mean <= most)


def scale(bench: Bench) -> None:
    large = [dtp.generate(*size, 600) for size in ((50, 8), (100, 12), (200, 12))]
    runs = bench.compare("memetic-scale", large, ["memetic", *PEERS], seeds=SEEDS, time_limit=SCALE_SECONDS)
    means = runs.groupby(["instance", "solver"])["cost"].mean(skipna=False).unstack()[["memetic", *PEERS]]
    print(table(["instance", *means], [(name, *row.map("{:,.0f}".format)) for name, row in means.iterrows()]))
    for name, row in means.iterrows():
        excess = row["memetic"] / row[PEERS].min() - 1
        claim = f"{name}: {excess:+.1%} on the better peer in {SCALE_SECONDS} s, of +{SEED_NOISE:.1%}"
        bench.target(claim, excess <= SEED_NOISE)


def growth(bench: Bench) -> None:
    iterations, sizes = 500, (20, 50, 100, 200)
    instances = [dtp.generate(size, 12, 0) for size in sizes]
    variants = {"memetic": {"params": {"iterations": iterations}, "time_limit": 120}}
    runs = bench.compare("memetic-growth", instances, ["memetic"], seeds=SEEDS, variants=variants)
    each = runs.groupby("retailers")["seconds"].mean() / iterations
    print(table(["retailers", "ms an iteration"], [(size, f"{1000 * each[size]:.2f}") for size in sizes]))
    ratio = each[200] / each[20]
    bench.target(
        f"ten times the retailers take {ratio:.1f} times as long an iteration, of at most 15", ratio <= 15
    )
    largest = dtp.generate(1000, 12, 0)
    run = bench.compare("memetic-1000", largest, ["memetic"], seeds=1, time_limit=20).iloc[0]
    fits = run["status"] == "feasible" and run["peak_memory_mb"] < 2000
    bench.target(f"1,000 retailers by 12 periods in {run['peak_memory_mb']:.0f} MB, of 2,000", fits)


PARTS = {part.__name__: part for part in (optima, scale, growth)}

if __name__ == "__main__":
    sys.exit(Bench(__doc__, PARTS).run(PARTS))
