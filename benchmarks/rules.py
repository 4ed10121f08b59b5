"""A planner's rules, after `dtp-bench fetch cvrplib`. About 11 minutes of one core."""

import sys

from harness import Bench, money, own_gap, published_costs, table
from shapes import chain_with_rules

CMT = [f"set:cvrplib/CMT{number}" for number in (6, 7, 8, 9, 10, 13, 14)]


def cmt(bench: Bench) -> None:
    runs = bench.compare("rules-cmt", CMT, ["memetic"], seeds=1, time_limit=60)
    runs = runs.join(published_costs("cvrplib"), on="instance")
    runs["excess"] = runs["cost"] / runs["upper_bound"] - 1
    rows = [(r.instance, money(r.cost), money(r.upper_bound), f"{r.excess:.2%}") for r in runs.itertuples()]
    print(table(["instance", "memetic", "published", "above it"], rows))
    mean = runs["excess"].mean(skipna=False)
    bench.target(f"{mean:.2%} above the published plans in 60 s, of 1%", mean <= 0.01)


def chain(bench: Bench) -> None:
    runs = bench.compare("rules-chain", [chain_with_rules(0), chain_with_rules(1)], ["exact"], time_limit=120)
    for name, gap, seconds in zip(runs["instance"], own_gap(runs), runs["seconds"], strict=True):
        bench.target(f"{name}: {gap:.2%} open after {seconds:.0f} s, of 4%", gap <= 0.04)


PARTS = {"cmt": cmt, "chain": chain}

if __name__ == "__main__":
    sys.exit(Bench(__doc__, PARTS, needs_data=False).run(PARTS))
