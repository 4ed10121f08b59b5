"""Remake the tables and figure of reports/dimacs, from the same runs as benchmarks/dimacs.py."""

import pandas as pd
from dimacs import scored
from harness import Bench, draw_lines, fill, money, own_gap, table


def main() -> int:
    bench = Bench(__doc__, needs_data=False)
    exact = pd.concat([scored(bench, f"exact-{part}") for part in ("5", "10", "rest")], ignore_index=True)
    exact["open"] = own_gap(exact).abs()
    proofs = [
        (
            f"{retailers} × {periods}",
            f"{runs['time_limit'].max():.0f}",
            f"{runs['proven'].sum()} of {len(runs)}",
            f"{runs['seconds'].median():.1f}",
            f"{runs['open'].mean(skipna=False):.2%}",
            f"{runs['open'].max():.2%}",
        )
        for (retailers, periods), runs in exact.groupby(["retailers", "periods"])
    ]
    memetic = pd.concat([scored(bench, f"memetic-{part}") for part in ("small", "large")], ignore_index=True)
    plans = [
        (
            r.instance,
            f"{r.time_limit:.0f}",
            money(r.cost),
            money(r.upper_bound),
            f"{round(r.excess, 4) + 0:.2%}",
        )
        for r in memetic.itertuples()
    ]
    means = memetic.groupby(memetic["retailers"] > 50)["excess"].mean(skipna=False)
    fill(
        "dimacs",
        exact=table(
            ["retailers × periods", "limit, s", "proven", "median s", "mean gap", "widest gap"], proofs
        ),
        means=f"The mean is {means[False]:.2%} above the published plans up to 50 retailers, "
        f"and {means[True]:.2%} at 100 and 200.\n",
        memetic=table(["instance", "limit, s", "cost", "published", "above it"], plans),
        contradictions=f"Of {len(exact) + len(memetic)} runs, {bench.missed} contradict a published bound.\n",
    )
    lines = exact.groupby(["retailers", "periods"])["open"].mean().unstack().add_suffix(" periods")
    draw_lines("dimacs", lines, ("Retailers", "Mean gap that exact leaves open"))
    return int(bench.missed > 0)


if __name__ == "__main__":
    raise SystemExit(main())
