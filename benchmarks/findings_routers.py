"""Remake the tables and figure of reports/routers. About 4 minutes of one core.

It needs `dtp-bench fetch cvrplib`.
"""

import pandas as pd
from harness import Bench, draw_lines, fill, published_costs, table

import dtp_bench as dtp

HEURISTICS = ["savings", "sweep", "ortools", "pyvrp"]
ROUTER_OF = {"every-period": "savings", "every-period+ortools": "ortools", "every-period+pyvrp": "pyvrp"}


def summary(gaps: pd.DataFrame) -> str:
    rows = [
        (
            f"`{name}`",
            f"{gap.mean(skipna=False):.2%}",
            f"{gap.max():.2%}",
            f"{(gap < 1e-6).sum()} of {len(gap)}",
        )
        for name, gap in gaps.items()
    ]
    return table(["router", "mean gap", "worst gap", "matches it"], rows)


def period_gaps() -> pd.DataFrame:
    instances = [dtp.read_instance("chang-20x8"), *(dtp.generate(20, 8, seed) for seed in (1, 2))]
    rows = pd.DataFrame(
        row
        for instance in instances
        for row in dtp.compare_routers(instance, routers=[*HEURISTICS, "cpsat"]).rows
    )
    assert (rows["gap_kind"] == "optimum").all(), "cpsat left a period unproven"
    return rows.pivot(index=["instance", "period"], columns="router", values="gap")[HEURISTICS]


def main() -> int:
    bench = Bench(__doc__)
    findings, periods = bench.study("routers/study"), period_gaps()
    costs = findings.runs.pivot(index="instance", columns="solver", values="cost").rename(columns=ROUTER_OF)
    for name in costs.index:
        instance = findings.instance(name)
        costs.loc[name, "sweep"] = dtp.compare_routers(instance, routers=["sweep"]).rows[0]["distance"]
    costs["published"] = published_costs("cvrplib")
    gaps = costs[HEURISTICS].div(costs["published"], axis=0) - 1
    exact = findings.runs.query("solver == 'exact'").set_index("instance")
    bench.target("no bound above a published plan", (exact["lower_bound"] <= costs["published"] + 1e-6).all())
    proven = (exact["status"] == "optimal").groupby(lambda name: name[0]).agg(["sum", "size"])
    counts = " and ".join(f"{done} of the {total} in set {name}" for name, done, total in proven.itertuples())
    fill(
        "routers",
        periods=summary(periods),
        a=summary(gaps.filter(regex="^A", axis=0)),
        x=summary(gaps.filter(regex="^X", axis=0)),
        proven=f"In 10 s each, `exact` proved {counts}.\n",
    )
    draw_lines(
        "routers", periods.loc["chang-20x8"], ("Period of the paper's example", "Above the proven optimum")
    )
    return int(bench.missed > 0)


if __name__ == "__main__":
    raise SystemExit(main())
