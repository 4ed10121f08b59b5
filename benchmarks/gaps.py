"""The gaps that `exact` and `memetic` leave on hard shapes, beside another checkout such as the last release.

It needs `dtp-bench fetch dimacs`, and about 80 minutes of one core.
"""

import sys
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from checkouts import HERE, Run, results
from harness import Bench, table, with_published
from shapes import awkward, chain

import dtp_bench as dtp

LADDER = (
    "S_abs2n15_2_H3",
    "S_abs1n15_4_L3",
    "S_abs2n20_3_L3",
    "S_abs1n20_5_H3",
    "S_abs2n30_2_H3",
    "S_abs1n30_4_L3",
    "S_abs2n50_3_L3",
    "S_abs1n50_5_H3",
    "S_abs2n50_2_H3",
    "S_abs1n50_4_L3",
    "S_abs2n5_2_L6",
    "S_abs1n5_4_H6",
    "S_abs2n10_3_H6",
    "S_abs1n10_5_L6",
    "S_abs2n15_2_L6",
    "S_abs1n15_4_H6",
    "S_abs2n20_3_H6",
    "S_abs1n20_5_L6",
    "S_abs2n30_2_L6",
    "S_abs1n30_4_H6",
    "S_abs2n50_3_H6",
    "S_abs1n50_5_L6",
    "L_abs1n100_3_L",
    "L_abs1n200_4_H",
)
SHAPES = {
    "30x8, holding cost 125": lambda seed: dtp.generate(30, 8, seed, holding_cost=125),
    "20x8, holding cost 125, capacity 250": lambda seed: dtp.generate(
        20, 8, seed, holding_cost=125, capacity=250
    ),
    "40x8": partial(dtp.generate, 40, 8),
    "65x28": chain,
    "65x28, `free`": lambda seed: chain(seed).with_policy("free"),
}
UNLIKE_THE_PAPER = {
    "200x12": partial(dtp.generate, 200, 12),
    "65x28, `free`": SHAPES["65x28, `free`"],
    "50x8, capacity 250": partial(dtp.generate, 50, 8, holding_cost=125, capacity=250),
    "80x6, capacity 600": partial(dtp.generate, 80, 6, holding_cost=60, capacity=600),
}
FIRST_SEED = 500  # tuning uses seeds under 300


class Beside(Bench):
    def __init__(self, description: str | None, parts: tuple[str, ...] = ()) -> None:
        other = (("other",), {"type": Path, "help": "the checkout to compare with"})
        seeds = (("--seeds",), {"type": int, "default": 2, "help": "instances of each shape"})
        super().__init__(description, parts, needs_data=False, options=[other, seeds])

    def both(self, part: str, instances: list[dtp.Instance], solver: str, time_limit: float) -> pd.DataFrame:
        pairs = product(instances, (HERE, self.arguments.other))
        return self.these(part, [Run(checkout, each, solver, time_limit) for each, checkout in pairs])

    def these(self, part: str, runs: list[Run]) -> pd.DataFrame:
        return results(runs, self.arguments.out / "gaps" / part, self.arguments.workers)


def ladder_runs(bench: Bench, *checkouts: Path) -> pd.DataFrame:
    instances = (dtp.read_instance(f"set:dimacs/{name}") for name in LADDER)
    planned = [Run(checkout, instance, "exact", 60) for instance in instances for checkout in checkouts]
    return with_published(results(planned, bench.arguments.out / "gaps" / "ladder", bench.arguments.workers))


def ladder(bench: Beside) -> None:
    runs = ladder_runs(bench, HERE, bench.arguments.other)
    ours, theirs = runs[runs["ours"]], runs[~runs["ours"]]
    means, proven = (ours["under"].mean(), theirs["under"].mean()), ours["proven"].sum()
    bench.target(f"mean gap {means[0]:.2%}, of half of {means[1]:.2%}", means[0] <= means[1] / 2)
    bench.target(f"{proven} proven, of 11; the other checkout proves {theirs['proven'].sum()}", proven >= 11)
    wrong = ours.query("lower_bound > upper_bound + 0.011 or cost < floor - 0.011")
    bench.target(f"contradictions of published values: {list(wrong['instance'])}", wrong.empty)


def shapes(bench: Beside) -> None:
    rows = []
    for number, (name, make) in enumerate(SHAPES.items()):
        instances = [make(FIRST_SEED + seed) for seed in range(bench.arguments.seeds)]
        gaps = bench.both(f"shape-{number}", instances, "exact", 60).groupby("ours")["gap"].mean()
        rows.append((name, f"{gaps[True]:.2%}", f"{gaps[False]:.2%}"))
        bench.target(f"{name}: {rows[-1][1]}, of half of {rows[-1][2]}", gaps[True] <= gaps[False] / 2)
    print(table(["shape", "gap", "other checkout"], rows))


