"""Solvers `exact` and `memetic` against the published bounds of the DIMACS inventory-routing set.

The studies are those in reports/dimacs, and need `dtp-bench fetch dimacs`. About 35 minutes of one core.
"""

import sys

import pandas as pd
from harness import Bench, with_published


def scored(bench: Bench, study: str) -> pd.DataFrame:
    """The runs, each with its plan, the published figures, and its own excess over the published cost."""
    findings = bench.study(f"dimacs/{study}")
    runs = with_published(
        findings.runs.assign(plan=[findings.result(run).plan for run in findings.runs["run_id"]])
    )
    return runs.assign(excess=runs["cost"] / runs["upper_bound"] - 1, proven=runs["status"] == "optimal")


def exact(bench: Bench) -> None:
    for study, share in (("exact-5", 1.0), ("exact-10", 0.9), ("exact-rest", None)):
        runs = scored(bench, study)
        claim = (
            f"{study}: {runs['proven'].sum()} of {len(runs)} proven in {runs['time_limit'].max():.0f} s each"
        )
        if share is None:
            print(claim)
        else:
            bench.target(f"{claim}, of {share:.0%}", runs["proven"].mean() >= share)


def memetic(bench: Bench) -> None:
    for study, target in (("memetic-small", 0.005), ("memetic-large", 0.02)):
        excess = scored(bench, study)["excess"].mean(skipna=False)
        bench.target(f"{study}: {excess:.2%} above the published plans, of {target:.1%}", excess <= target)


def ga(bench: Bench) -> None:
    """The GA searches `zio` plans, and many of these instances have none."""
    variants = {"memetic": {"time_limit": 0.5}}
    runs = bench.compare(
        "dimacs-ga", "set:dimacs", ["ga", "memetic"], policy="zio", seeds=1, variants=variants
    )
    found = runs.pivot(index="instance", columns="solver", values="cost").notna()
    both, possible = (found["ga"] & found["memetic"]).sum(), found["memetic"].sum()
    claim = f"ga has a plan for {both} of the {possible} instances, among {len(found)}, where memetic has one"
    bench.target(f"{claim}, of 95%", both >= 0.95 * possible)


PARTS = {"exact": exact, "memetic": memetic, "ga": ga}

if __name__ == "__main__":
    sys.exit(Bench(__doc__, PARTS).run(PARTS))
