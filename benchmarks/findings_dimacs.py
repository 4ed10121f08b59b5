"""Remake the tables and figure of reports/dimacs, from the same runs as benchmarks/dimacs.py and gaps.py."""

import pandas as pd
from checkouts import HERE
from dimacs import scored
from gaps import ladder_runs
from harness import REPORTS, Bench, draw_lines, fill, money, own_gap, table

import dtp_bench as dtp

SOLUTIONS = REPORTS / "dimacs" / "solutions"


def keep_records(runs: pd.DataFrame) -> None:
    """A solution file for each plan that beats the published one, and any that is kept already."""
    for run in runs.query("cost < upper_bound - 0.011").itertuples():
        instance, kept = dtp.read_instance(f"set:dimacs/{run.instance}"), SOLUTIONS / f"{run.instance}.txt"
        if not kept.exists() or run.cost < dtp.check(instance, dtp.read_plan(kept, instance)).cost:
            kept.parent.mkdir(exist_ok=True)
            dtp.write_plan(dtp.read_plan(run.plan, instance), kept, instance, seconds=run.seconds)


def ladder(bench: Bench) -> None:
    runs = ladder_runs(bench, HERE)
    runs["published"] = runs["upper_bound"] / runs["floor"] - 1

    def percent(share: float) -> str:
        return f"{round(share, 4) + 0:.2%}"

    rows = [
        (
            *(r.instance, money(r.upper_bound), money(r.cost), money(r.lower_bound)),
            f"proven in {r.seconds:.0f} s" if r.proven else percent(r.under),
            percent(r.published),
        )
        for r in runs.itertuples()
    ]
    rows.append(("mean", "", "", "", percent(runs["under"].mean()), percent(runs["published"].mean())))
    fill(
        "dimacs",
        ladder=table(
            ["instance", "published plan", "our plan", "our bound", "our gap", "published gap"], rows
        ),
    )
    keep_records(runs)


def classes(bench: Bench) -> None:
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


PARTS = {"ladder": ladder, "classes": classes}


if __name__ == "__main__":
    raise SystemExit(Bench(__doc__, PARTS, needs_data=False).run(PARTS))