def long_runs(bench: Beside) -> None:
    free, large = dtp.read_instance("chang-20x8").with_policy("free"), dtp.generate(1000, 12, FIRST_SEED)
    runs = [
        Run(HERE, free, "exact", 300),
        *(Run(each, large, "exact", 120) for each in (HERE, bench.arguments.other)),
    ]
    proof, ours, theirs = bench.these("long", runs).itertuples()
    bench.target(f"chang-20x8 under free: {proof.gap:.3%} open after {proof.seconds:.0f} s", proof.proven)
    claim = f"1000x12: {ours.gap:.1%} open in {ours.peak_mb:.0f} MB, of 5% and 4 GB; other {theirs.gap:.1%}"
    bench.target(claim, ours.gap <= 0.05 and ours.peak_mb < 4000)


def memetic(bench: Beside) -> None:
    """On the first 20 instances that `exact` proves."""
    instances = [awkward(FIRST_SEED + seed) for seed in range(24)]
    proofs = (
        bench.these("optima", [Run(HERE, each, "exact", 30) for each in instances]).query("proven").head(20)
    )
    optima = proofs.set_index("instance")["cost"].rename("optimum")
    runs = bench.both("memetic", [each for each in instances if each.name in optima], "memetic", 5)
    excess = (runs["cost"] / runs.join(optima, on="instance")["optimum"] - 1).groupby(runs["ours"])
    for name, figures, target in (("mean", excess.mean(), 0.0003), ("worst", excess.max(), 0.002)):
        claim = f"{name} of {len(optima)}: {figures[True]:.3%}, of {target:.2%}; other {figures[False]:.3%}"
        bench.target(claim, figures[True] <= target and len(optima) == 20)
    names = [name for name in LADDER[:22] if name.endswith("6")][-8:]
    no_dearer(bench, "memetic", "8 of DIMACS", [dtp.read_instance(f"set:dimacs/{name}") for name in names], 5)


def short_runs(bench: Beside) -> None:
    """`memetic` for 2 s on large instances and on long routes. One run varies by about 1%."""
    for number, (name, make) in enumerate(UNLIKE_THE_PAPER.items()):
        no_dearer(bench, f"short-{number}", name, [make(FIRST_SEED + seed) for seed in range(20)], 2)


def no_dearer(bench: Beside, part: str, name: str, instances: list[dtp.Instance], seconds: float) -> None:
    cost = bench.both(part, instances, "memetic", seconds).pivot(
        index="instance", columns="ours", values="cost"
    )
    excess = (cost[True] / cost[False]).mean() - 1
    bench.target(f"{name}: {excess:+.3%} against the other", excess <= 0.0005)


def workers(bench: Beside) -> None:
    """The time to a proof, or to the wider of the two gaps after 20 s. Each run has the machine to itself."""
    names = (
        "1n15_4_L3",
        "1n20_5_H3",
        "2n30_2_H3",
        "1n30_4_L3",
        "1n50_5_H3",
        "2n10_3_H6",
        "1n15_4_H6",
        "2n20_3_H6",
    )
    instances = [dtp.read_instance(f"set:dimacs/S_abs{name}") for name in names]
    instances += [dtp.generate(25, 8, FIRST_SEED), *(make(FIRST_SEED) for make in list(SHAPES.values())[:3])]
    planned = [Run(HERE, each, "exact", 20, threads) for each in instances for threads in (1, 2)]
    runs = list(results(planned, bench.arguments.out / "gaps" / "workers", at_a_time=1).itertuples())

    def seconds_to(run: tuple, gap: float) -> float:
        reached = (at for at, cost, bound in run.trace if cost and bound and cost / bound - 1 <= gap + 1e-6)
        return next(reached, run.seconds)

    pairs = ((one, two, max(one.gap, two.gap)) for one, two in zip(runs[::2], runs[1::2], strict=True))
    ratios = np.array([seconds_to(one, gap) / seconds_to(two, gap) for one, two, gap in pairs])
    mean = np.exp(np.log(ratios).mean())
    bench.target(f"two workers are {mean:.2f} times as fast, of 1.5: {ratios.round(2)}", mean >= 1.5)


PARTS = {part.__name__: part for part in (ladder, shapes, long_runs, memetic, short_runs, workers)}

if __name__ == "__main__":
    sys.exit(Beside(__doc__, tuple(PARTS)).run(PARTS))
