"""`memetic` under a limit on duration, after `dtp-bench fetch cvrplib`. About 7 minutes of one core."""

import sys

from harness import Bench, money, published_costs, table

CMT = [f"set:cvrplib/CMT{number}" for number in (6, 7, 8, 9, 10, 13, 14)]


def cmt(bench: Bench) -> None:
    runs = bench.compare("rules-cmt", CMT, ["memetic"], seeds=1, time_limit=60)
    runs = runs.join(published_costs("cvrplib"), on="instance")
    runs["excess"] = runs["cost"] / runs["upper_bound"] - 1
    rows = [(r.instance, money(r.cost), money(r.upper_bound), f"{r.excess:.2%}") for r in runs.itertuples()]
    print(table(["instance", "memetic", "published", "above it"], rows))
    mean = runs["excess"].mean(skipna=False)
    bench.target(f"{mean:.2%} above the published plans in 60 s, of 1%", mean <= 0.01)


if __name__ == "__main__":
    sys.exit(Bench(__doc__, ["cmt"]).run({"cmt": cmt}))
