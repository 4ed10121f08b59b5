"""Remake the tables of reports/policies, after `dtp-bench fetch archetti`. About 12 minutes of one core."""

import pandas as pd
from harness import Bench, fill, published_costs, table

# The first two of the five instances of each kind.
INSTANCES = "set:archetti/abs[12]n*"
SMALL = [f"set:archetti/abs[12]n{count}_*" for count in (5, 10, 15)]
LIMITS = {"exact": {"time_limit": 60}, "memetic": {"time_limit": 5}}


def solvers(bench: Bench) -> str:
    runs = bench.compare("policies-ou", INSTANCES, [*LIMITS, "ga"], seeds=1, variants=LIMITS)
    runs = runs.join(published_costs("archetti"), on="instance")
    runs["excess"] = (runs["cost"] / runs["upper_bound"] - 1).clip(lower=0)
    runs["matched"] = (runs["cost"] - runs["upper_bound"]).abs() < 0.0051
    runs["proven"] = runs["matched"] & (runs["status"] == "optimal")
    by_solver = runs.groupby("solver", sort=False)
    exact, memetic = by_solver.get_group("exact"), by_solver.get_group("memetic")
    bench.target(f"exact proves {exact['proven'].sum()} published optima, of 60", exact["proven"].sum() >= 60)
    mean = memetic["excess"].mean(skipna=False)
    bench.target(f"memetic is {mean:.3%} above them, of 0.1%", mean <= 0.001)
    rows = [
        (
            f"`{name}`",
            *(own[column].sum() for column in ("matched", "proven")),
            own["cost"].count(),
            *(f"{figure:.2%}" for figure in own["excess"].agg(["mean", "max"])),
            *(f"{figure:.2f} s" for figure in own["seconds"].agg(["median", "max"])),
        )
        for name, own in by_solver
    ]
    return table(
        ["solver", "optimum", "proven", "plans", "mean gap", "worst", "median time", "longest"], rows
    )


def policies(bench: Bench) -> str:
    vary = {"policy": ["free", "zio", "ou"]}
    runs = bench.compare("policies", SMALL, ["exact", "ga"], seeds=5, variants=LIMITS, vary=vary)
    runs["base"] = runs["instance"].str.extract(r"(abs\d+n\d+_[HL]\d)")
    exact = runs.query("solver == 'exact'")
    bench.target("every optimum is proven", (exact["status"] == "optimal").all())
    optima = exact.pivot(index="base", columns="policy", values="cost")
    by_ga = runs.query("solver == 'ga'").groupby(["base", "policy"])["cost"].mean().unstack()

    def above_free(costs: pd.Series) -> list[str]:
        excess = costs / optima["free"] - 1
        by_kind = excess.groupby(excess.index.str[-2:]).mean()
        return [f"{each:.1%}" for each in (*by_kind[["L3", "H3", "L6", "H6"]], excess.mean(skipna=False))]

    rows = [(f"The optimum under `{policy}`", *above_free(optima[policy])) for policy in ("zio", "ou")]
    rows += [(f"The paper's GA under `{policy}`", *above_free(by_ga[policy])) for policy in ("zio", "ou")]
    cheaper = (optima["ou"] < optima["zio"] - 0.005).sum()
    totals = exact.groupby("policy")[["transport_cost", "cost"]].sum()
    transport, extra = totals.loc["ou"] - totals.loc["free"]
    counted = (
        f"\nThe optimum under `ou` is below that under `zio` on {cheaper} of the {len(optima)}. "
        f"Transport is {transport / extra:.0%} of what `ou` adds to the `free` optima.\n"
    )
    return table(["plan", "L3", "H3", "L6", "H6", "all"], rows) + counted


def main() -> int:
    bench = Bench(__doc__)
    fill("policies", solvers=solvers(bench), policies=policies(bench))
    return int(bench.missed > 0)


if __name__ == "__main__":
    raise SystemExit(main())
